"""Returns, compounded into an index or noticed where prices were expected."""

import numpy as np
import pandas as pd

from mvdrift.prices.vocabulary import LEVEL, RETURN, mentions
from mvdrift.support.errors import InputError, warn


def as_prices(
    series: pd.Series, unit: str | None, start: pd.Timestamp | None, notes: list[str]
) -> pd.Series:
    """Returns in `unit` become the value of 100 invested one period before the first of them."""
    if unit is None:
        _warn_if_returns(str(series.name), series.to_numpy())
        return series
    notes.append("compounded the returns, from 100 one period before the first")
    returns = series.sort_index(kind="stable")
    growth = returns if unit == "gross" else 1 + returns / (100 if unit == "percent" else 1)
    growth = growth.mask((growth <= 0) & (growth.index < (start or growth.index[0])))
    known = growth.dropna()
    if len(known) and (known.min() <= 0 or not 0.5 < known.median() < 1.5):
        raise InputError(
            f"with --returns {unit}, {returns.name!r} multiplies wealth by {known.min():g} on "
            f"{known.idxmin().date()} and typically by {known.median():g}: check the unit"
        )
    if gaps := (growth.isna() & growth.ffill().notna() & growth.bfill().notna()).sum():
        warn(f"{returns.name!r} lacks {gaps} return(s), and the index takes them as zero")
    repeated = pd.MultiIndex.from_arrays([growth.index, growth]).duplicated() & growth.notna()
    with np.errstate(over="ignore"):
        return 100 * growth.mask(repeated, 1).cumprod()


def _warn_if_returns(name: str, values: np.ndarray) -> None:
    """A price remembers its level. Gross returns scatter about 1, each one afresh."""
    values = values[values > 0]
    near_one = len(values) > 1 and values.max() < 10 and abs(np.median(values) - 1) < 0.25
    afresh = near_one and len(values) >= 30 and np.diff(values).var() > 1.4 * values.var()
    if afresh or (mentions(name, RETURN) and (near_one or not mentions(name, LEVEL))):
        warn(f"{name!r} looks like returns, yet is read as prices: --returns compounds them")
