"""This package solves the mean-variance problem exactly, by integration and not by simulation. The
paper has no such solution, and we test its method against this one.

The optimal final wealth is linear in the value at the horizon T of the random discount factor ρ
(the deflator). So pricing that wealth needs only the first two moments of ρ_T. The first moment is
the ordinary discount factor at the riskless rate r. Let τ = T − t be the time left, and π the
probabilities of the drift states given the prices so far. The second moment, scaled to remove
interest, is

    H(τ, π) = exp(2rτ) E[(ρ_T/ρ_t)² | π_t = π].

The files, in reading order:

moment                  the least variance, the wealth and the holding, once H is known
constant, quadrature    H for constant drifts, as a Gaussian integral
switching, collocation  H for a drift that switches, from its differential equation
investors               the best mean for each level of risk, for investors who know more or less
"""
