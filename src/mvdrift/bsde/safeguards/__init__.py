"""This package decides whether an estimate can be trusted, and warns if it cannot.

A particle scheme reports the mean of m samples, with the standard error

    se = sd(samples) / √m.

That error is honest only if the samples have the right mean and a variance that they can show. Each
module looks for one way in which this fails:

tails   whether the samples can support a standard error
jumps   Z where a coefficient jumps
routes  the same answer by other routes
"""
