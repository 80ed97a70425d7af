"""This module turns a price file's bytes into numbered lines of cells.

The file may be text or a workbook, and either may be compressed.
"""

import csv
import gzip
import io
import re
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from typing import Any

from mvdrift.prices.cells import SEPARATOR, UNSAVED, is_number, tidy
from mvdrift.prices.date_columns import has_dated_numbers
from mvdrift.prices.dates import EPOCH, could_be_date, fields
from mvdrift.prices.vocabulary import DATE, Role, mentions, normalise, role
from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import read_stream
from mvdrift.support.options import MAX_PRICE_BYTES

ZIP, GZIP, OLD_WORKBOOK = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
MAX_WORKBOOK_BYTES = 5 * MAX_PRICE_BYTES  # its XML is much wordier than CSV
DELIMITERS = "\t;|, "
CODE_PAGES = "cp1252 cp1250 cp1251 cp1254 gb18030 cp932 cp949 big5 cp850 mac_roman koi8_r cp866"
_MONEY = re.compile(r"[\d .\xa0]*[€£¥]?[\d .\xa0]*")
SAMPLE_ROWS = 300


@dataclass(frozen=True)
class Sheet:
    """This class holds the lines of one text file or Excel worksheet, by line number.

    `delimiter` is the character that separated the file's cells, and is empty for a worksheet.
    `hint` names the workbook's sheets, for error messages.
    """

    lines: dict[int, str]  # left whole, since splitting all of a wide file would take too long
    delimiter: str = ""
    title: str = ""
    hint: str = ""
    epoch: datetime = EPOCH


