"""A constant mix that trades only when it leaves a band, and so saves on costs."""

import numpy as np

import mvdrift


def constant_mix(share, band=0.0):
    """Keep `share` of wealth in each asset, give or take `band`."""

    def strategy(now):
        wealth = np.maximum(now.wealth, 0)[:, None]
        if now.time == 0:
            return share * wealth * np.ones(now.market.assets)
        return np.clip(now.held, (share - band) * wealth, (share + band) * wealth)

    return strategy


def compare(cost=0.01, paths=2000):
    rivals = {"daily": constant_mix(0.6), "band": constant_mix(0.6, band=0.05)}
    return mvdrift.simulate(mvdrift.load_market("equity"), rivals, paths=paths, cost=cost)


if __name__ == "__main__":
    traded = compare()
    gain = traded["band"].terminal_wealth - traded["daily"].terminal_wealth
    print(f"the band gains {gain.mean():.2f} ± {gain.std(ddof=1) / len(gain) ** 0.5:.2f}")
