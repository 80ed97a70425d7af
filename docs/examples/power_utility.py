"""This example invests for power utility, whose best final wealth is k ρ_T^(−1/R)."""

import mvdrift


def power_utility(market, aversion):
    """Return the best final wealth for the risk aversion R, as a function of ρ_T.

    The constant k is chosen so that it costs the initial wealth.
    """

    def shape(rho):
        return rho ** (-1 / aversion)

    cost = mvdrift.solve(market, steps=1, final_wealth=shape).wealth[0]
    return lambda rho: market.initial_wealth / cost * shape(rho)


if __name__ == "__main__":
    market = mvdrift.load_market("equity")
    best = power_utility(market, aversion=3)
    for method in ("exact", "malliavin"):
        path = mvdrift.solve(market, method, steps=50, final_wealth=best)
        print(f"{method}: hold {path.holding[0, 0]:.2f} ± {path.holding_se[0, 0]:.2f} at first")
