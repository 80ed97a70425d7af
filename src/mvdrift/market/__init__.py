"""This package holds the market with a hidden drift, and the investor's best strategy in it.

The investor sees prices but not their drift. She wants final wealth with a given mean z and the
least variance. The answer is linear in the deflator ρ_T, the price today of a unit paid in each
outcome, per unit of its probability:

    Y_T = c1 + c2 ρ_T.

The work lies in learning the drift, and in finding the holding that ends in this wealth. The files,
in reading order:

model, chain, load  a `Market`, its Markov chain and its file
labels              the check that pandas labels on its values agree
filter, paths       what prices reveal, and simulated prices
methods, goals      which method solves what, and the wealth to end with
solve               the optimum along one path, by any method
paper/, exact/      the paper's route, and the truth that it is held to
payoffs/, refined/  our extensions: other final wealths, and a faster scheme
trade/              what a strategy earns at discrete dates
"""
