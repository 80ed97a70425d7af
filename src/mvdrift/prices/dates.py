"""This module reads the dates in a price file, in any of the usual formats.

A time zone is ignored: the day and the time count as they are written.
"""

import re
from datetime import date, datetime, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from mvdrift.prices.vocabulary import is_name, month_numbers
from mvdrift.support.errors import InputError, warn
from mvdrift.support.options import DATE_ORDERS

Fields = dict[str, str]  # y, m or a month's name, and d; or a, b and c in an order yet unknown

_CLOCK = re.compile(
    r"(?:(?:[T\s,]+|(?<=日))(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d(?:[.,]\d+)?))?"
    r"(?P<rest>\s*[a-z+\-−(][\w\s:+\-/.()]*)?|(?<=^\d{4}-\d\d-\d\d)(?:Z|[+-]\d\d:\d\d))$",
    re.I,
)
_WEEKDAY = re.compile(r"((?:[^\W\d_]|-){2,})\.?,?\s+(.*)")
_YEAR = r"(?P<y>1[6-9]\d\d|2[01]\d\d)"
_NAME = r"(?P<name>[^\W\d_]{3,12})\.?"
_DAY = r"(?P<d>\d\d?)(?:st|nd|rd|th|er|º)?"
_GAP = r"(?:[-/., ]{0,2}| de | of )"
_FORMS = [
    re.compile(form, re.I)
    for form in (
        r"(?P<a>\d{4}|\d\d?)(?:([-/.]) ?| |[年년] ?)(?P<b>\d\d?)(?:\2 ?| |[月월] ?)"
        r"(?P<c>\d{4}|\d\d?)[.日일]?",
        rf"{_YEAR}(?P<m>0[1-9]|1[0-2])(?P<d>[0-3]\d)(?:[T ]?(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d)?Z?)?",
        r"(?P<y>\d{4})[-/M年년] ?(?P<m>\d\d?)[月월]?",
        r"(?P<m>\d\d?)[-/](?P<y>\d{4})",
        rf"{_DAY}{_GAP}{_NAME}{_GAP}(?P<y>\d{{4}}|\d\d)(?: ?[гр]\.?)?",
        rf"{_NAME}{_GAP}{_DAY}[-/., ]{{1,2}}(?P<y>\d{{4}}|\d\d)",
        rf"{_NAME}{_GAP}(?P<y>\d{{4}}|(?<=[-/])\d\d)",
        rf"(?P<y>\d{{4}}){_GAP}{_NAME}(?:{_GAP}{_DAY}\.?)?",
    )
]
# A price could pass for these, so they count only where a heading or their place says "date".
DAY_NUMBER = re.compile(r"(?P<days>\d{5}(?:\.\d+)?)")
UNIX_TIME = re.compile(r"(?P<ticks>-?\d{7,19}(?:\.\d+)?)")
BARE_FORMS = (
    DAY_NUMBER,
    UNIX_TIME,
    re.compile(r"(?=\d{6}$)(?P<y>1[6-9]\d\d|2[01]\d\d)?(?P<m>\d+)"),
    re.compile(rf"{_YEAR}(?:[.,](?P<hundredths>\d\d?))?"),
    re.compile(rf"(?P<m>\d\d)\.{_YEAR}"),
)
EPOCH = datetime(1899, 12, 30)


@lru_cache(maxsize=2**16)
def fields(text: str, bare: re.Pattern | None = None) -> Fields | None:
    """Split a written date into parts such as year, month and day, or return None for other text.

    The result maps each part's name to its text. In a date such as 01/02/2024 we cannot yet tell
    the day from the month, so the three parts are named a, b and c.

    `bare` is for dates that are written as plain numbers, such as Unix times. If it is given, the
    text must match that regular expression, and no other form of date is accepted.
    """
    if bare:
        match = bare.fullmatch(text)
        return match.groupdict("") if match else None
    if not 6 <= len(text) <= 64 or re.fullmatch(r"\d*\.\d*", text):
        return None
    clock = _CLOCK.search(text)
    for form in _FORMS:
        if match := form.fullmatch(text[: clock.start()] if clock else text):
            found = match.groupdict("") | (clock.groupdict("") if clock else {})
            if "name" not in found or is_name(found["name"], "months"):
                return found
    match = _WEEKDAY.fullmatch(text)
    rest = fields(match[2]) if match else None
    return rest if match and rest and is_name(match[1], "days") else None


def could_be_date(text: str) -> bool:
    """Tell whether the text is a written date, or a plain number that might stand for one."""
    return any(fields(text.removesuffix(".0"), form) for form in (None, *BARE_FORMS))


def parse_dates(
    cells: pd.Series, bare: re.Pattern | None, order: str | None, epoch: datetime, notes: list[str]
) -> pd.DatetimeIndex:
    """Convert a price file's column of dates from text into pandas dates.

    `cells` holds the text, indexed by line number. If the dates are plain numbers, such as Unix
    times, `bare` is the regular expression that they match. `order` gives the order of day, month
    and year, such as "dmy", and is detected if it is None. A spreadsheet may store a date as a
    number of days, and `epoch` is the date from which it counts them.
    """
    if bare is DAY_NUMBER:
        times = pd.to_datetime(cells.to_numpy(float), unit="D", origin=epoch).round("ms")
    elif bare is UNIX_TIME:
        times = pd.to_datetime(_unix_seconds(cells.to_numpy(float)), unit="s").round("ms")
    else:
        times = _read_fields([fields(cell, bare) for cell in cells], cells, order, notes)
    if bare:
        notes.append(f"read {cells.iloc[0]!r} as {times[0].date()}")
    return times


