"""This example forbids short sales and borrowing, and still meets the paper's target."""

import numpy as np
from scipy.optimize import brentq

import mvdrift


def long_only(market):
    """Return the paper's strategy, with its holding kept between zero and the wealth."""
    best = mvdrift.optimal_strategy(market)
    return lambda now: np.clip(best(now), 0, np.maximum(now.wealth, 0)[:, None])


def measured(market, strategy, steps, paths):
    """Estimate the mean and the standard deviation of a strategy's final wealth.

    Both are known for the best strategy that never sells short. That one has much the same luck on
    the same paths, so measuring only the difference removes most of the noise.
    """
    goal = {"steps": steps, "short_sales": False}
    known, yardstick = mvdrift.frontier(market, **goal), mvdrift.optimal_strategy(market, **goal)
    traded = mvdrift.simulate(market, [strategy, yardstick], steps=steps, paths=paths)
    ours, its = (each.terminal_wealth for each in traded.values())
    return known.mean + (ours - its).mean(), known.standard_deviation + ours.std() - its.std()


def aimed_again(market, steps=12, paths=200_000):
    """Find the target to ask for, so that the clipped strategy's mean is the real target.

    Clipping lowers the mean, so we must ask for more. The mean and the deviation are returned too.
    """

    def outcome(target):
        return measured(market, long_only(market.replace(target=target)), steps, paths)

    highest = market.target + market.gap
    asked = brentq(lambda each: outcome(each)[0] - market.target, market.target, highest, xtol=1e-3)
    return asked, *outcome(asked)


if __name__ == "__main__":
    found = aimed_again(mvdrift.load_market("equity"))
    print("asking for {:.2f} gives the mean {:.2f}, with a deviation of {:.2f}".format(*found))
