"""How a rule's command runs: python -m replication.workflow.MODULE MANIFEST ARGUMENT..."""

import gc
import json
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

from pydantic import validate_call

from mvdrift.support.errors import InputError
from mvdrift.support.files import read_json
from replication.workflow import locks, manifest, provenance

# These modules decide when a job runs, and never what it makes.
BOOKKEEPING = ("command", "locks", "manifest", "provenance")


def run(step: Callable[..., Iterable[str]]) -> None:
    """Call a function that returns the files it made, and note what it read and ran with."""
    gc.set_threshold(50_000)  # imports and Numba make many objects, and few that need collecting
    locks.announce("job")
    path, *arguments = sys.argv[1:]
    planned = read_json(path)
    try:
        with manifest.watch():
            made = list(validate_call(step)(*arguments, **planned["given"]))
    except InputError as error:
        sys.exit(" ".join(str(error).split()))  # the log's last line is shown as the cause
    # Snakemake itself watches the results that a rule names.
    results = planned["results"]
    others = re.findall(rf'"({re.escape(results)}/[^"]*)"', json.dumps(planned["given"]))
    ignored = {*others, *(f"src/replication/workflow/{name}.py" for name in BOOKKEEPING)}
    opened = {name: seen for name, seen in sorted(manifest.OPENED.items()) if name not in ignored}
    named = {name: seen for name, seen in planned["named"].items() if name not in opened}
    manifest.store(path, planned | {"named": named, "opened": opened})
    provenance.note_outputs(Path(results), made)
    gc.freeze()  # for a quick exit
