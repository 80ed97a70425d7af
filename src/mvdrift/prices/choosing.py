"""Which column holds the price, and in a table of several tickers, which rows."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, islice

from mvdrift.prices import vocabulary as words
from mvdrift.prices.layout import Column
from mvdrift.prices.numbers import is_missing, is_number
from mvdrift.prices.sheets import UNSAVED, Row
from mvdrift.prices.vocabulary import Role, mentions, normalise, role
from mvdrift.support.errors import InputError, warn

SHOWN = 25


class Table:
    """The columns of one sheet. `returns` says that they hold returns in place of prices."""

    def __init__(self, columns: list[Column], returns: bool) -> None:
        self.columns, self.returns = columns, returns
        self.tickers = {key: _groups(key) for key in columns if _names_rows(key)}

    def default(self) -> tuple[str, Column]:
        """The adjusted close, the close or the only price."""
        column = self._price(self.columns, "the price column is ambiguous")
        known = [label for label in column.labels if role(label) != Role.UNKNOWN]
        return known[-1] if known else column.name, self._of_one_ticker(column)

    def find(self, name: str) -> list[Column]:
        """By heading, by position, or by a ticker in the rows, alone or after a heading."""
        key = normalise(name)
        found = [c for c in self.columns if name in c.labels or name == c.name]
        found = found or [c for c in self.columns if key in map(normalise, (*c.labels, c.name))]
        found = found or [c for c in self.columns if key == str(c.position)]
        for column, groups in self.tickers.items():
            found = found or [
                replace(c, labels=(*c.labels, ticker), rows=rows)
                for ticker, rows in groups.items()
                if ticker and key.endswith(normalise(ticker))
                for c in self.columns
                if c.dated is column.dated and c not in self.tickers
                if key in (normalise(ticker), normalise(f"{c.name} {ticker}"))
            ]
        return found

    def named(self, name: str) -> tuple[str, Column]:
        found, problem = self.find(name), f"several columns are named {name!r}"
        if not found:
            tickers = [repr(ticker) for groups in self.tickers.values() for ticker in groups]
            choices = _listing(self.columns, tickers)
            raise InputError(f"no column is named {name!r}; --column takes {choices}")
        column = found[0] if len(found) == 1 else self._price(found, problem)
        alone = len(found) == 1 or column.rows is not column.dated
        label = next((x for x in column.labels if alone and normalise(x) == normalise(name)), "")
        return label or column.name, self._of_one_ticker(column)

    def _price(self, columns: list[Column], problem: str) -> Column:
        numeric = [c for c in columns if _is_numeric(c)]
        if self.returns:
            tiers = [
                [c for c in numeric if mentions(c.name, w)] for w in (words.RETURN, words.CHANGE)
            ]
            tiers.append([c for c in numeric if _role(c) == Role.UNKNOWN])
        else:
            numeric = [c for c in numeric if not _is_factor(c, numeric)]
            ranks = ({Role.ADJUSTED}, {Role.CLOSE}, {Role.PRICE}, {Role.UNKNOWN, Role.OTHER_PRICE})
            tiers = [[c for c in numeric if _role(c) in rank] for rank in (*ranks, {Role.INDEX})]
        tied = next(filter(None, tiers), [])
        if len(tied) == 2 and tied[0].position == 1 and tied[1].labels and not tied[0].labels:
            del tied[0]  # row names
        if not tied:
            kind = "returns" if self.returns else "prices (--returns reads returns)"
            raise InputError(
                f"found no column of {kind}, so there are fewer than two valid rows; "
                f"--column can name one of {_listing(columns)}"
            )
        if len(tied) > 1:
            if all(list(c.cells()) == list(tied[0].cells()) for c in tied):
                problem += " (the columns are identical)"
            raise InputError(f"{problem}: choose with --column among {_listing(tied)}")
        return tied[0]

    def _of_one_ticker(self, column: Column) -> Column:
        """Tickers that share dates are refused. One after another may be a change of name."""
        for key, groups in self.tickers.items():
            if len(groups) < 2 or column.rows is not key.rows:
                continue
            dates = [column.dating.of(cells) for _, cells in column.rows]
            problem = (
                f"the rows belong to {len(groups)} tickers or series under {key.name!r}: "
                f"--column picks one of {_listing([], list(map(repr, groups)))}"
            )
            prices = set(zip(dates, column.cells(), strict=True))
            if len(set(dates)) < len(prices) <= len(set(zip(dates, key.cells(), strict=True))):
                raise InputError(problem)
            in_runs = len(list(groupby(key.cells()))) == len(groups) <= len(dates) / 2
            if (in_runs or mentions(key.name, words.TICKER)) and len(set(groups) - {""}) > 1:
                warn(problem)
        return column


def _names_rows(column: Column) -> bool:
    """Text throughout, or whole numbers and blanks too under the heading of a ticker."""
    if mentions(column.name, words.TICKER) and role(column.name) == Role.UNKNOWN:
        codes = set(column.cells())
        if 2 * len(codes) <= len(column.rows) or not any(map(is_number, codes)):
            return all(code.isalnum() or not is_number(code) for code in codes)
    named = (cell.lstrip("^")[:1].isalpha() and not is_number(cell) for cell in column.cells())
    return all(named) and not mentions(column.name, words.DATE)


def _groups(key: Column) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    spellings: dict[str, str] = {}
    for ticker, row in zip(key.cells(), key.rows, strict=True):
        groups.setdefault(spellings.setdefault(normalise(ticker), ticker), []).append(row)
    return groups


def _role(column: Column) -> Role:
    """A ticker such as LOW may read like a heading, so the best-known label decides."""
    headings = column.labels if column.rows is column.dated else column.labels[:-1]
    roles = set(map(role, headings)) - {Role.UNKNOWN}
    if roles & {Role.ADJUSTED, Role.CLOSE}:
        return min(roles)
    return max(roles, default=Role.UNKNOWN)


def _is_factor(column: Column, others: list[Column]) -> bool:
    """Called adjusted, but not a price by name, and much stiller than the price beside it."""
    if _role(column) != Role.ADJUSTED or mentions(column.name, f"{words.CLOSE} {words.PRICE}"):
        return False
    moves = (len(set(c.cells())) - 1 for c in others if _role(c) in (Role.CLOSE, Role.PRICE))
    return 0 < next(moves, 0) >= 2 * (len(set(column.cells())) - 1)


def _is_numeric(column: Column) -> bool:
    present = list(islice((c for c in column.cells() if c == UNSAVED or not is_missing(c)), 50))
    counts_rows = not column.labels and present[:3] in (["0", "1", "2"], ["1", "2", "3"])
    numbers = sum(cell == UNSAVED or is_number(cell.rstrip("%")) for cell in present)
    return not counts_rows and 2 * numbers >= len(present) > 0


def _listing(columns: list[Column], more: Sequence[str] = ()) -> str:
    names = [column.name for column in columns]
    shown = [
        repr(c.name) if names.count(c.name) == 1 else f"{c.position} (a {c.name!r})"
        for c in columns[: SHOWN + 1]
    ] + list(more)
    return ", ".join(shown[:SHOWN]) + (", …" if len(shown) > SHOWN else "") or "nothing"