def _unix_seconds(counts: np.ndarray) -> np.ndarray:
    """Convert Unix times, which count from 1970, into seconds, whether they are in s, ms, µs or ns.

    We guess each number's unit from its magnitude. That guess is unreliable for a date close to
    1970, whose number is small in any unit. So if there is such a date, we read all the numbers in
    the unit guessed for the largest.
    """
    size = np.abs(counts)
    units = 1000.0 ** np.searchsorted([1e10, 1e13, 1e16], size, side="right")
    if size.max() < 1e8 or (size / units).max() > 5e9:
        raise InputError(f"dates such as {size.max():.0f} are neither yyyymmdd nor Unix time")
    return counts / (units.max() if (size / units).min() < 1e8 else units)


def _read_fields(parts: list, cells: pd.Series, order: str | None, notes: list[str]) -> pd.Index:
    """Build a column's dates from the year, month and day that were split out of each cell.

    Day and month must come in the same order in every row. That is `order`, such as "dmy", if it is
    given, and otherwise the one that fits all the rows.
    """
    names = {each["name"] for each in parts if "name" in each}
    months = month_numbers(names, notes) if names else {}
    unordered = cells[[0 < len(each.get("a", "")) < 4 for each in parts]]
    orders = [order] if order else DATE_ORDERS if len(unordered) else ["ymd"]
    readings = {name: [_time(each, name, months) for each in parts] for name in orders}
    # Without a unit, pandas 2 counts in nanoseconds, which end in the year 2262.
    valid = {k: pd.Index(found, "datetime64[us]") for k, found in readings.items() if all(found)}
    if not valid:
        line = cells.index[min(readings.values(), key=lambda found: found.count(None)).index(None)]
        how = f"in {order} order" if order else "in the order of the other rows"
        raise InputError(f"line {line}: {cells[line]!r} is not a date {how}")
    times = _choose_order(valid, list(cells), notes)
    in_order = times.is_monotonic_increasing or times.is_monotonic_decreasing
    if 0 < len(unordered) < len(cells) and not in_order:
        warn(
            f"true dates and text such as {unordered.iloc[0]!r} are mixed and out of order: "
            "a spreadsheet may have swapped day and month, so download the file again"
        )
    short = all("d" not in each and len(each.get("y", "")) == 2 for each in parts)
    if short and not order and 2 * (times.month[1:] == times.month[:-1]).sum() >= len(times):
        raise InputError(
            f"{cells.iloc[0]!r} is ambiguous: it may be a day with no year; --date-order mdy "
            "reads it as a month and a year"
        )
    return times


def _choose_order(valid: dict[str, pd.Index], cells: list[str], notes: list[str]) -> pd.Index:
    """Decide whether dates such as 01/02/03 put the day, the month or the year first.

    `valid` has an entry for each order, such as "dmy", under which every row is a real date. The
    entry holds the dates as read in that order. We return the dates of the likeliest order. If more
    than one order is likely, we raise an `InputError` that asks the user to choose.
    """
    first = next(iter(valid.values()))
    differing = np.flatnonzero(np.any([times != first for times in valid.values()], axis=0))
    if not len(differing):
        return first
    example = _CLOCK.sub("", cells[differing[0]])
    spans = {name: times.max() - times.min() for name, times in valid.items()}
    # Two-digit years can nearly always be read first, but that scatters the days over decades.
    likely = [name for name in valid if name != "ymd" or spans[name] == min(spans.values())]
    if "." in example and likely == ["dmy", "mdy"]:
        likely = ["dmy"]  # dots are a day-first convention
    if len(likely) > 1:
        options = " or ".join(f"--date-order {name}" for name in likely)
        raise InputError(
            f"the day/month order of dates like {example!r} is ambiguous: give {options}"
        )
    chosen = valid[likely[0]]
    notes.append(f"read {example!r} as {chosen[differing[0]].date()}; --date-order overrides that")
    return chosen


def _time(parts: Fields, order: str, months: dict[str, int]) -> datetime | None:
    """Build a date and time from its written parts, or return None if there is no such date.

    `order`, such as "dmy", says how to read 01/02/03. `months` maps the names of months to their
    numbers.
    """
    if "a" in parts:
        letters = "ymd" if len(parts["a"]) == 4 else order
        parts = parts | dict(zip(letters, (parts["a"], parts["b"], parts["c"]), strict=True))
    month = months[parts["name"]] if "name" in parts else parts.get("m")
    if parts.get("hundredths"):
        month = parts["hundredths"].ljust(2, "0")  # 1871.1 is October
    try:
        day = datetime(_year(parts["y"]), int(month or 1), int(parts.get("d") or 1))
    except ValueError:
        return None
    if not parts.get("H"):
        return day
    hour, seconds = int(parts["H"]), 60 * int(parts["M"]) + float(parts["S"].replace(",", ".") or 0)
    if half := re.match(r"\s*([ap])\.? ?m\b", parts.get("rest", "").lower()):
        hour = hour % 12 + 12 * (half[1] == "p")
    return day + timedelta(seconds=min(3600 * hour + seconds, 86399.999))


def _year(text: str) -> int:
    """Convert the text of a year to a number, so that "99" is 1999 and "05" is 2005.

    A two-digit year is put in this century, unless that would be later than next year.
    """
    if len(text) != 2:
        return int(text) if len(text) == 4 else 0  # which no date has
    return int(text) + (2000 if 2000 + int(text) <= date.today().year + 1 else 1900)
