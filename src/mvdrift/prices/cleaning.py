"""This module checks and tidies price histories, by the same rules for files and pandas tables."""

import re
from datetime import date

import numpy as np
import pandas as pd

from mvdrift.prices.vocabulary import LEVEL, RETURN, mentions
from mvdrift.support.errors import InputError, warn

DAYS_PER_YEAR = 365.25
# A price ratio, and how many of the series' own standard deviations make it suspect.
SUSPECT_JUMPS = ((1.8, 0), (1.4, 8), (1.2, 20))
STALE_STEPS, STALE_DAYS = 10, 28  # a run of one price is suspect once it reaches both
OFFSET = re.compile(r"(?<=:\d\d)([.\d]*) ?(Z|[+-][\d:]+)$")
NEGATIVE = ": compound returns (--returns), or remove the sign of a bid-ask midpoint (CRSP)"


def clean(
    prices: pd.Series | pd.DataFrame, notes: list[str], *, since: str | date | None = None
) -> pd.DataFrame:
    """Check a user's pandas table of prices, and return it with one row per date, oldest first.

    If an asset has no price on a date when others do, its entry is NaN. We append messages to the
    list `notes`, to say which rows were dropped and why. A bad price that is dated before `since`
    is not an error, and counts as missing.
    """
    start = day_of(since)
    frame = _by_time(prices, start)
    joined = join(dict(frame.items()), notes, start, prices.attrs.get("compounded", False))
    return joined.set_axis(frame.columns, axis=1)


def from_start(frame: pd.DataFrame, start: pd.Timestamp | None) -> pd.DataFrame:
    """Drop the rows of a price table that are dated before `start`.

    We always keep the last two rows in which every asset has a price. So the table stays usable
    even if `start` is on or after its last date. The caller can then compare `start` with that last
    date, and report a start that is too late.
    """
    full = frame.dropna().index
    return frame.loc[min(start, full[-2]) :] if start and len(full) > 1 else frame


def years_since_start(dates: pd.DatetimeIndex) -> np.ndarray:
    """Return the time from the first date to each date, in years of 365.25 days."""
    return (dates - dates[0]).days.to_numpy() / DAYS_PER_YEAR


def day_of(start: str | date | None) -> pd.Timestamp | None:
    """Convert a user's start date to a Timestamp at midnight. None stays None."""
    if start is None:
        return None
    try:
        return pd.to_datetime(start, format="ISO8601").tz_localize(None).normalize()
    except (TypeError, ValueError, AttributeError):
        raise InputError(f"start must be a date such as 2020-01-31, not {start!r}") from None


