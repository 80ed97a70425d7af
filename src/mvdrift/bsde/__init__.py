"""This package solves linear backward stochastic differential equations by simulation.

Such an equation, a BSDE, describes a value Y that is given at the final time T, and not at the
start. Its solution is a pair: Y itself, and the exposure Z of Y to the noise, a Brownian motion. Z
must bring Y to the given final value without knowledge of the future. The equation's coefficients
depend on a Markov process, called the state. In a market, Y is the wealth, and Z determines the
money held in each asset. When the equation is linear, Y is a conditional mean,

    Y_t = E[ρ_T Y_T | F_t] / ρ_t.

Here F_t is what is known at time t, and the random discount factor ρ, or deflator, discounts for
time and for risk. Simulated paths, called particles, estimate that mean. The numerical methods,
called schemes, differ in how they find Z. The files, in reading order:

problem, checks               the equation, and the checks on one that a user writes
samplers, sweep               the particles' noise, and their Euler steps, the paper's (4.12)–(4.14)
malliavin                     the paper's new algorithm, (4.15)–(4.17)
particles                     averages over the particles, with their standard errors
double_partition, regression  two older schemes, with which the new algorithm is compared
safeguards/                   checks of whether an estimate can be trusted
scheme, solve                 a scheme's input and output, and how to run it along one path
convergence                   how fast the error falls with more time steps and particles
"""
