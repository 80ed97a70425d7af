"""This package holds our refined method, which finds the deflator's second moment H by simulation.

The paper's particles take every step of the observed grid, so n times cost n² steps. But

    H(τ, π) = E exp ∫|θ̂|² ds

is an ordinary expectation, under a measure in which the signal drifts by −θ̂. Each time can have a
small grid of its own, and the cost is linear in n. The files, in reading order:

sweep, kernels  the particles, in NumPy and compiled
points          their Sobol noise
estimator       H from the particles, and the sizes that it needs
method          wealth and holding, with error bars
"""
