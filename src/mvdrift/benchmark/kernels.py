"""This module holds the compiled loop that speeds up simulation of the paper's test equation."""

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import interruptible, kernel


@interruptible
@kernel
def suffix_sums(noise: Array, dt: float) -> tuple[Array, Array, Array]:
    """Precompute sums of Brownian increments that speed up simulation of the paper's test equation.

    `noise` holds the increments of m simulated paths over n steps of length `dt`. The results are
    three arrays, `constant`, `linear` and `total`, each of shape (n + 1, m). Row k of each is a sum
    from step k to the final time T, and `total[k]` is simply the sum of the remaining increments.

    The other two give the growth of the random discount factor ρ. Suppose that a path starts at
    step k, at time t, with the state B = 1 + W equal to b, where W is the Brownian motion. With
    τ = T − t,

        log(ρ_T/ρ_t) = constant[k] + linear[k] b − τ b² + τ.

    So one backward pass through the increments serves every starting point.
    """
    steps, m = noise.shape
    constant, linear = np.zeros((steps + 1, m)), np.zeros((steps + 1, m))
    total = np.zeros((steps + 1, m))
    for k in range(steps - 1, -1, -1):
        later = (steps - k - 1) * dt
        for i in range(m):
            dw = noise[k, i]
            constant[k, i] = constant[k + 1, i] + (linear[k + 1, i] - later * dw) * dw
            linear[k, i] = linear[k + 1, i] + (1 - 2 * later) * dw
            total[k, i] = total[k + 1, i] + dw
    return constant, linear, total
