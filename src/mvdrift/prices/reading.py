"""A price file as a pandas table."""

import math
from collections.abc import Sequence

import pandas as pd

from mvdrift.prices import numbers
from mvdrift.prices.choosing import choose
from mvdrift.prices.cleaning import clean
from mvdrift.prices.dates import parse_dates
from mvdrift.prices.layout import Column, Layout, find_layout
from mvdrift.prices.sheets import SAMPLE_ROWS, read_sheet
from mvdrift.support.errors import InputError, warn
from mvdrift.support.files import PathLike, naming, read_bytes
from mvdrift.support.options import DATE_ORDERS, MAX_PRICE_BYTES, require_choice


def read_prices(
    path: PathLike,
    columns: str | Sequence[str] = (),
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Prices indexed by date, oldest first, one column per asset.

    `attrs["notes"]` says which column was taken, and which rows were dropped and why.
    """
    if date_order is not None:
        require_choice("date order", date_order, DATE_ORDERS)
    if decimal not in (None, *numbers.MARKS):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    wanted = [columns] if isinstance(columns, str) else [str(name) for name in columns]
    notes: list[str] = []
    with naming(path):
        sheet = read_sheet(read_bytes(path, MAX_PRICE_BYTES), encoding, wanted, notes)
        layout = find_layout(sheet.rows, sheet.delimiter)
        values = {}
        for name, column in choose(layout.columns, wanted).items():
            sample = (cell for other in layout.columns for cell in other.cells[:SAMPLE_ROWS])
            mark = decimal or numbers.decimal_mark(column.cells, sample, sheet.delimiter, notes)
            values[name] = _prices(layout, column, mark)
        dates = parse_dates(layout.dates, layout.lines, date_order, notes)
        if layout.undated:
            count, first = len(layout.undated), layout.undated[0]
            warn(f"dropped {count} row(s) without a readable date, the first on line {first}")
        frame = clean(pd.DataFrame(values, pd.DatetimeIndex(dates)), notes)
    frame.attrs["notes"] = notes
    return frame


def _prices(layout: Layout, column: Column, mark: str) -> list[float]:
    prices = []
    for line, cell in zip(layout.lines, column.cells, strict=True):
        price = math.nan if numbers.is_missing(cell) else numbers.read(cell, mark)
        if price is None:
            raise InputError(
                f"line {line}: {cell!r:.40} in {column.name!r} is not a number "
                f"with {mark!r} as its decimal mark"
            )
        prices.append(price)
    return prices
