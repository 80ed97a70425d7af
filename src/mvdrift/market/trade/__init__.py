"""This package runs strategies that trade on discrete dates, whereas the paper trades continuously.

On each date a strategy chooses the money u to hold in each asset. It pays a fraction c of what it
buys or sells, which is the difference between u and the money already `held` in the asset. The rest
of the wealth Y earns the riskless rate r. So after a time step h in which prices go from S to S′,
the wealth is

    Y′ = (Y − Σu − c Σ|u − held|) exp(rh) + Σ u S′/S.

situation     what a strategy sees
strategies    the built-in strategies, and `optimal_strategy`
execution     the wealth that a strategy's trades earn on given prices
simulate      the same over many simulated price paths
bands, costs  the optimal strategy for an investor who trades on dates and pays for each trade
"""
