"""This module collects the paper's statements, and our simulations and tests of them, by name.

They are declared in the modules under topics/. The code calls a simulation a `Study`, and a test a
`Row`.
"""

import difflib
import pkgutil
import traceback
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from mvdrift.support.errors import InputError
from replication import topics
from replication.claims import BEHIND, KINDS, Row, Statement
from replication.studies import Study


@dataclass(frozen=True)
class Catalogue:
    """A catalogue lists, by name, the paper's statements and our simulations and tests of them.

    `studies` holds the simulations, and `rows` the tests. `homes` gives the name of the module that
    declares each test.
    """

    studies: dict[str, Study]
    rows: dict[str, Row]
    statements: dict[str, Statement]
    homes: dict[str, str]

    def resolve(self, name: str) -> tuple[Study, str]:
        """Look up a name such as "lemma/equity", and return that simulation study and its scenario.

        The name has the form "STUDY/SCENARIO", where a scenario is one case to simulate, such as a
        market. "STUDY" alone is enough if the study has only one.
        """
        study, _, scenario = name.partition("/")
        if study not in self.studies:
            raise InputError(f"no study is named {study!r}; there are {', '.join(self.studies)}")
        scenarios = self.studies[study].scenarios
        if scenario in scenarios or (not scenario and len(scenarios) == 1):
            return self.studies[study], scenario or scenarios[0]
        choices = ", ".join(f"{study}/{each}" for each in scenarios)
        raise InputError(f"{name!r} must be one of {choices}")

    def rows_behind(self, name: str) -> list[Row]:
        """Return the tests needed to check `name`, the id of a test or of a statement of the paper.

        A test's id gives that test alone. A statement's id gives the tests of that statement,
        without those of misprints or of our own extensions.
        """
        if name in self.rows:
            return [self.rows[name]]
        if name not in self.statements:
            close = difflib.get_close_matches(name, [*self.rows, *self.statements], 1)
            hint = f"did you mean {close[0]!r}?" if close else "`claim` alone lists them"
            raise InputError(f"no row or statement is named {name!r}; {hint}")
        return [r for r in self.rows.values() if r.statement == name and r.kind in BEHIND]


@cache
def catalogue() -> Catalogue:
    """Collect the paper's statements, and our simulations and tests of them, from topics/.

    Every module there is imported. Raise an InputError if two of the items have the same name.
    """
    homes: dict[Any, str] = {}
    for module in pkgutil.walk_packages(topics.__path__, f"{topics.__name__}."):
        for item in _declared(_contents(module.name)):
            homes.setdefault(item, module.name)
    names = [x.name if isinstance(x, Study) else f"row or statement {x.id}" for x in homes]
    for item, name in zip(homes, names, strict=True):
        if names.count(name) > 1:
            raise InputError(f"{homes[item]}: the name of {name} is used twice")
    statements = sorted((x for x in homes if isinstance(x, Statement)), key=lambda x: x.number)
    places = {statement.id: statement.number for statement in statements}
    rows = [item for item in homes if isinstance(item, Row)]
    rows.sort(key=lambda row: (KINDS.index(row.kind), places.get(row.statement or "", 1e9)))
    found = Catalogue(
        {item.name: item for item in homes if isinstance(item, Study)},
        {row.id: row for row in rows},
        {statement.id: statement for statement in statements},
        {row.id: homes[row] for row in rows},
    )
    for row in rows:
        _check_row(found, row)
    return found


def _contents(module: str) -> Iterable[Any]:
    """Import the named module of topics/, and return the values of all its global variables.

    If the import fails, raise an InputError that names the line at fault.
    """
    try:
        return vars(import_module(module)).values()
    except Exception as error:  # a topic is a student's code, and can fail in any way
        frames = [f for f in traceback.extract_tb(error.__traceback__) if "topics" in f.filename]
        where = f"{module}, line {frames[-1].lineno}" if frames else module
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error


def _declared(values: Iterable[Any]) -> Iterator[Study | Row | Statement]:
    """Yield the `Study`, `Row` and `Statement` objects among `values`, looking inside lists too."""
    for value in values:
        if isinstance(value, Study | Row | Statement):
            yield value
        elif isinstance(value, list):
            yield from _declared(value)


def _check_row(found: Catalogue, row: Row) -> None:
    """Raise an InputError if the test `row` names an unknown simulation or statement of the paper.

    `found` lists the simulations and statements that exist. Every test must name a statement,
    unless it tests one of our own extensions of the paper.
    """
    try:
        for name in row.reads:
            found.resolve(name)
        if row.statement not in found.statements and (row.statement or row.kind != "extension"):
            raise InputError(f"statement must be one of {', '.join(found.statements)}")
    except InputError as error:
        raise InputError(f"{found.homes[row.id]}, row {row.id!r}: {error}") from None
