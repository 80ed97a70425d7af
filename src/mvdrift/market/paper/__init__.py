"""This package computes the optimal wealth and holding by the paper's own simulation method.

The optimal final wealth is c1 + c2 ρ_T, where ρ is the deflator. The paper makes that the terminal
value of a linear backward stochastic differential equation (BSDE). It solves the BSDE by averaging
over simulated paths, or *particles*, each of which carries the drift's probabilities π and the
deflator. The files, in reading order:

equation           the market as a linear BSDE, for the solvers in `bsde`
kernels, unrolled  compiled loops that simulate the particles, with the numbers of `bsde.sweep`
printed            the paper's formulas with their misprints
constants          c1 and c2 estimated from the same particles
"""