def local_times(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the time stamps of prices, after checking that a time zone has not shifted their day.

    A price stamped at local midnight can fall on the previous day once it is converted to UTC. If
    the stamps look as if that has happened, we warn, but leave them as they are written.

    We correct the stamps in one case only: when some are at 00:00 and all the others at 23:00, as
    happens when the clocks change for summer. We then move each 23:00 to the next midnight, and
    warn.
    """
    if set((times - times.normalize()).seconds) == {0, 23 * 3600}:
        warn("stamps move between 00:00 and 23:00 as clocks change: 23:00 counts as the next day")
        return times.ceil("D")
    sunday = (times.day_of_week == 6) & (times.hour >= 11) & (5 not in times.day_of_week)
    late = times[(sunday | (times.hour >= 22)) & (times.minute % 30 == 0)]
    if len(late) and times.unique().normalize().is_unique:
        warn(
            f"a stamp such as {late.max():%A %Y-%m-%d %H:%M}, if in UTC, may be local midnight "
            "of the next day; each day is taken as it is written"
        )
    return times


def join(
    assets: dict[str, pd.Series], notes: list[str], start: pd.Timestamp | None, compounded: bool
) -> pd.DataFrame:
    """Combine the assets' prices into one table, with a row for each date, and warn of odd data.

    We warn of very large moves, and of a price that stays unchanged for weeks, only from the date
    `start` on. We also warn if a column's name suggests that it holds returns and not prices. That
    warning is skipped if `compounded` is True, which says that we built these prices from returns.
    """
    daily = {name: _by_day(name, series, notes, start) for name, series in assets.items()}
    frame = pd.DataFrame(daily).sort_index().dropna(how="all").rename_axis("date")
    seen: dict[bytes, str] = {}
    for name, values in zip(assets, frame.to_numpy().T, strict=True):
        if (twin := seen.setdefault(values.tobytes(), name)) is not name:
            raise InputError(f"the columns {twin!r} and {name!r} are identical")
        _warn_about_span(name, np.flatnonzero(values > 0), frame.index)
        _warn_about_returns(str(name), values[values > 0], trust_name=not compounded)
    if (first := frame.index[0].date()) > date.today():
        warn(f"the dates lie in the future, from {first} on: are the years of another calendar?")
    if start and len(full := frame.dropna().index) > 1 and start < full[0]:
        warn(f"start ({start.date()}) is before the first price, so {full[0].date()} is used")
    if len(used := from_start(frame, start)) < len(frame):
        notes.append(f"left out {len(frame) - len(used)} row(s) before the start")
    for name, values in zip(assets, used.to_numpy().T, strict=True):
        known, days = values[values > 0], used.index[values > 0]
        _warn_about_jumps(name, known, days)
        _warn_about_stale_prices(name, known, days)
    return frame


def _by_time(prices: pd.Series | pd.DataFrame, start: pd.Timestamp | None) -> pd.DataFrame:
    """Convert a user's Series or DataFrame to a table of floats indexed by time, or refuse it."""
    if isinstance(prices, pd.Series):
        prices = prices.to_frame("price" if prices.name is None else prices.name)
    if not isinstance(prices, pd.DataFrame) or prices.shape[1] == 0:
        raise InputError("prices must be a pandas Series or DataFrame indexed by date")
    if prices.columns.has_duplicates:
        raise InputError("two columns have an identical name")
    index = prices.index
    numbered = len(index) and pd.api.types.is_numeric_dtype(index)
    try:
        if isinstance(index, pd.PeriodIndex):
            index = index.to_timestamp()
        elif not isinstance(index, pd.DatetimeIndex):
            # Offsets differ across a change of clocks, and converting them would move the day.
            index = index.map(lambda stamp: OFFSET.sub(r"\1", str(stamp)))
        times = pd.to_datetime(index, format="ISO8601").tz_localize(None)
        if numbered or times.hasnans:
            raise ValueError
    except (TypeError, ValueError):
        raise InputError("prices must be indexed by date, with no date missing") from None
    if start:  # earlier text counts as missing
        unreadable = prices.apply(pd.to_numeric, errors="coerce").isna()
        prices = prices.mask(unreadable & (times < start)[:, None])
    try:
        values = prices.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"prices must be numbers: {error}") from None
    return pd.DataFrame(values, local_times(times), prices.columns)


def _by_day(name: str, series: pd.Series, notes: list, start: pd.Timestamp | None) -> pd.Series:
    """Return one asset's last valid price of each day, and record in `notes` what was dropped.

    A price of zero counts as missing. A negative or infinite price raises an `InputError`, unless
    it is dated before `start`, in which case it counts as missing too.
    """
    times, values = series.index, series.to_numpy()
    bad = (values < 0) | np.isinf(values)
    if bad.any() and len(refused := series[bad].sort_index().loc[start:]):
        time, value = refused.index[0], refused.iloc[0]
        kind, advice = ("negative", NEGATIVE) if value < 0 else ("infinite", "")
        raise InputError(f"{name!r} has the {kind} price {value:g} on {time.date()}{advice}")
    valid = (values > 0) & ~bad
    daily = pd.Series(np.where(valid, values, np.nan), times, name=name, copy=False)
    if not (times.is_unique and times.is_normalized):
        daily = _last_of_day(daily.dropna(), notes, start)
    kept = np.count_nonzero(daily.to_numpy() > 0)
    reasons = {
        "missing": np.count_nonzero(np.isnan(values)),
        "zero (counted as missing)": np.count_nonzero(values == 0),
        "invalid before the start": np.count_nonzero(bad),
        "repeated": np.count_nonzero(valid) - kept,
    }
    why = ", ".join(f"{count} {reason}" for reason, count in reasons.items() if count)
    notes.append(
        f"column {name!r}: kept {kept} rows, dropped {len(times) - kept}{why and ': '}{why}"
    )
    if kept < 2:
        raise InputError(f"{name!r} has fewer than two valid rows")
    if len(zeros := times[values == 0]) and zeros.max() > (last := times[valid].max()):
        warn(
            f"{name!r} ends in zeros after {last.date()}, and they count as missing: if the asset "
            "became worthless, every result leaves out that total loss"
        )
    return daily


