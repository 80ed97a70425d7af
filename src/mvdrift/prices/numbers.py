"""Numbers with either decimal mark, grouped digits and currency signs."""

import io
import re
import unicodedata
import warnings
from collections.abc import Iterable, Sequence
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
# Earlier versions round the last digit wrongly by default.
_EXACT = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}
LONGEST = 64


def is_missing(cell: str) -> bool:
    """Empty, or a marker such as `null`, `.`, `-` or `#N/A`."""
    return cell.startswith("#") or not any(letter.isdigit() for letter in cell)


@lru_cache(maxsize=2**16)
def _undress(cell: str) -> tuple[int, str] | None:
    """The sign and the bare digits and marks."""
    if len(cell) > LONGEST:
        return None
    kept = "".join(
        letter
        for letter in unicodedata.normalize("NFKC", cell).replace("\u2212", "-")
        if unicodedata.category(letter) != "Sc" and letter not in " '’"
    ).removeprefix("+")
    bracketed = kept.startswith("(") and kept.endswith(")")
    match = _DRESSED.fullmatch(kept[1:-1] if bracketed else kept)
    if not match or _MAGNITUDE.search(kept):
        return None
    return -1 if bracketed or match[1] or match[3] else 1, match[2]


def read(cell: str, decimal: str) -> float | None:
    parts = _undress(cell)
    if parts is None or not _FORMS[decimal].fullmatch(parts[1]):
        return None
    group = "," if decimal == "." else "."
    return parts[0] * float(parts[1].replace(group, "").replace(decimal, "."))


def is_number(cell: str) -> bool:
    return any(read(cell, mark) is not None for mark in MARKS)


def read_plain(lines: list[str], delimiter: str, decimal: str, places: set[int]) -> dict:
    """Those columns that pandas can read: bare numbers and the usual gaps. It is much quicker."""
    text = io.BytesIO("\n".join(lines).encode())
    options = {"sep": delimiter, "decimal": decimal, "usecols": places, "na_values": [".", "-"]}
    try:
        with warnings.catch_warnings(action="ignore"):  # about columns of mixed types
            table = pd.read_csv(text, header=None, skipinitialspace=True, **options, **_EXACT)
    except ValueError:  # rows of uneven length
        return {}
    found = {i: cells.to_numpy(float) for i, cells in table.items() if cells.dtype.kind in "fi"}
    return {i: values for i, values in found.items() if not np.isinf(values).any()}


def marks_that_fit(cells: Iterable[str]) -> list[str]:
    """The decimal marks under which the most cells can be read."""
    lead = sum((read(cell, ".") is not None) - (read(cell, ",") is not None) for cell in cells)
    return ["."] if lead > 0 else [","] if lead < 0 else [".", ","]


def decimal_mark(cells: Sequence[str], usual: list[str], delimiter: str, notes: list[str]) -> str:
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
