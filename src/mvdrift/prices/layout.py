"""This module finds the table within a price file: its dated rows, and the headings above them."""

import re
from collections import Counter
from itertools import pairwise, product
from statistics import mode

from mvdrift.prices.cells import NO_VALUE, SEPARATOR, UNSAVED, cell_at, is_missing, is_number, split
from mvdrift.prices.date_columns import DateColumn, find_date_columns
from mvdrift.prices.unpacking import Sheet
from mvdrift.prices.vocabulary import DATE, mentions
from mvdrift.support.errors import InputError, warn


class Layout:
    """This class finds the table of prices in a file or worksheet, among any titles and notes.

    It stores what it finds in three attributes. `lines` maps the number of each line that has a
    date to that line's text. `dates` has an entry for each column of dates, which maps line numbers
    to the text of the dates. `labels` lists the headings of each column.
    """

    def __init__(self, sheet: Sheet, notes: list[str]):
        live = {n: x for n, x in sheet.lines.items() if x.strip() and not _is_comment(x)}
        columns = find_date_columns(list(live.values()))
        rows = {n: split(line, max(columns[-1].places) + 2) for n, line in live.items()}
        self.dates = {column: _dates(column, rows, live) for column in columns}
        if end := _end_of_first_table(live, self.dates[columns[0]]):
            notes.append(f"took the first of several tables, which ends on line {end}")
            live = {n: line for n, line in live.items() if n <= end}
            self.dates = {column: _dates(column, rows, live) for column in columns}
        self.lines = {n: live[n] for n in sorted(set().union(*self.dates.values()))}
        widths = {n: line.count(SEPARATOR) + 1 for n, line in self.lines.items()}
        where, width, top = columns[0].first, mode(widths.values()), min(self.lines)
        above = {n: split(line) for n, line in sheet.lines.items() if n < top}
        while above and _is_record(above[max(above)], where, width):
            top, _ = above.popitem()
        self.header = _header_rows(list(above.values()), where, width)
        self._report_undated({n: line for n, line in live.items() if n >= top})
        if self.header and sheet.delimiter and self._has_row_names(where, width, sheet.delimiter):
            self.header = [["", *cells] for cells in self.header]
        room = max(map(len, self.header), default=width)
        for n, size in widths.items():
            if sheet.delimiter and size > room and any(split(live[n])[room:]):
                raise InputError(
                    f"line {n} has {size} cells where {room} are expected: "
                    "a number may hold an unquoted comma"
                )
        self.labels = self._labels(max(widths.values()))

    def _report_undated(self, lines: dict[int, str]) -> None:
        """Warn that we drop the table's rows that hold data but no readable date.

        A date that is an Excel formula with no saved result is an error instead.
        """
        for n, line in lines.items():
            if UNSAVED in line and UNSAVED in (cell_at(split(line), d.first) for d in self.dates):
                raise InputError(f"line {n}: the date {NO_VALUE}")
        rows = {n: split(line) for n, line in lines.items() if n not in self.lines}
        lost = [n for n, r in rows.items() if r not in self.header and not all(map(is_missing, r))]
        if lost:
            warn(f"dropped {len(lost)} row(s) without a readable date, the first on line {lost[0]}")

    def _has_row_names(self, where: int, width: int, delimiter: str) -> bool:
        """Tell whether the data rows start with an extra cell that has no heading above it.

        The R language writes its row names that way, so the headings must move one column to the
        right.
        """
        headings = self.header[-1]
        if max(map(len, self.header)) != width - 1 or mentions(cell_at(headings, where), DATE):
            return False
        first = ",".join(split(self.lines[min(self.lines)])[where:])
        halves = delimiter == "," and re.search(r",[^\w.,]*\d+,\d", first)
        named = max((i + 1 for i, cell in enumerate(headings) if cell), default=0)
        return not halves and any(cell_at(split(line), named) for line in self.lines.values())

    def _labels(self, width: int) -> list[tuple[str, ...]]:
        """Return the headings of each column, from the top row down.

        A heading in an upper row also covers the blank cells to its right.
        """
        rows = [[cell_at(cells, i) for i in range(width)] for cells in self.header]
        named = {i for i in range(width) if rows and rows[-1][i]} - {d.first for d in self.dates}
        blank_above = [i for i in sorted(named) if not all(row[i] for row in rows)]
        for row, i in product(rows[:-1], range(2 if len(self.dates) == 1 else 1, width)):
            row[i] = row[i] or row[i - 1]
        labels = [tuple(dict.fromkeys(row[i] for row in rows if row[i])) for i in range(width)]
        # Columns that were moved leave a heading twice in one group, or outside every group.
        endings = Counter(labels[i][k:] for i in named for k in range(len(labels[i])))
        if unclear := [i for i in blank_above if endings[labels[i]] > 1]:
            warn(
                f"no upper heading fits column {unclear[0] + 1} ({rows[-1][unclear[0]]!r}), "
                "so a name may give another asset's prices: write one above every column"
            )
        return labels


