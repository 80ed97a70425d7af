"""This module describes the Markov chain of a drift that switches between states.

The drift jumps from state j to state k at the rate Q_jk per year, so the row is the state left and
the column the state entered. Each diagonal entry of Q is minus the sum of the other rates in its
row. This matrix Q is called the chain's *generator*, and over a time h

    P(state k at t + h | state j at t) = exp(Q h)_jk.
"""

import numpy as np

from mvdrift.support.arrays import Array

DIAGONAL_TOLERANCE = 1e-6
MAX_SWITCHES = 10_000.0  # the rate of leaving a state, times the horizon


def check_rates(table: Array, states: int, horizon: float) -> None:
    """Refuse a table of switching rates that is not valid, and name the entry at fault."""
    if table.shape != (states, states):
        raise ValueError(
            f"switching: must be a {states} × {states} table of rates, "
            "with a row and a column for each drift"
        )
    diagonal = np.diag(table)
    rates = table - np.diag(diagonal)
    if rates.min() < 0:
        source, target = np.argwhere(rates < 0)[0]
        raise ValueError(
            f"switching: the rate from state {source + 1} to state {target + 1} is negative "
            f"({rates[source, target]:g})"
        )
    if diagonal.max() > 0 and _sums_like_probabilities(table):
        raise ValueError(
            "switching: these look like transition probabilities; give rates per year, with 0 on "
            "the diagonal (a chance of 0.02 a month is a rate of about 0.24)"
        )
    leaving = rates.sum(axis=1)
    wrong = (diagonal != 0) & (np.abs(diagonal + leaving) > DIAGONAL_TOLERANCE * leaving)
    if wrong.any():
        row = wrong.argmax()
        raise ValueError(
            f"switching: the diagonal of row {row + 1} must be 0 or minus the row's other rates "
            f"({0 - leaving[row]:.9g}), not {diagonal[row]:.9g}; rates run from row to column"
        )
    if leaving.max() * horizon > MAX_SWITCHES:
        raise ValueError(
            f"switching: a row's rates times the horizon are above the limit of {MAX_SWITCHES:g}"
        )


def _sums_like_probabilities(table: Array) -> bool:
    """Tell whether a table of switching rates looks like transition probabilities given by mistake:
    its rows, or its columns, each sum to about 1 or 100.
    """
    sums = table.sum(axis=0), table.sum(axis=1)
    return any(np.allclose(each, whole, rtol=0.02) for each in sums for whole in (1, 100))


def reachable(generator: Array, prior: Array) -> Array:
    """Return one boolean for each drift state, which is True if the drift can start in that state
    or ever switch into it.
    """
    found = prior > 0
    while not np.array_equal(found, wider := found | (generator[found] > 0).any(axis=0)):
        found = wider
    return found


def transitions(generator: Array, durations: Array | float) -> Array:
    """Return the probabilities that the drift moves from each state to each other in a given time.

    They are the matrix exponential exp(Q h), where Q is the `generator`, the Markov chain's matrix
    of switching rates, and h is one of the `durations`. For K states the result holds one K × K
    matrix for each duration, with a row for the state left and a column for the state entered.
    """
    from scipy.linalg import expm

    if not generator.any():  # SciPy takes longer over this case than over any other
        return np.tile(np.eye(len(generator)), (*np.shape(durations), 1, 1))
    return np.maximum(expm(np.multiply.outer(durations, generator)), 0)
