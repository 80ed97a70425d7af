"""This module defines how we write down a statement of the paper, and the tests that decide it.

A module under topics/ declares a `Statement` for something that the paper asserts, and a `row` for
each test of it, so called because it becomes a row of claims.json. A test reads the results of some
simulations, and returns a `Finding`: its estimates, and the bounds that they must meet.
"""

import inspect
import traceback
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from itertools import product
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.options import require_choice
from replication.studies import Measurements
from replication.verdicts import (
    CONFIRMED,
    CORRECTED,
    NOT_CONFIRMED,
    NOT_MEASURED,
    OUTCOMES,
    Finding,
    result,
)

KINDS = ("claim", "remark", "erratum", "extension")
BEHIND = ("claim", "remark")  # the kinds that a statement lists as its own
# The weights of an erratum, heaviest first.
CHANGES_RESULTS = "changes a scheme's output"
UNUSED_FORMULA = "a wrong formula that no scheme uses"
SLIP = "a slip of notation"
WEIGHTS = (CHANGES_RESULTS, UNUSED_FORMULA, SLIP)


@dataclass(frozen=True)
class Statement:
    """A statement is something that the paper asserts, put in our words so that we can test it.

    `number` is its place in the order of the paper, and `source` cites the theorem or equation.
    `remark` is True if no measurement could fairly refute it: we then discuss it, but leave it out
    of the count of verdicts.
    """

    number: int
    id: str
    source: str
    text: str
    remark: bool = False

    def row(self, id: str, claim: str, **options: Any) -> Any:
        """Return a decorator that registers a function as one test of this statement of the paper.

        `id` names the test, and `claim` says in words what it checks. The options are those of the
        function `row`.
        """
        kind = "remark" if self.remark else "claim"
        return row(id, claim, **dict(source=self.source, kind=kind, statement=self.id) | options)

    def judge(self, rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """Decide whether this statement of the paper holds, from the test results in `rows`.

        Return a dict for statements.json, the file of our verdicts. The statement gets the worst
        outcome among those of its tests whose `kind` is "claim". Its tests of kind "remark" are
        listed in the dict but decide nothing. Tests of misprints and of our own extensions are left
        out.
        """
        own = [r for r in rows if r["statement"] == self.id and r["kind"] in BEHIND]
        deciding = [row for row in own if row["kind"] == "claim"]

        def worst(key: str, order: Sequence[str]) -> str | None:
            return next((x for x in order if any(row.get(key) == x for row in deciding)), None)

        return vars(self) | {
            "verdict": worst("verdict", (NOT_CONFIRMED, CORRECTED, CONFIRMED)) or NOT_MEASURED,
            "outcome": worst("outcome", OUTCOMES),
            "rows": [row["id"] for row in own],
        }


@dataclass(frozen=True, eq=False)
class Row:
    """This class describes one test of a claim against simulation results.

    We call a test a "row" because its outcome becomes one row of the results file claims.json.

    `reads` names the simulations that it needs. The function `check` takes their measurements and
    returns a `Finding`, which holds the estimates and says whether they support the claim.
    """

    id: str
    claim: str
    source: str
    kind: str
    statement: str | None
    weight: str | None
    reads: tuple[str, ...]
    check: Callable[..., Finding]

    def judge(self, evidence: Callable[[str], Measurements]) -> dict[str, Any]:
        """Run this test of a claim, and return its numbers and outcome as a dict for claims.json.

        `evidence` is a function that returns a simulation study's measurements, given its name.
        """
        data = [evidence(name) for name in self.reads]
        try:
            finding = self.check(*data)
        except Exception as error:  # a row is a student's code, and can fail in any way
            traceback.print_exc()
            keys = ", ".join(key for each in data for key in each)
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"the row {self.id!r}: {cause} (its data holds {keys})") from error
        if not isinstance(finding, Finding):
            raise InputError(f"the row {self.id!r} must return a Finding")
        return {
            "id": self.id,
            "claim": self.claim,
            "source": self.source,
            "measured": asdict(finding)["measured"],
            "criterion": finding.criterion,
            "verdict": finding.verdict,
            "outcome": finding.outcome,
            "kind": self.kind,
            "statement": self.statement,
        }


def row(
    id: str,
    claim: str,
    *,
    reads: Sequence[str] = (),
    source: str = "ours",
    kind: str = "extension",
    statement: str | None = None,
    weight: str | None = None,
    **each: Sequence[Any],
) -> Callable[[Callable[..., Finding]], list[Row]]:
    """Return a decorator that registers a function as a test of a claim against simulation results.

    The code calls a test a "row", because its outcome becomes one row of the results file
    claims.json. `id` names the test, and `claim` says in words what it checks.

    `reads` lists the simulations that the test needs, each as "STUDY/SCENARIO": the simulation's
    name, and the case simulated, such as a market. The function gets their measurements in that
    order, and returns a `Finding`, which holds estimates and the bounds that they must meet.

    A keyword that is not in the signature, such as `market=["paper", "equity"]`, makes one test for
    each of its values. The value fills `{market}` in `id`, `claim` and `reads`, and is passed to
    the function if it has such an argument.

    source ("ours"): the equation or theorem that is tested.
    kind ("extension"): "claim" decides a statement; "remark", "erratum" and "extension" do not.
    statement: the id of the paper's statement that it bears on. Only an extension may have none.
    weight: how much an erratum matters, in the words of one of `replication.claims.WEIGHTS`.

    >>> from replication import Finding, row, statistics
    >>> @row("fair", "The coin is fair.", reads=["tosses/coin"])
    ... def is_fair(data):
    ...     return Finding({"heads": statistics.proportion(data["heads"]).near(0.5, 0.05)})
    """
    require_choice("kind", kind, KINDS)
    if kind == "erratum":
        require_choice("weight", weight, WEIGHTS)
    needs = [reads] if isinstance(reads, str) else reads

    def one(check: Callable[..., Finding], values: dict[str, Any]) -> Row:
        name, text, *filled = (x.format(**values) if values else x for x in (id, claim, *needs))
        wanted = {key: values[key] for key in inspect.signature(check).parameters if key in values}
        bound = partial(check, **wanted)
        return Row(name, text, source, kind, statement, weight, tuple(filled), bound)

    cases = [dict(zip(each, values, strict=True)) for values in product(*each.values())]
    return lambda check: [one(check, values) for values in cases]


def tally(statements: Sequence[dict[str, Any]]) -> str:
    """Return a phrase that counts how many of the paper's statements had each outcome in our tests.

    An example is "of the paper's 3 statements, 2 supported, 1 contradicted". Statements marked as
    remarks, which no measurement could refute, are not counted.
    """
    counts = Counter(result(each) for each in statements if not each.get("remark"))
    listed = ", ".join(f"{count} {name}" for name, count in counts.most_common())
    return f"of the paper's {counts.total()} statements, {listed}"