def _is_comment(line: str) -> bool:
    first = split(line, 1)[0]
    return first.startswith(("#", "//")) and first not in ("#", "#N/A")


def _dates(column: DateColumn, rows: dict[int, list[str]], lines: dict[int, str]) -> dict[int, str]:
    """Return the text of the date in the given column, for each line of the file that has one.

    A title above the table is left out, even if it holds a date.
    """
    found = {n: text for n in lines if (text := column.of(rows[n]))}
    first = next((n for n in found if any(map(is_number, split(lines[n])))), 0)
    gap = max((n for n in lines if n < first and n not in found), default=0)
    return {n: text for n, text in found.items() if n > gap}


def _end_of_first_table(lines: dict[int, str], dates: dict[int, str]) -> int | None:
    """Find where the first table ends, if a price file has several tables one below another.

    The result is a line number, or None if the file has a single table. We recognise a new table
    when the dates start again below a title, with different numbers. Another page of the same
    table, or another ticker's rows, do not count as a new table.
    """
    top = min(dates, default=0)
    for end, n in pairwise(dates):
        if n > end + 2 and dates[n] == dates[top]:
            changed = set(split(lines[n])) - set(split(lines[top]))
            if changed and all(map(is_number, changed)):
                return end
    return None


def _is_record(cells: list[str], where: int, width: int) -> bool:
    """Tell whether a row at the top of a price file's table holds data, and not column headings.

    The row, `cells`, lies just above the dated rows, and has no date that we can read. `where` is
    the index of the column of dates, and `width` is the usual number of cells in a row.

    Numbers in the row suggest that it is data. But whole numbers alone are not enough, because they
    may be headings: the symbols of stocks on the Tokyo exchange are whole numbers.
    """
    numbers = [cell for i, cell in enumerate(cells) if i != where and is_number(cell)]
    date = cell_at(cells, where)
    marked = date == UNSAVED or re.search(r"^\d|[-/.]\d|^(#n/a|n/?a|nan|null)$", date, re.I)
    shaped = len(cells) >= width and not mentions(date, DATE)
    return shaped and any(marked or not cell.isalnum() for cell in numbers)


def _header_rows(above: list[list[str]], where: int, width: int) -> list[list[str]]:
    """Return the rows just above the data that label its columns, leaving out titles and notes."""
    header: list[list[str]] = []
    for cells in reversed(above):
        others = [cell for i, cell in enumerate(cells) if cell and i != where]
        has_labels = any(cell.isalnum() or not is_number(cell) for cell in others)
        is_note = bool(header) and len(cells) <= 2 < len(header[-1])
        if has_labels and not _is_comment(cells[0]) and not is_note:
            header.insert(0, cells)
        elif header:
            break
    if header or not above:
        return header
    # The heading itself may be commented out, or be the one word that R puts above a series.
    last = above[-1]
    one_word = len(last) == width - 1 == 1 and re.fullmatch(r"[\w.^]+", last[0])
    commented = len(last) == width and _is_comment(last[0])
    return [last] if commented or (one_word and not mentions(last[0], DATE)) else []
