"""This module works out what the prices seen so far reveal about the hidden drift.

Let S be the prices, σ the volatility matrix and r the riskless rate. The investor can compute the
excess log return rescaled to unit volatility, which we call the *signal*:

    X_t = σ⁻¹(log(S_t/S_0) + (diag(σσᵀ)/2 − r)t).

It equals θt + W_t, where θ is the unknown price of risk and W a Brownian motion. Let drift state k
have the prior probability p_k and the price of risk θ_k. Bayes' rule gives it the weight
p_k exp(θ_k·X_t − |θ_k|²t/2). The sum F of these weights is the likelihood ratio of the prices.
Dividing the weights by F gives the posterior probabilities, which solve the paper's equation (3.6).
F also gives the random discount factor ρ of the paper's (3.8), which the code calls the deflator:
ρ_t = exp(−rt)/F.

If the drift switches between states, the posterior depends on the whole price path, and follows
Wonham's filter. Over a time step h we let the drift's Markov chain run for h/2, apply Bayes' rule,
and let the chain run for h/2 again. F is then the product of the steps' likelihoods.

Time is the first axis of every array, and assets or states the last. Any axes between are paths.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from mvdrift.market.chain import transitions
from mvdrift.market.model import Market
from mvdrift.support.arrays import Array, running_sum


def log_probabilities(probabilities: Array) -> Array:
    """Return the logarithms of probabilities, with −∞ for a zero and no warning."""
    with np.errstate(divide="ignore"):
        return np.log(probabilities)


def log_sum_exp(values: Array) -> Array:
    """Return log Σ exp(values) over the last axis, without overflow.

    We do not use SciPy's `logsumexp`, because importing it would make the program take a third
    longer to start.
    """
    top = values.max(axis=-1)
    return top + np.log(np.exp(values - top[..., None]).sum(axis=-1))


def softmax(values: Array) -> Array:
    """Turn log weights into probabilities that sum to 1 over the last axis."""
    weights = np.exp(values - values.max(axis=-1, keepdims=True))
    return weights / weights.sum(axis=-1, keepdims=True)


def log_mixture(log_weights: Array, exponents: Array) -> Array:
    """Return the logarithm of a weighted average of exponentials, log Σ w exp(a), over the last
    axis. The weights w sum to 1, and a stands for `exponents`.

    It keeps its full relative precision when the result is near zero.
    """
    result = np.asarray(log_sum_exp(log_weights + exponents))
    near = (np.abs(result) < 0.1) & (exponents.max(axis=-1) < 600)
    if near.any():
        terms = np.exp(log_weights) * np.expm1(np.minimum(exponents, 600))
        result[near] = np.log1p(terms.sum(axis=-1)[near])
    return result


def along_time(time: Array, like: Array) -> Array:
    """Reshape a list of times so that it broadcasts along the first axis of `like`."""
    return time.reshape(-1, *[1] * (like.ndim - 1))


def state_exponents(theta: Array, time: Array | float, signal: Array) -> Array:
    """Return the log likelihood of each drift state, given the prices up to a time t.

    For state k it is θ_k·X − |θ_k|²t/2, where θ_k is that state's price of risk, and X, the
    `signal`, is the excess log return rescaled to unit volatility.
    """
    return signal @ theta.T - time * (theta**2).sum(axis=1) / 2


def _split_steps(market: Market, time: Array, signal: Array) -> tuple[Array, Array]:
    """Compute the log likelihood of the prices and the probability of each drift state, at each
    time, for a drift that switches between states.

    Each step lets the drift switch for half the step, applies Bayes' rule, and lets it switch for
    the other half.
    """
    transition = lru_cache(maxsize=32)(partial(transitions, market.generator))
    log_likelihood = np.zeros(signal.shape[:-1])
    posterior = np.empty((*log_likelihood.shape, market.states))
    posterior[0] = market.probabilities
    for i, step in enumerate(np.diff(time)):
        half = transition(step / 2)
        before = log_probabilities(posterior[i] @ half)
        exponents = state_exponents(market.theta, step, signal[i + 1] - signal[i])
        log_likelihood[i + 1] = log_likelihood[i] + log_mixture(before, exponents)
        posterior[i + 1] = softmax(before + exponents) @ half
    return log_likelihood, np.minimum(posterior, 1)


@dataclass(frozen=True, eq=False)
class Observation:
    """This class holds observed prices over time, and computes what the investor can infer from
    them, such as the probability of each possible drift.
    """

    market: Market
    time: Array
    log_price: Array

    def at(self, rows: Array) -> "Observation":
        """Return a copy of this price history that keeps only some of its times.

        `rows` holds the indices of the times to keep, and must include 0.

        The drift's probabilities at those times still use all the earlier prices, kept or not.
        """
        part = Observation(self.market, self.time[rows], self.log_price[rows])
        for name in ("log_likelihood", "log_posterior"):
            vars(part)[name] = getattr(self, name)[rows]
        return part

    @property
    def price(self) -> Array:
        """Return the price of each asset at each time."""
        with np.errstate(over="ignore"):
            return np.exp(self.log_price)

    @cached_property
    def signal(self) -> Array:
        """Return the excess log return since time 0, rescaled to unit volatility.

        We call it the signal. It equals X_t = θt + W_t, where θ is the unknown price of risk and W
        a Brownian motion.
        """
        market = self.market
        drag = (market.sigma**2).sum(axis=1) / 2 - market.rate
        excess = self.log_price - self.log_price[0] + along_time(self.time, self.log_price) * drag
        return excess @ market.sigma_inverse.T

    @cached_property
    def _exponents(self) -> Array:
        return state_exponents(self.market.theta, along_time(self.time, self.signal), self.signal)

    @cached_property
    def _switching_filter(self) -> tuple[Array, Array]:
        return _split_steps(self.market, self.time, self.signal)

    @cached_property
    def log_likelihood(self) -> Array:
        """Return the log likelihood ratio of the prices so far.

        The ratio compares this market with one in which every drift equals the riskless rate. Our
        formulas call its logarithm log F.
        """
        if self.market.switches:
            return self._switching_filter[0]
        return log_mixture(log_probabilities(self.market.probabilities), self._exponents)

    @cached_property
    def log_posterior(self) -> Array:
        """Return the logarithm of each drift state's probability, given the prices so far."""
        if self.market.switches:
            return log_probabilities(self._switching_filter[1])
        joint = log_probabilities(self.market.probabilities) + self._exponents
        return joint - log_sum_exp(joint)[..., None]

    @cached_property
    def posterior(self) -> Array:
        """Return each drift state's probability, given the prices so far."""
        return np.exp(self.log_posterior)

    @property
    def deflator(self) -> Array:
        """Return the random discount factor ρ at each time, which the code calls the deflator.

        A payment Y at time t costs E[ρ_t Y] today.

        We compute ρ_t as exp(−rt)/F, where r is the riskless rate and F the likelihood ratio of the
        prices so far. The likelihood ratio compares this market with one in which every drift
        equals the riskless rate.
        """
        discount = self.market.rate * along_time(self.time, self.log_likelihood)
        with np.errstate(over="ignore"):
            return np.exp(-discount - self.log_likelihood)

    @cached_property
    def innovation_increments(self) -> Array:
        """Return the unexpected part of each step's return, rescaled to unit volatility.

        These are the steps of the innovation process ν in the paper's equation (3.5). Each expected
        return uses only the prices up to the start of its step. With constant drifts the results
        are exact martingale differences: their mean is 0 given the past. If the drift switches,
        that mean is of the order of the step's square, as a switch within the step is left out.
        """
        expected = self.posterior[:-1] @ self.market.theta
        steps = along_time(np.diff(self.time), expected)
        return np.diff(self.signal, axis=0) - expected * steps

    @property
    def innovation(self) -> Array:
        """Return the innovation process ν_t: the running sum of the unexpected parts of the
        returns, rescaled to unit volatility.
        """
        return running_sum(self.innovation_increments)
