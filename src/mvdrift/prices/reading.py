"""Price files as a pandas table."""

import os
from collections.abc import Sequence
from datetime import date
from itertools import product
from pathlib import Path

import pandas as pd

from mvdrift.prices.cleaning import by_day, day_of, join
from mvdrift.prices.layout import Column
from mvdrift.prices.numbers import MARKS
from mvdrift.prices.source import Settings, Source
from mvdrift.support.errors import InputError
from mvdrift.support.files import PathLike, naming
from mvdrift.support.options import DATE_ORDERS, require_choice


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
    """Prices of shape (dates, assets), oldest first, from a file or from several joined on date.

    `columns` are headings, positions or tickers; by default each file gives its adjusted close, its
    close or its only price. `date_order` ("dmy", "mdy", "ymd"), `decimal` ("." or ",") and
    `encoding` are detected by default. `returns` ("fraction", "percent", "gross") compounds returns
    into an index. `sheet` names sheets of a workbook, or files in a zip archive. Rows before
    `since` are dropped unchecked, though the last two full rows always stay.
    `attrs["notes"]` says which column was taken, and which rows were dropped and why.

    >>> from matplotlib.cbook import get_sample_data
    >>> mvdrift.read_prices(get_sample_data("Stocks.csv", asfileobj=False), ["IBM", "MSFT"]).shape
    (391, 2)
    """
    if date_order is not None:
        require_choice("date order", date_order, DATE_ORDERS)
    if returns is not None:
        require_choice("returns", returns, ("fraction", "percent", "gross"))
    if decimal not in (None, *MARKS):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    paths, wanted, start = _listed(path), _listed(columns), day_of(since)
    settings = Settings(wanted, date_order, decimal, encoding, returns, start)
    sources = [Source(*each, settings) for each in product(paths, _listed(sheet or ""))]
    if not sources or (sheet and not any(source.sheet.title for source in sources)):
        raise InputError("--sheet needs a workbook or a zip archive" if paths else "no file given")
    picks, assets = _picks(sources, wanted), {}
    for source, name, column in picks:
        if sources[1:] and any(other is not source and label == name for other, label, _ in picks):
            name = f"{source.sheet.title if len(paths) == 1 else Path(source.path).stem} {name}"
        while name in assets:
            name += f" ({column.position})"
        with naming(source.label):
            assets[name] = by_day(source.series(name, column), settings.notes, start)
    with naming(", ".join(paths)):
        prices = join(assets, settings.notes, start)
    prices.index = prices.index.as_unit("s")
    prices.attrs["notes"] = list(dict.fromkeys(settings.notes))
    return prices


def _listed(given: PathLike | Sequence[PathLike]) -> list[str]:
    several = [given] if isinstance(given, str | os.PathLike) else given
    return [os.fspath(each) if isinstance(each, os.PathLike) else str(each) for each in several]


def _picks(sources: list[Source], wanted: list[str]) -> list[tuple[Source, str, Column]]:
    """One name for each source in turn, where that fits; else each name wherever it is found."""
    if not wanted:
        return [(source, *source.choose(None)) for source in sources]
    pairs = list(zip(sources, wanted, strict=False))
    if len(sources) == 1:
        pairs = [(sources[0], name) for name in wanted]
    elif len(wanted) != len(sources) or not all(source.table.find(name) for source, name in pairs):
        pairs = [(source, name) for name in wanted for source in sources if source.table.find(name)]
        # Asking for what was not found gives the error that lists the choices.
        pairs += [(source, wanted[0]) for source in sources if source not in dict(pairs)]
        pairs += [(sources[0], name) for name in set(wanted) - {name for _, name in pairs}]
    return [(source, *source.choose(name)) for source, name in pairs]
