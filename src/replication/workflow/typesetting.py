"""The job that typesets the report."""

import json
from typing import Any

import typst

from mvdrift.support.files import atomic
from replication.workflow.provenance import versions


def typeset(results: str, record: dict[str, Any], output: str) -> None:
    """With no clock and no system fonts, the same results give the same bytes."""
    inputs = {"results": results, "run": json.dumps(record | versions())}
    document = typst.compile(
        "paper/report.typ", root=".", sys_inputs=inputs, ignore_system_fonts=True, timestamp=0
    )
    with atomic(output) as scratch:
        scratch.write_bytes(document)
