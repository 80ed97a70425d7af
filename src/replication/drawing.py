"""What the topics' figures share."""

from typing import Any

from matplotlib.axes import Axes

from mvdrift.support.arrays import Array
from mvdrift.support.statistics import decay_rate, root_mean_square
from mvdrift.support.style import SERIES

SAMPLER_NAMES = {"plain": "plain", "girsanov": "Girsanov"}


def decay(axes: Axes, rungs: Array, errors: Array, label: str, series: int) -> dict[str, Any]:
    rate, rms = decay_rate(rungs, errors), root_mean_square(errors)
    fitted = f"{rate.value:.2f} ± {rate.high - rate.value:.2f}"
    axes.plot(rungs, rms, label=f"{label}: {fitted}", **SERIES[series])
    return {"sizes": rungs, "rms": rms, "rate": vars(rate)}
