"""This example writes a sampler, which draws particles in pairs that mirror each other."""

import numpy as np

import mvdrift


def pairs(rng, shape):
    """Draw standard normal numbers, and return them together with their negatives."""
    normal = rng.standard_normal(shape)  # (steps, noises, pairs)
    return np.stack([normal, -normal])


# The two members of a pair are dependent, so the standard error must count pairs.
antithetic = mvdrift.Sampler(pairs, group=2)

if __name__ == "__main__":
    market = mvdrift.load_market("equity")
    print(f"exact      {mvdrift.solve(market, steps=50).holding[0, 0]:.2f}")
    for name, sampler in {"girsanov": "girsanov", "antithetic": antithetic}.items():
        run = mvdrift.solve(market, "malliavin", sampler=sampler, steps=50)
        print(f"{name:10} {run.holding[0, 0]:.2f} ± {run.holding_se[0, 0]:.2f}")
