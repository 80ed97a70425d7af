"""Delimited text as rows of cells, with nothing interpreted yet."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from mvdrift.prices.dates import BARE_FORMS, EPOCH, fields
from mvdrift.prices.numbers import is_number
from mvdrift.prices.vocabulary import DATE, Role, mentions, normalise, role
from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError

DELIMITERS = "\t;|, "
CODE_PAGES = "cp1252 cp1250 cp1251 cp1254 gb18030 cp932 cp949 big5 cp850 mac_roman koi8_r cp866"
_MONEY = re.compile(r"[\d .\xa0]*[€£¥]?[\d .\xa0]*")
SAMPLE_ROWS = 300
UNSAVED = "=?"  # stands for a workbook's formula that has no stored value
NOT_STORED = "is a formula with no stored value: open the workbook in a spreadsheet and save it"

Row = tuple[int, Sequence[str]]  # the line number and the cells


class Line(Sequence[str]):
    """The cells of a line without quotes. Splitting all of a wide file would take too long."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.cells, self.delimiter = text.split(delimiter, 8), delimiter  # the last holds the rest
        self.size = text.count(delimiter) + 1

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, index: Any) -> Any:
        if len(self.cells) < self.size and index not in range(8):
            self.cells += self.cells.pop().split(self.delimiter)
        return self.cells[index]


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is empty for a workbook, and `hint` names its sheets.

    `lines` is the text of each row, where pandas is sure to split it into the same cells.
    """

    rows: list[Row]
    delimiter: str = ""
    title: str = ""
    hint: str = ""
    epoch: datetime = EPOCH
    lines: Sequence[str] = ()


def read_text(data: bytes, encoding: str | None, wanted: Sequence[str], notes: list[str]) -> Sheet:
    def legacy(raw: bytes) -> str:
        page = _code_page(raw, wanted)
        notes.append(f"decoded the text as {page}; --encoding overrides that")
        return page

    lines = decode(data, legacy, encoding).split("\n")
    head = [line[:1000] for line in lines[:SAMPLE_ROWS]]
    scores = {mark: fitness(_split(head, mark)) for mark in DELIMITERS}
    delimiter = max(scores, key=lambda mark: max(2 * scores[mark][0], scores[mark][1]))
    rows = _split(lines, delimiter, strict=True)
    return Sheet(
        rows, delimiter, lines=lines if len(lines) == len(rows) and delimiter != " " else ()
    )


def tidy(cell: str) -> str:
    """Only cells that are looked at get tidied, which keeps a wide file quick."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f]", "", cell))
    text = " ".join(cell.split())
    # Spreadsheets keep text from being converted by writing ="…" or a leading apostrophe.
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text).removeprefix("'")


def cell_at(cells: Sequence[str], index: int) -> str:
    return tidy(cells[index]) if index < len(cells) else ""


def _split(lines: list[str], delimiter: str, strict: bool = False) -> list[Row]:
    if delimiter != " " and not any('"' in line for line in lines):
        return [(number, Line(line, delimiter)) for number, line in enumerate(lines, start=1)]
    # A stray quote in a comment must not swallow the rows below it.
    kept = (f"{line.replace(chr(34), '') if line.startswith('#') else line}\n" for line in lines)
    reader = csv.reader(kept, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for cells in reader:
            spilled = "".join(cells).split("\n")[1:]
            if strict and any(fields(line.split(delimiter)[0]) for line in spilled):
                raise InputError(f"a quote after line {rows[-1][0] if rows else 0} is not closed")
            rows.append((reader.line_num, cells))
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: {error}") from None
    return rows


def fitness(rows: list[Row]) -> tuple[int, int]:
    """How many rows hold a date and a number, and how many hold what could be a date."""
    cells = [row for _, row in rows if len(row) > 1]
    dated = sum(any(map(fields, map(tidy, r))) and any(map(is_number, map(tidy, r))) for r in cells)
    return dated, sum(any(map(_could_be_date, map(tidy, row))) for row in cells)


def _could_be_date(text: str) -> bool:
    return bool(fields(text)) or any(f.fullmatch(text.removesuffix(".0")) for f in BARE_FORMS)


def _code_page(data: bytes, wanted: Sequence[str]) -> str:
    """The code page that yields known headings, months or currency signs, else a detector's.

    Price files are nearly all ASCII, which gives a statistical detector little to go on.
    """
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    names, pages = {normalise(name) for name in wanted}, CODE_PAGES.split()

    def recognised(page: str) -> float:
        try:
            text = sample.decode(page)[:4000]
        except UnicodeDecodeError:
            return -1
        cells = {cell.strip() for cell in re.split(r'[\t;|,"\r\n]', text) if not cell.isascii()}
        words = {word for cell in cells for word in re.split("[ .]", cell) if not word.isascii()}
        russian = all(re.fullmatch("[А-ЯЁ]?[а-яё]+", word) for word in words)
        return (
            sum(normalise(c) in names or bool(_MONEY.fullmatch(c) or fields(c)) for c in cells)
            + sum(w.isalpha() and (role(w) != Role.UNKNOWN or mentions(w, DATE)) for w in words)
            + (russian and max(map(len, words), default=0) > 4) / 2
        )

    scores = {page: recognised(page) for page in pages}
    best = max(pages, key=scores.__getitem__)
    accents_are_sparse = not re.search(rb"[\x80-\xff]{3}", sample)
    if scores[best] > 0 or (scores["cp1252"] == 0 and accents_are_sparse):
        return best
    guess = from_bytes(data).best()
    return guess.encoding if guess else "latin-1"
