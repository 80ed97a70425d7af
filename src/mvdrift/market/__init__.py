"""This package models a market whose drift is hidden, and finds the investor's best strategy in it.

The investor sees prices but not their drift. She wants her wealth Y_T at the horizon T to have a
given mean z and the least variance. The answer is linear in the random discount factor ρ, which the
code calls the deflator. Its value ρ_T is the price today of a unit paid in an outcome at time T,
per unit of that outcome's probability. For two constants c1 and c2,

    Y_T = c1 + c2 ρ_T.

The work lies in learning the drift, and in finding the holding that ends in this wealth. The files,
in reading order:

model, chain, load  a `Market`, the Markov chain of its drift, and reading it from a file
labels              the check that pandas labels on its values agree
filter, paths       what prices reveal about the drift, and simulated prices
methods, goals      which method solves which problem, and the wealth to end with
solve               the optimal wealth and holding along one price path, by any method
paper/, exact/      the paper's simulation method, and the exact solution that we test it against
payoffs/, refined/  our extensions: other final wealths, and a faster simulation method
trade/              what a strategy earns when it trades at discrete dates
"""
