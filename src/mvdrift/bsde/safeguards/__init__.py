"""This package checks whether a BSDE's simulated solution can be trusted, and warns if not.

A solver reports the mean of m samples, one from each simulated path, with the standard error

    se = sd(samples) / √m.

That error is honest only if the samples have the right mean and a variance that m of them can
measure. Each module looks for one way in which this fails:

tails   a few extreme samples dominate the variance
jumps   a coefficient jumps, which biases the usual estimate of Z, the exposure to the noise
routes  the time step is too long, or rare states are missed, as a second estimate shows
"""