def _last_of_day(prices: pd.Series, notes: list[str], start: pd.Timestamp | None) -> pd.Series:
    """Reduce one asset's prices to one for each day, by keeping the day's last.

    A day's last time stamp may appear twice, with different prices. That raises an `InputError`,
    unless the day is before `start`, in which case the day's price counts as missing.
    """
    stamps = prices.groupby(level=0).agg(["min", "max"])
    days = stamps.groupby(stamps.index.normalize()).last()
    conflict = days["min"] < days["max"]
    if len(refused := days[conflict].loc[start:]):
        day, low, high = next(refused.itertuples())
        raise InputError(
            f"the duplicate date {day.date()} has conflicting prices for {prices.name!r}: "
            f"{low:.10g} and {high:.10g}"
        )
    if len(days) < len(stamps):
        notes.append("some days have rows at several times: took the last price of each day")
    return days["min"].mask(conflict)


def _warn_about_span(name: object, rows: np.ndarray, days: pd.DatetimeIndex) -> None:
    """Warn if an asset's prices begin later, or end earlier, than those of the others."""
    if rows[0] > 0:
        warn(f"{name!r} lists late, on {days[rows[0]].date()}; prices start on {days[0].date()}")
    if rows[-1] < len(days) - 1:
        last = days[rows[-1]].date()
        warn(f"{name!r} ends early, on {last}; the history runs to {days[-1].date()}")


def _warn_about_returns(name: str, values: np.ndarray, trust_name: bool) -> None:
    """Warn if a column that is read as prices looks like returns, by its name or by its values.

    The values give it away if they scatter independently about 1, as gross returns do (1.01 for a
    gain of 1%). A true price would stay near the previous one. We go by the name only if
    `trust_name` is True.
    """
    near_one = values.max() < 10 and abs(np.median(values) - 1) < 0.25
    scattered = near_one and len(values) >= 30 and np.diff(values).var() > 1.4 * values.var()
    named = trust_name and mentions(name, RETURN) and (near_one or not mentions(name, LEVEL))
    if scattered or named:
        warn(f"{name!r} looks like returns, yet is read as prices: compound them (--returns)")


def _warn_about_jumps(name: object, values: np.ndarray, days: pd.DatetimeIndex) -> None:
    """Warn of moves so large that they may be a stock split or a change of unit."""
    size = np.abs(np.diff(np.log(values)))
    if size.max() <= np.log(min(SUSPECT_JUMPS)[0]):
        return
    scaled = size / np.sqrt(np.diff(years_since_start(days)))
    deviation = np.median(scaled) / 0.6745  # from the median move to a standard deviation
    suspect = [(size > np.log(ratio)) & (scaled > k * deviation) for ratio, k in SUSPECT_JUMPS]
    if len(jumps := np.flatnonzero(np.any(suspect, axis=0))):
        shown = [f"from {values[i]:g} to {values[i + 1]:g} on {days[i + 1]:%F}" for i in jumps[:10]]
        listed = ", ".join(shown) + f", and {len(jumps) - 10} more times" * (len(jumps) > 10)
        warn(f"{name!r} jumps {listed}: check for an unadjusted split or a change of unit")


def _warn_about_stale_prices(name: object, values: np.ndarray, days: pd.DatetimeIndex) -> None:
    """Warn if a price stays the same for weeks, as when gaps were filled by repeating it."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    longest = np.diff(starts).argmax()
    first, last = starts[longest], starts[longest + 1] - 1
    if last - first >= STALE_STEPS and (days[last] - days[first]).days >= STALE_DAYS:
        warn(
            f"{name!r} is unchanged at {values[first]:g} from {days[first]:%F} to {days[last]:%F}: "
            "if those prices were filled in, leave them out"
        )
