"""One text file or sheet, whose cells become dates and numbers only when they are asked for."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

import numpy as np
import pandas as pd

from mvdrift.prices import numbers
from mvdrift.prices.choosing import Table
from mvdrift.prices.dates import parse_dates
from mvdrift.prices.dating import Dating
from mvdrift.prices.layout import Column, find_columns
from mvdrift.prices.returns import compound, warn_if_returns
from mvdrift.prices.sheets import NOT_STORED, UNSAVED, Row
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
    """Choose every column first: `series` then has pandas read them all in one pass."""

    def __init__(self, path: str, title: str, settings: Settings) -> None:
        self.path, self.settings, self.notes = path, settings, settings.notes
        with naming(path):
            data = read_bytes(path, MAX_PRICE_BYTES)
            self.sheet = read_sheet(data, title, settings.encoding, settings.wanted, self.notes)
        self.label = path + self.sheet.hint
        with naming(self.label):
            self.table = Table(find_columns(self.sheet), bool(settings.returns))
        self.times: dict[Dating, pd.DatetimeIndex] = {}
        self.chosen: list[Column] = []
        columns = self.table.columns
        depth = 2 + 2000 // (len(columns) + 1)
        sample = (cell for column in columns for cell in islice(column.cells(), depth))
        self.marks = [settings.decimal] if settings.decimal else numbers.marks_that_fit(sample)

    def choose(self, name: str | None) -> tuple[str, Column]:
        with naming(self.label):
            name, column = self.table.default() if name is None else self.table.named(name)
        self.chosen.append(column)
        return name, column

    def series(self, name: str, column: Column) -> pd.Series:
        times, values = self._times(column), self._plain.get(column.position - 1)
        if column.rows is not column.dated:
            times = times[np.searchsorted(_lines(column.dated), _lines(column.rows))]
        if values is None:
            values = self._values(column, times)
        elif len(values) > len(times):
            values = values[np.searchsorted(self._dated_lines, _lines(column.rows))]
        series = pd.Series(values, times, name=name, copy=False)
        if self.settings.returns:
            self.notes.append("compounded the returns, from 100 one period before the first")
            return compound(series, self.settings.returns, self.settings.start)
        warn_if_returns(name, values)
        return series

    def _times(self, column: Column) -> pd.DatetimeIndex:
        dating, order = column.dating, self.settings.date_order
        if dating not in self.times:
            cells, lines = [dating.of(row) for _, row in column.dated], _lines(column.dated)
            self.times[dating] = parse_dates(
                cells, lines, dating.bare, order, self.sheet.epoch, self.notes
            )
        if dating != self.table.columns[0].dating:
            self.notes.append(f"took the dates of {column.name!r} from column {dating.first + 1}")
        return self.times[dating]

    @cached_property
    def _dated_lines(self) -> np.ndarray:
        blocks = {id(column.rows): column.rows for column in self.chosen}
        return np.unique(np.concatenate([_lines(rows) for rows in blocks.values()]))

    @cached_property
    def _plain(self) -> dict[int, np.ndarray]:
        sheet, places = self.sheet, {column.position - 1 for column in self.chosen}
        if not sheet.lines or (len(self.marks) > 1 and sheet.delimiter != ","):
            return {}
        lines = [sheet.lines[line - 1] for line in self._dated_lines]
        return numbers.read_plain(lines, sheet.delimiter, self.marks[0], places)

    def _values(self, column: Column, times: pd.DatetimeIndex) -> np.ndarray:
        delimiter, start = self.sheet.delimiter, self.settings.start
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


def _lines(rows: list[Row]) -> list[int]:
    return [line for line, _ in rows]
