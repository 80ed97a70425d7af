"""The workflow reruns a job when its layers change, which is sound only while imports obey them."""

import re

import pytest
from helpers import ROOT

PACKAGE = ROOT / "src" / "mvdrift"
ABOVE_THE_CORE = {"history", "studies", "claims", "plots", "cli"}
MAY_IMPORT = {".": set(), "bsde": set(), "market": set(), "history": set()}
MAY_IMPORT |= {"studies": set(), "claims": {"studies"}, "plots": {"studies"}}
# Only the history notebook uses these, and its rule lists that layer.
ON_REAL_PRICES = {"histories.py", "backtests.py"}


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_imports_point_only_downwards(layer):
    for path in (PACKAGE / layer).glob("[!_]*.py"):
        imported = set(re.findall(r"(?:from|import) mvdrift\.(\w+)", path.read_text()))
        allowed = (
            MAY_IMPORT[layer] | {layer} | ({"history"} if path.name in ON_REAL_PRICES else set())
        )
        assert imported & ABOVE_THE_CORE <= allowed, path
