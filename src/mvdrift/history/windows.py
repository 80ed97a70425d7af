"""This module cuts a price history into periods of a given number of years.

It also predicts how many trading dates such a period will have.

There is seldom a price on the very day that a period ends. So a date that is a little early or late
may count as the end. Whether it does depends only on that date and the one before it. Appending
later prices therefore never moves the end of a period, and never changes an earlier prediction of
the number of trading dates.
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
    """Return, for each date, how far it may miss the end of a period and still count as that end.

    `time` holds the dates, `span` is the period's length, and these and the result are all in
    years. The tolerance is normally `days` days. The default is one day, because a year may have
    365 days or 366.

    For a date that follows a long gap, as with monthly prices, the tolerance is a week. Weekends
    and holidays move a month's last trading day, and the next best date is a whole month away. Both
    tolerances are reduced for a very short period.
    """
    week, step = min(7 * DAY, span / 5), np.diff(time, prepend=time[0])
    return np.where(step > 2 * week, week, days * min(DAY, span / 10))


def first_row_after(time: Array, begin: int, span: float, days: float = 1) -> int:
    """Return the index of the first price dated at least `span` years after row `begin`.

    `time` holds each row's time in years. A row still counts if it is up to `days` days too early.
    If the prices are far apart, as monthly ones are, it may be up to a week too early. The result
    is len(time) if no row is late enough.
    """
    reached = time >= time[begin] + span - _slack(time, span, days)
    return begin + 1 + int(np.append(reached[begin + 1 :], True).argmax())


def look_back(time: Array, end: int, span: float) -> int:
    """Return the row that lies `span` years before row `end`, given each row's `time` in years.

    There may be no price on exactly that date. So we take the first row that is dated on or after
    it, allowing a row to be a day early, or a week early if the prices are far apart.
    """
    moment = time[end] - span
    return int(np.searchsorted(time, moment - _slack(time, span)[np.searchsorted(time, moment)]))


def last_row(time: Array, begin: int, horizon: float) -> int:
    """Return the last row of an investment period of `horizon` years that starts at row `begin`.

    `time` holds each row's time in years. We take the first row whose date reaches the end of the
    period, within a small tolerance. If that date is too far past the end, we take the previous row
    instead. If the prices stop before the period does, the result is len(time).
    """
    row = first_row_after(time, begin, horizon, days=0.5)  # of daily prices, the anniversary
    late = row < len(time) and time[row] > time[begin] + horizon + _slack(time, horizon)[row]
    return row - 1 if late else row


def complete_windows(time: Array, begin: int, horizon: float) -> Iterator[tuple[int, int]]:
    """Cut a history into periods of `horizon` years, and yield the first and last row of each.

    `time` holds each row's time in years. The first period starts at row `begin`, and each later
    one starts where the previous one ended. An unfinished last period is left out. We also leave
    out, with a warning, any period whose prices span less than 80% of the horizon.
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
