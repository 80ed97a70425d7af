"""Finding the table in a sheet: its data rows and the headings above them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from mvdrift.prices.dating import Dating, find_datings
from mvdrift.prices.numbers import is_missing, is_number
from mvdrift.prices.sheets import NOT_STORED, UNSAVED, Row, Sheet, cell_at, tidy
from mvdrift.prices.vocabulary import DATE, mentions
from mvdrift.support.errors import InputError, warn


@dataclass(frozen=True, eq=False)
class Column:
    """`position` counts from 1, and `labels` holds one heading per header row that has one."""

    position: int
    labels: tuple[str, ...]
    dating: Dating
    dated: list[Row]  # shared by the columns that have the same dates
    rows: list[Row]  # those of them that belong to this asset

    @cached_property
    def name(self) -> str:
        return " ".join(self.labels) or f"column {self.position}"

    def cells(self) -> Iterator[str]:
        return (cell_at(cells, self.position - 1) for _, cells in self.rows)


def find_columns(sheet: Sheet) -> list[Column]:
    live = [row for row in sheet.rows if any(map(tidy, row[1])) and not _is_comment(row[1])]
    datings = find_datings([cells for _, cells in live])
    blocks = {dating: _dated_rows(live, dating) for dating in datings}
    data = sorted(dict(row for rows in blocks.values() for row in rows).items())
    where, width = datings[0].first, Counter(len(c) for _, c in data).most_common(1)[0][0]
    above = [(line, list(map(tidy, cells))) for line, cells in sheet.rows if line < data[0][0]]
    top = data[0][0]
    while above and _is_record(above[-1][1], where, width):
        top = above.pop()[0]
    header = _header_rows([cells for _, cells in above], where, width)
    _report_undated([row for row in live if row[0] >= top], data, header, datings)
    if sheet.delimiter:
        header = _aligned(header, data, where, width, sheet.delimiter)
    return _columns(header, blocks, max(len(cells) for _, cells in data))


def _columns(header: list[list[str]], blocks: dict[Dating, list[Row]], width: int) -> list[Column]:
    datings, columns = list(blocks), []
    # Prices follow their dates, unless the last dates end the row.
    follow = len(datings) == 1 or datings[-1].first < width - 1 or datings[0].first == 0
    for i in sorted(set(range(width)) - {i for dating in datings for i in dating.places}):
        before = sum(dating.first < i for dating in datings)
        dating = datings[max(before - follow, 0)]
        labels, rows = _labels(header, i, int(len(datings) == 1)), blocks[dating]
        if any(cell_at(c, i) for c in header[-1:]) or any(cell_at(c, i) for _, c in rows):
            columns.append(Column(i + 1, labels, dating, rows, rows))
    return columns


def _is_comment(cells: Sequence[str]) -> bool:
    return cell_at(cells, 0).startswith(("#", "//")) and cell_at(cells, 0) not in ("#", "#N/A")


def _dated_rows(rows: list[Row], dating: Dating) -> list[Row]:
    """From the unbroken run of dated rows that holds the first number: a title may be dated too."""
    dated = [i for i, (_, cells) in enumerate(rows) if dating.of(cells)]
    first = next((i for i in dated if any(map(is_number, map(tidy, rows[i][1])))), dated[0])
    while first > 0 and dating.of(rows[first - 1][1]):
        first -= 1
    return [rows[i] for i in dated if i >= first]


def _is_record(cells: list[str], where: int, width: int) -> bool:
    """A row of data whose date cannot be read. A heading may be a whole number, as in Tokyo."""
    numbers = [cell for i, cell in enumerate(cells) if i != where and is_number(cell)]
    marked = re.search(r"^\d|[-/.]\d|^(#n/a|n/?a|nan|null)$", cell_at(cells, where), re.I)
    shaped = len(cells) >= width and not mentions(cell_at(cells, where), DATE)
    return shaped and any(marked or not cell.isalnum() for cell in numbers)


def _report_undated(
    rows: list[Row], data: list[Row], header: list[list[str]], datings: list[Dating]
) -> None:
    dated, undated = {line for line, _ in data}, []
    for line, raw in rows:
        if any(cell_at(raw, dating.first) == UNSAVED for dating in datings):
            raise InputError(f"line {line}: the date {NOT_STORED}")
        cells = [] if line in dated else list(map(tidy, raw))
        if cells not in header and not all(map(is_missing, cells)):
            undated.append(line)
    if undated:
        count, first = len(undated), undated[0]
        warn(f"dropped {count} row(s) without a readable date, the first on line {first}")


def _header_rows(above: list[list[str]], where: int, width: int) -> list[list[str]]:
    """The adjoining rows nearest the data that label columns, without titles and notes."""

    def labels_columns(cells: list[str]) -> bool:
        others = [cell for i, cell in enumerate(cells) if cell and i != where]
        return not all(is_number(cell) and not cell.isalnum() for cell in others)

    header: list[list[str]] = []
    for cells in reversed(above):
        is_note = bool(header) and len(cells) <= 2 < len(header[-1])
        if labels_columns(cells) and not _is_comment(cells) and not is_note:
            header.insert(0, cells)
        elif header:
            break
    if header or not above:
        return header
    # The heading itself may be commented out, or be the one word that R puts above a series.
    last = above[-1]
    one_word = len(last) == width - 1 == 1 and re.fullmatch(r"[\w.^]+", last[0])
    commented = len(last) == width and _is_comment(last)
    return [last] if commented or (one_word and not mentions(last[0], DATE)) else []


def _aligned(
    header: list[list[str]], data: list[Row], where: int, width: int, delimiter: str
) -> list[list[str]]:
    """R gives its row names no heading. Any other surplus cell may be half of a number."""
    room, first = max(map(len, header), default=width), data[0][1]
    if room == width - 1 and not mentions(cell_at(header[-1], where), DATE):
        halves = delimiter == "," and re.search(r",[^\w.,]*\d+,\d", ",".join(first[where:]))
        named = max((i + 1 for i, cell in enumerate(header[-1]) if cell), default=0)
        if not halves and any(cell_at(cells, named) for _, cells in data):
            return _aligned([["", *cells] for cells in header], data, where, width, delimiter)
    for line, cells in data:
        if len(cells) > room and any(map(tidy, cells[room:])):
            raise InputError(
                f"line {line} has {len(cells)} cells where {room} are expected: "
                "a number may hold an unquoted comma"
            )
    return header


def _labels(header: list[list[str]], index: int, leftmost: int) -> tuple[str, ...]:
    labels = []
    for depth, cells in enumerate(header, start=1):
        # A merged cell in an upper row heads the blank ones to its right.
        reach = cells[leftmost : index + 1] if depth < len(header) else []
        labels.append(cell_at(cells, index) or next(filter(None, reversed(reach)), ""))
    return tuple(dict.fromkeys(label for label in labels if label))
