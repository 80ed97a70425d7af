"""This kernel is a faster route to the test equation's particles."""

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import interruptible, kernel


@interruptible
@kernel
def suffix_sums(noise: Array, dt: float) -> tuple[Array, Array, Array]:
    """Sum the noise backwards from the horizon, so that one pass serves every starting time.

    From step k with B = b, log(ρ_T/ρ_t) is constant[k] + linear[k] b − τ b², plus τ. `total[k]` is
    the sum of the remaining increments. Each is (n + 1, m).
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
