"""This package prices and replicates any final wealth that is a function of the random discount
factor ρ.

The code calls ρ the deflator. It prices payments: a wealth f(ρ_T) at the horizon T costs
E[ρ_T f(ρ_T)] today. The market is complete, so some trading strategy ends with exactly that wealth.
The strategy's value at an earlier time t is

    Y_t = E[ρ_T f(ρ_T) | the prices up to t] / ρ_t.

The paper's optimum is the case f(ρ) = c1 + c2 ρ, for two constants c1 and c2. A lower limit on
wealth (a floor), or another utility function, gives another f. The files, in reading order:

payoff                   the exact wealth and holding that end in f(ρ_T)
cut_rule                 Gaussian integrals of a function with kinks or jumps
moments                  the price, mean and variance of f(ρ_T)
hedge                    its replicating holding on many paths at once
floor                    the least variance when final wealth has a floor
floor_call, floor_hedge  the option that this optimum buys, and the holding that replicates it
equation                 f(ρ_T) as the end of a backward equation (BSDE), to solve by simulation
"""
