"""This module cuts a price history into periods of a given number of years.

It also predicts how many trading dates such a period will have.

Real dates only come near the end of a period, so a date may count as its end if it is a little
early or late. That is judged from the date itself and the one before it. A later price therefore
never moves the end of a period, and never changes a prediction that was made before it.
"""

from collections.abc import Iterator

import numpy as np

from mvdrift.prices.cleaning import DAYS_PER_YEAR
from mvdrift.support.arrays import Array
from mvdrift.support.errors import warn

DAY, MONTH = 1 / DAYS_PER_YEAR, 1 / 12
LEAST_COVER = 0.8
# Daily, weekly, fortnightly, and any whole number of months. Every new plan takes time to solve.
SPACINGS = np.array([1 / 252, 1 / 52, 1 / 26, *MONTH * np.arange(1, 1201)])
RECENT_STEPS = 5  # their median is not moved by a weekend or a holiday


def planned_steps(horizon: float, earlier: Array, times: Array) -> int:
    """Predict the number of trading steps in an investment period of `horizon` years.

    We go by the spacing of the latest dates. `earlier` holds the times up to the start of the
    investment period, and `times` those from its start to today, in years. With only one date there
    is no spacing to go by, and we assume a month.
    """
    steps = np.concatenate([np.diff(earlier), np.diff(times)])[-RECENT_STEPS:]
    spacing = np.median(steps) if len(steps) else MONTH
    return max(1, round(horizon / SPACINGS[np.abs(np.log(SPACINGS / spacing)).argmin()]))


def _slack(time: Array, span: float, days: float = 1) -> Array:
    """Return the tolerance, for each date, in deciding whether a period of `span` years has ended.

    The result is in years. It is normally a day, since years have 365 or 366; `days` multiplies
    that day. After a long gap between prices it is a week: weekends and holidays move a month's
    last trading day, and the next best date is a whole month away.
    """
    week, step = min(7 * DAY, span / 5), np.diff(time, prepend=time[0])
    return np.where(step > 2 * week, week, days * min(DAY, span / 10))


def first_row_after(time: Array, begin: int, span: float, days: float = 1) -> int:
    """Return the index of the first price dated at least `span` years after row `begin`.

    `time` holds each row's time in years, and the result is len(time) if no row is late enough. A
    row may fall short by `days` days, or by a week if the prices are far apart, as monthly ones
    are.
    """
    reached = time >= time[begin] + span - _slack(time, span, days)
    return begin + 1 + int(np.append(reached[begin + 1 :], True).argmax())


def look_back(time: Array, end: int, span: float) -> int:
    """Return the row that lies `span` years before row `end`, given each row's `time` in years.

    If no row falls on that date, or just before it, we take the next one.
    """
    moment = time[end] - span
    return int(np.searchsorted(time, moment - _slack(time, span)[np.searchsorted(time, moment)]))


def last_row(time: Array, begin: int, horizon: float) -> int:
    """Return the last row of an investment period of `horizon` years that starts at row `begin`.

    That is the first row to reach the period's end, or the row before it if that one overshoots by
    too much. If the prices stop before the period does, the result is len(time).
    """
    row = first_row_after(time, begin, horizon, days=0.5)  # of daily prices, the anniversary
    late = row < len(time) and time[row] > time[begin] + horizon + _slack(time, horizon)[row]
    return row - 1 if late else row


def complete_windows(time: Array, begin: int, horizon: float) -> Iterator[tuple[int, int]]:
    """Cut a history into periods of `horizon` years, and yield the first and last row of each.

    The first starts at row `begin`, and each of the others where the one before it ended. An
    unfinished last period is left out. So, with a warning, is any whose prices cover under 80% of
    the horizon.
    """
    skipped = 0
    while begin < len(time) - 1 and (end := last_row(time, begin, horizon)) < len(time):
        if time[end] - time[begin] >= LEAST_COVER * horizon:
            yield begin, end
        else:
            skipped += 1
        begin = max(end, begin + 1)
    if skipped:
        warn(f"left out {skipped} window(s) that cover under {LEAST_COVER:.0%} of the horizon")
