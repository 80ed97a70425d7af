"""Which cells of a row hold its date."""

import re
from bisect import bisect
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from mvdrift.prices import vocabulary
from mvdrift.prices.dates import BARE_FORMS, fields
from mvdrift.prices.numbers import is_number, read
from mvdrift.prices.sheets import cell_at, split
from mvdrift.prices.vocabulary import Role, mentions, normalise, role
from mvdrift.support.errors import InputError

PROBES = 30  # so many rows are sampled from the top, and as many from the rest


@dataclass(frozen=True)
class Dating:
    """The cells that make up a date, and their form if they are bare numbers."""

    places: tuple[int, ...]
    bare: re.Pattern[str] | None = None

    @property
    def first(self) -> int:
        return self.places[0]

    def of(self, cells: list[str]) -> str:
        """The date as text, with the time from the next cell; empty if the row has none."""
        text = "-".join([cell_at(cells, i).removesuffix(".0") for i in self.places])
        if not fields(text, self.bare):
            return ""
        after = cell_at(cells, max(self.places) + 1)
        return f"{text} {after}" if ":" in after and fields(f"{text} {after}") else text


def find_datings(lines: list[str]) -> list[Dating]:
    """The table's dates, and those of any further table beside it, from left to right."""
    sample = [split(line) for line in lines[:PROBES] + lines[PROBES :: len(lines) // PROBES + 1]]
    texts = list(zip_longest(*sample, fillvalue=""))
    headings = [" ".join(c for c in cells[:PROBES] if not c[:1].isdigit()) for cells in texts]
    headed = {i for i, heading in enumerate(headings) if mentions(heading, vocabulary.DATE)}
    options = [Dating((i,)) for i, cells in enumerate(texts) if any(map(fields, cells))]
    options += _split_dates(sample[:PROBES])
    options += [Dating((i,), form) for i in sorted(headed | {0}) for form in BARE_FORMS]
    found = {
        option: dates
        for option in options
        if (dates := list(filter(None, map(option.of, sample))))
        if not option.bare or option.first in headed or _is_nameless_index(option, sample, dates)
    }
    main = _likeliest(found, headed)
    others = [
        option
        for option, dates in found.items()
        if _stands_alone(option, main, dates, headed)
        and not mentions(headings[option.first], vocabulary.OTHER_DATE)
    ]

    def holds_prices(i: int) -> bool:
        fits = role(headings[i]) not in (Role.OTHER_PRICE, Role.NOT_A_PRICE)
        return fits and any(map(is_number, texts[i]))

    # Two columns of dates belong to separate tables only if a price lies between them.
    datings: list[Dating] = []
    for option in sorted({main, *others}, key=lambda option: option.places):
        if not datings or any(map(holds_prices, range(datings[-1].first + 1, option.first))):
            datings.append(option)
        elif option == main:
            datings[-1] = main
    return datings


def assign_columns(datings: list[Dating], width: int) -> dict[int, Dating]:
    """Each other column has the dates on its left, or on its right if dates end the row."""
    firsts, taken = [d.first for d in datings], {i for d in datings for i in d.places}
    back = firsts[-1] < width - 1 or firsts[0] == 0
    return {i: datings[max(bisect(firsts, i) - back, 0)] for i in range(width) if i not in taken}


def _likeliest(found: dict[Dating, list[str]], headed: set[int]) -> Dating:
    """A volume can pass for yyyymmdd, and a price for a day number: headings and order decide."""
    if not found:
        raise InputError("found no column of dates, so there are fewer than two valid rows")
    for measure in (len, lambda dates: len(set(dates))):
        most = max(map(measure, found.values()))
        found = {option: dates for option, dates in found.items() if 2 * measure(dates) >= most}
    return min(found, key=lambda o: (bool(o.bare) or found[o][0].isdigit(), o.first not in headed))


def _stands_alone(option: Dating, main: Dating, dates: list[str], headed: set[int]) -> bool:
    alike = option.bare == main.bare and len(option.places) == len(main.places) == 1
    if option.bare or dates[0].isdigit():
        return alike and option.first in headed and _runs_one_way(dates)
    named_alike = option.first in headed or main.first not in headed
    return alike and named_alike and 2 * len(set(dates)) > len(dates) > 1


def _is_nameless_index(option: Dating, sample: list[list[str]], dates: list[str]) -> bool:
    row = next(i for i, cells in enumerate(sample) if option.of(cells))
    named = row > 0 and cell_at(sample[row - 1], 0) and len(sample[row - 1]) >= len(sample[row])
    return not named and _runs_one_way(dates)


def _runs_one_way(dates: list[str]) -> bool:
    values = [value for text in dates if (value := read(text.replace(",", "."), ".")) is not None]
    return {(a < b) - (a > b) for a, b in pairwise(values)} in ({1}, {-1})


def _split_dates(rows: list[list[str]]) -> list[Dating]:
    """Columns headed year, month and perhaps day."""
    for cells in rows:
        names = {normalise(c): i for i, c in enumerate(cells) if c.isalpha()}
        year, month, day = (
            [names[word] for word in words.split() if word in names][:1]
            for words in (vocabulary.YEAR, vocabulary.MONTH, vocabulary.DAY)
        )
        if year and month:
            return [Dating((*year, *month, *day)), Dating((*year, *month))]
    return []
