"""This module defines the paper's statements, and the rows of evidence that decide them.

A topic declares a `Statement` for something that the paper asserts, and a `row` for each test of
it. A row reads the measurements of some studies, and returns a `Finding`.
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
    """A statement is something that the paper asserts, put in our words.

    `number` is its place in the paper. One that no measurement could fairly refute is a `remark`:
    we discuss it, and do not count it.
    """

    number: int
    id: str
    source: str
    text: str
    remark: bool = False

    def row(self, id: str, claim: str, **options: Any) -> Any:
        """Declare a row that tests this statement. It takes the options of the function `row`."""
        kind = "remark" if self.remark else "claim"
        return row(id, claim, **dict(source=self.source, kind=kind, statement=self.id) | options)

    def judge(self, rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """Give the statement the worst outcome of its rows, and return its statements.json entry.

        Only rows of kind `claim` decide. Remarks are listed, and extensions are left out.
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
    """A row is one test: `check` turns the measurements named in `reads` into a `Finding`."""

    id: str
    claim: str
    source: str
    kind: str
    statement: str | None
    weight: str | None
    reads: tuple[str, ...]
    check: Callable[..., Finding]

    def judge(self, evidence: Callable[[str], Measurements]) -> dict[str, Any]:
        """Run the test on the measurements that `evidence` gives, and return its JSON entry."""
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
    """Make a function that returns a `Finding` into a row of claims.json.

    The function gets the measurements of each "STUDY/SCENARIO" in `reads`, in that order. Any other
    keyword, such as `market=["paper", "equity"]`, makes one row for each of its values. They fill
    `{market}` in `id`, `claim` and `reads`, and reach the function if it has such an argument.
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
    """Count the statements by outcome, and say the result in words. Remarks do not count.

    An example is "of the paper's 3 statements, 2 supported, 1 contradicted".
    """
    counts = Counter(result(each) for each in statements if not each.get("remark"))
    listed = ", ".join(f"{count} {name}" for name, count in counts.most_common())
    return f"of the paper's {counts.total()} statements, {listed}"
