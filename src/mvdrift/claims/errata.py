"""Theorem 4.1 and the misprints: the printed formula and its correction against a truth."""

from collections.abc import Iterator

import numpy as np

from mvdrift.claims.verdicts import (
    FORMULA_TOLERANCE,
    Claim,
    formula_errors,
    printed_form_holds,
    verdict,
)
from mvdrift.studies.evidence import Evidence
from mvdrift.support.statistics import Estimate

# The measurement, then the claim's id, source and wording.
FORMULAS = {
    "theta_derivative": (
        "malliavin-derivative",
        "Theorem 4.1",
        "The formula for the Malliavin derivative of θ agrees with bumping the path.",
    ),
    "sign": (
        "erratum-n2-sign",
        "(4.2), (4.6)",
        "The stochastic integral in N₂ enters with a plus sign; corrected to minus.",
    ),
    "index": (
        "erratum-s2-index",
        "S₂, after (4.14)",
        "Term l of S₂ takes increment l; corrected to l + k.",
    ),
    "filter_derivative": (
        "erratum-filter-derivative",
        "(4.3)",
        "The derivative of the filter has the loading γ(1 − π); corrected to γ(1 − 2π).",
    ),
    "benchmark_z": (
        "erratum-benchmark-z",
        "around (4.24)",
        "The benchmark's Z is −X + Φη; corrected to −(1 + W)X + Φη.",
    ),
    "benchmark_eta": (
        "erratum-benchmark-eta",
        "(4.25)",
        "The exponent in η is integrated from t; corrected to from 0.",
    ),
    "deflated_wealth": (
        "erratum-deflated-wealth",
        "after (3.9)",
        "The integrand of Yρ holds the hidden μ; corrected to its estimate b + γπ.",
    ),
    "representation": (
        "erratum-representation",
        "(3.13), (3.14)",
        "The representation subtracts the mean of Vρ at time 0; corrected to time T.",
    ),
    "innovation_start": (
        "erratum-innovation-start",
        "(3.5)",
        "The innovation starts from log S; corrected to log(S/S₀), needed unless S₀ = 1.",
    ),
}


def formula_claims(evidence: Evidence) -> Iterator[Claim]:
    data = evidence["path_errata"]["strong-signal"] | evidence["particle_errata"]["strong-signal"]
    for key, (name, source, wording) in FORMULAS.items():
        printed, corrected = formula_errors(data[key])
        measured: dict[str, Estimate | float] = {
            "error as printed": printed,
            "error corrected": corrected,
        }
        if key in evidence["particle_errata"]["strong-signal"]:  # one truth, so values can be shown
            labels = ("u as printed", "u corrected", "u exact")
            measured |= dict(zip(labels, np.median(data[key], axis=0).tolist(), strict=True))
        yield Claim(
            name,
            wording,
            source,
            measured,
            f"median relative error below {FORMULA_TOLERANCE:g}",
            verdict(corrected.high < FORMULA_TOLERANCE, printed_form_holds(data[key])),
        )
