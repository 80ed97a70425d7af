"""This module tests Theorem 3.2, which gives the portfolio that reaches the best final wealth."""

import numpy as np

from mvdrift.market.exact.constant import exact_solution
from mvdrift.market.filter import Observation
from mvdrift.market.goals import frontier
from mvdrift.market.paths import draw_prices, every
from mvdrift.market.trade.execution import trade
from mvdrift.support.arrays import Array
from replication import Batch, Finding, Measurements, Statement, study
from replication.studies import ladder
from replication.variations import plain_market
from replication.verdicts import vanishing_error

STATEMENT = Statement(
    4, "portfolio", "Theorem 3.2", "The portfolio (3.18) reaches the best final wealth."
)
BUMP = 1e-4
MARKETS = ("paper", "strong-signal", "two-assets")


@study(*MARKETS, paths=1000, steps=1024, steps_multiple=64)
def trading(batch: Batch) -> Measurements:
    """Trade the paper's optimal portfolio (3.18), and measure how far it ends from the best wealth.

    The error is the wealth reached minus the best final wealth (3.16), in units of the latter's
    standard deviation. We measure it on four time grids. The holding depends on prices alone: we do
    not adjust it for the wealth actually reached so far, since that could hide a wrong formula.
    """
    market, rungs = plain_market(batch), ladder(batch.size.steps, 4, 4)
    constants = frontier(market)

    def measure(paths: int) -> Measurements:
        seen, _ = draw_prices(market, batch.size.steps, paths, batch.rng)
        holding = holding_by_the_theorem(seen)
        strides = batch.size.steps // rungs
        reached = np.transpose([final_wealth(every(seen, k), holding[::k]) for k in strides])
        optimal = constants.c1 + constants.c2 * seen.deflator[-1]
        miss = (reached - optimal[:, None]) / constants.standard_deviation
        return {"miss": miss, "fixed_steps": rungs}

    return batch.in_chunks(measure)


def holding_by_the_theorem(seen: Observation) -> Array:
    """Return the money to hold in each stock along the price paths `seen`, by Theorem 3.2.

    Let N be the optimal wealth times the random discount factor ρ. N is a martingale, so dN = η dν,
    where ν is the Brownian motion that the investor observes. The theorem's formula (3.18) needs η.
    By Itô's formula η is the change in N for a unit move of ν, so we find it by a finite
    difference. We take the wealth from the exact solution, but do not use that solution's holding.
    """
    market = seen.market

    def martingale(bump: Array) -> Array:
        """Return the discounted optimal wealth at each time, after adding `bump` to log prices.

        This is ρY, the wealth Y times the random discount factor ρ. We shift the prices in order to
        differentiate ρY by finite differences.
        """
        # An unbumped first row keeps the price from which returns are counted.
        log_price = np.concatenate([seen.log_price[:1], seen.log_price + bump])
        bumped = Observation(market, np.append(0, seen.time), log_price)
        return (bumped.deflator * exact_solution(market).along(bumped)[0])[1:]

    n = martingale(np.zeros(market.assets))
    eta = np.stack([(martingale(BUMP * move) - n) / BUMP for move in market.sigma.T], axis=-1)
    risk, wealth = seen.posterior @ market.theta, n / seen.deflator
    return (risk * wealth[..., None] + eta / seen.deflator[..., None]) @ market.sigma_inverse


def final_wealth(seen: Observation, holding: Array) -> Array:
    """Return the final wealth on each price path, from holding `holding[i]` in stocks at date i."""
    return trade(seen, lambda i, wealth, held: holding[i]).final_wealth


def reaches_the_optimum(data: Measurements) -> Finding:
    """Test that trading the paper's optimal portfolio ends at the best final wealth.

    The error must be small on the finest time grid, and fall like √δ with the time step δ.
    """
    return vanishing_error(data["fixed_steps"], data["miss"], "RMS miss over sd")


ROWS = [
    STATEMENT.row(
        f"portfolio-{market}",
        f"Trading (3.18), with η from a bump of N, reaches the optimal wealth ({market} market).",
        reads=[f"trading/{market}"],
        source="Theorem 3.2, Remark 4.1" if market == "two-assets" else "Theorem 3.2",
    )(reaches_the_optimum)
    for market in MARKETS
]
