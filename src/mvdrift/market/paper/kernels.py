"""This module simulates paths of the market for the paper's method, in loops compiled by Numba.

The paths are called particles. The loops give the same numbers as the NumPy code in `bsde.sweep`,
but faster. The method needs, for each particle, the random discount factor ρ (the deflator) and its
Malliavin derivative. A Malliavin derivative measures how a quantity responds to a small change in
the noise at the path's starting time.

A *sweep* runs m particles to the horizon T from each of S starting times. With d assets and K drift
states, its argument `start` is (S, 1 + d, K). It holds the states' probabilities at each starting
time, and then their d Malliavin derivatives, which the code calls *tangents*. The result is
(1 + d, S, m). It holds each particle's *exponent*, defined below, and then its d *scores*. The
scores are the integrals in the paper's formula (4.2) for the Malliavin derivative of log ρ.

`tilt` is 0, 1 or 2. With 1 or 2, a drift is added to the noise (Girsanov's theorem), which steers
the particles towards the paths that matter most for the mean of ρ or of ρ². With 0 they are not
steered. Let θ̂ be the expected price of risk, and dν the increment of the noise after steering.
Summing over the time steps,

    exponent = Σ θ̂·(2 dν + θ̂ dt) for the tilts 0 and 1,    exponent = Σ |θ̂|² for the tilt 2.

Let τ be the time left and r the riskless rate. The first exponent gives
log(ρ_T/ρ_t) = −exponent/2 − rτ. The second gives the weight exp(exponent × dt − 2rτ), which takes
the place of (ρ_T/ρ_t)² in averages. `mirrored` reverses the sign of each particle's first
increment.

Particles are the innermost loop, so that the compiler can vectorise it. The functions release
Python's global lock, so that threads can share out the starting times.
"""

import numpy as np

from mvdrift.support.arrays import Array
from mvdrift.support.compiling import inlined, interruptible, kernel, prefer_wide_vectors

TILE = 64  # particles whose state stays in the first-level cache
UNROLL = 4  # time steps taken per load and store of that state
STRETCH = 256  # time steps whose noise stays in cache while every start passes over them


