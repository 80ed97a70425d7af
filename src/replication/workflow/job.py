"""One job of the DAG, and what makes it rerun."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from replication.paths import PLACEHOLDER, ROOT, digest
from replication.workflow import provenance
from replication.workflow.sources import module_sources, script_sources

PACKAGE = "replication.workflow"


@dataclass(frozen=True)
class Job:
    """Calls `action`, a module.function of this package, with `arguments`.

    `needs` are other jobs' outputs, and `files` are files of the checkout.
    """

    label: str
    message: str
    action: str
    arguments: dict[str, Any]
    outputs: Sequence[str] = ()
    needs: Sequence[str] = ()
    files: Sequence[str] = ()
    caption: str = ""
    mem_mb: int = 2000
    sources: list[str] = field(init=False)

    def __post_init__(self) -> None:
        code = module_sources(f"{PACKAGE}.{self.action.partition('.')[0]}")
        every_file = {*script_sources("workflow/scripts/job.py"), *self.files, *code}
        object.__setattr__(self, "sources", sorted(every_file))

    @property
    def inputs(self) -> list[str]:
        """A file whose name Snakemake would expand relies on the fingerprint alone."""
        return [*self.needs, *(file for file in self.sources if not PLACEHOLDER.search(file))]

    @property
    def fingerprint(self) -> str:
        """Catches a new package version, and an edit that leaves a file with an older date."""
        contents = b"".join((ROOT / file).read_bytes() for file in self.sources)
        return digest(contents + json.dumps(provenance.versions()).encode())
