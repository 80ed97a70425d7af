"""This module computes the exact wealth and holding that replicate a given final wealth.

That wealth may be any function f(ρ_T) of the random discount factor ρ (the deflator) at the horizon
T.

The market is complete, so some strategy ends with exactly that wealth. Let X be the excess log
return rescaled to unit volatility, and F(t, X_t) the likelihood ratio of the prices, from the
module `filter`. Let r be the riskless rate, σ the volatility matrix, τ = T − t the time left, and N
standard normal. The strategy's wealth Y and its money u in the assets are

    Y_t = exp(−rτ) E[f(exp(−rT) / F(T, X_t + √τ N))],    u_t = σ⁻ᵀ ∇ₓ Y_t.

Here ∇ₓ is the gradient in X_t. We compute it by differentiating the normal density and not f, so f
need not be smooth. The kinks and jumps of f are found first, and the module `cut_rule` splits the
integral at them.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise

import numpy as np

from mvdrift.market.filter import Observation, log_probabilities
from mvdrift.market.model import Market
from mvdrift.market.payoffs.cut_rule import CutRule, over_groups, signal_of
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn
from mvdrift.support.progress import track

FinalWealth = Callable[[Array], Array]  # a function of ρ_T, (N,) to (N,)
Payoff = Callable[[Array], Array]  # the same as a function of log ρ_T, of any shape
Replication = tuple[Array, Array, Array, Array]  # wealth, holding and their standard errors

RADII = (9.0, 13.0, 17.0, 21.0, 25.0)  # in standard deviations of the signal
SETTLED = 1e-8  # the share of an integral that may lie beyond the rule's reach
MAX_LOG = 700.0
BUMP = 1e-5  # in standard deviations of log ρ_T, or in log ρ_T if that is less
MAX_CUTS = 500
SMOOTH = 1e-10  # a piece of f is smooth if a polynomial of degree 10 is this close to it
_SAMPLES = np.cos(np.linspace(np.pi, 0, 513))
_POLYNOMIALS = np.linalg.qr(np.polynomial.chebyshev.chebvander(_SAMPLES, 10))[0]


def checked_payoff(final_wealth: FinalWealth) -> Payoff:
    """Wrap a user's final-wealth function so that its results are checked on every call.

    The user's function takes ρ_T, the random discount factor ρ at the horizon, and the wrapper
    takes log ρ_T. The wrapper raises an `InputError` if the user's function fails or returns
    unusable values.
    """
    if not callable(final_wealth):
        raise InputError(f"final_wealth must be a function of ρ_T, not {final_wealth!r:.60}")
    return partial(_call, final_wealth)


def _call(final_wealth: FinalWealth, log_deflator: Array) -> Array:
    """Call a user's final-wealth function, and check that it gives one finite number for each
    input.

    The inputs are values of the random discount factor ρ at the horizon, whose logarithms are in
    `log_deflator`.
    """
    deflator = np.exp(np.clip(log_deflator, -MAX_LOG, MAX_LOG)).ravel()
    try:
        with np.errstate(all="ignore"):
            value = np.asarray(final_wealth(deflator.copy()))
    except (TypeError, ValueError, IndexError) as error:
        raise InputError(f"final_wealth fails for an array of ρ_T: {error}") from error
    if value.shape != deflator.shape or value.dtype.kind not in "biuf":
        raise InputError(
            f"final_wealth gives {value.dtype} of shape {value.shape} for ρ_T of shape "
            f"{deflator.shape}; expected one real number for each"
        )
    if not np.isfinite(value).all():
        where = np.argmin(np.isfinite(value))
        raise InputError(f"final_wealth is {value[where]} at ρ_T = {deflator[where]:.6g}")
    return value.astype(float).reshape(log_deflator.shape)


def exact_replication(seen: Observation, payoff: Payoff) -> Replication:
    """Return the exact wealth and holding that replicate the final wealth `payoff`.

    Both are given along the observed prices, and are followed by their two standard errors.
    """
    rule, cuts = rule_and_cuts(seen.market, payoff)
    return replicate(seen, payoff, cuts, rule)


def rule_and_cuts(market: Market, payoff: Payoff, squared: bool = False) -> tuple[CutRule, Array]:
    """Prepare the numerical integration that prices a given final wealth.

    `payoff` gives the final wealth as a function of log ρ_T, the logarithm of the random discount
    factor ρ at the horizon.

    The first result is an integration rule that covers enough of the tails. The second holds the
    values of log ρ_T at which `payoff` has a kink or a jump.

    The range of integration is widened until that no longer changes the price, with a warning if it
    never stops changing. With `squared` the range must also suffice for the payoff's variance,
    whose tail is longer.
    """
    signal, interest = signal_of(market), market.rate * market.horizon
    rules = [CutRule(market, radius + signal) for radius in RADII]
    spread = min(signal * (rules[1].reach + signal / 2), MAX_LOG)
    cuts = find_cuts(payoff, -interest, spread, signal)
    rows = log_probabilities(market.probabilities)[None] + interest

    def integrand(ell: Array) -> list[Array]:
        value = payoff(-ell)
        square = (value * np.exp(ell / 2)) ** 2 if squared else 0 * value  # under the real measure
        return [value, square, np.abs(value), square]  # the last two set the scale

    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite does not settle
        found = (over_groups(r.moments(integrand, -cuts, rows, market.horizon)) for r in rules)
        for rule, ((here, error), (wider, _)) in zip(rules, pairwise(found), strict=False):
            allowed = SETTLED * here[0, 2:, 0] + 5 * error[0, :2, 0]
            settled = (np.abs(wider - here)[0, :2, 0] <= allowed).all()
            if settled and not rule.misses(integrand, rows, market.horizon):
                return rule, cuts
    what = "cost or variance" if squared else "cost"
    warn(
        f"final_wealth owes part of its {what} to values of ρ_T too extreme to integrate, "
        f"so the result is untrustworthy; the {what} may be infinite"
    )
    return rules[0], cuts


def replicate(seen: Observation, payoff: Payoff, cuts: Array, rule: CutRule) -> Replication:
    """Compute the wealth and holding of the strategy that ends with a given final wealth, along the
    observed prices, by numerical integration.

    `payoff` gives the final wealth as a function of log ρ_T, the logarithm of the random discount
    factor ρ at the horizon. `cuts` holds the values of log ρ_T at which `payoff` has a kink or a
    jump, and `payoff` must be smooth between them.

    The results are the wealth (times, …), the holding (times, …, assets), and then the standard
    error of each.
    """
    market = seen.market
    remaining = np.maximum(market.horizon - seen.time, 0)
    # With these weights the rule's ℓ is −log ρ_T.
    scale = seen.log_likelihood + market.rate * market.horizon
    rows = (seen.log_posterior + scale[..., None]).reshape(len(scale), -1, market.states)
    found = np.empty((rule.groups, *rows.shape[:2], 1 + len(rule.basis)))
    for i in track(range(len(rows)), len(rows), "exact solution"):
        if remaining[i] == 0:
            drift = seen.posterior[i].reshape(-1, market.states) @ rule.points
            found[:, i] = _at_horizon(payoff, -scale[i].ravel(), drift, BUMP * min(rule.signal, 1))
        else:
            moments = rule.moments(lambda ell: [payoff(-ell)], -cuts, rows[i], remaining[i])
            found[:, i] = moments[:, :, 0] * math.exp(-market.rate * remaining[i])
    found = found.reshape(rule.groups, *scale.shape, -1)
    wealth, wealth_se = over_groups(found[..., 0])
    holding, holding_se = over_groups(found[..., 1:] @ rule.basis @ market.sigma_inverse)
    return wealth, holding, wealth_se, holding_se


def _at_horizon(payoff: Payoff, log_deflator: Array, drift: Array, bump: float) -> Array:
    """Return the final wealth `payoff` and its gradient at the horizon itself, where no expectation
    is needed.

    The gradient is taken in the assets' log returns, rescaled to unit volatility. With q
    coordinates for those returns, the result is (paths, 1 + q), with the wealth first.

    `payoff` is a function of `log_deflator`, the logarithm of the random discount factor ρ. So we
    use the chain rule. The derivative of `payoff` comes from a central difference with the step
    `bump`. The gradient of log ρ is minus the expected price of risk, and `drift` holds that
    expected price of risk.
    """
    slope = (payoff(log_deflator - bump) - payoff(log_deflator + bump)) / (2 * bump)
    return np.column_stack([payoff(log_deflator), slope[:, None] * drift])


def find_cuts(payoff: Payoff, centre: float, spread: float, window: float) -> Array:
    """Find where a final wealth has kinks or jumps, so that integrals can be split there.

    `payoff` gives the final wealth as a function of log ρ_T, the logarithm of the random discount
    factor ρ at the horizon. The result holds the values of log ρ_T at the kinks and jumps, searched
    for within `spread` of `centre`.

    We try to fit a polynomial to `payoff` on each interval of length `window` in turn. Where none
    fits, bisection finds the point at which the fit breaks down.
    """
    typical = np.abs(payoff(centre + window * _SAMPLES)).max()
    closeness = SMOOTH + 1e-14 / window  # rounding in ρ shows in a narrow window
    cuts: list[float] = []
    start = centre - spread
    while start < centre + spread:
        good, bad = start, start + window
        tolerance = closeness * max(typical, np.abs(_sample(payoff, start, bad)).max())
        if _fits(_sample(payoff, start, bad), tolerance):
            start += window / 2
            continue
        for _ in range(40):
            middle = (good + bad) / 2
            fits = _fits(_sample(payoff, start, middle), tolerance)
            good, bad = (middle, bad) if fits else (good, middle)
        cuts.append(start := bad)
        if len(cuts) > MAX_CUTS:
            raise InputError(
                f"final_wealth is noisy, or has more than {MAX_CUTS} kinks and jumps: "
                "smooth it, or use a particle scheme"
            )
    return np.array(cuts)


def _sample(payoff: Payoff, low: float, high: float) -> Array:
    return payoff(low + (high - low) * (1 + _SAMPLES) / 2)


def _fits(values: Array, tolerance: float) -> bool:
    """Tell whether the payoff is smooth on an interval, by testing whether a polynomial of degree
    10 comes within `tolerance` of its sampled `values`.
    """
    return bool(np.abs(values - _POLYNOMIALS @ (values @ _POLYNOMIALS)).max() <= tolerance)
