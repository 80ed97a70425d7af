"""This package computes the optimal wealth and holding by the paper's own simulation method.

The optimal final wealth is c1 + c2 ρ_T, where c1 and c2 are constants and ρ_T is the random
discount factor ρ (the deflator) at the horizon. The paper makes that wealth the terminal value of a
linear backward stochastic differential equation (BSDE). It solves the BSDE by averaging over
simulated paths, or *particles*. Each particle carries its own ρ and its own probabilities of the
possible drifts. The files, in reading order:

equation           the market as a linear BSDE, for the solvers in `bsde`
kernels, unrolled  compiled loops that simulate the particles as `bsde.sweep` does, but faster
printed            the paper's formulas with their misprints
constants          c1 and c2 estimated from the same particles
"""
