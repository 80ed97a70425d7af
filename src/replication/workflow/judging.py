"""This module decides, from stored simulation results, which of the paper's claims hold."""

from functools import cache
from typing import Any

from mvdrift.support.files import write_json
from replication.catalogue import catalogue
from replication.claims import WEIGHTS
from replication.studies import read_batches


def judge(
    ids: list[str], studies: dict[str, list[str]], rows: str, statements: str | None = None
) -> None:
    """Test some of the paper's claims against simulation results, and save the outcomes.

    `ids` lists the tests to run, and `rows` is the JSON file to write. If `statements` names a
    file, also write there the verdict on each statement of the paper. `studies` gives, for each
    simulation study that the tests read, the files of its measurements.
    """
    evidence = cache(lambda name: read_batches(studies[name]))
    judged = [catalogue().rows[name].judge(evidence) for name in ids]
    write_json(rows, judged, indent=1)
    if statements:
        write_json(statements, _summary(judged), indent=1)


def _summary(judged: list[dict[str, Any]]) -> dict[str, Any]:
    """Summarise our tests as a verdict on each statement of the paper, and a list of misprints.

    `judged` holds the outcome of every test. The misprints are given by their ids, grouped by how
    much they matter. The result is saved as statements.json.
    """
    statements = [statement.judge(judged) for statement in catalogue().statements.values()]
    errata = [row for row in catalogue().rows.values() if row.kind == "erratum"]
    by_weight = {weight: [row.id for row in errata if row.weight == weight] for weight in WEIGHTS}
    return {"statements": statements, "errata": by_weight}
