"""This module defines a market of d assets, whose drift takes one of K values (states) that the
investor cannot see.

The investor knows the possible drifts μ_k, their prior probabilities p_k and the volatility matrix
σ. She sees only the prices S, which are driven by a Brownian motion W:

    dS_i / S_i = μ_i dt + (σ dW)_i,    P(μ = μ_k) = p_k

The state is drawn once at the start, unless the market's `switching` rates make it jump as a Markov
chain. The paper's model, its equation (3.1), is the case d = 1, σ = 1 and K = 2, with no switching.
"""

import math
import os
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    ValidationError,
    model_validator,
)

from mvdrift.market import chain
from mvdrift.market.labels import labels_of, require_same_order
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, gathered_warnings, warn
from mvdrift.support.options import MAX_ASSETS, MAX_STATES
from mvdrift.support.validation import OwnHelp, one_line

PRIOR_TOLERANCE = 1e-6
MAX_CONDITION = 1e7
MAX_MAGNITUDE = 1e100
MAX_SIGNAL = 1000.0  # |θ|√T
MIN_SIGNAL = 1e-60
MAX_GROWTH = 100.0  # |r|T
LOW_LOADING, LOW_DIAGONAL = 0.15, 0.1  # as variances, these are volatilities of 39% and 32%


def _number(value: Any) -> float:
    """Read one value as a finite float. Text such as "1e-3" is allowed, and a boolean is not."""
    try:
        if isinstance(value, bool):
            raise TypeError
        number = float(value.replace("\u2212", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{value!r:.60} is not a number") from None
    if not abs(number) <= MAX_MAGNITUDE:
        raise ValueError(f"{value!r:.60} is not a finite number below {MAX_MAGNITUDE:g}")
    return number


def _numbers(value: Any) -> Any:
    """Read a number, or equally long nested lists of numbers, as floats and tuples."""
    value = value.to_numpy() if hasattr(value, "to_numpy") else value
    value = value.tolist() if hasattr(value, "tolist") else value
    if not isinstance(value, list | tuple):
        return _number(value)
    items = tuple(_numbers(item) for item in value)
    if not items:
        raise ValueError("the list is empty")
    if len({np.shape(item) for item in items}) > 1:
        raise ValueError("the rows differ in length")
    return items


def _positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"must be positive, not {value:g}")
    return value


def _copied(compute: Callable[["Market"], Array]) -> Any:
    """Turn a method that returns an array into a property that computes it once, and returns a
    fresh copy on every use.

    Other cached results rely on the stored array, so a caller must not be able to change it.
    """
    key = f"_{compute.__name__}"

    @wraps(compute)
    def get(market: "Market") -> Array:
        if key not in vars(market):
            vars(market)[key] = compute(market)
        return vars(market)[key].copy()

    return property(get)


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, AfterValidator(_positive)]
Numbers = Annotated[Any, BeforeValidator(_numbers)]
OptionalNumbers = Annotated[Any, BeforeValidator(lambda v: v if v is None else _numbers(v))]


