"""Dates in their usual spellings. A time or zone is ignored: the day counts as it is written."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta

from dateutil import parser

from mvdrift.support.errors import InputError
from mvdrift.support.options import DATE_ORDERS

_CLOCK = re.compile(
    r"(?:[T\s,]+|(?<=日))\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?:\s*[a-z+\-−(][\w\s:+\-/.()]*)?$", re.I
)
_ZONE = re.compile(r"(?<=^\d{4}-\d\d-\d\d)(?:Z|[+-]\d\d:\d\d)$")
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+", re.I)
_NUMERIC = re.compile(
    r"(\d{4}|\d\d?)(?:([-/.]) ?| |[年년] ?)(\d\d?)(?:\2 ?| |[月월] ?)(\d{4}|\d\d?)[.日일]?"
)
_COMPACT = re.compile(r"(1[89]\d\d|2[01]\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:T?\d{6}Z?)?")
_YEAR_MONTH = re.compile(r"(\d{4})[-/M](\d\d?)|(\d\d?)/(\d{4})")
_MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_GAP = r"[-/., ]{0,2}"
_NAMED = re.compile(
    rf"(?:{_DAY}{_GAP}{_MONTH}{_GAP}|{_MONTH}{_GAP}{_DAY}[-/., ]{{1,2}})(?P<year>\d{{4}}|\d\d)"
    rf"|{_MONTH}{_GAP}\d{{4}}|\d{{4}}{_GAP}{_MONTH}(?:{_GAP}{_DAY})?",
    re.I,
)
_SERIAL = re.compile(r"\d{5}(?:\.\d+)?|\d{9,10}|\d{12,13}")
LONGEST = 64


def _day_part(text: str) -> str:
    return _WEEKDAY.sub("", _ZONE.sub("", _CLOCK.sub("", text)))


def looks_like_date(text: str) -> bool:
    if not 6 <= len(text) <= LONGEST:
        return False
    day = _day_part(text)
    return any(form.fullmatch(day) for form in (_NUMERIC, _COMPACT, _YEAR_MONTH, _NAMED))


def looks_like_serial(text: str) -> bool:
    """A spreadsheet's day number, or Unix time in seconds or milliseconds."""
    return bool(_SERIAL.fullmatch(text))


def parse_dates(
    cells: Sequence[str], lines: Sequence[int], order: str | None, notes: list[str]
) -> list[date]:
    """Read a whole column in one day/month order: `order`, or the only one that fits every row."""
    days = [_day_part(cell) for cell in cells]
    readings = {
        name: [_parse(day, name) for day in days] for name in ([order] if order else DATE_ORDERS)
    }
    valid = {name: [d for d in found if d] for name, found in readings.items() if all(found)}
    if not valid:
        bad = min(readings.values(), key=lambda found: found.count(None)).index(None)
        how = f"in {order} order" if order else "in the order of the other rows"
        raise InputError(f"line {lines[bad]}: {cells[bad]!r} is not a date {how}")
    return _settle(valid, days, notes)


def _settle(valid: dict[str, list[date]], days: list[str], notes: list[str]) -> list[date]:
    first = next(iter(valid.values()))
    differing = [i for i, day in enumerate(first) if any(v[i] != day for v in valid.values())]
    if not differing:
        return first
    example = days[differing[0]]
    spans = {name: max(found) - min(found) for name, found in valid.items()}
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
    notes.append(f"read {example!r} as {chosen[differing[0]]}; --date-order overrides that")
    return chosen


def _parse(day: str, order: str) -> date | None:
    try:
        if match := _NUMERIC.fullmatch(day):
            return _from_fields([match[1], match[3], match[4]], order)
        if match := _COMPACT.fullmatch(day):
            return date(*map(int, match.groups()))
        if match := _YEAR_MONTH.fullmatch(day):
            return date(int(match[1] or match[4]), int(match[2] or match[3]), 1)
        if match := _NAMED.fullmatch(day):
            parsed = parser.parse(
                day, default=datetime(2000, 1, 1), dayfirst=day[0].isdigit()
            ).date()
            return parsed.replace(year=_year(match["year"])) if match["year"] else parsed
        if float(day) < 1e6:
            return date(1899, 12, 30) + timedelta(days=int(float(day)))
        return date(1970, 1, 1) + timedelta(seconds=int(day) // (1000 if len(day) > 10 else 1))
    except (ValueError, OverflowError):
        return None


def _from_fields(fields: list[str], order: str) -> date:
    named = dict(zip("ymd" if len(fields[0]) == 4 else order, fields, strict=True))
    return date(_year(named["y"]), int(named["m"]), int(named["d"]))


def _year(text: str) -> int:
    """A price history lies in the past, which settles the century of a two-digit year."""
    if len(text) == 1:
        raise ValueError(text)
    if len(text) == 4:
        return int(text)
    return int(text) + (2000 if 2000 + int(text) <= date.today().year + 1 else 1900)
