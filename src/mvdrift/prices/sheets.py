"""Text or a workbook's sheet in one form: numbered lines, with nothing interpreted yet."""

import csv
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

from mvdrift.prices.dates import EPOCH, could_be_date, fields
from mvdrift.prices.numbers import is_number
from mvdrift.prices.vocabulary import DATE, Role, mentions, normalise, role
from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError

DELIMITERS = "\t;|, "
SEPARATOR = "\x1f"  # ASCII's unit separator: no tidy cell holds it, so none needs quotes
CODE_PAGES = "cp1252 cp1250 cp1251 cp1254 gb18030 cp932 cp949 big5 cp850 mac_roman koi8_r cp866"
_MONEY = re.compile(r"[\d .\xa0]*[€£¥]?[\d .\xa0]*")
SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is the file's own, empty for a workbook, and `hint` names the other sheets."""

    lines: dict[int, str]  # left whole, since splitting all of a wide file would take too long
    delimiter: str = ""
    title: str = ""
    hint: str = ""
    epoch: datetime = EPOCH


def read_text(data: bytes, encoding: str | None, wanted: Sequence[str], notes: list[str]) -> Sheet:
    def legacy(raw: bytes) -> str:
        page = _code_page(raw, wanted)
        notes.append(f"decoded the text as {page}; --encoding overrides that")
        return page

    def score(delimiter: str) -> int:
        read = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
        surely, perhaps = count_dated([next(read([line[:1000]])) for line in lines[:SAMPLE_ROWS]])
        return max(2 * surely, perhaps)

    lines = decode(data, legacy, encoding).split("\n")
    delimiter = max(DELIMITERS, key=score)
    return Sheet(_separated(lines, delimiter), delimiter)


def tidy(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f]", "", cell))
    text = " ".join(cell.split())
    # Spreadsheets keep text from being converted by writing ="…" or a leading apostrophe.
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text).removeprefix("'")


def split(line: str, count: int | None = None) -> list[str]:
    """The cells of a line, or only the first `count` of them."""
    return [tidy(cell) for cell in line.split(SEPARATOR, count or -1)[:count]]


def cell_at(cells: Sequence[str], index: int) -> str:
    return cells[index] if index < len(cells) else ""


def count_dated(rows: list[list[str]]) -> tuple[int, int]:
    """How many rows hold a date and a number, and how many hold what could be a date."""
    rows = [row for row in rows if len(row) > 1]
    dated = [row for row in rows if any(map(could_be_date, map(tidy, row)))]
    sure = [row for row in dated if any(map(fields, map(tidy, row)))]
    return sum(any(map(is_number, map(tidy, row))) for row in sure), len(dated)


def _separated(lines: list[str], delimiter: str) -> dict[int, str]:
    if delimiter != " " and not any('"' in line for line in lines):
        return dict(enumerate((line.replace(delimiter, SEPARATOR) for line in lines), start=1))
    # A stray quote in a comment must not swallow the rows below it.
    kept = (line.replace('"', "") if line.startswith("#") else line for line in lines)
    reader = csv.reader((f"{line}\n" for line in kept), delimiter=delimiter, skipinitialspace=True)
    rows: dict[int, str] = {}
    try:
        for row in map(SEPARATOR.join, reader):
            if any(fields(spilled.split(delimiter)[0]) for spilled in row.split("\n")[1:]):
                raise InputError(f"a quote after line {max(rows, default=0)} is not closed")
            rows[reader.line_num] = row.replace("\n", " ")
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: {error}") from None
    return rows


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
