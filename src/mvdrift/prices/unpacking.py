"""What a file holds: text or a workbook, either of them perhaps compressed."""

import gzip
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from mvdrift.prices.numbers import UNSAVED
from mvdrift.prices.sheets import SAMPLE_ROWS, SEPARATOR, Sheet, count_dated, read_text, tidy
from mvdrift.support.errors import InputError
from mvdrift.support.files import read_stream
from mvdrift.support.options import MAX_PRICE_BYTES

ZIP, GZIP, OLD_WORKBOOK = b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0"
MAX_WORKBOOK_BYTES = 5 * MAX_PRICE_BYTES  # its XML is much wordier than CSV


def read_sheet(
    data: bytes, title: str, encoding: str | None, wanted: Sequence[str], notes: list[str]
) -> Sheet:
    """`title` names a sheet, or one of several files in an archive, and may be empty."""
    try:
        data, member = _unpacked(data, title)
        if data.startswith(ZIP):
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions
                return _workbook(data, "" if member else title, notes)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged file can fail anywhere inside the libraries
        raise InputError(f"not a readable XLSX workbook or archive: {error}") from None
    if data.startswith(OLD_WORKBOOK):
        raise InputError("this is an old-style or encrypted workbook: save it as XLSX or CSV")
    return replace(read_text(data, encoding, wanted, notes), title=member)


def _unpacked(data: bytes, title: str) -> tuple[bytes, str]:
    """The contents, and the member's name if `title` chose it."""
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
    for name in names:
        if name.strip().casefold() == title.strip().casefold():
            return name
    problem = f"no sheet is named {title!r}" if title else "it holds several files"
    raise InputError(f"{problem}; {_choices(names)}" if names else "the archive holds no file")


def _workbook(data: bytes, title: str, notes: list[str]) -> Sheet:
    """By default, the first sheet that holds dated numbers."""
    from openpyxl import load_workbook

    size = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if size > MAX_WORKBOOK_BYTES:
        raise InputError(f"it unpacks to more than the limit of {MAX_WORKBOOK_BYTES // 10**6} MB")
    book = load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(data), read_only=True)
    names = [s.title for s in sorted(book.worksheets, key=lambda s: s.sheet_state != "visible")]

    def rows(name: str) -> Iterator[list[str]]:
        for sheet in book[name], formulas[name]:
            sheet.reset_dimensions()  # some writers record a wrong size
        return (list(map(_text, *pair)) for pair in zip(book[name], formulas[name], strict=True))

    def has_prices(name: str) -> list[bool]:
        return [count > 1 for count in count_dated(list(islice(rows(name), SAMPLE_ROWS)))]

    if not title and len(names) > 1:
        title = max(names, key=has_prices)
        notes.append(f"took the sheet {title!r}, the first with prices; {_choices(names)}")
    title = _match(title or names[0], names)
    hint = f" (sheet {title!r}; {_choices(names)})" if len(names) > 1 else ""
    lines = dict(enumerate(map(SEPARATOR.join, rows(title)), start=1))
    return Sheet(lines, title=title, hint=hint, epoch=book.epoch)


def _text(cell: Any, formula: Any) -> str:
    if cell.value is None:  # a formula that gave empty text has another type than "n"
        return UNSAVED if formula.data_type == "f" and cell.data_type == "n" else ""
    if not isinstance(cell.value, float):
        return tidy(str(cell.value))
    text = str(int(cell.value) if cell.value.is_integer() else cell.value)
    # A true number must not look like a group of thousands.
    return text + "0" if re.fullmatch(r"-?\d+\.\d{3}", text) else text
