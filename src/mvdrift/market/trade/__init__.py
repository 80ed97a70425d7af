"""This package trades strategies on discrete dates, where the paper trades continuously.

On each date a strategy chooses the money u to hold in each asset, and pays a share c of what it
buys or sells. The rest earns the rate r, so over a step h in which prices go from S to S′,

    Y′ = (Y − Σu − c Σ|u − held|) exp(rh) + Σ u S′/S.

situation     what a strategy sees
strategies    the built-in ones, with `optimal_strategy`
execution     the wealth that a strategy's trades earn
simulate      the same over many simulated markets
bands, costs  the optimum for those who trade on dates and pay for it
"""
