"""This package holds our own simulation method for the optimal strategy, called "refined", which is
faster and more accurate than the paper's.

The paper's simulated futures (particles) take every step of the observed grid, so n times cost n²
steps. But the strategy depends only on the deflator's scaled second moment. With τ the time left, π
the drift's probabilities and θ̂ the expected price of risk, that moment

    H(τ, π) = E exp ∫|θ̂|² ds

is an ordinary expectation, under a measure in which the rescaled log return drifts by −θ̂. Each
time can have a small grid of its own, and the cost is linear in n. The files, in reading order:

sweep, kernels  the simulation of the particles, in NumPy and compiled
points          their noise, made from quasi-random (Sobol) points
estimator       H from the particles, and how many particles and steps it needs
method          wealth and holding, with error bars
"""
