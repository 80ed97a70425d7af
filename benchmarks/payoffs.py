"""What a floor or a final wealth costs in the paper's scheme, over the same market with neither."""

import time
import warnings
from functools import partial

import numpy as np
from timing import table

import mvdrift

SIZE = 1000
FLOOR = 90
FINAL_WEALTHS = {
    "kinks": lambda rho: np.clip(100 / rho, 80, 130),
    "a jump": lambda rho: 120.0 * (rho < 1.1),
}
ROUNDS = {"equity": 5, "two-assets": 1, "switching": 1}  # the quick market has the most noise


def calls(market, sampler):
    """The plain call and its three rivals. No method solves a floor with switching."""
    solve = partial(mvdrift.solve, method="malliavin", sampler=sampler, particles=SIZE)
    found = {"neither": partial(solve, market)}
    if not market.switches:
        found["floor"] = partial(solve, market.replace(floor=FLOOR))
    return found | {key: partial(solve, market, final_wealth=f) for key, f in FINAL_WEALTHS.items()}


def seconds(call):
    """The CPU time and the wall time of one call."""
    start = np.array([time.process_time(), time.perf_counter()])
    call(steps=SIZE)
    return [time.process_time(), time.perf_counter()] - start


def rows(name, sampler):
    """A row for each clock. The calls take turns, so that a busy spell hits them all."""
    each = calls(mvdrift.load_market(name), sampler)
    for call in each.values():
        call(steps=100)  # compiles, and solves for the constants
    best = np.min([[seconds(call) for call in each.values()] for _ in range(ROUNDS[name])], axis=0)
    for times in best.T:
        ratios = {key: f"{value:.1f}" for key, value in zip(each, times / times[0], strict=True)}
        cells = (ratios.get(key, "") for key in ("floor", *FINAL_WEALTHS))
        yield name, sampler, f"{times[0]:.2f} s", *cells


if __name__ == "__main__":
    warnings.simplefilter("ignore", mvdrift.ReliabilityWarning)
    found = [tuple(rows(name, sampler)) for name in ROUNDS for sampler in ("girsanov", "plain")]
    for clock, lines in zip(("CPU time", "wall time"), zip(*found, strict=True), strict=True):
        table((clock, "sampler", "neither", "floor (3)", "kinks (10)", "a jump"), lines)
