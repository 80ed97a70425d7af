"""Error in u against time for every method, and what the refined scheme costs.

An error is the relative L² error along a path against the exact solution, as a root mean square
over seeds. A time is the least over those seeds, and covers drawing the path and the constants.
"""

import warnings
from pathlib import Path

import numpy as np
from timing import best_time, table

import mvdrift
from mvdrift.bsde.scheme import relative_error
from mvdrift.market.exact import constant, switching
from mvdrift.market.refined.estimator import Estimator
from mvdrift.support import style
from replication.drawing import LINES

FIGURE = Path(__file__).parents[1] / "docs" / "images" / "accuracy.png"
MARKETS = {name: mvdrift.load_market(name) for name in ("strong-signal", "switching")}
DAILY = 252
GIVE_UP_SECONDS = 0.6
SQUARE = [(2**k, 2**k) for k in range(5, 14)]
# Each curve's method, sampler, and ladder of (n, m).
CURVES = {
    "refined": ("refined", None, [(DAILY, 4**k) for k in range(2, 10)]),
    "malliavin": ("malliavin", "girsanov", SQUARE),
    "regression": ("regression", "plain", [(n, 64 * m) for n, m in [(16, 16), *SQUARE]]),
    "double-partition": ("double-partition", "girsanov", SQUARE),
    "malliavin, plain particles": ("malliavin", "plain", SQUARE),
}
MEANINGS = "refined", "girsanov new", "regression", "girsanov old", "plain new"


def holding(market, method, sampler, steps, particles, seed):
    sizes = {"steps": steps, "particles": particles, "seed": seed}
    return mvdrift.solve(market, method, sampler=sampler, **sizes).holding


def measure(market, method, sampler, steps, particles=None, seeds=3):
    """Seconds, and the error."""
    times, errors, runs = [], [], []
    for seed in range(seeds):
        truth = mvdrift.solve(market, steps=steps, seed=seed).holding

        def run(seed=seed):
            runs.append(holding(market, method, sampler, steps, particles, seed))

        times.append(best_time(run, 1, warm_up=False))
        errors.append(relative_error(runs[-1], truth[:: steps // (len(runs[-1]) - 1)]))
    return min(times), np.sqrt(np.mean(np.square(errors)))


def climb(market, method, sampler, ladder):
    rungs = []
    for sizes in ladder:
        rungs.append(measure(market, method, sampler, *sizes))
        if rungs[-1][0] > GIVE_UP_SECONDS:
            break
    return np.transpose(rungs)


def from_scratch(function, *arguments, **options):
    def run():
        constant._solved.cache_clear()
        switching._solved.cache_clear()
        function(*arguments, **options)

    return best_time(run, 2, warm_up=False)


@style.styled
def error_against_time():
    figure, panels = style.grid(1, 2, 3.6, sharex=True, sharey=True)
    looks = [LINES[meaning] for meaning in MEANINGS]
    for axes, (name, market) in zip(panels, MARKETS.items(), strict=True):
        for (label, curve), look in zip(CURVES.items(), looks, strict=True):
            seconds, errors = climb(market, *curve)
            axes.loglog(seconds, 100 * errors, label=label, **look)
        seconds = from_scratch(mvdrift.solve, market, steps=DAILY)
        axes.axvline(seconds, label="exact (the reference)", zorder=0, **style.TRUTH)
        axes.set(title=f"The {name} market", xlabel="Seconds for one path")
        for axis in axes.xaxis, axes.yaxis:
            axis.set_major_formatter("{x:g}")
    panels[0].set_ylabel("Error in $u$ (%)")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    FIGURE.parent.mkdir(exist_ok=True)
    style.render(figure, FIGURE, "png")


def beside_the_papers_scheme():
    rows = []
    for name, market in MARKETS.items():
        base = measure(market, "malliavin", "girsanov", 1000, 1000, seeds=5)
        runs = {"malliavin, n = m = 1000": base} | {
            f"refined, n = {n}": measure(market, "refined", None, n, seeds=5)
            for n in (DAILY, 1000, 4000)
        }
        rows += [
            (name, label, f"{error:.3%}", f"{seconds:.2g}", f"{seconds / base[0]:.2f}")
            for label, (seconds, error) in runs.items()
        ]
    table(("market", "method", "error in u", "seconds", "over malliavin"), rows)


def harder_markets():
    rows = []
    for changes in {"horizon": 5}, {"volatility": 0.1}, {"switching": [[0, 5], [5, 0]]}:
        market = MARKETS["switching"].replace(**changes)
        scheme = Estimator(market)
        seconds, error = measure(market, "refined", None, DAILY)
        label = ", ".join(f"{key}: {value}" for key, value in changes.items())
        sizes = scheme.enough_particles(), scheme.steps
        rows.append((label, *sizes, f"{error:.3%}", f"{seconds:.2g}"))
    table(("switching market with", "particles", "inner steps", "error in u", "seconds"), rows)


def three_states_trading():
    market = MARKETS["switching"].replace(
        drifts=[0.15, 0.04, -0.10],
        prior=[0.5, 0.3, 0.2],
        switching=[[0, 0.3, 0.2], [0.5, 0, 0.5], [0.3, 0.7, 0]],
    )
    seconds = from_scratch(mvdrift.simulate, market, paths=1000, steps=52)
    print(f"Three switching states trade 1000 paths of 52 steps in {seconds:.2g} s.")


if __name__ == "__main__":
    # The low rungs are meant to be too small, and their errors are measured here.
    warnings.simplefilter("ignore", mvdrift.ReliabilityWarning)
    error_against_time()
    beside_the_papers_scheme()
    harder_markets()
    three_states_trading()
