"""Finding the table in a sheet: its date column, its data rows and the headings above them."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from mvdrift.prices import vocabulary
from mvdrift.prices.dates import looks_like_date, looks_like_serial
from mvdrift.prices.numbers import is_missing, is_number
from mvdrift.prices.sheets import SAMPLE_ROWS, Row
from mvdrift.support.errors import InputError


@dataclass(frozen=True)
class Column:
    """`position` counts from 1, and `labels` holds one heading per header row that has one."""

    position: int
    labels: tuple[str, ...]
    cells: list[str]

    @property
    def name(self) -> str:
        return " ".join(self.labels) or f"column {self.position}"


@dataclass(frozen=True)
class Layout:
    """`undated` lists the lines inside or below the table that hold a number but no date."""

    lines: list[int]
    dates: list[str]
    columns: list[Column]
    undated: list[int]


def find_layout(rows: list[Row], delimiter: str) -> Layout:
    live = [row for row in rows if any(row[1]) and not _is_comment(row[1])]
    where, is_date = _date_column(live)

    def is_data(cells: list[str]) -> bool:
        return len(cells) > where and is_date(cells[where])

    data = _without_dated_titles(live, is_data)
    width = Counter(len(cells) for _, cells in data).most_common(1)[0][0]
    header = _header_rows([row for row in rows if row[0] < data[0][0]], where, width)
    if delimiter:
        _refuse_overlong_rows(data, max(map(len, header), default=width))
    width = max(len(cells) for _, cells in data)
    columns = [
        Column(i + 1, _labels(header, i), [_cell(cells, i) for _, cells in data])
        for i in range(width)
        if i != where
    ]
    undated = [
        line
        for line, cells in live
        if line > data[0][0] and not is_data(cells) and cells not in header
        if not all(map(is_missing, cells))
    ]
    return Layout([line for line, _ in data], [cells[where] for _, cells in data], columns, undated)


def _without_dated_titles(rows: list[Row], is_data: Callable[[list[str]], bool]) -> list[Row]:
    """The dated rows, from the unbroken run of them that holds the first number."""
    dated = [i for i, (_, cells) in enumerate(rows) if is_data(cells)]
    first = next((i for i in dated if any(map(is_number, rows[i][1]))), dated[0])
    while first > 0 and is_data(rows[first - 1][1]):
        first -= 1
    return [rows[i] for i in dated if i >= first]


def _cell(cells: list[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def _is_comment(cells: list[str]) -> bool:
    return bool(cells) and cells[0].startswith(("#", "//")) and cells[0] != "#"


def _date_column(rows: list[Row]) -> tuple[int, Callable[[str], bool]]:
    sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
    headed = {
        i
        for cells in sample[:20]
        for i, cell in enumerate(cells)
        if vocabulary.mentions(cell, vocabulary.DATE)
    }
    candidates = []
    for form, allowed in ((looks_like_date, None), (looks_like_serial, headed)):
        for i in range(max(map(len, sample), default=0)):
            if allowed is None or i in allowed:
                found = {_cell(cells, i) for cells in sample if form(_cell(cells, i))}
                candidates.append((len(found), i, form))
    most = max((count for count, _, _ in candidates), default=0)
    if most == 0:
        raise InputError("found no column of dates, so there are fewer than two valid rows")
    # A volume can pass for yyyymmdd, and a price for a day number: headings and order decide.
    _, where, form = min(
        (candidate for candidate in candidates if 2 * candidate[0] >= most),
        key=lambda candidate: candidate[1] not in headed,
    )
    return where, form


def _header_rows(above: list[Row], where: int, width: int) -> list[list[str]]:
    """The adjoining rows nearest the data that label columns, without titles and notes."""

    def labels_columns(cells: list[str]) -> bool:
        others = [cell for i, cell in enumerate(cells) if cell and i != where]
        return bool(others) and not all(is_number(cell) and not cell.isalnum() for cell in others)

    header: list[list[str]] = []
    for _, cells in reversed(above):
        is_note = bool(header) and len(cells) <= 2 < len(header[-1])
        if labels_columns(cells) and not _is_comment(cells) and not is_note:
            header.insert(0, cells)
        elif header:
            break
    # The heading itself may be commented out.
    return header or [
        cells for _, cells in above[-1:] if len(cells) == width and _is_comment(cells)
    ]


def _labels(header: list[list[str]], index: int) -> tuple[str, ...]:
    labels = []
    for depth, cells in enumerate(header, start=1):
        # A merged cell in an upper row heads the blank ones to its right.
        reach = cells[1 : index + 1] if depth < len(header) else []
        labels.append(_cell(cells, index) or next((cell for cell in reversed(reach) if cell), ""))
    return tuple(dict.fromkeys(label for label in labels if label))


def _refuse_overlong_rows(data: list[Row], width: int) -> None:
    for line, cells in data:
        if any(cells[width:]):
            raise InputError(
                f"line {line} has {len(cells)} cells where {width} are expected: "
                "a number may hold an unquoted comma"
            )
