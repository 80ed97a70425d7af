"""This module chooses which column of a price file to read as the asset's price.

If the file lists several assets in that column, it also picks out the rows of the wanted one.
"""

from collections.abc import Sequence
from itertools import groupby, islice

import pandas as pd

from mvdrift.prices import vocabulary as words
from mvdrift.prices.cells import UNSAVED, is_missing, is_number
from mvdrift.prices.table import Column
from mvdrift.prices.vocabulary import Role, mentions, normalise, role
from mvdrift.support.errors import InputError, warn

SHOWN = 25


def choose(columns: list[Column], name: str | None, returns: bool) -> tuple[str, Column]:
    """Find the price column that the user asked for, and return its display name and the column.

    If `name` is None, we prefer the adjusted closing price (adjusted for splits and dividends),
    then the closing price, and then the file's only column of prices. If `returns` is True, we look
    for a column of returns instead.
    """
    if name is None:
        column = _best(columns, returns, "the price column is ambiguous")
        names = [label for label in column.labels[::-1] if role(label) != Role.UNKNOWN]
    elif found := find(columns, name):
        problem = f"several columns are named {name!r}"
        column = found[0] if len(found) == 1 else _best(found, returns, problem)
        labels = column.labels if len(found) == 1 else ()
        names = [x for x in (*labels, column.ticker) if normalise(x) == normalise(name)]
    else:
        tickers = [ticker for key in columns if key.holds_tickers for ticker in key.cells.unique()]
        choices = _listing(columns, tickers)
        raise InputError(f"no column is named {name!r}; --column takes {choices}")
    for key in columns:
        if key.times is column.times and key.holds_tickers:
            _require_one_ticker(column, key)
    return names[0] if names else column.name, column


def find(columns: list[Column], name: str) -> list[Column]:
    """Return the columns of a price file that match the `name` that a user gave.

    The name may be a heading, a column's position counted from 1, a ticker (an asset's symbol), or
    a heading followed by a ticker. Some files list several assets one below another, with a ticker
    in each row. If the name picks such a ticker, the returned columns hold only that asset's rows.
    """
    text = normalise(name)
    found = [c for c in columns if name in c.labels or name == c.name]
    found = found or [c for c in columns if text in map(normalise, (*c.labels, c.name))]
    found = found or [c for c in columns if text == str(c.position)]
    for key in (c for c in columns if not found and c.holds_tickers):
        spellings = {normalise(ticker): ticker for ticker in key.cells.unique()[::-1] if ticker}
        for code in filter(text.endswith, spellings):
            rows = key.cells.map(normalise).to_numpy() == code
            beside = [c for c in columns if c.times is key.times and not c.holds_tickers]
            named = [c for c in beside if text in (code, normalise(f"{c.name} {code}"))]
            found = found or [c.of_ticker(spellings[code], rows) for c in named]
    return found


def _best(columns: list[Column], returns: bool, problem: str) -> Column:
    """Return the column that most likely holds the prices, or the returns if `returns` is True.

    We judge mainly by the headings. If several columns tie, we raise an error that begins with the
    text `problem`.
    """
    numeric = [c for c in columns if _is_numeric(c)]
    if returns:
        tiers = [[c for c in numeric if mentions(c.name, w)] for w in (words.RETURN, words.CHANGE)]
        tiers.append([c for c in numeric if _role(c) == Role.UNKNOWN])
    else:
        numeric = [c for c in numeric if not _is_factor(c, numeric)]
        ranks = ({Role.ADJUSTED}, {Role.CLOSE}, {Role.PRICE}, {Role.UNKNOWN, Role.OTHER_PRICE})
        tiers = [[c for c in numeric if _role(c) in rank] for rank in (*ranks, {Role.INDEX})]
    tied = next(filter(None, tiers), [])
    if len(tied) == 2 and tied[0].position == 1 and tied[1].labels and not tied[0].labels:
        del tied[0]  # row names
    if not tied:
        kind = "returns" if returns else "prices (--returns reads returns)"
        raise InputError(
            f"found no column of {kind}, so there are fewer than two valid rows; "
            f"--column can name one of {_listing(columns)}"
        )
    if len(tied) > 1:
        if all(c.cells.equals(tied[0].cells) for c in tied):
            problem += " (the columns are identical)"
        raise InputError(f"{problem}: choose with --column among {_listing(tied)}")
    return tied[0]


def _require_one_ticker(column: Column, key: Column) -> None:
    """Raise an error if a column mixes the prices of several assets on the same dates.

    `key` is the column that gives each row's ticker, the symbol of its asset. Several tickers need
    not conflict on any date, as when an asset was renamed. In that case we only warn, and only if
    each ticker's rows form one block or the heading of `key` says that it holds tickers.
    """
    tickers, times = key.cells.map(normalise), column.times()
    if (count := tickers[tickers != ""].nunique()) < 2:
        return
    problem = (
        f"the rows belong to {count} tickers or series under {key.name!r}: "
        f"--column picks one of {_listing([], key.cells.unique())}"
    )
    at_a_time = pd.DataFrame({"prices": column.cells, "tickers": tickers}).groupby(times).nunique()
    if at_a_time["prices"].max() > 1 and at_a_time["prices"].le(at_a_time["tickers"]).all():
        raise InputError(problem)
    in_runs = len(list(groupby(tickers))) == count <= len(times) / 2
    if in_runs or mentions(key.name, words.TICKER):
        warn(problem)


def _role(column: Column) -> Role:
    """Guess from a column's headings what it holds, such as a closing price or no price at all.

    A column may have several headings, and they may seem to disagree. With "Close" above the ticker
    "LOW", the ticker could be mistaken for the day's lowest price. So a heading that means a
    closing or an adjusted price overrides the others.
    """
    roles = set(map(role, column.labels)) - {Role.UNKNOWN}
    if roles & {Role.ADJUSTED, Role.CLOSE}:
        return min(roles)
    return max(roles, default=Role.UNKNOWN)


def _is_factor(column: Column, others: list[Column]) -> bool:
    """Tell whether a column headed "adjusted" is a factor for splits and dividends, not a price.

    Such a factor changes far less often than the price beside it.
    """
    if _role(column) != Role.ADJUSTED or mentions(column.name, f"{words.CLOSE} {words.PRICE}"):
        return False
    moves = (c.cells.nunique() - 1 for c in others if _role(c) in (Role.CLOSE, Role.PRICE))
    return 0 < next(moves, 0) >= 2 * (column.cells.nunique() - 1)


def _is_numeric(column: Column) -> bool:
    """Tell whether a column holds mostly numbers, other than row numbers such as 1, 2, 3."""
    present = list(islice((c for c in map(str, column.cells) if not is_missing(c)), 50))
    counts_rows = not column.labels and present[:3] in (["0", "1", "2"], ["1", "2", "3"])
    numbers = sum(cell == UNSAVED or is_number(cell.rstrip("%")) for cell in present)
    return not counts_rows and 2 * numbers >= len(present) > 0


def _listing(columns: list[Column], tickers: Sequence[str] = ()) -> str:
    """List the columns and tickers that the user can choose from, for an error message."""
    names = [column.name for column in columns]
    shown = [
        repr(c.name) if names.count(c.name) == 1 else f"{c.position} (a {c.name!r})"
        for c in columns[: SHOWN + 1]
    ] + list(map(repr, tickers))
    return ", ".join(shown[:SHOWN]) + (", …" if len(shown) > SHOWN else "") or "nothing"
