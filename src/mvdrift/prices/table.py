"""This module splits the lines of a price file into columns, each with its headings and dates.

pandas converts the plain numbers. The rest stay text until their column is chosen.
"""

import csv
import io
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import groupby

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from mvdrift.prices.cells import SEPARATOR, decimal_mark, is_number, likely_marks, read_column, tidy
from mvdrift.prices.cleaning import local_times
from mvdrift.prices.date_columns import DateColumn, assign_columns
from mvdrift.prices.dates import parse_dates
from mvdrift.prices.layout import Layout
from mvdrift.prices.unpacking import Sheet
from mvdrift.prices.vocabulary import DATE, TICKER, Role, mentions, role

GAPS = ["", ".", "-", "null", "NA", "N/A", "#N/A", "NaN", "nan", "inf", "-inf"]  # others are slower
# Earlier versions round the last digit wrongly by default.
_EXACT = {"float_precision": "round_trip"} if pd.__version__ < "3.1" else {}


@dataclass(frozen=True, eq=False)
class Column:
    """This class holds one column of a price file: its cells, its headings and its rows' dates.

    `position` is the column's place in the file, counted from 1. A file may have several rows of
    headings, and `labels` lists this column's headings from the top down, leaving out blanks.
    `times` is a function, so that the dates are parsed only when they are needed.
    """

    position: int
    labels: tuple[str, ...]
    cells: pd.Series  # numbers or text, indexed by line
    times: Callable[[], pd.DatetimeIndex]  # a fault in dates that are not used does no harm
    ticker: str = ""

    @cached_property
    def name(self) -> str:
        """Return the column's headings and ticker as one name, or its position if it has none."""
        return " ".join((*self.labels, self.ticker)).strip() or f"column {self.position}"

    @cached_property
    def holds_tickers(self) -> bool:
        """Tell whether this column names the asset that each row belongs to, as tickers do.

        It does if its cells are words, or if they are codes under a heading such as "Ticker".
        """
        if is_numeric_dtype(self.cells):
            return False
        codes = self.cells.unique()
        if mentions(self.name, TICKER) and role(self.name) == Role.UNKNOWN:
            repeated = 2 * len(codes) <= len(self.cells)
            return all((repeated and code.isalnum()) or not is_number(code) for code in codes)
        named = all(code.lstrip("^")[:1].isalpha() and not is_number(code) for code in codes)
        return named and not mentions(self.name, DATE)

    def of_ticker(self, ticker: str, rows: np.ndarray) -> "Column":
        """Return only one asset's part of this column, for a file that lists several assets' rows.

        `rows` is True on the rows that belong to `ticker`.
        """
        times = cache(lambda: self.times()[rows])
        return replace(self, cells=self.cells[rows], times=times, ticker=ticker)


class Table:
    """This class reads one price file or worksheet into columns, each with its rows' dates."""

    def __init__(self, sheet: Sheet, decimal: str | None, order: str | None, notes: list[str]):
        self.sheet, self.decimal, self.order, self.notes = sheet, decimal, order, notes
        self.layout = layout = Layout(sheet, notes)
        owners = assign_columns(list(layout.dates), len(layout.labels))
        rows = (line.split(SEPARATOR) for line in layout.lines.values())
        sample = (tidy(cell) for row in rows for i, cell in enumerate(row) if i in owners)
        plain = sheet.delimiter == "," and not any("," in line for line in layout.lines.values())
        self.marks = [decimal or "."] if decimal or plain else likely_marks(sample)
        frame = self._frame()
        self.columns: list[Column] = []
        for date_column, places in groupby(owners, owners.__getitem__):
            times = cache(partial(self._times, date_column))
            for i, cells in frame.loc[list(layout.dates[date_column]), list(places)].items():
                if cells.dtype.kind not in "fi":
                    cells = cells.fillna("").astype(str).map(tidy)
                # An empty column with no heading of its own is only a gap.
                if set(layout.labels[i]) - set(layout.labels[i - 1]) or cells.any():
                    self.columns.append(Column(i + 1, layout.labels[i], cells, times))

    def values(self, column: Column, unit: str, start: pd.Timestamp | None) -> np.ndarray:
        """Return a column's cells as numbers, ignoring a `unit` such as % at their end.

        Text that is neither a number nor a marker of a missing value raises an `InputError`. In
        rows dated before `start`, such text counts as missing instead.
        """
        if is_numeric_dtype(column.cells):
            return column.cells.to_numpy(float)
        cells, times = column.cells.map(lambda cell: cell.removesuffix(unit)), column.times()
        mark = self.decimal or decimal_mark(cells, self.marks, self.sheet.delimiter, self.notes)
        return read_column(cells, mark, column.name, times >= (start or times.min()))

    def _frame(self) -> pd.DataFrame:
        """Read all the table's cells into a DataFrame, converting the columns of plain numbers.

        A column of tickers stays text, so that the symbol 0005 is not read as 5, nor NA as missing.
        If we cannot yet tell whether the decimal mark is a point or a comma, every column stays
        text, unless the file is separated by commas.
        """
        labels, lines = self.layout.labels, self.layout.lines
        in_doubt = len(self.marks) > 1 and self.sheet.delimiter != ","
        text = [i for i, each in enumerate(labels) if in_doubt or mentions(" ".join(each), TICKER)]
        return pd.read_csv(
            io.BytesIO("\n".join(lines.values()).encode()),
            sep=SEPARATOR,
            quoting=csv.QUOTE_NONE,
            names=range(len(labels)),
            decimal=self.marks[0],
            dtype=dict.fromkeys(text, str),
            na_values={i: GAPS for i in range(len(labels)) if i not in text},
            keep_default_na=False,
            low_memory=False,  # one type for the whole of a column
            **_EXACT,
        ).set_axis(list(lines))

    def _times(self, date_column: DateColumn) -> pd.DatetimeIndex:
        if len(self.layout.dates) > 1:
            self.notes.append(f"of several columns of dates, took column {date_column.first + 1}")
        cells = pd.Series(self.layout.dates[date_column])
        times = parse_dates(cells, date_column.bare, self.order, self.sheet.epoch, self.notes)
        return local_times(times)
