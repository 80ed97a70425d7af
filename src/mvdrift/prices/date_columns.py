"""This module finds which columns of a price file hold the dates."""

import re
from bisect import bisect
from dataclasses import dataclass
from itertools import chain, pairwise, takewhile, zip_longest

from mvdrift.prices.cells import cell_at, is_number, read, split
from mvdrift.prices.dates import BARE_FORMS, fields
from mvdrift.prices.vocabulary import DATE, DATE_PARTS, OTHER_DATE, Role, mentions, normalise, role
from mvdrift.support.errors import InputError

PROBES = 30  # so many rows are sampled from the top, and as many from the rest
UNREAD = "is not a date like 2023-03-01, 01/03/2023, 1 Mar 2023, 20230301 or 2023-03"


@dataclass(frozen=True)
class DateColumn:
    """This class says which cells of a price file's rows hold the date.

    `places` numbers those cells: one, or several for year, month and day. If the dates are plain
    numbers, such as Unix times, `bare` is the regular expression that they match.
    """

    places: tuple[int, ...]
    bare: re.Pattern[str] | None = None

    @property
    def first(self) -> int:
        return self.places[0]

    def of(self, cells: list[str]) -> str:
        """Return the date in a row of `cells`, as text, or empty text if the row has none.

        A time of day in the next cell is added to it.
        """
        text = "-".join([cell_at(cells, i).removesuffix(".0") for i in self.places])
        if not fields(text, self.bare):
            return ""
        after = cell_at(cells, max(self.places) + 1)
        return f"{text} {after}" if ":" in after and fields(f"{text} {after}") else text


