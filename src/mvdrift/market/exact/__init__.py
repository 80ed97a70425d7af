"""This package solves the mean-variance problem exactly, by integration and not by simulation. The
paper has no such solution, and we test its method against this one.

The optimal final wealth is linear in the deflator ρ_T, so its price needs only the deflator's first
two moments. The first is the discount factor. With τ = T − t the time left and π the probabilities
of the drift states, the second, scaled to remove interest, is

    H(τ, π) = exp(2rτ) E[(ρ_T/ρ_t)² | π_t = π].

The files, in reading order:

moment                  the least variance, the wealth and the holding, once H is known
constant, quadrature    H for constant drifts, as a Gaussian integral
switching, collocation  H for a drift that switches, from its differential equation
investors               the best mean for each level of risk, for investors who know more or less
"""
