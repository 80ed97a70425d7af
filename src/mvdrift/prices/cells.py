"""This module splits a line of a price file into cells, and reads the numbers in them.

A number may have a decimal point or a decimal comma, separators between thousands, or a currency
sign.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from mvdrift.support.errors import InputError

SEPARATOR = "\x1f"  # ASCII's unit separator: no tidy cell holds it, so none needs quotes
MARKS = (".", ",")
_CURRENCY = r"(?:[^\W\d_]{1,3}\.?)?"  # USD, kr, zł, Fr., and the R of R$
_DRESSED = re.compile(
    rf"{_CURRENCY}(-?){_CURRENCY}([\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?){_CURRENCY}(-?)"
)
_MAGNITUDE = re.compile(r"\d[KkMBT]$")
_DIGITS = r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:[.]\d*)?(?:[eE][+-]?\d+)?"
_SWAP_MARKS = str.maketrans(".,", ",.")
UNSAVED = "=…"  # stands for a workbook's formula that has no stored value
NO_VALUE = "is a formula with no stored value: open the workbook in a spreadsheet and save it"
DECISIVE_LEAD = 1000  # cells; counting on would only slow the reading of a large file
_SHAPE = str.maketrans("23456789", "11111111")  # numbers of one shape share a cached reading


def tidy(cell: str) -> str:
    """Strip a cell's text of invisible characters, extra spaces and a spreadsheet's quoting."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f]", "", cell))
    text = " ".join(cell.split())
    # Spreadsheets keep text from being converted by writing ="…" or a leading apostrophe.
    return (text[2:-1] if text.startswith('="') and text.endswith('"') else text).removeprefix("'")


def split(line: str, count: int | None = None) -> list[str]:
    """Split a line of a price file into its cells, each cleaned of stray spaces and quoting.

    The file's delimiter must already have been replaced by `SEPARATOR`. With `count`, return only
    that many cells from the left.
    """
    return [tidy(cell) for cell in line.split(SEPARATOR, count or -1)[:count]]


def cell_at(cells: Sequence[str], index: int) -> str:
    """Return the cell at this index, or empty text if the row is too short."""
    return cells[index] if index < len(cells) else ""


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or holds a marker such as `null`, `.`, `-` or `#N/A`."""
    return cell != UNSAVED and (cell.startswith("#") or not any(map(str.isdigit, cell)))


@lru_cache(maxsize=2**16)
def read(cell: str, decimal: str) -> float | None:
    """Return the number written in a cell, or None if it holds none.

    `decimal` is the decimal mark, "." or ",". Currency signs and separators between thousands are
    ignored.
    """
    kept = "".join(
        letter
        for letter in unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        if unicodedata.category(letter) != "Sc" and letter not in " '’"
    ).removeprefix("+")
    bracketed = kept.startswith("(") and kept.endswith(")")
    match = len(cell) <= 64 and _DRESSED.fullmatch(kept[1:-1] if bracketed else kept)
    if not match or _MAGNITUDE.search(kept):
        return None
    digits = match[2] if decimal == "." else match[2].translate(_SWAP_MARKS)
    if not re.fullmatch(_DIGITS, digits):
        return None
    size = float(digits.replace(",", ""))
    return -size if bracketed or match[1] or match[3] else size


def is_number(cell: str) -> bool:
    """Tell whether a cell can be read as a number, with a decimal point or with a decimal comma."""
    return any(read(cell, mark) is not None for mark in MARKS)


def read_column(cells: pd.Series, mark: str, name: str, checked: np.ndarray) -> np.ndarray:
    """Read a column of text as numbers, with NaN for the missing ones.

    `mark` is the decimal mark. In the rows where `checked` is True, text that is neither a number
    nor a marker such as `#N/A` raises an error, which gives the column's `name`.
    """
    values = np.array([read(cell, mark) for cell in cells], float)
    for line, cell in cells[np.isnan(values) & checked].items():
        if cell == UNSAVED:
            raise InputError(f"line {line}: {name!r} {NO_VALUE}")
        if not is_missing(cell):
            raise InputError(
                f"line {line}: {cell!r:.40} in {name!r} is not a number with {mark!r} as its "
                "decimal mark" + "; --returns percent reads returns" * ("%" in cell)
            )
    return values


def likely_marks(cells: Iterable[str]) -> list[str]:
    """Guess whether these cells are written with a decimal point or a decimal comma.

    We return the mark under which more of them are valid numbers, ["."] or [","], or both if they
    tie. Cells such as 1,5% and 1,5M count too.
    """
    lead = 0
    for shape in (cell.translate(_SHAPE).rstrip("%KkMBT") for cell in cells):
        lead += (read(shape, ".") is not None) - (read(shape, ",") is not None)
        if abs(lead) >= DECISIVE_LEAD:
            break
    return ["."] if lead > 0 else [","] if lead < 0 else [".", ","]


def decimal_mark(cells: pd.Series, in_file: list[str], delimiter: str, notes: list[str]) -> str:
    """Decide whether a column's decimal mark is a point or a comma.

    We go by the column's own cells if they settle the question. Otherwise we go by `in_file`, which
    lists the mark that suits the file as a whole, or both marks if they suit it equally.

    A price such as 1,234 may still have two readings. We then raise an `InputError` if the price
    has a comma, or if the file's `delimiter` is a semicolon. In other cases we choose the point.
    """
    marks = likely_marks(cells)
    two_ways = next((cell for cell in cells if read(cell, ".") != read(cell, ",")), None)
    if len(marks) == 1 or two_ways is None or None in (read(two_ways, "."), read(two_ways, ",")):
        return marks[0]
    if len(in_file) > 1 and ("," in two_ways or delimiter == ";"):
        readings = " or ".join(f"{read(two_ways, mark):g} (--decimal {mark})" for mark in MARKS)
        raise InputError(f"the price {two_ways!r} is ambiguous: it is {readings}")
    if in_file == [","] or (len(in_file) > 1 and delimiter != ","):
        notes.append(f"read {two_ways!r} as {read(two_ways, in_file[0])}; --decimal overrides that")
    return in_file[0]
