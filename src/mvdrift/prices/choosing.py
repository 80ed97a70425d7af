"""Which column holds the price."""

from collections.abc import Sequence

from mvdrift.prices.layout import Column
from mvdrift.prices.numbers import is_missing, is_number
from mvdrift.prices.vocabulary import Role, normalise, role
from mvdrift.support.errors import InputError

SHOWN = 25


def choose(columns: list[Column], wanted: Sequence[str]) -> dict[str, Column]:
    """The columns named in `wanted`; by default the adjusted close, the close or the only price."""
    if not wanted:
        candidates = [c for c in columns if _is_numeric(c) and _role(c) != Role.NOT_A_PRICE]
        if not candidates:
            raise InputError(
                "found no column of prices, so there are fewer than two valid rows; "
                f"--column can name one of {_listing(columns)}"
            )
        column = _best(candidates, "the price column is ambiguous")
        known = [label for label in column.labels if role(label) != Role.UNKNOWN]
        return {known[-1] if known else column.name: column}
    chosen: dict[str, Column] = {}
    for name in wanted:
        label, column = _named(columns, name)
        if any(column is other for other in chosen.values()):
            raise InputError(f"the column {name!r} is asked for twice: two identical columns")
        chosen[label if label not in chosen else f"{label} ({column.position})"] = column
    return chosen


def _named(columns: list[Column], name: str) -> tuple[str, Column]:
    key = normalise(name)
    matches = [c for c in columns if name in (*c.labels, c.name)] or [
        c for c in columns if key in map(normalise, (*c.labels, c.name))
    ]
    matches = matches or [c for c in columns if key == str(c.position)]
    if not matches:
        raise InputError(f"no column is named {name!r}; --column takes {_listing(columns)}")
    column = _best(matches, f"several columns are named {name!r}")
    alone = len(matches) == 1
    return next((x for x in column.labels if alone and normalise(x) == key), column.name), column


def _best(candidates: list[Column], problem: str) -> Column:
    top = min(map(_role, candidates))
    tied = candidates if top >= Role.UNKNOWN else [c for c in candidates if _role(c) == top]
    if len(tied) > 1:
        if len({tuple(column.cells) for column in tied}) == 1:
            problem += " (the columns are identical)"
        raise InputError(f"{problem}: choose with --column among {_listing(tied)}")
    return tied[0]


def _role(column: Column) -> Role:
    """A ticker such as LOW may read like a heading, so the best-known label decides."""
    roles = {role(label) for label in column.labels} - {Role.UNKNOWN}
    if roles & {Role.ADJUSTED, Role.CLOSE}:
        return min(roles)
    return max(roles, default=Role.UNKNOWN)


def _is_numeric(column: Column) -> bool:
    present = [cell for cell in column.cells if not is_missing(cell)][:200]
    counts_rows = not column.labels and present[:3] in (["0", "1", "2"], ["1", "2", "3"])
    return not counts_rows and 2 * sum(map(is_number, present)) >= len(present) > 0


def _listing(columns: list[Column]) -> str:
    names = [column.name for column in columns]
    shown = [
        repr(c.name) if names.count(c.name) == 1 else f"{c.position} (a {c.name!r})"
        for c in columns[:SHOWN]
    ]
    return ", ".join(shown) + (", …" if len(columns) > SHOWN else "") or "nothing"
