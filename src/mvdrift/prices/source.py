"""One text file or sheet, whose cells become dates and numbers only when they are asked for."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mvdrift.prices import numbers
from mvdrift.prices.choosing import Table
from mvdrift.prices.dates import parse_dates
from mvdrift.prices.dating import Dating
from mvdrift.prices.layout import Column, find_columns
from mvdrift.prices.returns import compound, warn_if_returns
from mvdrift.prices.sheets import NOT_STORED, UNSAVED, tidy
from mvdrift.prices.unpacking import read_sheet
from mvdrift.support.errors import InputError
from mvdrift.support.files import naming, read_bytes
from mvdrift.support.options import MAX_PRICE_BYTES


@dataclass(frozen=True)
class Settings:
    """The arguments of `read_prices`, and the notes that it gathers."""

    wanted: list[str]
    date_order: str | None
    decimal: str | None
    encoding: str | None
    returns: str | None
    start: pd.Timestamp | None
    notes: list[str] = field(default_factory=list)


class Source:
    def __init__(self, path: str, title: str, settings: Settings) -> None:
        self.path, self.settings, self.notes = path, settings, settings.notes
        with naming(path):
            data = read_bytes(path, MAX_PRICE_BYTES)
            self.sheet = read_sheet(data, title, settings.encoding, settings.wanted, self.notes)
        self.label = path + self.sheet.hint
        with naming(self.label):
            self.table = Table(find_columns(self.sheet), bool(settings.returns))
        self.times: dict[Dating, tuple[list[int], pd.DatetimeIndex]] = {}
        columns = self.table.columns
        depth = 5 + 3000 // (len(columns) + 1)
        sample = (tidy(row[c.position - 1]) for c in columns for _, row in c.rows[:depth])
        self.marks = [settings.decimal] if settings.decimal else numbers.marks_that_fit(sample)

    def choose(self, name: str | None) -> tuple[str, Column]:
        with naming(self.label):
            return self.table.default() if name is None else self.table.named(name)

    def series(self, name: str, column: Column) -> pd.Series:
        times = self._times(column)
        series = pd.Series(self._values(column, times), times, name=name)
        if self.settings.returns:
            self.notes.append("compounded the returns, from 100 one period before the first")
            return compound(series, self.settings.returns, self.settings.start)
        warn_if_returns(name, series.to_numpy())
        return series

    def _times(self, column: Column) -> pd.DatetimeIndex:
        dating, order = column.dating, self.settings.date_order
        if dating not in self.times:
            lines = [line for line, _ in column.dated]
            cells = [dating.of(row) for _, row in column.dated]
            parsed = parse_dates(cells, lines, dating.bare, order, self.sheet.epoch, self.notes)
            self.times[dating] = lines, parsed
        if dating != self.table.columns[0].dating:
            self.notes.append(f"took the dates of {column.name!r} from column {dating.first + 1}")
        lines, times = self.times[dating]
        if column.rows is column.dated:
            return times
        return times[np.searchsorted(lines, [line for line, _ in column.rows])]

    def _values(self, column: Column, times: pd.DatetimeIndex) -> np.ndarray:
        delimiter, start = self.sheet.delimiter, self.settings.start
        if len(self.marks) == 1 or delimiter == ",":
            raw = [row[column.position - 1] for _, row in column.rows]
            if (values := numbers.read_plain(raw, self.marks[0])) is not None:
                return values
        unit = "%" if self.settings.returns == "percent" else ""
        cells = [cell.removesuffix(unit) for cell in column.cells()]
        mark = self.settings.decimal or numbers.decimal_mark(
            cells, self.marks, delimiter, self.notes
        )
        found = [np.nan if numbers.is_missing(cell) else numbers.read(cell, mark) for cell in cells]
        for i in np.flatnonzero(times >= (start or times.min())):
            line, cell = column.rows[i][0], cells[i]
            if cell == UNSAVED:
                raise InputError(f"line {line}: {column.name!r} {NOT_STORED}")
            if found[i] is None:
                raise InputError(
                    f"line {line}: {cell!r:.40} in {column.name!r} is not a number with {mark!r} "
                    "as its decimal mark" + "; --returns percent reads returns" * ("%" in cell)
                )
        return np.array(found, float)