class Market(BaseModel, metaclass=OwnHelp):
    """A market holds the model of the asset prices, and the investor's initial wealth and target.

    There are d assets. Their drift takes one of K possible values, called states, and the investor
    cannot see which.

    The arguments are the keys of a market file. Rates, drifts and volatilities are fractions per
    year. A market cannot be changed, and a value that cannot be used raises `InputError`.
    A likely mistake, such as a percentage, gets a `ReliabilityWarning`. NumPy arrays and
    pandas objects may stand for lists, and pandas labels must agree in order between the keys.

    rate            the riskless rate r
    horizon         T, in years
    volatility      a number, d numbers with a `correlation`, or the d × d volatility matrix σ
    correlation     a d × d matrix, needed with d > 1 volatilities (default None)
    drifts          one entry per state: a number, or a list of d numbers
    prior           the K probabilities of the states at time 0
    initial_wealth  y0
    target          z, the mean of final wealth
    floor           the least final wealth allowed (default None: no limit)
    switching       K × K rates per year, from the row's state to the column's, with 0 or minus the
                    row's sum on the diagonal (default None: the drift never changes)

    >>> import mvdrift
    >>> market = mvdrift.Market(
    ...     rate=0.02, horizon=1, volatility=0.2, drifts=[0.15, -0.10], prior=[0.7, 0.3],
    ...     initial_wealth=100, target=108,
    ... )
    >>> market.theta.round(2).tolist()
    [[0.65], [-0.6]]
    >>> market.replace(switching=[[0, 0.3], [0.7, 0]]).generator.tolist()
    [[-0.3, 0.3], [0.7, -0.7]]
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    rate: Number
    horizon: Positive
    volatility: Numbers
    correlation: OptionalNumbers = None
    drifts: Numbers
    prior: Numbers
    initial_wealth: Positive
    target: Positive
    floor: Number | None = None
    switching: OptionalNumbers = None

    def __init__(self, /, **values: Any) -> None:
        try:
            super().__init__(**values)
        except ValidationError as error:
            raise one_line(error, type(self).model_fields) from None
        self._keep_labels(labels_of(values))
        for doubt in _doubts(self):
            warn(doubt)

    def replace(self, **changes: Any) -> Self:
        """Return a copy of the market with some arguments changed, and check it as a new market.

        Warnings that the original market has already given are not repeated.
        """
        with gathered_warnings(show=False) as doubts:
            market = type(self)(**{**self.model_dump(), **changes})
        market._keep_labels(vars(self).get("_labels", {}) | labels_of(changes))
        for doubt in doubts:
            if doubt not in _doubts(self):
                warn(doubt)
        return market

    def _keep_labels(self, labels: dict) -> None:
        """Check that any pandas inputs list the states and assets in the same order, and store
        their labels so that `replace` can check new inputs against them.
        """
        require_same_order(labels)
        vars(self)["_labels"] = labels

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Return a validated copy of the market with the arguments in `update` changed.

        This overrides pydantic's method of the same name, so that it behaves as `replace` does.
        """
        # pydantic's own copy would keep the cached arrays of the old values.
        return self.replace(**(update or {}))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Market) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash(tuple(self.model_dump().values()))

    @property
    def states(self) -> int:
        """Return K, the number of states that the drift can be in."""
        return len(self.mu)

    @property
    def assets(self) -> int:
        """Return d, the number of risky assets."""
        return self.mu.shape[1]

    @_copied
    def mu(self) -> Array:
        """Return the drift of each asset in each state, (K, d)."""
        drifts = np.atleast_1d(self.drifts)
        return drifts.reshape(len(drifts), -1)

    @_copied
    def sigma(self) -> Array:
        """Return the volatility matrix σ, (d, d).

        Row i says how strongly asset i's return responds to each of the d Brownian motions.
        """
        if np.ndim(self.volatility) == 2:
            return np.array(self.volatility)
        scales = np.atleast_1d(self.volatility)
        if self.correlation is None:
            return np.diag(scales)
        return scales[:, None] * np.linalg.cholesky(np.array(self.correlation))

    @_copied
    def sigma_inverse(self) -> Array:
        """Return the inverse of the volatility matrix, (d, d)."""
        return np.linalg.inv(self.sigma)

    @_copied
    def theta(self) -> Array:
        """Return the price of risk in each drift state: the excess return per unit of volatility.

        For state k it is θ_k = σ⁻¹(μ_k − r). The shape is (states, assets).
        """
        return (self.mu - self.rate) @ self.sigma_inverse.T

    @_copied
    def probabilities(self) -> Array:
        """Return the prior probabilities of the states, rescaled to sum to exactly 1, (K,)."""
        prior = np.atleast_1d(self.prior)
        return prior / prior.sum()

    @_copied
    def generator(self) -> Array:
        """Return the generator Q of the Markov chain that the drift follows, (states, states).

        Entry (j, k) is the yearly rate of switching from state j to state k, and each row sums to
        0.
        """
        if self.switching is None:
            return np.zeros((self.states, self.states))
        rates = np.array(self.switching) * (1 - np.eye(self.states))
        return rates - np.diag(rates.sum(axis=1))

    @property
    def switches(self) -> bool:
        """Tell whether the drift can switch, which it can if any switching rate is positive."""
        return self.switching is not None and bool(self.generator.any())

    @property
    def gap(self) -> float:
        """Return the target for mean final wealth, minus the final wealth from investing everything
        at the riskless rate.
        """
        return self.target - self.initial_wealth * math.exp(self.rate * self.horizon)

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_states(self)
        if self.switching is not None:
            chain.check_rates(np.array(self.switching), self.states, self.horizon)
        _check_volatility(self)
        _check_signal(self)
        return self


def _check_states(market: Market) -> None:
    """Raise an error unless the prior gives one valid probability for each possible drift, and the
    numbers of drift states and of assets are within our limits.
    """
    if np.ndim(market.drifts) > 2:
        raise ValueError("drifts: give one number, or one list of numbers, per state")
    if market.states > MAX_STATES:
        raise ValueError(f"drifts: {market.states} states, above the limit of {MAX_STATES}")
    if market.assets > MAX_ASSETS:
        raise ValueError(f"drifts: {market.assets} assets, above the limit of {MAX_ASSETS}")
    prior = np.atleast_1d(market.prior)
    if prior.shape != (market.states,):
        raise ValueError(f"prior: needs one probability for each of the {market.states} drifts")
    if prior.min() < 0:
        raise ValueError(f"prior: {prior.min():g} is not a probability")
    if abs(prior.sum() - 1) > PRIOR_TOLERANCE:
        raise ValueError(f"prior: must sum to 1, not {prior.sum():.9g}")


