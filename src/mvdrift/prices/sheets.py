"""A CSV, TSV or XLSX file as rows of text cells, with nothing interpreted yet."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from mvdrift.prices import vocabulary
from mvdrift.prices.dates import looks_like_date, looks_like_serial
from mvdrift.prices.numbers import is_number
from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.options import MAX_PRICE_BYTES

DELIMITERS = "\t;|, "
CODE_PAGES = (
    "cp1252",
    "cp1250",
    "cp1251",
    "gb18030",
    "cp932",
    "cp949",
    "big5",
    "cp850",
    "mac_roman",
)
SAMPLE_ROWS = 300
MAX_UNPACKED_BYTES = 5 * MAX_PRICE_BYTES

Row = tuple[int, list[str]]  # the line number and the cells


@dataclass(frozen=True)
class Sheet:
    """`delimiter` is empty for a workbook."""

    rows: list[Row]
    delimiter: str


def read_sheet(data: bytes, encoding: str | None, wanted: Sequence[str], notes: list[str]) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return Sheet(_workbook_rows(data, notes), "")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old-style or encrypted workbook: save it as XLSX or CSV")

    def legacy(raw: bytes) -> str:
        page = _code_page(raw, wanted)
        notes.append(f"decoded the text as {page}; --encoding overrides that")
        return page

    text = decode(data, legacy, encoding)
    head = "\n".join(text.split("\n", SAMPLE_ROWS)[:SAMPLE_ROWS])
    delimiter = max(DELIMITERS, key=lambda mark: _fitness(_split(head, mark)))
    return Sheet(_split(text, delimiter, strict=True), delimiter)


def _clean(cell: str) -> str:
    text = " ".join(re.sub("[\u200b\u200e\u200f]", "", cell).split())
    # Spreadsheets keep text from being converted by writing ="…" or a leading apostrophe.
    return re.sub(r'^="(.*)"$', r"\1", text).removeprefix("'")


def _split(text: str, delimiter: str, strict: bool = False) -> list[Row]:
    # A stray quote in a comment must not swallow the rows below it.
    lines = (line.replace('"', "") if line.startswith("#") else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows: list[Row] = []
    try:
        for cells in reader:
            spilled = [line for cell in cells for line in cell.split("\n")[1:]]
            if strict and any(looks_like_date(line.split(delimiter)[0]) for line in spilled):
                raise InputError(f"a quote after line {rows[-1][0] if rows else 0} is not closed")
            rows.append((reader.line_num, [_clean(cell) for cell in cells]))
    except csv.Error as error:
        if strict:
            raise InputError(f"line {reader.line_num}: {error}") from None
    return rows


def _fitness(rows: list[Row]) -> tuple[int, int]:
    """How many rows hold a date and a number; failing that, a day number and another cell."""
    cells = [cells for _, cells in rows[:SAMPLE_ROWS] if len(cells) > 1]
    dated = sum(any(map(looks_like_date, row)) and any(map(is_number, row)) for row in cells)
    return dated, 0 if dated else sum(any(map(looks_like_serial, row)) for row in cells)


def _code_page(data: bytes, wanted: Sequence[str]) -> str:
    """The code page that yields known headings or currency signs, else the detector's choice.

    Price files are nearly all ASCII, which gives a statistical detector little to go on.
    """
    from charset_normalizer import from_bytes

    def recognised(page: str) -> int:
        try:
            text = data.decode(page)[:4000]
        except UnicodeDecodeError:
            return -1
        cells = {cell.strip() for cell in re.split(r'[\t;|,"\r\n]', text) if not cell.isascii()}
        names = {vocabulary.normalise(name) for name in wanted}
        return sum(
            vocabulary.normalise(cell) in names
            or bool(re.fullmatch(r"[\d .\xa0]*[€£¥]?[\d .\xa0]*", cell))
            or any(_is_known(word) for word in cell.split(" ") if not word.isascii())
            for cell in cells
        )

    scores = {page: recognised(page) for page in CODE_PAGES}
    best = max(CODE_PAGES, key=scores.__getitem__)
    accents_are_sparse = not re.search(rb"[\x80-\xff]{3}", data)
    if scores[best] > 0 or (scores["cp1252"] == 0 and accents_are_sparse):
        return best
    guess = from_bytes(data).best()
    return guess.encoding if guess else "latin-1"


def _is_known(word: str) -> bool:
    if not word.isalpha():
        return False
    return vocabulary.role(word) != vocabulary.Role.UNKNOWN or vocabulary.mentions(
        word, vocabulary.DATE
    )


def _workbook_rows(data: bytes, notes: list[str]) -> list[Row]:
    """The first sheet that holds dated numbers."""
    import openpyxl

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MAX_UNPACKED_BYTES:
            raise InputError(
                f"it unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            fits = [_fitness(_sheet_rows(sheet, SAMPLE_ROWS))[0] > 1 for sheet in sheets]
            sheet = sheets[fits.index(True) if any(fits) else 0]
            if len(sheets) > 1:
                notes.append(
                    f"took the sheet {sheet.title!r}, the first of {len(sheets)} with prices"
                )
            return _sheet_rows(sheet, None)
    except Exception as error:  # a damaged workbook can fail anywhere inside the library
        raise InputError(f"not a readable XLSX workbook: {error}") from None


def _sheet_rows(sheet: Any, limit: int | None) -> list[Row]:
    sheet.reset_dimensions()  # some writers record a wrong size
    rows = islice(sheet.iter_rows(values_only=True), limit)
    return [(line, [_cell_text(value) for value in row]) for line, row in enumerate(rows, start=1)]


def _cell_text(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, float) and not value.is_integer():
        text = repr(value)
        # A true number must not look like a group of thousands.
        return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
    if isinstance(value, float):
        return str(int(value))
    return "" if value is None else _clean(str(value))
