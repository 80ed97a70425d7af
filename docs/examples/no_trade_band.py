"""This example saves on costs by trading only when a holding has drifted out of a band."""

import numpy as np

import mvdrift


def constant_mix(share, band=0.0):
    """Return a strategy that keeps `share` of wealth in each asset, give or take `band`."""

    def strategy(now):
        wealth = np.maximum(now.wealth, 0)[:, None]
        if now.time == 0:
            return share * wealth * np.ones(now.market.assets)
        return np.clip(now.held, (share - band) * wealth, (share + band) * wealth)

    return strategy


def compare(cost=0.01, paths=2000):
    """Trade the same mix with and without a band, on the same paths."""
    rivals = {"daily": constant_mix(0.6), "band": constant_mix(0.6, band=0.05)}
    return mvdrift.simulate(mvdrift.load_market("equity"), rivals, paths=paths, cost=cost)


if __name__ == "__main__":
    traded = compare()
    gain = traded["band"].terminal_wealth - traded["daily"].terminal_wealth
    print(f"the band gains {gain.mean():.2f} ± {gain.std(ddof=1) / len(gain) ** 0.5:.2f}")
