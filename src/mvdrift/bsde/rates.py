"""From the errors of each path, method and size to the tables of a convergence study."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn
from mvdrift.support.statistics import root_mean_square

CONFIDENCE = 0.999
ROUNDING = 1e-9
WIDEST_USEFUL = 1.0


@dataclass(frozen=True)
class Convergence:
    """`errors`: the root mean square over paths of the relative L² error, by method and size.

    `rates`: the fitted decay of each error in the number of steps (in the number of particles if
    the steps are all equal), with a 99.9% interval.
    """

    errors: pd.DataFrame
    rates: pd.DataFrame


def tabulate(names: list[str], sizes: Array, errors: Array) -> Convergence:
    """`sizes` is (sizes, 2), and `errors` is (paths, methods, sizes, 2) for Y and Z."""
    table = pd.DataFrame(
        [(name, *size) for name in names for size in sizes],
        columns=["method", "steps", "particles"],
    )
    table[["y_error", "z_error"]] = root_mean_square(errors).reshape(-1, 2)
    ladder = sizes[:, 0] if np.ptp(sizes[:, 0]) else sizes[:, 1]
    rows, notes = [], []
    for j, column in np.ndindex(len(names), 2):
        part, label = errors[:, j, :, column], f"{'YZ'[column]} by {names[j]}"
        if np.isnan(part).any():
            notes.append(f"{label} is undefined at some sizes (too few steps?)")
        elif part.max() < ROUNDING:
            notes.append(f"{label} is exact, so it has no rate")
        fit = _mean_rate(ladder, part)
        if fit:
            rows.append((names[j], "yz"[column], *fit))
    rates = pd.DataFrame(rows, columns=["method", "quantity", "rate", "low", "high"])
    if (rates["high"] - rates["low"] > WIDEST_USEFUL).any():
        notes.append("some intervals are too wide to use: take more paths, or sizes further apart")
    if notes:
        warn("; ".join(notes))
    return Convergence(table, rates)


def _mean_rate(ladder: Array, errors: Array) -> tuple[float, float, float] | None:
    """The mean over paths of each one's α in error ∝ size^(−α), with Student's interval.

    A path on which the truth is tiny has huge relative errors, and would decide a fit to their root
    mean square. Here its scale cancels.
    """
    measured = (errors > ROUNDING).any(axis=0)
    ladder, errors = ladder[measured], errors[:, measured]
    errors = errors[(errors > 0).all(axis=1)]
    if len(set(ladder)) < 2 or len(errors) < 2:
        return None
    slopes = -np.polyfit(np.log(ladder), np.log(errors).T, 1)[0]
    error = slopes.std(ddof=1) / math.sqrt(len(slopes))
    width = stdtrit(len(slopes) - 1, (1 + CONFIDENCE) / 2) * error
    return slopes.mean(), slopes.mean() - width, slopes.mean() + width
