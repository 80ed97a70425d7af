"""The whole claims table."""

from dataclasses import asdict
from typing import Any

from mvdrift.claims import errata, schemes, theory
from mvdrift.studies.evidence import Evidence

CHECKS = (
    theory.filter_claims,
    theory.lemma_claims,
    theory.completeness_claims,
    theory.portfolio_claims,
    schemes.rate_claims,
    schemes.benchmark_claims,
    schemes.efficiency_claims,
    errata.formula_claims,
)


def claims_table(evidence: Evidence) -> list[dict[str, Any]]:
    return [asdict(claim) for check in CHECKS for claim in check(evidence)]
