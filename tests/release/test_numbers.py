"""The same call with the same seed gives the numbers that the release gave.

Run as a script under a release's own Python, this file prints that release's `numbers.json`.
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mvdrift

MONTHS = pd.date_range("2015", periods=40, freq="BME")
PRICES = pd.Series(100 * np.exp(0.01 * np.arange(40) + 0.05 * np.sin(np.arange(40))), MONTHS)
STRATEGIES = ["learning", "not-learning", "buy-and-hold", "cash", "cost-aware"]
DIGITAL = mvdrift.LinearBSDE(horizon=1, initial_state=0, terminal=lambda x: x[0] > 0.5)
BARRIER = mvdrift.LinearBSDE(
    horizon=1, initial_state=0, diffusion=lambda t, x: x[0] < 1, terminal=lambda x: x[0] ** 2
)
EQUITY = mvdrift.load_market("equity")
SMALL = {"steps": 8, "particles": 200}


def solved(name, *method, **options):
    return mvdrift.solve(mvdrift.load_market(name), *method, **options).to_frame(True)


def fields(result, *names):
    return np.concatenate([np.ravel(getattr(result, name)) for name in names])


CALLS = {
    "exact": lambda: solved("two-assets", steps=4),
    "malliavin": lambda: solved("strong-signal", "malliavin", **SMALL),
    "floor": lambda: solved("floor", "malliavin", **SMALL),
    "switching": lambda: solved("switching", "malliavin", sampler="plain", **SMALL),
    "final wealth": lambda: solved("equity", "malliavin", final_wealth=np.sqrt, **SMALL),
    "benchmark": lambda: mvdrift.solve_benchmark(**SMALL).to_frame(True),
    "digital": lambda: fields(mvdrift.solve_bsde(DIGITAL, **SMALL), "y", "z", "z_se"),
    "barrier": lambda: fields(mvdrift.solve_bsde(BARRIER, **SMALL), "y", "z", "z_se"),
    "moments": lambda: fields(mvdrift.frontier(EQUITY, final_wealth=np.sqrt), "price", "variance"),
    "dates": lambda: fields(mvdrift.frontier(EQUITY, steps=12, cost=0.005), "c1", "variance"),
    "simulate": lambda: [
        run.terminal_wealth
        for run in mvdrift.simulate(EQUITY, STRATEGIES, paths=3, steps=12, cost=0.005).values()
    ],
    "follow": lambda: mvdrift.follow(EQUITY, PRICES, "cost-aware", start="2017-09", cost=0.005),
    "backtest": lambda: mvdrift.backtest(
        EQUITY, PRICES, STRATEGIES, estimate_volatility=1, cost=0.005
    ).windows[["wealth", "peak_leverage", "volatility"]],
}


def numbers(name):
    with warnings.catch_warnings(action="ignore", category=mvdrift.ReliabilityWarning):
        return np.ravel(CALLS[name]()).tolist()


@pytest.mark.parametrize("name", CALLS)
def test_a_call_gives_the_numbers_of_the_last_release(name):
    stored = json.loads((Path(__file__).parent / "b9762a8/numbers.json").read_text())
    np.testing.assert_allclose(numbers(name), stored[name], rtol=1e-7, atol=1e-9)


if __name__ == "__main__":
    print(json.dumps({name: numbers(name) for name in CALLS}))