def _check_volatility(market: Market) -> None:
    """Refuse a volatility of the wrong shape, or one that leaves some portfolio with no risk."""
    d = market.assets
    volatility = np.atleast_1d(market.volatility)
    if volatility.shape not in ((d,), (d, d)):
        raise ValueError(
            f"volatility: the drifts list {d} asset(s), so give {d} or {d} × {d} values"
        )
    if volatility.ndim == 1 and volatility.min() <= 0:
        raise ValueError(f"volatility: must be positive, not {volatility.min():g}")
    if market.correlation is not None:
        if volatility.ndim == 2:
            raise ValueError("correlation: goes with one volatility per asset, not with a matrix")
        _check_correlation(np.array(market.correlation), d)
    elif volatility.ndim == 1 and d > 1:
        raise ValueError("correlation: is needed with one volatility per asset")
    singular_values = np.linalg.svd(market.sigma, compute_uv=False)
    if singular_values[-1] <= max(singular_values[0] / MAX_CONDITION, 1 / MAX_MAGNITUDE):
        raise ValueError("volatility: is singular, so some portfolio of the assets has no risk")


def _check_correlation(matrix: Array, assets: int) -> None:
    """Refuse a matrix that is not a positive definite correlation matrix of the assets."""
    if matrix.shape != (assets, assets):
        raise ValueError(f"correlation: must be a {assets} × {assets} matrix")
    if max(np.abs(matrix - matrix.T).max(), np.abs(np.diag(matrix) - 1).max()) > 1e-9:
        raise ValueError("correlation: must be symmetric, with ones on the diagonal")
    if np.linalg.eigvalsh(matrix)[0] <= MAX_CONDITION**-2:
        raise ValueError("correlation: is singular or not positive definite")


def _check_signal(market: Market) -> None:
    """Raise an error if the riskless rate or the drifts are too large to compute with, or if every
    drift equals the riskless rate, so that investing can earn nothing extra.
    """
    if abs(market.rate) * market.horizon > MAX_GROWTH:
        raise ValueError(f"rate: times the horizon it is above the limit of {MAX_GROWTH:g}")
    signal = np.abs(market.theta).max(axis=1) * math.sqrt(market.horizon)
    if signal[chain.reachable(market.generator, market.probabilities)].max() < MIN_SIGNAL:
        raise ValueError("drifts: every drift equals the rate, so no strategy can move the mean")
    if signal.max() > MAX_SIGNAL:
        raise ValueError(
            f"drifts: (drift − rate) / volatility × √horizon is {signal.max():.3g}, "
            f"above the limit of {MAX_SIGNAL:g}"
        )


def _doubts(market: Market) -> Iterator[str]:
    """Yield a warning's text for each of the market's values that is allowed but is probably a
    mistake.

    We look for a percentage given in place of a fraction, a covariance matrix given in place of the
    volatility matrix, and a target below what the riskless rate alone would give.
    """
    for key, plausible in (("rate", 0.5), ("drifts", 2.0), ("volatility", 3.0)):
        value = max(np.ravel(getattr(market, key)), key=abs)
        if abs(value) >= plausible:
            yield (
                f"{key}: {value:g} means {100 * value:g}% a year. Rates are fractions per year, "
                f"as are drifts and volatilities: write {value / 100:g} for {value:g}%"
            )
    if np.ndim(market.volatility) == 2 and _is_like_covariance(market.sigma):
        yield (
            "volatility: this symmetric matrix looks like a covariance, but is read as loadings. "
            "For a covariance give the volatilities and a correlation, or its Cholesky factor"
        )
    if market.gap < 0:
        riskless = market.target - market.gap
        yield f"target: {market.target:g} is below the {riskless:g} that cash gives with no risk"


def _is_like_covariance(matrix: Array) -> bool:
    """Tell whether a volatility matrix looks like a covariance matrix that was given by mistake.

    True volatility matrices are often diagonal, so a diagonal matrix is suspect only if all its
    diagonal entries are small.
    """
    diagonal = np.diag(matrix)
    if np.count_nonzero(matrix) == len(matrix):
        return len(matrix) > 1 and 0 < diagonal.min() <= diagonal.max() < LOW_DIAGONAL
    low = diagonal.min() < LOW_LOADING
    return low and np.allclose(matrix, matrix.T) and np.linalg.eigvalsh(matrix)[0] > 0


def require_market(value: object, name: str = "market") -> None:
    """Refuse anything but a Market, and say how to get one from what was given."""
    if isinstance(value, Market):
        return
    if isinstance(value, str | os.PathLike):
        remedy = f"read it with mvdrift.load_market({os.fspath(value)!r:.80})"
    elif isinstance(value, Mapping):
        remedy = "make one with mvdrift.Market(**keys)"
    elif hasattr(value, "terminal"):  # a LinearBSDE, whose import would slow every command
        remedy = "a BSDE goes to mvdrift.solve_bsde"
    else:
        remedy = "get one from mvdrift.load_market or mvdrift.Market"
    raise InputError(f"{name} must be a Market, not a {type(value).__name__}: {remedy}")
