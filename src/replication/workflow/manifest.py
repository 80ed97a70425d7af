"""A job's manifest: the input through which Snakemake learns that something else has changed.

It is a JSON file under RESULTS/inputs/. It holds a digest of each file of the checkout that the job
opened when it last ran, and the lists that would be too long for a command line. Planning rewrites
it when it no longer holds, and Snakemake then reruns the job, as for any input that has changed.
"""

import json
import os
import re
import sys
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from mvdrift.support.files import atomic, read_json
from replication.paths import ROOT, digest
from replication.workflow.provenance import versions

ALSO_READING = ("os.listdir", "os.scandir", "sqlite3.connect")
UNWATCHED = re.compile(r"(^|/)(\.[^/]*|__pycache__|site-packages)/|\.partial\.")
# What this process has opened, with its digest. None marks a file that is no input of the job.
OPENED: dict[str, str | None] = {}


def refresh(results: str, label: str, named: Iterable[str] = (), **given: Any) -> str:
    """Bring a job's manifest up to date, and return its path.

    `named` files count whether or not the job is seen to open them. `given` goes to its function.
    """
    # In a folder of its own, as Snakemake overlooks what joins a folder that it has listed.
    path, stored = f"{results}/inputs/{label}/manifest.json", {}
    with suppress(OSError, ValueError):
        stored = read_json(path)
    opened = {name: old and digest_of(name) for name, old in stored.get("opened", {}).items()}
    current = {
        "results": results,
        "versions": digest(repr(versions()).encode()),
        "given": given,
        "named": {name: digest_of(name) for name in named if name not in opened},
        "opened": opened,
    }
    if json.dumps(current) != json.dumps(stored):
        store(path, current)
    return path


def store(path: str, manifest: dict[str, Any]) -> None:
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as scratch:
        scratch.write_text(json.dumps(manifest, indent=1))


@cache
def digest_of(name: str) -> str:
    """Of a file's content, or of the names in a folder."""
    path = ROOT / name
    try:
        if path.is_dir():
            return digest(repr(sorted(entry.name for entry in path.glob("[!._]*"))).encode())
        content = path.read_bytes() if path.is_file() else b"absent"
    except OSError:
        return "unreadable"
    return digest(content)


def watch(log: str | None = None) -> ExitStack:
    """Fill `OPENED` from now on, or in a `with` block. `log` gets a line for each entry."""
    # Python lists the folders that it imports from, and a new market is no change to another.
    lists_of_all = {"config/markets", *map(_in_checkout, sys.path)}

    watching, block = [True], ExitStack()
    block.callback(watching.clear)  # Python never removes an audit hook

    def note(file: Any, is_input: bool = True) -> None:
        name = watching and _in_checkout(file)
        if name and name not in lists_of_all and not (is_input and name in OPENED):
            OPENED[name] = None  # first, as taking the digest opens it again
            OPENED[name] = digest_of(name) if is_input else None
            if log:
                with Path(log).open("a") as lines:
                    print(json.dumps([name, OPENED[name]]), file=lines)

    def on_event(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and _is_a_file(*details[:2]):
            note(details[0], is_input=not details[2] & (os.O_WRONLY | os.O_CREAT))
        elif event == "os.rename":
            note(details[1], is_input=False)
        elif event == "exec":  # an import, which may read only the cached bytecode
            note(getattr(details[0], "co_filename", None))
        elif event in ALSO_READING and not str(details[0]).startswith(f"{ROOT}/src/"):
            note(details[0])

    for module in list(sys.modules.values()):
        note(getattr(module, "__dict__", {}).get("__file__"))
    sys.addaudithook(on_event)
    return block


def _is_a_file(opened: Any, mode: str | None) -> bool:
    """Without a mode, a bare name may be relative to any open folder."""
    return bool(mode or os.sep in str(opened)) and not os.path.isdir(opened)  # noqa: PTH112


def _in_checkout(file: Any) -> str | None:
    if not isinstance(file, str | bytes | os.PathLike):
        return None
    path = os.path.abspath(os.fsdecode(file))  # noqa: PTH100 - a link in the checkout counts
    if "/site-packages/" not in path and not path.startswith(f"{ROOT}/"):
        path = os.path.realpath(path)
    name = path.removeprefix(f"{ROOT}/")
    return None if name == path or UNWATCHED.search(name) or name.endswith(">") else name
