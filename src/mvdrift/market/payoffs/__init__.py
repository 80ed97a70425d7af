"""This package prices and replicates any final wealth that is a function of the state-price
density.

We call that density ρ the deflator. It prices money at the horizon, so the final wealth f(ρ_T)
costs E[ρ_T f(ρ_T)] today. The market is complete: some strategy ends in exactly that wealth, and
its value on the way is

    Y_t = E[ρ_T f(ρ_T) | the prices up to t] / ρ_t.

The paper's optimum is the case f(ρ) = c1 + c2 ρ. A lower limit on wealth (a floor), or another
utility, gives another f. The files, in reading order:

payoff                   the exact wealth and holding that end in f(ρ_T)
cut_rule                 Gaussian integrals of a function with kinks or jumps
moments                  the price, mean and variance of f(ρ_T)
hedge                    its replicating holding on many paths at once
floor                    the least variance when final wealth has a floor
floor_call, floor_hedge  the option that this optimum buys, and the holding that replicates it
equation                 f(ρ_T) as the end of a backward equation (BSDE), to solve by simulation
"""
