"""Numbers with either decimal mark, grouped digits and currency signs."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
import pandas as pd

from mvdrift.support.errors import InputError

MARKS = (".", ",")
_CURRENCY = r"(?:[^\W\d_]{1,3}\.?)?"  # USD, kr, zł, Fr., and the R of R$
_DRESSED = re.compile(
    rf"{_CURRENCY}(-?){_CURRENCY}([\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?){_CURRENCY}(-?)"
)
_MAGNITUDE = re.compile(r"\d[KkMBT]$")
_FORMS = {
    decimal: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:\{group}\d{{2,3}})*\{group}\d{{3}})(?:\{decimal}\d*)?(?:[eE][+-]?\d+)?"
    )
    for decimal, group in (MARKS, MARKS[::-1])
}
UNSAVED = "=…"  # stands for a workbook's formula that has no stored value
NOT_STORED = "is a formula with no stored value: open the workbook in a spreadsheet and save it"
LONGEST = 64


def is_missing(cell: str) -> bool:
    """Empty, or a marker such as `null`, `.`, `-` or `#N/A`."""
    return cell != UNSAVED and (cell.startswith("#") or not any(map(str.isdigit, cell)))


@lru_cache(maxsize=2**16)
def read(cell: str, decimal: str) -> float | None:
    kept = "".join(
        letter
        for letter in unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        if unicodedata.category(letter) != "Sc" and letter not in " '’"
    ).removeprefix("+")
    bracketed = kept.startswith("(") and kept.endswith(")")
    match = len(cell) <= LONGEST and _DRESSED.fullmatch(kept[1:-1] if bracketed else kept)
    if not match or _MAGNITUDE.search(kept) or not _FORMS[decimal].fullmatch(match[2]):
        return None
    size = float(match[2].replace("," if decimal == "." else ".", "").replace(decimal, "."))
    return -size if bracketed or match[1] or match[3] else size


def is_number(cell: str) -> bool:
    return any(read(cell, mark) is not None for mark in MARKS)


def read_column(cells: pd.Series, mark: str, name: str, checked: np.ndarray) -> np.ndarray:
    """NaN where a cell, indexed by line, is no number. If `checked`, it must then be missing."""
    values = np.array([read(cell, mark) for cell in cells], float)
    for line, cell in cells[np.isnan(values) & checked].items():
        if cell == UNSAVED:
            raise InputError(f"line {line}: {name!r} {NOT_STORED}")
        if not is_missing(cell):
            raise InputError(
                f"line {line}: {cell!r:.40} in {name!r} is not a number with {mark!r} as its "
                "decimal mark" + "; --returns percent reads returns" * ("%" in cell)
            )
    return values


def marks_that_fit(cells: Iterable[str]) -> list[str]:
    """The decimal marks under which the most cells can be read."""
    lead = sum((read(cell, ".") is not None) - (read(cell, ",") is not None) for cell in cells)
    return ["."] if lead > 0 else [","] if lead < 0 else [".", ","]


def decimal_mark(cells: pd.Series, usual: list[str], delimiter: str, notes: list[str]) -> str:
    """The mark that the column shows, else the `usual` one of the file."""
    marks = marks_that_fit(cells)
    two_ways = next((cell for cell in cells if read(cell, ".") != read(cell, ",")), None)
    if len(marks) == 1 or two_ways is None or None in (read(two_ways, "."), read(two_ways, ",")):
        return marks[0]
    if len(usual) == 1:
        return usual[0]
    if "," in two_ways or delimiter == ";":
        readings = " or ".join(f"{read(two_ways, mark):g} (--decimal {mark})" for mark in MARKS)
        raise InputError(f"the price {two_ways!r} is ambiguous: it is {readings}")
    if delimiter != ",":
        notes.append(f"read {two_ways!r} with a decimal point; --decimal , overrides that")
    return "."
