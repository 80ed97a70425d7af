"""This module compiles the PDF report with the typesetting program Typst.

We must know every file that the report reads, to tell when it is out of date, but cannot see what
Typst opens. So we find the files that the report's source names, and give Typst a copy of those
alone.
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
from replication.workflow.watching import VOUCHED_FOR, in_checkout, note

FORMS = (".pdf", ".png", ".json")
# The first alternative keeps a quoted text, and the other two pass over a comment.
QUOTED = re.compile(r'"((?:\\.|[^"\\\n])*)"|(?<!:)//[^\n]*|/\*.*?\*/', re.DOTALL)
RESULT = re.compile(r"(?:/results/)?((?:figures|markets|sweeps)/[\w/.,=+-]*\w)")


def sources() -> dict[str, list[str]]:
    """Find the report's source files: all in paper/, and any that a Typst file names in quotes.

    Return a dict that maps each file to the quoted strings in it, which are none unless it is a
    Typst file.
    """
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
    """List the result files that the report's source mentions, so that they can be built first.

    A name with no ending, such as "figures/tails", stands for its .pdf, .png and .json files.
    """
    matches = (RESULT.fullmatch(text) for texts in sources().values() for text in texts)
    names = {match[1] for match in matches if match}
    whole = {name for name in names if name.endswith((*FORMS, ".csv"))}
    return sorted(whole | {stem + form for stem in names - whole for form in FORMS})


def typeset(results: str, needs: list[str], description: dict[str, Any], pdf: str) -> None:
    """Compile paper/report.typ into the file `pdf`, from the result files listed in `needs`.

    The clock and the system's fonts are not used, so equal inputs give an identical file.
    """
    import typst

    note(VOUCHED_FOR, "typst")  # it sees only our copy, and we are watched as we make that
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
