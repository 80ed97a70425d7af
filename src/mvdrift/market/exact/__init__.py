"""This package computes the exact optimum, which the paper does not have.

The optimal final wealth is linear in ρ_T, so its price needs only the deflator's first two moments.
The first is the discount factor. The second is, with τ = T − t,

    H(τ, π) = exp(2rτ) E[(ρ_T/ρ_t)² | π_t = π],

and it can be found without particles. The files, in reading order:

moment                  the frontier, wealth and holding, given the deflator's second moment H
constant, quadrature    H for constant drifts, as a Gaussian integral
switching, collocation  H for a drift that switches, from its differential equation
investors               the frontiers of investors who know more or less
"""
