"""This step typesets the report.

Typst opens files where we cannot watch it. So we find the files that the report's source names, and
give Typst a copy of those alone: it then cannot read a file that the record lacks.
"""

import json
import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic
from replication.paths import ROOT
from replication.workflow.watching import in_checkout

FORMS = (".pdf", ".png", ".json")
# The first alternative keeps a quoted text, and the other two pass over a comment.
QUOTED = re.compile(r'"((?:\\.|[^"\\\n])*)"|(?<!:)//[^\n]*|/\*.*?\*/', re.DOTALL)
RESULT = re.compile(r"(?:/results/)?((?:figures|markets|sweeps)/[\w/.,=+-]*\w)")


def sources() -> dict[str, list[str]]:
    """Return the files of paper/ and those that they name, each with the texts that it quotes."""
    found: dict[str, list[str]] = {}
    waiting = [ROOT / "paper"]
    while waiting:
        path = waiting.pop()
        name = in_checkout(path)
        if name in (None, ".", "results") or name in found:
            continue
        if path.is_dir():
            waiting += path.iterdir()
        elif path.is_file():
            source = path.read_text("utf-8", "replace") if path.suffix == ".typ" else ""
            found[str(name)] = texts = [text for text in QUOTED.findall(source) if text]
            named = (text for text in texts if len(text) < 200 and not RESULT.fullmatch(text))
            waiting += [ROOT / x[1:] if x[0] == "/" else path.parent / x for x in named]
    return found


def results_named() -> list[str]:
    """Return the results that the source names. "figures/tails" stands for all three files."""
    matches = (RESULT.fullmatch(text) for texts in sources().values() for text in texts)
    names = {match[1] for match in matches if match}
    whole = {name for name in names if name.endswith((*FORMS, ".csv"))}
    return sorted(whole | {stem + form for stem in names - whole for form in FORMS})


def typeset(results: str, needs: list[str], description: dict[str, Any], pdf: str) -> None:
    """Compile the report. With no clock and no system fonts, equal inputs give equal bytes."""
    import typst

    inputs = {"results": results, "run": json.dumps(description)}
    with tempfile.TemporaryDirectory() as copy:
        for name in (*sources(), *needs):
            Path(copy, name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(name, Path(copy, name))
        options: dict[str, Any] = {"ignore_system_fonts": True, "timestamp": 0}
        try:
            document = typst.compile(
                f"{copy}/paper/report.typ", root=copy, sys_inputs=inputs, **options
            )
        except typst.TypstError as error:
            print(error.diagnostic)
            cause = str(error).replace(f"{copy}/", "")
            hint = "; spell out a file's whole path in quotes" if "not found" in cause else ""
            raise InputError(f"the report does not typeset: {cause}{hint}") from None
    with atomic(pdf) as scratch:
        scratch.write_bytes(document)
