"""Growth of time and memory, time to a given accuracy, and the everyday calls."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np
from timing import best_time, table

import mvdrift
from mvdrift.bsde.solution import relative_error
from mvdrift.market import exact
from mvdrift.support.options import SAMPLERS

TARGET = 1e-3
GIVE_UP_SECONDS = 4.0
SEEDS = range(3)


def growth():
    market, measured = mvdrift.load_market("strong-signal"), {}
    for n, m in ((1000, 1000), (10_000, 1000), (1000, 10_000)):
        run = partial(mvdrift.solve, market, "malliavin", sampler="plain", steps=n, particles=m)
        seconds = best_time(run, 2)
        tracemalloc.start()  # sees Numba's arrays as well as NumPy's
        run()
        measured[n, m] = seconds, tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
    base_seconds, base_memory = measured[1000, 1000]
    rows = [
        (
            n,
            m,
            n * n * m // 10**9,
            f"{s:.3g}",
            f"{s / base_seconds:.1f}",
            f"{mb:.0f}",
            f"{mb / base_memory:.1f}",
        )
        for (n, m), (s, mb) in measured.items()
    ]
    table(("n", "m", "work ratio", "seconds", "time ratio", "MB", "memory ratio"), rows)


def time_to_target(market, method, sampler):
    """Double n and m until the median error in u reaches the target, or a run takes too long."""
    steps = 16
    while True:
        particles = steps * (64 if method == "regression" else 1)
        runs, errors = [], []
        solve = partial(
            mvdrift.solve, market, method, sampler=sampler, steps=steps, particles=particles
        )
        for seed in SEEDS:
            seconds = best_time(lambda: runs.append(solve(seed=seed)), 1, warm_up=steps == 16)  # noqa: B023
            truth = mvdrift.solve(market, steps=steps, seed=seed).holding
            errors.append(
                relative_error(runs[-1].holding, truth[:: steps // (len(runs[-1].time) - 1)])
            )
        error = np.median(errors)
        if error <= TARGET:
            return f"{seconds:.2g} s (n = {steps})"
        if seconds > GIVE_UP_SECONDS:
            return f"not reached: {100 * error:.2g}% after {seconds:.0f} s (n = {steps})"
        steps *= 2


def accuracy():
    markets = {name: mvdrift.load_market(name) for name in ("paper", "strong-signal")}
    methods = [("malliavin", sampler) for sampler in SAMPLERS]
    methods += [("double-partition", "girsanov"), ("regression", "plain")]
    rows = [
        (f"{method}, {sampler}", *(time_to_target(m, method, sampler) for m in markets.values()))
        for method, sampler in methods
    ]
    exact_times = (best_time(partial(mvdrift.solve, m, steps=16), 3) for m in markets.values())
    table(
        ("0.1% error in u", *markets),
        [("exact", *(f"{s:.2g} s (n = 16)" for s in exact_times)), *rows],
    )


def everyday():
    rng, equity = np.random.default_rng(0), mvdrift.load_market("equity")
    wide = equity.replace(
        volatility=np.full(50, 0.2),
        correlation=0.3 + 0.7 * np.eye(50),
        drifts=rng.normal(0.05, 0.08, (3, 50)),
        prior=[0.5, 0.3, 0.2],
    )
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    deep = equity.replace(drifts=0.1 + 0.1 * nodes, prior=weights / weights.sum())

    def from_scratch(market):
        exact._solved.cache_clear()
        mvdrift.solve(market, steps=252)

    def command(*arguments):
        subprocess.run(
            [sys.executable, "-m", "mvdrift", *arguments], capture_output=True, check=True
        )

    calls = {
        "`mvdrift --help`": partial(command, "--help"),
        "`mvdrift solve paper`, exact, 1000 steps": partial(command, "solve", "paper"),
        "exact path of 252 steps: 50 assets, 3 states": partial(from_scratch, wide),
        "exact path of 252 steps: 1 asset, 41 states": partial(from_scratch, deep),
        "`simulate`: 10,000 traded paths of 252 steps": partial(mvdrift.simulate, equity),
    }
    table(
        ("call", "seconds"), [(name, f"{best_time(call, 3):.2g}") for name, call in calls.items()]
    )


if __name__ == "__main__":
    everyday()
    growth()
    accuracy()