def find_date_columns(lines: list[str]) -> list[DateColumn]:
    """Find the columns that hold the dates in a price file's lines, from left to right.

    There is usually one. A file with several tables side by side has one for each table.
    """
    sample = [split(line) for line in lines[:PROBES] + lines[PROBES :: len(lines) // PROBES + 1]]
    texts = list(zip_longest(*sample, fillvalue=""))
    headings = [" ".join(c for c in cells[:PROBES] if not c[:1].isdigit()) for cells in texts]
    headed = {i for i, heading in enumerate(headings) if mentions(heading, DATE)}
    options = [DateColumn((i,)) for i, cells in enumerate(texts) if any(map(fields, cells))]
    options += _split_dates(sample[:PROBES])
    options += [DateColumn((i,), form) for i in sorted(headed | {0}) for form in BARE_FORMS]
    found = {
        option: dates
        for option in options
        if (dates := list(filter(None, map(option.of, sample))))
        if not option.bare or option.first in headed or _is_unheaded_date(option, sample, dates)
    }
    if not found:
        cells = chain(*(texts[i] for i in headed), *texts)
        cell = next((f": {c!r:.40} {UNREAD}" for c in cells if re.search(r"\d\d", c)), "")
        raise InputError(f"found no column of dates, so there are fewer than two valid rows{cell}")
    main = _likeliest(found, headed)
    others = [
        option
        for option, dates in found.items()
        if _is_second_table(option, main, dates, headed)
        and not mentions(headings[option.first], OTHER_DATE)
    ]

    def holds_prices(i: int) -> bool:
        fits = role(headings[i]) not in (Role.OTHER_PRICE, Role.NOT_A_PRICE)
        return fits and any(map(is_number, texts[i]))

    # Two columns of dates belong to separate tables only if a price lies between them.
    kept: list[DateColumn] = []
    for option in sorted({main, *others}, key=lambda option: option.places):
        if not kept or any(map(holds_prices, range(kept[-1].first + 1, option.first))):
            kept.append(option)
        elif option == main:
            kept[-1] = main
    return kept


def has_dated_numbers(lines: list[str]) -> bool:
    """Tell whether at least two of these lines hold both a date and a number."""
    try:
        dates = find_date_columns(lines)[0]
    except InputError:
        return False
    rows = (enumerate(cells) for cells in map(split, lines) if dates.of(cells))
    return sum(any(is_number(c) and i not in dates.places for i, c in row) for row in rows) > 1


def assign_columns(dates: list[DateColumn], width: int) -> dict[int, DateColumn]:
    """Match each column of data in a price file with the column of dates that it belongs to.

    A file of `width` columns may hold several tables side by side, each with its own dates. A
    column normally belongs to the nearest column of dates on its left. If the file's last column
    holds dates and its first does not, we take the nearest on the right instead. The result maps
    each data column's index to its column of dates.
    """
    firsts, taken = [d.first for d in dates], {i for d in dates for i in d.places}
    back = firsts[-1] < width - 1 or firsts[0] == 0
    return {i: dates[max(bisect(firsts, i) - back, 0)] for i in range(width) if i not in taken}


def _likeliest(found: dict[DateColumn, list[str]], headed: set[int]) -> DateColumn:
    """Choose a price file's column of dates, when several columns could be read as dates.

    `found` maps each candidate to a sample of its dates. We first drop any that has under half as
    many dates, or distinct dates, as the best.

    Plain numbers can look like dates by chance: a trading volume like 20240131, and a price like a
    spreadsheet's serial number for a day. So we prefer dates that are not plain numbers. After that
    we prefer the columns in `headed`, whose heading says "date" or the like.
    """
    for measure in (len, lambda dates: len(set(dates))):
        most = max(map(measure, found.values()))
        found = {option: dates for option, dates in found.items() if 2 * measure(dates) >= most}
    return min(found, key=lambda o: (bool(o.bare) or found[o][0].isdigit(), o.first not in headed))


def _is_second_table(option: DateColumn, main: DateColumn, dates: list[str], headed: set) -> bool:
    """Tell whether a further column of dates in a price file starts a second table.

    Some price files put several tables side by side, each with one asset's dates and prices. `main`
    is the column already chosen as the file's dates, and `option` is the further one. `dates` is a
    sample of the dates in `option`. `headed` holds the indices of the columns whose heading says
    "date" or the like.
    """
    alike = option.bare == main.bare and len(option.places) == len(main.places) == 1
    if option.bare or dates[0].isdigit():
        return alike and option.first in headed and _runs_one_way(dates)
    named_alike = option.first in headed or main.first not in headed
    return alike and named_alike and 2 * len(set(dates)) > len(dates) > 1


def _is_unheaded_date(option: DateColumn, sample: list[list[str]], dates: list[str]) -> bool:
    """Tell whether the plain numbers in a price file's first column are really dates.

    We take them for dates if the column has no heading, and its numbers only rise or only fall.
    """
    row = next(i for i, cells in enumerate(sample) if option.of(cells))
    named = row > 0 and cell_at(sample[row - 1], 0) and len(sample[row - 1]) >= len(sample[row])
    first_table = takewhile(bool, map(option.of, sample[row:PROBES]))
    return not named and (_runs_one_way(dates) or _runs_one_way(list(first_table)))


def _runs_one_way(dates: list[str]) -> bool:
    """Tell whether the numbers only rise, or only fall, as dates would."""
    values = [value for text in dates if (value := read(text.replace(",", "."), ".")) is not None]
    return {(a < b) - (a > b) for a, b in pairwise(values)} in ({1}, {-1})


def _split_dates(rows: list[list[str]]) -> list[DateColumn]:
    """Look for a date that is split over columns headed year, month and perhaps day.

    Return the ways to read it, with and without the day, or an empty list if these rows have no
    such headings.
    """
    for cells in rows:
        names = {normalise(c): i for i, c in enumerate(cells) if c.isalpha()}
        year, month, day = ([names[w] for w in x.split() if w in names][:1] for x in DATE_PARTS)
        if year and month:
            return [DateColumn((*year, *month, *day)), DateColumn((*year, *month))]
    return []
