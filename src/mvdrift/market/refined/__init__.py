"""This package computes the optimal strategy by a faster, more accurate simulation than the
paper's.

We call the method "refined". It averages over quasi-random paths, and gives each starting time a
small grid of time steps of its own.

The paper's simulated paths (particles) take every step of the observed grid, so n times cost n²
steps. But the strategy depends only on the second moment of the state-price density, with interest
removed. With τ the time left, π the drift's probabilities and θ̂ the expected price of risk, that
moment

    H(τ, π) = E exp ∫|θ̂|² ds

is an ordinary expectation, under a measure in which the rescaled log return drifts by −θ̂. Each
time can have a small grid of its own, and the cost is linear in n. The files, in reading order:

sweep, kernels  the simulation of the particles, in NumPy and compiled
points          their noise, made from quasi-random (Sobol) points
estimator       H from the particles, and how many particles and steps it needs
method          wealth and holding, with error bars
"""
