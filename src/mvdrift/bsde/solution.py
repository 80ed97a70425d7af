"""What a scheme returns, and how its error is measured."""

from dataclasses import dataclass

import numpy as np

from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class Solution:
    """Y and Z along one path, with standard errors that leave out the bias of the time step.

    For S times, `time`, `y` and `y_se` are (S,), `state` is the Euler state (S, p), and `z` and
    `z_se` are (S, d). NaN marks a value that the scheme does not define.
    """

    time: Array
    state: Array
    y: Array
    z: Array
    y_se: Array
    z_se: Array

    def at(self, rows: Array) -> "Solution":
        """The same solution at some of its times."""
        return Solution(**{name: values[rows] for name, values in vars(self).items()})


def relative_error(estimate: Array, truth: Array) -> float:
    """The relative L² error over a path, at the times where the estimate is defined.

    Against a truth of 0 it is the root mean square error.
    """
    defined = ~np.isnan(estimate)
    scale = np.linalg.norm(truth[defined]) or np.sqrt(defined.sum())
    with np.errstate(invalid="ignore"):
        return float(np.linalg.norm((estimate - truth)[defined]) / scale)


def path_errors(solution: Solution, y: Array, z: Array) -> tuple[float, float]:
    """Errors of Y and Z against a truth given on the same grid, or on a finer nested one."""
    stride = (len(y) - 1) // (len(solution.time) - 1)
    return relative_error(solution.y, y[::stride]), relative_error(solution.z, z[::stride])
