"""Section 3: the filter, the optimum, completeness and the portfolio."""

from collections.abc import Iterator

import numpy as np

from mvdrift.claims.verdicts import (
    Claim,
    fast_enough,
    finest_error,
    rate_criterion,
    vanishing_error,
    verdict,
)
from mvdrift.studies.evidence import Evidence
from mvdrift.support import statistics

FILTER_TOLERANCE = 0.01
HEDGING_RATES = {"call": 0.5, "digital": 0.25}


def filter_claims(evidence: Evidence) -> Iterator[Claim]:
    data = evidence["filtering"]["strong-signal"]
    yield Claim(
        "filter-bayes",
        "The filter equation gives Bayes' rule.",
        "(3.6)",
        *vanishing_error(data["fixed_steps"], data["gap"], "gap", "RMS gap", FILTER_TOLERANCE),
    )

    surprise = data["first_state"] - data["posterior"]
    centred = data["posterior"] - data["posterior"].mean()
    bias = statistics.mean(surprise)
    slope = statistics.mean(1 + surprise * centred / centred.var())
    yield Claim(
        "filter-calibrated",
        "The posterior is calibrated against the drawn drift.",
        "(3.2), (3.6)",
        {"bias": bias, "slope of outcome on posterior": slope},
        "intervals cover 0 and 1",
        verdict(bias.covers(0) and slope.covers(1)),
    )

    first, second = data["halves"].T
    whole = (first + second) / np.sqrt(2)
    moments = {
        "mean": (whole, 0),
        "variance": (whole**2, 1),
        "fourth moment": (whole**4, 3),
        "correlation of halves": (first * second, 0),
    }
    measured = {name: statistics.mean(sample) for name, (sample, _) in moments.items()}
    yield Claim(
        "innovation-brownian",
        "The innovation is a Brownian motion.",
        "(3.5)",
        measured,
        "intervals cover 0, 1, 3 and 0",
        verdict(all(measured[name].covers(truth) for name, (_, truth) in moments.items())),
    )


def lemma_claims(evidence: Evidence) -> Iterator[Claim]:
    for market, data in evidence["lemma"].items():
        target, budget = float(data["fixed_target"]), float(data["fixed_initial_wealth"])
        mean, cost = (
            statistics.mean(data["wealth"]),
            statistics.mean(data["wealth"] * data["deflator"]),
        )
        yield Claim(
            f"constraints-{market}",
            f"The optimal terminal wealth meets the mean and the budget ({market} market).",
            "Lemma 3.1",
            {"mean": mean, "cost": cost},
            f"intervals cover {target:g} and {budget:g}",
            verdict(mean.covers(target) and cost.covers(budget)),
        )
        rivals = {"constant mix": data["constant_mix"], "not learning": data["not_learning"]}
        ratios = {
            f"variance over {name}": statistics.bootstrap_positive(
                lambda rows: float(rows[:, 0].var() / rows[:, 1].var()),
                np.column_stack([data["wealth"], rival]),
            )
            for name, rival in rivals.items()
        }
        equal_means = all(statistics.mean(rival).covers(target) for rival in rivals.values())
        yield Claim(
            f"least-variance-{market}",
            f"Its variance is below that of two rivals with the same mean ({market} market).",
            "Lemma 3.1",
            ratios,
            f"ratios below 1; the rivals' means cover {target:g}",
            verdict(equal_means and all(ratio.high < 1 for ratio in ratios.values())),
        )


def completeness_claims(evidence: Evidence) -> Iterator[Claim]:
    data = evidence["hedging"]["equity"]
    for payoff, theory in HEDGING_RATES.items():
        rate = statistics.decay_rate(data["fixed_steps"], data[payoff])
        yield Claim(
            f"complete-{payoff}",
            f"A {payoff} is replicated from prices alone.",
            "Theorem 3.1",
            {"RMS miss over price": finest_error(data[payoff]), "rate in δ": rate},
            rate_criterion(theory),
            verdict(fast_enough(rate, theory)),
        )


def portfolio_claims(evidence: Evidence) -> Iterator[Claim]:
    for market, data in evidence["trading"].items():
        yield Claim(
            f"portfolio-{market}",
            f"Trading u under the hidden drift reaches the optimal wealth ({market} market).",
            "Theorem 3.2, Remark 4.1" if market == "two-assets" else "Theorem 3.2",
            *vanishing_error(data["fixed_steps"], data["miss"], "miss", "RMS miss over sd"),
        )
