import re
from pathlib import Path

import numpy as np

import mvdrift

ROOT = Path(__file__).parents[1]
RELEASES = ROOT / "tests" / "release"  # files as each release stored them
EXAMPLES = ("paper", "strong-signal", "equity", "two-assets")
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_blocks(page, language):
    """The tests run `sh` and `python` blocks. A `shell` block installs or needs a cluster."""
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


def titled_blocks(page):
    """The files and cells that a page shows, by title."""
    return dict(re.findall(r'```\w+ title="(.*?)"\n(.*?)```', page.read_text(), re.S))


def market_of(theta, prior=None, horizon=1.0, rate=0.0):
    """A market of unit volatility with the given prices of risk."""
    theta = np.array(theta, float).reshape(len(theta), -1)
    return mvdrift.Market(
        rate=rate,
        horizon=horizon,
        volatility=np.eye(theta.shape[1]),
        drifts=theta + rate,
        prior=np.full(len(theta), 1 / len(theta)) if prior is None else prior,
        initial_wealth=100,
        target=150,
    )


def assert_same_curve(actual, expected, tolerance):
    """Equal to a share of the curve's size, so that a zero crossing does not matter."""
    np.testing.assert_allclose(
        actual, expected, rtol=0, atol=tolerance * np.nanmax(np.abs(expected))
    )
