"""The rules that every price history must meet, whether it came from a file or from pandas."""

from itertools import combinations

import numpy as np
import pandas as pd

from mvdrift.support.errors import InputError, warn

DAYS_PER_YEAR = 365.25
# A price ratio, and how many of the series' own standard deviations make it suspect.
SUSPECT_JUMPS = ((1.8, 0), (1.4, 8), (1.2, 20))
SHOWN_JUMPS = 5


def clean(prices: pd.Series | pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """One row per date, oldest first, with NaN where only some assets have a price.

    `notes` receives what was dropped and why.
    """
    frame = _by_date(prices)
    for name, series in frame.items():
        bad = series[(series < 0) | np.isinf(series)]
        if len(bad):
            kind = "negative" if bad.iloc[0] < 0 else "infinite"
            raise InputError(
                f"{name!r} has the {kind} price {bad.iloc[0]:g} on {bad.index[0].date()}"
            )
    zero, rows = frame == 0, len(frame)
    present = frame.mask(zero)
    merged = _merge_repeats(present)
    for name, series in merged.items():
        reasons = {
            "missing": int(frame[name].isna().sum()),
            "zero (counted as missing)": int(zero[name].sum()),
            "repeated": int(present[name].count() - series.count()),
        }
        why = ", ".join(f"{count} {reason}" for reason, count in reasons.items() if count)
        kept = series.count()
        notes.append(f"column {name!r}: kept {kept} rows, dropped {rows - kept}{why and ': '}{why}")
        if kept < 2:
            raise InputError(f"{name!r} has fewer than two valid rows")
    merged = merged.dropna(how="all")
    _refuse_identical(merged)
    for name, series in merged.items():
        _warn_about_span(name, series)
        _warn_about_jumps(name, series.dropna())
    return merged


def years_since_start(dates: pd.DatetimeIndex) -> np.ndarray:
    return (dates - dates[0]).days.to_numpy() / DAYS_PER_YEAR


def _by_date(prices: pd.Series | pd.DataFrame) -> pd.DataFrame:
    if isinstance(prices, pd.Series):
        prices = prices.to_frame("price" if prices.name is None else prices.name)
    if not isinstance(prices, pd.DataFrame) or prices.shape[1] == 0:
        raise InputError("prices must be a pandas Series or DataFrame indexed by date")
    if prices.columns.has_duplicates:
        raise InputError("two columns have an identical name")
    try:
        index = (
            prices.index.to_timestamp()
            if isinstance(prices.index, pd.PeriodIndex)
            else prices.index
        )
        if len(index) and pd.api.types.is_numeric_dtype(index):
            raise ValueError
        dates = pd.to_datetime(index, format="ISO8601").tz_localize(None).normalize()
        if dates.hasnans:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError("prices must be indexed by date, with no date missing") from None
    try:
        values = prices.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"prices must be numbers: {error}") from None
    return pd.DataFrame(values, dates.rename("date"), prices.columns).sort_index(kind="stable")


def _merge_repeats(frame: pd.DataFrame) -> pd.DataFrame:
    by_date = frame.groupby(level=0)
    low, high = by_date.min(), by_date.max()
    for row, column in np.argwhere((low < high).to_numpy())[:1]:
        raise InputError(
            f"the duplicate date {low.index[row].date()} has conflicting prices for "
            f"{low.columns[column]!r}: {low.iat[row, column]:.10g} and {high.iat[row, column]:.10g}"
        )
    return low


def _refuse_identical(frame: pd.DataFrame) -> None:
    values = frame.to_numpy().T
    for i, j in combinations(range(len(values)), 2):
        if np.array_equal(values[i], values[j], equal_nan=True):
            raise InputError(
                f"the columns {frame.columns[i]!r} and {frame.columns[j]!r} are identical"
            )


def _warn_about_span(name: object, series: pd.Series) -> None:
    first, last = series.first_valid_index(), series.last_valid_index()
    if first > series.index[0]:
        warn(f"{name!r} lists late, on {first.date()}; prices start on {series.index[0].date()}")
    if last < series.index[-1]:
        warn(
            f"{name!r} ends early, on {last.date()}; the history runs to {series.index[-1].date()}"
        )


def _warn_about_jumps(name: object, series: pd.Series) -> None:
    size = np.abs(np.diff(np.log(series.to_numpy())))
    scaled = size / np.sqrt(np.diff(years_since_start(series.index)))
    # 0.6745 turns a median absolute move into a standard deviation.
    deviation = np.median(scaled) / 0.6745
    suspect = [(size > np.log(ratio)) & (scaled > k * deviation) for ratio, k in SUSPECT_JUMPS]
    jumps = np.flatnonzero(np.any(suspect, axis=0))
    for i in jumps[:SHOWN_JUMPS]:
        warn(
            f"{name!r} jumps from {series.iloc[i]:g} to {series.iloc[i + 1]:g} on "
            f"{series.index[i + 1].date()}: check for an unadjusted split or a change of unit"
        )
    if len(jumps) > SHOWN_JUMPS:
        dates = ", ".join(str(day.date()) for day in series.index[jumps[SHOWN_JUMPS:][:20] + 1])
        warn(f"{name!r} has {len(jumps) - SHOWN_JUMPS} more such jumps, starting with {dates}")
