"""This module simulates paths of the market quickly when there are few drift states and assets.

It gives the same results as the general function `kernels.market_sweep`.

That general function passes over memory for every term of a time step. The code here is compiled
anew for each number of states and assets, so the compiler unrolls the loops over them and does a
whole step in two passes.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import inlined, kernel, prefer_wide_vectors

TILE = 64  # as in `kernels`
SHAPES = {(2, 1), (3, 1), (2, 2), (3, 2)}  # (K, d); on larger ones this kernel is the slower


@inlined
def _at(row: int, i: int) -> int:
    """Return the position in a flat array of the table entry in row `row` and column i.

    The table holds the current values of a small batch of simulated paths, one path in each column.
    It is stored flat because constant offsets in one array let the compiler prove that the rows do
    not overlap.

    With K drift states and d assets, the first K rows are the states' probabilities. The next d × K
    rows are their Malliavin derivatives, or responses to a small change in the noise at the path's
    start. Then comes one running sum that gives the random discount factor ρ, and d that give the
    Malliavin derivative of log ρ. The last rows are scratch space.
    """
    return row * TILE + i


@inlined
def _observe(
    theta: Array, cloud: Array, noise: Array, i: int, states: int, d: int, dt: float, tilt: int
) -> None:
    """Advance the random discount factor ρ by one time step, on simulated path i.

    The flat array `cloud` holds the path's current values. We add one term to its running sums,
    which give ρ and the Malliavin derivative of log ρ. A Malliavin derivative measures how a
    quantity responds to a small change in the noise at the path's starting time.

    We also store each drift state's price of risk times the step's noise, in the first scratch rows
    of `cloud`. The caller needs these products next, to update the states' probabilities.
    """
    totals = (1 + d) * states
    shock = totals + 1 + d
    for k in range(states):
        cloud[_at(shock + k, i)] = 0.0
    for j in range(d):
        risk = 0.0
        for k in range(states):
            risk += theta[k * d + j] * cloud[_at(k, i)]
        dw = noise[_at(j, i)] - tilt * dt * risk
        observed = dw + risk * dt
        cloud[_at(totals, i)] += risk * (risk if tilt == 2 else observed + dw)
        for k in range(states):
            cloud[_at(shock + k, i)] += theta[k * d + j] * dw
        for e in range(1, 1 + d):
            change = 0.0
            for k in range(states):
                change += theta[k * d + j] * cloud[_at(e * states + k, i)]
            cloud[_at(totals + e, i)] -= change * observed


@inlined
def _live_sums(cloud: Array, first: int, shock: int, i: int, states: int) -> tuple[float, float]:
    """Return two sums over the drift states that are needed to update the states' probabilities on
    simulated path i.

    The sums are Σ_k v_k and Σ_k v_k s_k, taken over the states k whose probability is positive.
    Here v_k is state k's probability, or a derivative of that probability. s_k is the state's price
    of risk times the step's noise.

    Both are read from column i of the table `cloud`: v_k from row `first` + k, and s_k from row
    `shock` + k.
    """
    mass = mean = 0.0
    for k in range(states):
        live = cloud[_at(first + k, i)] * (cloud[_at(k, i)] > 0)
        mass += live
        mean += live * cloud[_at(shock + k, i)]
    return mass, mean


@inlined
def _filter_step(flow: Array, cloud: Array, i: int, states: int, d: int, switches: bool) -> None:
    """Advance the drift states' probabilities π by one Euler step, in place, on simulated path i.

    The step is Δπ_k = (flow π)_k + π_k⁺ Σ_j π_j⁺ (shock_k − shock_j), where π⁺ = max(π, 0). The
    matrix `flow` accounts for switches of the drift, and shock_k is state k's price of risk times
    the step's noise.

    The Malliavin derivatives of π advance too, by the linearisation of that step. A Malliavin
    derivative measures how a quantity responds to a small change in the noise at the path's
    starting time.
    """
    shock = (1 + d) * (states + 1)
    inflow = shock + states
    mass, mean = _live_sums(cloud, 0, shock, i, states)
    for back in range(1 + d):
        first = (d - back) * states  # π goes last, because the tangents need its old value
        mass_change, mean_change = _live_sums(cloud, first, shock, i, states)
        for k in range(states if switches else 0):
            total = 0.0
            for j in range(states):
                total += flow[k * states + j] * cloud[_at(first + j, i)]
            cloud[_at(inflow + k, i)] = total
        for k in range(states):
            value, pi, own = cloud[_at(first + k, i)], cloud[_at(k, i)], cloud[_at(shock + k, i)]
            change = value * (own * mass - mean)
            if first:
                change += pi * (own * mass_change - mean_change)
            value += change * (pi > 0)
            cloud[_at(first + k, i)] = value + cloud[_at(inflow + k, i)] if switches else value


@cache
def sweep_for(states: int, d: int, switches: bool) -> Callable[..., Array]:
    """Compile a function that simulates paths of a market with this many drift states and assets.

    With K states and d assets, the compiled function runs m paths to the horizon from each of S
    starting times. Like the functions of `kernels`, it returns sums over the time steps,
    (1 + d, S, m). The first sum gives the random discount factor ρ, and the other d give the
    Malliavin derivative of log ρ. A Malliavin derivative measures how a quantity responds to a
    small change in the noise at the path's starting time.

    The compiled function takes two matrices in flattened form: `theta`, the prices of risk, and
    `flow`, which is Qᵀ dt for the switching rates Q. Its argument `start` holds the states'
    probabilities and their Malliavin derivatives, (S, (1 + d) K). `tiles` holds the random
    increments, as `kernels.in_tiles` arranges them.
    """

    def sweep(
        theta: Array,
        flow: Array,
        start: Array,
        index: Array,
        tiles: Array,
        m: int,
        dt: float,
        tilt: int,
        mirrored: bool,
    ) -> Array:
        prefer_wide_vectors()
        totals, result = (1 + d) * states, np.empty((1 + d, len(index), m))
        cloud = np.empty((totals + 1 + d + 2 * states) * TILE)
        for first in range(0, m, TILE):
            for s in range(len(index)):
                for row in range(totals + 1 + d):
                    for i in range(TILE):
                        cloud[_at(row, i)] = start[s, row] if row < totals else 0.0
                for step in range(index[s], tiles.shape[1] // (d * TILE)):
                    noise = tiles[first // TILE, step * d * TILE :]
                    if mirrored and step == index[s]:
                        noise = -noise[: d * TILE]
                    for i in range(TILE):
                        _observe(theta, cloud, noise, i, states, d, dt, tilt)
                    for i in range(TILE):
                        _filter_step(flow, cloud, i, states, d, switches)
                for e in range(1 + d):
                    for i in range(min(TILE, m - first)):
                        result[e, s, first + i] = cloud[_at(totals + e, i)]
        return result

    # Numba names cache files and symbols after the function, and two shapes must not share either.
    sweep.__qualname__ = f"sweep_{states}_{d}_{switches:d}"
    return kernel(sweep)
