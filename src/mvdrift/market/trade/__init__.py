"""This package runs strategies that trade on discrete dates, whereas the paper trades continuously.

On each date a strategy chooses the money u to hold in each asset, and pays a share c of what it
buys or sells. The rest of the wealth Y earns the rate r, so over a step h in which prices go from S
to S′,

    Y′ = (Y − Σu − c Σ|u − held|) exp(rh) + Σ u S′/S.

situation     what a strategy sees
strategies    the built-in strategies, and `optimal_strategy`
execution     the wealth that a strategy's trades earn on given prices
simulate      the same over many simulated price paths
bands, costs  the optimal strategy for an investor who trades on dates and pays for each trade
"""
