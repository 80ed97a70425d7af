"""Finding the table in a sheet: its dated rows and the headings above them."""

import re
from dataclasses import dataclass
from statistics import mode

from mvdrift.prices.dating import Dating, find_datings
from mvdrift.prices.numbers import NOT_STORED, UNSAVED, is_missing, is_number
from mvdrift.prices.sheets import SEPARATOR, Sheet, cell_at, split
from mvdrift.prices.vocabulary import DATE, mentions
from mvdrift.support.errors import InputError, warn


@dataclass(frozen=True)
class Layout:
    """Each dating's text by line, the lines that have any, and each column's headings."""

    dates: dict[Dating, dict[int, str]]
    lines: dict[int, str]
    labels: list[tuple[str, ...]]


def find_layout(sheet: Sheet) -> Layout:
    live = {n: line for n, line in sheet.lines.items() if line.strip() and not _is_comment(line)}
    datings = find_datings(list(live.values()))
    dates = _dates(live, datings)
    data = {n: live[n] for n in sorted(set().union(*dates.values()))}
    widths = {n: line.count(SEPARATOR) + 1 for n, line in data.items()}
    where, width, top = datings[0].first, mode(widths.values()), min(data)
    above = {n: split(line) for n, line in sheet.lines.items() if n < top}
    while above and _is_record(above[max(above)], where, width):
        top, _ = above.popitem()
    header = _header_rows(list(above.values()), where, width)
    _report_undated({n: line for n, line in live.items() if n >= top}, data, header, datings)
    if sheet.delimiter and _lacks_first_heading(header, data, where, width, sheet.delimiter):
        header = [["", *cells] for cells in header]
    room = max(map(len, header), default=width)
    for n, size in widths.items():
        if sheet.delimiter and size > room and any(split(data[n])[room:]):
            raise InputError(
                f"line {n} has {size} cells where {room} are expected: "
                "a number may hold an unquoted comma"
            )
    labels = [_labels(header, i, int(len(datings) == 1)) for i in range(max(widths.values()))]
    return Layout(dates, data, labels)


def _is_comment(line: str) -> bool:
    first = split(line, 1)[0]
    return first.startswith(("#", "//")) and first not in ("#", "#N/A")


def _dates(lines: dict[int, str], datings: list[Dating]) -> dict[Dating, dict[int, str]]:
    """From the unbroken run of dated rows that holds the first number: a title may be dated too."""
    rows = {n: split(line, max(datings[-1].places) + 2) for n, line in lines.items()}
    dates = {}
    for dating in datings:
        found = {n: text for n, cells in rows.items() if (text := dating.of(cells))}
        first = next((n for n in found if any(map(is_number, split(lines[n])))), 0)
        gap = max((n for n in lines if n < first and n not in found), default=0)
        dates[dating] = {n: text for n, text in found.items() if n > gap}
    return dates


def _is_record(cells: list[str], where: int, width: int) -> bool:
    """A row of data whose date cannot be read. A heading may be a whole number, as in Tokyo."""
    numbers = [cell for i, cell in enumerate(cells) if i != where and is_number(cell)]
    date = cell_at(cells, where)
    marked = date == UNSAVED or re.search(r"^\d|[-/.]\d|^(#n/a|n/?a|nan|null)$", date, re.I)
    shaped = len(cells) >= width and not mentions(date, DATE)
    return shaped and any(marked or not cell.isalnum() for cell in numbers)


def _report_undated(
    lines: dict[int, str], data: dict[int, str], header: list[list[str]], datings: list[Dating]
) -> None:
    for n, line in lines.items():
        if UNSAVED in line and any(cell_at(split(line), d.first) == UNSAVED for d in datings):
            raise InputError(f"line {n}: the date {NOT_STORED}")
    rows = {n: split(line) for n, line in lines.items() if n not in data}
    lost = [n for n, row in rows.items() if row not in header and not all(map(is_missing, row))]
    if lost:
        warn(f"dropped {len(lost)} row(s) without a readable date, the first on line {lost[0]}")


def _header_rows(above: list[list[str]], where: int, width: int) -> list[list[str]]:
    """The adjoining rows nearest the data that label columns, without titles and notes."""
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


def _lacks_first_heading(
    header: list[list[str]], data: dict[int, str], where: int, width: int, delimiter: str
) -> bool:
    """R gives its row names no heading. Any other surplus cell may be half of a number."""
    if (
        not header
        or max(map(len, header)) != width - 1
        or mentions(cell_at(header[-1], where), DATE)
    ):
        return False
    first = ",".join(split(data[min(data)])[where:])
    halves = delimiter == "," and re.search(r",[^\w.,]*\d+,\d", first)
    named = max((i + 1 for i, cell in enumerate(header[-1]) if cell), default=0)
    return not halves and any(cell_at(split(line), named) for line in data.values())


def _labels(header: list[list[str]], index: int, leftmost: int) -> tuple[str, ...]:
    labels = []
    for depth, cells in enumerate(header, start=1):
        # A merged cell in an upper row heads the blank ones to its right.
        reach = cells[leftmost : index + 1] if depth < len(header) else []
        labels.append(cell_at(cells, index) or next(filter(None, reversed(reach)), ""))
    return tuple(dict.fromkeys(filter(None, labels)))
