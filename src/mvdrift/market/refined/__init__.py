"""This package computes the optimal strategy by a faster, more accurate simulation than the
paper's.

We call the method "refined". It averages over quasi-random paths, and simulates them from each
observed time on a small grid of time steps of its own.

The paper's simulated paths (particles) take every step of the observed grid, so n observed times
cost about n² steps. We avoid this because the strategy depends only on H, the second moment of the
random discount factor ρ with interest removed. Let τ be the time left, π the probabilities of the
possible drifts, and θ̂ the expected price of risk. With the integral taken over the time left,

    H(τ, π) = E exp ∫|θ̂|² ds.

The expectation is under a measure in which the excess log return, rescaled to unit volatility, has
the drift −θ̂. Nothing in it depends on the observed grid, so a few time steps suffice, and the cost
is linear in n. The files, in reading order:

sweep, kernels  the simulation of the particles, in NumPy and compiled
points          their noise, made from quasi-random (Sobol) points
estimator       H from the particles, and how many particles and steps it needs
method          wealth and holding, with error bars
"""