def read_sheet(
    data: bytes, title: str, encoding: str | None, wanted: Sequence[str], notes: list[str]
) -> Sheet:
    """Unpack and decode a price file's bytes, and return its numbered lines as a `Sheet`.

    `title` names the sheet to read from a workbook, or the file to read from an archive, and may be
    empty. `wanted` lists the column names that the user asked for. They help us to guess the text
    encoding if `encoding` is None. Such guesses are recorded in `notes`.
    """
    try:
        data, member = _unpacked(data, title)
        if data.startswith(ZIP):
            return _workbook(data, "" if member else title, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere inside the libraries
        raise InputError(f"not a readable XLSX workbook or archive: {error}") from None
    if data.startswith(OLD_WORKBOOK):
        raise InputError("this is an old-style or encrypted workbook: save it as XLSX or CSV")
    return replace(_plain_text(data, encoding, wanted, notes), title=member)


def _unpacked(data: bytes, title: str) -> tuple[bytes, str]:
    """Decompress the bytes of a gzip or zip file, and return the contents and a file name.

    Any other file is returned as it is. So is an Excel workbook, though it is a kind of zip file.

    If a zip archive holds several files, `title` says which to take. The returned name is that of
    the file that `title` picked. It is empty if `title` was not used.
    """
    if data.startswith(GZIP):
        return read_stream(gzip.GzipFile(fileobj=io.BytesIO(data)), MAX_PRICE_BYTES, "unpacked"), ""
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(ZIP) else None
    if not archive or {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return data, ""
    names = [name for name in archive.namelist() if not re.search(r"(^|/)\.|/$", name)]
    member = _match(title, names) if len(names) != 1 or title in names else ""
    return read_stream(archive.open(member or names[0]), MAX_PRICE_BYTES, "unpacked"), member


def _choices(names: list[str]) -> str:
    return f"--sheet takes {', '.join(map(repr, names[:25]))}{', …' * (len(names) > 25)}"


def _match(title: str, names: list[str]) -> str:
    """Find the worksheet or archived file called `title` among `names`, ignoring case.

    If there is none, raise an error that lists the names.
    """
    for name in names:
        if name.strip().casefold() == title.strip().casefold():
            return name
    problem = f"no sheet is named {title!r}" if title else "it holds several files"
    raise InputError(f"{problem}; {_choices(names)}" if names else "the archive holds no file")


def _workbook(data: bytes, title: str, notes: list[str]) -> Sheet:
    """Read the worksheet called `title` from an Excel workbook's bytes.

    With no title, we take the first worksheet whose rows hold dates and numbers.
    """
    from openpyxl import load_workbook

    size = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > MAX_WORKBOOK_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_WORKBOOK_BYTES // 10**6} MB")
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(data), read_only=True)
    names = [s.title for s in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible")]

    def lines(name: str) -> Iterator[str]:
        for sheet in book[name], formulas[name]:
            sheet.reset_dimensions()  # some writers record a wrong size
        for pair in zip(book[name], formulas[name], strict=True):
            yield SEPARATOR.join(map(_cell_text, *pair))

    if not title and len(names) > 1:
        title = max(names, key=lambda x: has_dated_numbers(list(islice(lines(x), SAMPLE_ROWS))))
        notes.append(f"took the sheet {title!r}, the first with prices; {_choices(names)}")
    title = _match(title or names[0], names)
    hint = f" (sheet {title!r}; {_choices(names)})" if len(names) > 1 else ""
    return Sheet(dict(enumerate(lines(title), start=1)), title=title, hint=hint, epoch=book.epoch)


def _cell_text(cell: Any, formula: Any) -> str:
    """Return the value of an Excel cell as text.

    A formula whose result was never saved in the file gives the marker `UNSAVED`, so that we can
    report it later.
    """
    if cell.value is None:  # a formula that gave empty text has another type than "n"
        return UNSAVED if formula.data_type == "f" and cell.data_type == "n" else ""
    if not isinstance(cell.value, float):
        return tidy(str(cell.value))
    text = str(int(cell.value) if cell.value.is_integer() else cell.value)
    # A true number must not look like a group of thousands.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text


def _plain_text(data: bytes, encoding: str | None, wanted: Sequence[str], notes: list) -> Sheet:
    """Decode a text file, detect its delimiter, and return its lines as a `Sheet`."""

    def legacy(raw: bytes) -> str:
        page = _code_page(raw, wanted)
        notes.append(f"decoded the text as {page}; --encoding overrides that")
        return page

    lines = decode(data, legacy, encoding).split("\n")
    delimiter = max(DELIMITERS, key=lambda each: _fit(each, lines[:SAMPLE_ROWS]))
    return Sheet(_separated(lines, delimiter), delimiter)


def _fit(delimiter: str, lines: list[str]) -> float:
    """Score how well a character, such as a comma, works as the delimiter of these lines.

    We split each line at the character. The score is twice the number of rows that then hold both a
    date and a number. If it is larger, we use instead the number of rows with a cell that merely
    might be a date. If there are no dates at all, the score is about the share of lines that split.
    """
    split_up = (csv.reader([x[:1000]], delimiter=delimiter, skipinitialspace=True) for x in lines)
    rows = [row for row in map(next, split_up) if len(row) > 1]
    sure = sum(any(map(fields, map(tidy, r))) and any(map(is_number, map(tidy, r))) for r in rows)
    maybe = sum(any(map(could_be_date, map(tidy, row))) for row in rows)
    return max(2 * sure, maybe, len(rows) / (len(lines) + 1))  # with no dates, what splits most


def _separated(lines: list[str], delimiter: str) -> dict[int, str]:
    """Replace a text file's delimiter, such as a comma, by our own marker between cells.

    The marker is the control character `SEPARATOR`. A delimiter inside quotes is left alone. The
    result maps each line's number to its text.
    """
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
    """Guess the text encoding of a price file that is not Unicode.

    We try the common older encodings, called code pages. We take the one under which we recognise
    the most headings, month names, currency signs, and column names in `wanted`. A statistical
    detector is the last resort, since price files are nearly all ASCII and give it little to go on.
    """
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    names, pages = {normalise(name) for name in wanted}, CODE_PAGES.split()

    def recognised(page: str) -> float:
        """Score how likely it is that the price file is written in the text encoding `page`.

        We decode a sample, and count the headings, months and currency signs that we know.
        """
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
