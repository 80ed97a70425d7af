"""What an engine takes and hands back: S starts, and their particles at the horizon."""

from collections.abc import Callable
from dataclasses import dataclass

from mvdrift.support.arrays import Array


@dataclass(frozen=True)
class Starts:
    """S points from which particles set out: grid index (S,), in increasing order, state (p, S),
    risk (d, S) and log deflator (S,)."""

    index: Array
    state: Array
    risk: Array
    log_deflator: Array

    def __getitem__(self, part: slice) -> "Starts":
        return Starts(
            self.index[part], self.state[:, part], self.risk[:, part], self.log_deflator[part]
        )


@dataclass(frozen=True)
class Cloud:
    """Values are (S, m) and derivatives (d, S, m).

    `log_weight` is log(ρ_T/ρ_t) for plain particles, and the logarithm of the weight that stands
    for (ρ_T/ρ_t)^k for particles tilted towards power k. A payoff of None means 1. `income` holds
    the deflated income and its derivative.
    """

    log_weight: Array
    score: Array
    payoff: Array | None = None
    payoff_slope: Array | None = None
    income: tuple[Array, Array] | None = None


# Called with the starts and the tilt: 0 for plain particles, else the power k.
Sweep = Callable[[Starts, int], Cloud]