@inlined
def _aligned(size: int) -> Array:
    """Return an empty array whose memory starts at a multiple of 64 bytes, where the processor can
    read several numbers at once most quickly.
    """
    room = np.empty(size + 7)
    skip = -(np.int64(room.ctypes.data) // 8) % 8
    return room[skip : skip + size]


@kernel
def in_tiles(noise: Array) -> Array:
    """Rearrange the random increments in memory, so that the simulation can read them faster.

    `noise` is (steps, particles). In the result each small batch of simulated paths, called a tile,
    has all its increments in one row, and so can be read in memory order.
    """
    steps, m = noise.shape
    tiles = _aligned(-(-m // TILE) * steps * TILE).reshape(-1, steps * TILE)
    for first in range(0, m, TILE):
        for k in range(steps):
            source, target = noise[k, first:], tiles[first // TILE, k * TILE :]
            for i in range(TILE):
                target[i] = source[i] if i < m - first else 0.0
    return tiles


@inlined
def _two_state_step(
    particle: tuple[float, float, float, float],
    dw: float,
    constants: tuple[float, ...],
    tilt: int,
) -> tuple[float, float, float, float]:
    """Advance one simulated path by one Euler step, in a market of one asset and two possible
    drifts.

    Let π be the first drift's probability, and γ the first drift's price of risk less the second's.
    We track x = γ(π − ½). The paper's equation (3.6) for π then becomes dx = (γ²/4 − x²) dν, where
    dν is the noise. The expected price of risk is x plus the midpoint of the two prices of risk.

    `particle` and the result each hold four numbers. The first two are x and its Malliavin
    derivative, its response to a small change in the noise at the path's start. The others are
    running sums that give the random discount factor ρ and the Malliavin derivative of log ρ.
    """
    x, tangent, exponent, score = particle
    middle, reach, dt = constants
    risk = x + middle
    observed = dw if tilt == 1 else dw + (1 - tilt) * dt * risk  # the tilted dν, plus risk dt
    if tilt:
        dw -= tilt * dt * risk
    exponent += risk * (risk if tilt == 2 else observed + dw)
    score -= tangent * observed
    return x + (reach - x * x) * dw, tangent * (1.0 - x * (dw + dw)), exponent, score


@inlined
def _two_state_advance(
    cloud: Array, noise: Array, count: int, constants: tuple[float, ...], tilt: int
) -> None:
    """Advance a small batch of simulated paths by `count` Euler steps, in a market of one asset and
    two possible drifts.

    The array `cloud` holds the paths' current values, and is updated in place. For speed, each path
    is read from it and written back only once for all the steps.
    """
    # One flat array with constant offsets lets LLVM prove that the four parts do not overlap.
    for i in range(TILE):
        particle = cloud[i], cloud[TILE + i], cloud[2 * TILE + i], cloud[3 * TILE + i]
        for step in range(count):
            particle = _two_state_step(particle, noise[step * TILE + i], constants, tilt)
        cloud[i], cloud[TILE + i], cloud[2 * TILE + i], cloud[3 * TILE + i] = particle


@inlined
def _two_state_run(
    cloud: Array, noise: Array, start: int, constants: tuple[float, ...], tilt: int
) -> None:
    """Advance a small batch of simulated paths, held in `cloud`, from the time step `start` to the
    end of `noise`, in the market with two possible drifts.
    """
    steps = len(noise) // TILE
    aligned = start + max(steps - start, 0) % UNROLL
    for k in range(start, aligned):
        _two_state_advance(cloud, noise[k * TILE :], 1, constants, tilt)
    for k in range(aligned, steps, UNROLL):
        _two_state_advance(cloud, noise[k * TILE :], UNROLL, constants, tilt)


@kernel
def two_state_sweep(
    theta: Array,
    start: Array,
    index: Array,
    tiles: Array,
    m: int,
    dt: float,
    tilt: int,
    mirrored: bool,
) -> Array:
    """Simulate m paths from each starting time to the horizon, for one asset with two possible
    drifts.

    For each path it returns two sums over the time steps, in an array (2, starting times, m). The
    first sum gives the random discount factor ρ, and the second gives the Malliavin derivative of
    log ρ. A Malliavin derivative measures how a quantity responds to a small change in the noise at
    the path's starting time.

    The caller must make sure that no increment of the noise is large enough to push a drift's
    probability out of [0, 1], because nothing here guards against that.
    """
    prefer_wide_vectors()
    steps = tiles.shape[1] // TILE
    gamma, middle = theta[0, 0] - theta[1, 0], (theta[0, 0] + theta[1, 0]) / 2
    constants = middle, gamma * gamma / 4, dt
    result = np.empty((2, len(index), m))
    clouds = _aligned(len(index) * 4 * TILE).reshape(len(index), -1)
    for first in range(0, m, TILE):
        width = min(TILE, m - first)
        for s in range(len(index)):
            cloud = clouds[s]
            cloud[:TILE] = gamma * (start[s, 0, 0] - 0.5)
            cloud[TILE : 2 * TILE] = gamma * start[s, 1, 0]
            cloud[2 * TILE :] = 0.0
            if mirrored and index[s] < steps:
                noise = -tiles[first // TILE, index[s] * TILE : (index[s] + 1) * TILE]
                _two_state_advance(cloud, noise, 1, constants, tilt)
        for begin in range(index[0], steps, STRETCH):
            noise = tiles[first // TILE, : (begin + STRETCH) * TILE]
            for s in range(np.searchsorted(index, begin + STRETCH)):
                step = max(index[s] + mirrored, begin)
                if tilt == 0:  # a literal tilt compiles to a loop with no branch
                    _two_state_run(clouds[s], noise, step, constants, 0)
                elif tilt == 1:
                    _two_state_run(clouds[s], noise, step, constants, 1)
                else:
                    _two_state_run(clouds[s], noise, step, constants, 2)
        for s in range(len(index)):
            cloud = clouds[s]
            for i in range(width):
                result[0, s, first + i] = cloud[2 * TILE + i]
                result[1, s, first + i] = cloud[3 * TILE + i]
    return result


@inlined
def _project(matrix: Array, columns: Array, out: Array) -> None:
    """Write the matrix product `matrix @ columns` into `out`, where the matrix is small and each
    column belongs to one of a batch of simulated paths.
    """
    for row in range(matrix.shape[0]):
        for i in range(TILE):
            out[row, i] = 0.0
        for inner in range(matrix.shape[1]):
            entry = matrix[row, inner]
            for i in range(TILE):
                out[row, i] += entry * columns[inner, i]


@inlined
def _filter_step(
    posterior: Array, tangent: Array, score: Array, shock: Array, gain: Array, sums: Array
) -> None:
    """Advance the drift states' probabilities by one Euler step, in place, on a batch of simulated
    paths.

    With π the probabilities and π⁺ = max(π, 0), the step is
    Δπ_k = π_k⁺ Σ_j π_j⁺ (shock_k − shock_j).

    Two more arrays advance in place. `tangent` holds the Malliavin derivatives of π, its responses
    to a small change in the noise at the path's start. They follow the linearisation of the step.
    `score` holds the running integral in the Malliavin derivative of the logarithm of the random
    discount factor ρ.

    `shock` is θ_k·dν and `gain` is θ_k·(dν + θ̂ dt), both (states, paths). Here θ_k is state k's
    price of risk, θ̂ its mean under π, and dν the step's noise. `sums` is scratch space.
    """
    states = len(posterior)
    mass, mean, mass_change, mean_change = sums[0], sums[1], sums[2], sums[3]
    sums[:2] = 0.0
    for k in range(states):
        for i in range(TILE):
            positive = max(posterior[k, i], 0.0)
            mass[i] += positive
            mean[i] += positive * shock[k, i]
    for e in range(len(tangent)):
        sums[2:] = 0.0
        for k in range(states):
            for i in range(TILE):
                score[e, i] -= tangent[e, k, i] * gain[k, i]
            for i in range(TILE):
                change = tangent[e, k, i] * (posterior[k, i] > 0)
                mass_change[i] += change
                mean_change[i] += change * shock[k, i]
        for k in range(states):
            for i in range(TILE):
                own = tangent[e, k, i] * (shock[k, i] * mass[i] - mean[i])
                others = posterior[k, i] * (shock[k, i] * mass_change[i] - mean_change[i])
                tangent[e, k, i] += (own + others) * (posterior[k, i] > 0)
    for k in range(states):
        for i in range(TILE):
            posterior[k, i] += max(posterior[k, i], 0.0) * (shock[k, i] * mass[i] - mean[i])


@kernel
def market_sweep(
    theta: Array,
    flow: Array,
    start: Array,
    index: Array,
    noise: Array,
    dt: float,
    tilt: int,
    mirrored: bool,
) -> Array:
    """Simulate paths from each starting time to the horizon, for any number of assets and drifts.

    For each path it returns sums over the time steps, in an array (1 + assets, starting times,
    paths). The first sum gives the random discount factor ρ. The others, one for each asset, give
    the Malliavin derivative of log ρ. A Malliavin derivative measures how a quantity responds to a
    small change in the noise at the path's starting time.

    `flow` is Qᵀ dt, where Q holds the rates at which the drift switches and dt is the time step.
    """
    prefer_wide_vectors()
    steps, d, m = noise.shape
    states, switches = len(theta), flow.any()
    result = np.empty((1 + d, len(index), m))
    cloud, inflow = np.empty((1 + d, states, TILE)), np.empty((1 + d, states, TILE))
    posterior, tangent = cloud[0], cloud[1:]
    shock, gain = np.empty((states, TILE)), np.empty((states, TILE))
    risk, dw, observed = np.empty((d, TILE)), np.zeros((d, TILE)), np.empty((d, TILE))
    exponent, tile_score, sums = np.empty(TILE), np.empty((d, TILE)), np.empty((4, TILE))
    for first in range(0, m, TILE):
        width = min(TILE, m - first)
        for s in range(len(index)):
            for k in range(states):
                for e in range(1 + d):
                    cloud[e, k] = start[s, e, k]
            exponent[:], tile_score[:], dw[:] = 0.0, 0.0, 0.0
            for step in range(index[s], steps):
                _project(theta.T, posterior, risk)
                sign = -1.0 if mirrored and step == index[s] else 1.0
                for e in range(d):
                    source = noise[step, e, first:]
                    for i in range(width):
                        dw[e, i] = sign * source[i] - tilt * dt * risk[e, i]
                    for i in range(TILE):
                        observed[e, i] = dw[e, i] + risk[e, i] * dt
                        exponent[i] += risk[e, i] * (
                            risk[e, i] if tilt == 2 else observed[e, i] + dw[e, i]
                        )
                _project(theta, dw, shock)
                _project(theta, observed, gain)
                for e in range(1 + d if switches else 0):
                    _project(flow, cloud[e], inflow[e])
                _filter_step(posterior, tangent, tile_score, shock, gain, sums)
                if switches:
                    cloud += inflow
            for i in range(width):
                result[0, s, first + i] = exponent[i]
                for e in range(d):
                    result[1 + e, s, first + i] = tile_score[e, i]
    return result


@interruptible
@kernel
def market_paths(
    theta: Array, flow: Array, prior: Array, increments: Array, rate: float, dt: float
) -> tuple[Array, Array, Array]:
    """Follow the investor's beliefs about the drift along given paths, by Euler steps.

    The results are the drift states' probabilities, the expected price of risk, and the logarithm
    of the random discount factor ρ.

    `increments` (steps, assets, paths) holds the unexpected part of each step's return, rescaled to
    unit volatility.
    """
    steps, d, count = increments.shape
    states, switches = len(theta), flow.any()
    posterior, risk = np.empty((steps + 1, states, count)), np.zeros((steps + 1, d, count))
    log_deflator, shock = np.zeros((steps + 1, count)), np.empty(states)
    for step in range(steps + 1):
        for i in range(count):
            for k in range(states):
                if step == 0:
                    posterior[0, k, i] = prior[k]
                for e in range(d):
                    risk[step, e, i] += theta[k, e] * posterior[step, k, i]
            if step == steps:
                continue
            change, mass, mean = -rate * dt, 0.0, 0.0
            for e in range(d):
                change -= risk[step, e, i] * (increments[step, e, i] + risk[step, e, i] * dt / 2)
            log_deflator[step + 1, i] = log_deflator[step, i] + change
            for k in range(states):
                shock[k] = 0.0
                for e in range(d):
                    shock[k] += theta[k, e] * increments[step, e, i]
                mass += max(posterior[step, k, i], 0.0)
                mean += max(posterior[step, k, i], 0.0) * shock[k]
            for k in range(states):
                now = posterior[step, k, i]
                posterior[step + 1, k, i] = now + max(now, 0.0) * (shock[k] * mass - mean)
                for j in range(states if switches else 0):
                    posterior[step + 1, k, i] += flow[k, j] * posterior[step, j, i]
    return posterior, risk, log_deflator
