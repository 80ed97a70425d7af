"""This step turns measurements into verdicts."""

from functools import cache
from typing import Any

from mvdrift.support.files import write_json
from replication.catalogue import catalogue
from replication.claims import WEIGHTS
from replication.studies import read_batches


def judge(
    ids: list[str], studies: dict[str, list[str]], rows: str, statements: str | None = None
) -> None:
    """Judge the rows in `ids` into the file `rows`, and the statements too if they have a file.

    `studies` gives the files of the batches of each study that those rows read.
    """
    evidence = cache(lambda name: read_batches(studies[name]))
    judged = [catalogue().rows[name].judge(evidence) for name in ids]
    write_json(rows, judged, indent=1)
    if statements:
        write_json(statements, _summary(judged), indent=1)


def _summary(judged: list[dict[str, Any]]) -> dict[str, Any]:
    """Return what statements.json holds: each statement's verdict, and the errata by weight."""
    statements = [statement.judge(judged) for statement in catalogue().statements.values()]
    errata = [row for row in catalogue().rows.values() if row.kind == "erratum"]
    by_weight = {weight: [row.id for row in errata if row.weight == weight] for weight in WEIGHTS}
    return {"statements": statements, "errata": by_weight}
