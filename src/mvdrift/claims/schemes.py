"""Section 4: convergence, the benchmark, and the comparisons between schemes."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from mvdrift.claims.verdicts import (
    CURVE_TOLERANCE,
    Claim,
    fast_enough,
    printed_form_holds,
    rate_criterion,
    vanishing_error,
    verdict,
)
from mvdrift.studies.evidence import Evidence
from mvdrift.support import statistics
from mvdrift.support.arrays import Array
from mvdrift.support.statistics import Estimate

CURVE_CRITERION = f"median relative L² errors below {CURVE_TOLERANCE:g}"


def _printed_holding_holds(evidence: Evidence) -> bool:
    """A scheme that converges to the wrong holding has no rate, however neatly it settles."""
    return all(map(printed_form_holds, evidence["particle_errata"]["strong-signal"].values()))


def _close(errors: dict[str, Estimate]) -> bool:
    return all(error.high < CURVE_TOLERANCE for error in errors.values())


def rate_claims(evidence: Evidence) -> Iterator[Claim]:
    for market, (key, symbol) in product(evidence["step_rate"], (("y", "Y"), ("u", "u"))):
        steps, particles = evidence["step_rate"][market], evidence["particle_rate"][market]
        rates = {
            "rate in δ": statistics.decay_rate(steps["fixed_steps"], steps[key]),
            "rate in m": statistics.decay_rate(
                particles["fixed_particles"], particles[f"plain_{key}"]
            ),
        }
        yield Claim(
            f"rate-{key}-{market}",
            f"The error in {symbol} is of order √δ + 1/√m ({market} market).",
            "Theorem 4.2",
            rates,
            f"each {rate_criterion()}",
            verdict(
                all(map(fast_enough, rates.values())),
                key == "y" or _printed_holding_holds(evidence),
            ),
        )
    data = evidence["several_assets"]["two-assets"]
    errors = {
        "error in Y": statistics.median(data["y"]),
        "error in u": statistics.median(data["u"]),
    }
    yield Claim(
        "several-assets",
        "The scheme carries over to several assets and states.",
        "Remark 4.1",
        errors,
        CURVE_CRITERION,
        verdict(_close(errors), _printed_holding_holds(evidence)),
    )


def benchmark_claims(evidence: Evidence) -> Iterator[Claim]:
    data = evidence["residual"]["benchmark"]
    yield Claim(
        "benchmark-solution",
        "The explicit solution solves the benchmark BSDE.",
        "(4.22), (4.23)",
        *vanishing_error(data["fixed_steps"], data["residual"], "residual", "relative residual"),
    )

    data = evidence["tails"]["benchmark"]
    index = statistics.mean(data["index"][:, 0])
    yield Claim(
        "benchmark-differentiable",
        "The benchmark's θ is Malliavin differentiable, which needs a finite variance.",
        "before (4.25)",
        {
            "tail index": index,
            "theoretical tail index": float(data["fixed_theory"][0]),
            "X(0) at the largest m (true: 1)": statistics.median(data["estimate"][:, -1]),
        },
        "measured tail index above 2",
        verdict(index.low > 2),
    )

    formulas = evidence["path_errata"]["strong-signal"]
    printed = all(printed_form_holds(formulas[name]) for name in ("benchmark_z", "benchmark_eta"))
    for sampler, wording in (("plain", "the paper's plain"), ("girsanov", "Girsanov")):
        errors = {
            f"{key.upper()}, n = {data['fixed_steps']:.0f}": statistics.median(
                data[f"{sampler}_new_{key}"]
            )
            for data, key in product(evidence["accuracy"].values(), "xz")
        }
        yield Claim(
            f"curves-{sampler}",
            f"The new algorithm's curves almost equal the true ones, with {wording} particles.",
            "Figures 1–4",
            errors,
            CURVE_CRITERION,
            verdict(_close(errors), printed and sampler == "plain"),
        )


def efficiency_claims(evidence: Evidence) -> Iterator[Claim]:
    def new_over_best_old(rows: Array) -> float:
        medians = np.median(rows, axis=0)
        return float(medians[0] / medians[1:].min())

    printed = {
        "benchmark": printed_form_holds(evidence["path_errata"]["strong-signal"]["benchmark_eta"]),
        "strong-signal": _printed_holding_holds(evidence),
    }
    for (problem, data), sampler in product(evidence["efficiency"].items(), ("plain", "girsanov")):
        # One rung below the old algorithm, the new one does about a quarter of its work.
        errors = np.column_stack([data[f"{sampler}_new"][:, -2], data[f"{sampler}_old"][:, -1]])
        ratio = statistics.bootstrap_positive(new_over_best_old, errors)
        best = int(np.median(errors[:, 1:], axis=0).argmin())
        work = data[f"fixed_work_{sampler}_new"][-2] / data[f"fixed_work_{sampler}_old"][-1, best]
        yield Claim(
            f"efficiency-{problem}-{sampler}",
            f"The new algorithm is more efficient than the old ({problem}, {sampler} particles).",
            "Remark 4.2",
            {
                "error in Z, new over old": ratio,
                "work, new over old": float(work),
                "old's best n2": float(data["fixed_splits"][best]),
            },
            "both ratios below 1",
            verdict(ratio.high < 1 and work < 1, printed[problem] and sampler == "plain"),
        )

    error = statistics.median(evidence["efficiency"]["strong-signal"]["regression"][:, -1])
    yield Claim(
        "existing-schemes",
        "Existing BSDE schemes cannot be applied directly to the market.",
        "start of Section 4",
        {"error in u of standard regression": error},
        f"its median relative L² error stays above {CURVE_TOLERANCE:g}",
        verdict(error.low > CURVE_TOLERANCE),
    )
