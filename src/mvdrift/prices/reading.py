"""This module reads price files into a pandas table."""

import os
from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from mvdrift.prices.cells import MARKS
from mvdrift.prices.choosing import choose, find
from mvdrift.prices.cleaning import day_of, from_start, join
from mvdrift.prices.table import Table
from mvdrift.prices.unpacking import read_sheet
from mvdrift.support.errors import InputError, warn
from mvdrift.support.files import PathLike, naming, read_bytes
from mvdrift.support.options import DATE_ORDERS, MAX_PRICE_BYTES, RETURN_UNITS, require_choice


def read_prices(
    path: PathLike | Sequence[PathLike],
    columns: str | Sequence[str] = (),
    *,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    returns: str | None = None,
    sheet: str | Sequence[str] | None = None,
    since: str | date | None = None,
) -> pd.DataFrame:
    """Read prices from one file, or from several joined on date, into a DataFrame.

    The result has a row for each date, oldest first, and a column for each asset. Its
    `attrs["notes"]` says which column was taken, and which rows were dropped and why.

    columns: the columns to read, as headings, positions counted from 1, or tickers. By default each
        file gives its adjusted closing price, or else its closing price, or else its only price.
    date_order: the order of day, month and year, as "dmy", "mdy" or "ymd"; detected by default.
    decimal: the decimal mark, "." or ","; detected by default.
    encoding: the name of the text encoding; detected by default.
    returns: says that the file holds returns, which we compound into prices. They are the value
        of 100 invested one period before the first row. Give "fraction" if a gain of 1% is written
        as 0.01, "percent" if as 1, or "gross" if as 1.01.
    sheet: the sheets to read from a workbook, or the files to read from a zip archive.
    since: rows before this date are dropped, and a bad price among them is not an error. The last
        two rows in which every asset has a price are always kept.

    >>> from matplotlib.cbook import get_sample_data
    >>> import mvdrift
    >>> mvdrift.read_prices(get_sample_data("Stocks.csv", asfileobj=False), ["IBM", "MSFT"]).shape
    (391, 2)
    """
    whole = read_whole(path, columns, since, date_order, decimal, encoding, returns, sheet)
    return from_start(whole, day_of(since))


def read_whole(
    path: PathLike | Sequence[PathLike],
    columns: str | Sequence[str],
    since: str | date | None,
    date_order: str | None,
    decimal: str | None,
    encoding: str | None,
    returns: str | None,
    sheet: str | Sequence[str] | None,
) -> pd.DataFrame:
    """Read price files as `read_prices` does, but also keep valid rows before the date `since`.

    The command line needs those rows, because the "cost-aware" strategy predicts how often it will
    trade from the spacing of earlier dates.
    """
    if date_order is not None:
        require_choice("date order", date_order, DATE_ORDERS)
    if returns is not None:
        require_choice("returns", returns, RETURN_UNITS)
    if decimal not in (None, *MARKS):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    paths, wanted, start = _listed(path), _listed(columns), day_of(since)
    notes: list[str] = []
    files: dict[Table, str] = {}
    for file, title in product(paths, _listed(sheet or "")):
        with naming(file):
            found = read_sheet(read_bytes(file, MAX_PRICE_BYTES), title, encoding, wanted, notes)
        with naming(file + found.hint):
            files[Table(found, decimal, date_order, notes)] = file
    if not files or (sheet and not any(table.sheet.title for table in files)):
        raise InputError("--sheet needs a workbook or a zip archive" if paths else "no file given")
    picks, assets = [], {}
    for table, asked in _requests(list(files), wanted):
        with naming(files[table] + table.sheet.hint):
            picks.append((table, *choose(table.columns, asked, bool(returns))))
    for table, name, column in picks:
        if len(files) > 1 and any(t is not table and label == name for t, label, _ in picks):
            name = f"{table.sheet.title if len(paths) == 1 else Path(files[table]).stem} {name}"
        while name in assets:
            name += f" ({column.position})"
        with naming(files[table] + table.sheet.hint):
            values = table.values(column, "%" if returns == "percent" else "", start)
            series = pd.Series(values, column.times(), name=name, copy=False)
            assets[name] = _compound(series, returns, start, notes) if returns else series
    with naming(", ".join(file + table.sheet.hint for table, file in files.items())):
        prices = join(assets, notes, start, compounded=bool(returns))
    prices.index = prices.index.as_unit("s")
    prices.attrs = {"notes": list(dict.fromkeys(notes)), "compounded": bool(returns)}
    return prices


def _listed(given: PathLike | Sequence[PathLike]) -> list[str]:
    several = [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(each) if isinstance(each, os.PathLike) else str(each) for each in several]


def _requests(tables: list[Table], wanted: list[str]) -> Sequence[tuple[Table, str | None]]:
    """Decide which price file or worksheet should supply each column that the user asked for.

    `wanted` lists the names of those columns. The result is a list of pairs of a table and a name.
    If no name was given, each table is paired with None, which stands for its default column.

    If there are as many names as tables, and each table has the name at the same position, we pair
    them in order. Otherwise each name is taken from every table that has it.
    """
    if not wanted:
        return [(table, None) for table in tables]
    pairs = list(zip(tables, wanted, strict=False))
    if len(wanted) == len(tables) and all(find(table.columns, name) for table, name in pairs):
        return pairs
    # Asking for what is not found gives the error that lists the choices.
    holders = {name: [t for t in tables if find(t.columns, name)] or tables[:1] for name in wanted}
    pairs = [(table, name) for name in wanted for table in holders[name]]
    return pairs + [(table, wanted[0]) for table in tables if table not in dict(pairs)]


def _compound(series: pd.Series, unit: str, start: pd.Timestamp | None, notes: list) -> pd.Series:
    """Turn returns into prices: the value of 100 invested one period before the first return.

    `unit` says how a gain of 1% is written: "fraction" for 0.01, "percent" for 1, or "gross" for
    1.01.
    """
    notes.append("compounded the returns, from 100 one period before the first")
    returns = series.mask(series == -99.99).sort_index(kind="stable")  # French's mark for missing
    growth = returns if unit == "gross" else 1 + returns / (100 if unit == "percent" else 1)
    growth = growth.mask((growth <= 0) & (growth.index < (start or growth.index[0])))
    known = growth.dropna()
    if len(known) and (known.min() <= 0 or not 0.5 < known.median() < 1.5):
        raise InputError(
            f"with --returns {unit}, {returns.name!r} multiplies wealth by {known.min():g} on "
            f"{known.idxmin().date()} and typically by {known.median():g}: check the unit"
        )
    if gaps := (growth.isna() & growth.ffill().notna() & growth.bfill().notna()).sum():
        warn(f"{returns.name!r} lacks {gaps} return(s), and the index takes them as zero")
    repeated = pd.MultiIndex.from_arrays([growth.index, growth]).duplicated() & growth.notna()
    with np.errstate(over="ignore"):
        return 100 * growth.mask(repeated, 1).cumprod()
