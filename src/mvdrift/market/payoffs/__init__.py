"""This package handles any final wealth that is a function f of the deflator ρ_T.

The deflator prices money at the horizon, so f(ρ_T) costs E[ρ_T f(ρ_T)] today. The market is
complete: some strategy ends in exactly that wealth, and its value on the way is

    Y_t = E[ρ_T f(ρ_T) | the prices up to t] / ρ_t.

The paper's optimum is the case f(ρ) = c1 + c2 ρ. A floor, or another utility, gives another f.

payoff, cut_rule                its exact wealth and holding, and their integrals
moments, hedge                  its price, mean and variance, and its holding on many paths
floor, floor_call, floor_hedge  the optimum above a floor, the call in it and its hedge
equation                        the same as a BSDE, for the particle schemes
"""
