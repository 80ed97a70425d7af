"""This module holds the compiled loop that speeds up simulation of the paper's test equation."""

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import interruptible, kernel


@interruptible
@kernel
def suffix_sums(noise: Array, dt: float) -> tuple[Array, Array, Array]:
    """Add up the simulated Brownian increments from each time step to the final time.

    These sums give the growth of the test equation's stochastic discount factor ρ from any starting
    point, so one backward pass serves them all. From step k, in the state B = b and with the time τ
    left, log(ρ_T/ρ_t) is constant[k] + linear[k] b − τ b² + τ. `total[k]` is the sum of the
    remaining increments. For n steps and m simulated paths, each of the three results is
    (n + 1, m).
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
