"""This package solves linear backward stochastic differential equations by simulation.

Such an equation, a BSDE, is given its value at the end, Y_T, and not at the start. Its solution is
a pair: the value Y, and the exposure Z to the noise that lets Y arrive there with no knowledge of
the future. The coefficients depend on a Markov state. In a market Y is the wealth and Z gives the
holding. When the equation is linear, Y is a conditional mean,

    Y_t = E[ρ_T Y_T | F_t] / ρ_t,

where the stochastic discount factor ρ, or deflator, discounts for time and for risk. Simulated
paths, called particles, estimate that mean. The numerical methods, called schemes, differ in how
they find Z. The files, in reading order:

problem, checks               the equation, and the checks on one that a user writes
samplers, sweep               the particles' noise, and their Euler steps (4.12)–(4.14)
malliavin                     the paper's formula, (4.15)–(4.17)
particles                     averages over the particles, with their standard errors
double_partition, regression  the two rival schemes
safeguards/                   whether to trust an estimate
scheme, solve, convergence    what a scheme is, one run, and error against size
"""
