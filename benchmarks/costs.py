"""The optimum with costs: its time beside that of `simulate`, and the accuracy that it buys."""

from functools import partial

import numpy as np
from timing import best_time, table

import mvdrift
from mvdrift.market.trade import bands, costs

TARGET = 3
PATHS = 100_000
MARKET = mvdrift.load_market("equity")


def afresh(steps, cost):
    costs._solved.cache_clear()
    return mvdrift.frontier(MARKET, steps=steps, cost=cost)


def speed():
    simulating = best_time(partial(mvdrift.simulate, MARKET, paths=10_000, steps=252), 3)
    rows = []
    for steps, cost in [(252, 0.001), (252, 0.005), (504, 0.005), (1008, 0.005)]:
        seconds = best_time(partial(afresh, steps, cost), 2, warm_up=not rows)
        ratio = seconds / simulating
        verdict = ("met" if ratio <= TARGET else "missed") if steps == 252 else ""
        rows.append((steps, cost, f"{seconds:.3g}", f"{ratio:.2f}", verdict))
    header = "dates", "cost", "seconds", f"over simulate's {simulating:.3g} s", f"target {TARGET}"
    table(header, rows)


def traded_mean(steps, cost):
    """With its standard error. Each holding times its return's surprise has mean 0, and is taken
    out, together with what a linear fit explains of the rest."""
    strategy, luck, last = mvdrift.optimal_strategy(MARKET, steps=steps, cost=cost), [], {}
    growth = np.exp(MARKET.mu * MARKET.horizon / steps)

    def watched(now):
        if now.time == 0:
            luck.append(0)
        else:
            luck[-1] += last["bets"] * (now.prices[-1] / now.prices[-2] - last["growth"])
        holding, left = strategy(now), MARKET.horizon - now.time
        bets = np.hstack([holding, holding * left, now.posterior * left])
        last.update(bets=bets, growth=now.posterior @ growth)
        return holding

    final = mvdrift.simulate(MARKET, watched, steps=steps, cost=cost, paths=PATHS).terminal_wealth
    controls = np.column_stack([np.ones(PATHS), np.vstack(luck)])
    fit = np.linalg.lstsq(controls, final)[0]
    return fit[0], (final - controls @ fit).std() / np.sqrt(PATHS)


def accuracy():
    rows = []
    for steps, cost in [(12, 0.005), (252, 0.001), (252, 0.005)]:
        deviation = afresh(steps, cost).standard_deviation
        least = bands.solve_bands(MARKET, steps, cost, True, 2, 2).least
        change = deviation / (MARKET.gap * np.sqrt(least / (1 - least))) - 1
        mean, error = traded_mean(steps, cost)
        miss = f"{(mean - MARKET.target) / MARKET.gap:.2%} ± {error / MARKET.gap:.2%}"
        rows.append((steps, cost, f"{deviation:.4f}", f"{change:.4%}", miss))
    table(("dates", "cost", "sd", "against a grid twice as fine", "miss over the gain"), rows)


if __name__ == "__main__":
    speed()
    accuracy()
