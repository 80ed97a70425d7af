"""This package checks whether a simulated solution of a backward equation can be trusted.

It warns the user if not. A solver reports the mean of m samples, one from each simulated path, with
the standard error

    se = sd(samples) / √m.

That standard error describes the real error only if the samples are unbiased, and if m of them are
enough to estimate their variance. Each module looks for one way in which this fails:

tails   a few extreme samples dominate the variance
jumps   a coefficient is discontinuous, which biases the usual estimate of the solution's
        exposure Z to the noise
routes  the time step is too long, or the paths miss rare states; a second estimate reveals this
"""
