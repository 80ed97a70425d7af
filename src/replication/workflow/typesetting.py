"""This module compiles a document, paper/NAME.typ, with the typesetting program Typst.

We must know every file that it reads, to tell when it is out of date, but cannot see what Typst
opens. So we find the files that its source names, and give Typst a copy of those alone.
"""

import json
import re
import shutil
import sys
import tempfile
from collections.abc import Container
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic
from replication.paths import ROOT
from replication.workflow.records import Ledger
from replication.workflow.watching import VOUCHED_FOR, in_checkout, note

FORMS = (".pdf", ".png", ".json")
# The first alternative keeps a quoted text, and the other two pass over a comment.
QUOTED = re.compile(r'"((?:\\.|[^"\\\n])*)"|(?<!:)//[^\n]*|/\*.*?\*/', re.DOTALL)
RESULT = re.compile(r"(?:/results/)?((?:figures|markets|sweeps)/[\w/.,=+-]*\w)")
# A use of one of the names in results.typ that draw on every verdict, and not such a word in prose.
ALL_VERDICTS = re.compile(r"(?:[#(=]\s*|\b(?=\w+\.\w))(claims|statements|counted|count|errata)\b")


def sources(document: str, made: Container[str]) -> dict[str, str]:
    """Find a document's files: the data in paper/, and all that its Typst files name in quotes.

    A file that is among those `made` by jobs counts only if it is named. Return a dict that maps
    each Typst file to its text, and any other file to "".
    """
    found: dict[str, str] = {}
    data = (x for x in (ROOT / "paper").rglob("*") if x.suffix != ".typ" and x.is_file())
    waiting = [ROOT / f"paper/{document}.typ", *(x for x in data if in_checkout(x) not in made)]
    while waiting:
        path = waiting.pop()
        name = in_checkout(path)
        if name in (None, ".", "results") or name in found:
            continue
        if path.is_dir():
            waiting += path.iterdir()
        elif path.is_file():
            found[str(name)] = path.read_text("utf-8", "replace") if path.suffix == ".typ" else ""
            texts = [text for text in QUOTED.findall(found[str(name)]) if 0 < len(text) < 200]
            texts += [f"{text}.typ" for text in texts if ".typ" in texts]  # a name in two parts
            named = (text for text in texts if not RESULT.fullmatch(text))
            waiting += [ROOT / x[1:] if x[0] == "/" else path.parent / x for x in named]
    return found


def quoted_in(files: dict[str, str]) -> set[str]:
    """Return the quoted texts in a document's files, outside their comments."""
    return {text for source in files.values() for text in QUOTED.findall(source)}


def uses_all_verdicts(files: dict[str, str]) -> bool:
    """Tell whether a document's files seem to use all the verdicts, and not only single rows."""
    return any(ALL_VERDICTS.search(text) for x, text in files.items() if x != "paper/results.typ")


def results_named(texts: set[str]) -> list[str]:
    """List the figures and sweeps that these texts name, so that they can be built first.

    A name with no ending, such as "figures/tails", stands for its .pdf, .png and .json files.
    """
    names = {match[1] for match in map(RESULT.fullmatch, texts) if match}
    whole = {name for name in names if name.endswith((*FORMS, ".csv", ".txt"))}
    return sorted(whole | {stem + form for stem in names - whole for form in FORMS})


def typeset(
    document: str, results: str, needs: list[str], description: dict[str, Any], pdf: str
) -> None:
    """Compile paper/DOCUMENT.typ into the file `pdf`, from the result files listed in `needs`.

    The clock and the system's fonts are not used, so equal inputs give an identical file.
    """
    import typst

    note(VOUCHED_FOR, "typst")  # it sees only our copy, and we are watched as we make that
    inputs = {"results": results, "run": json.dumps(description), "given": json.dumps(needs)}
    with tempfile.TemporaryDirectory() as copy:
        for name in (*sources(document, Ledger(results).makers), *needs):
            Path(copy, name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(name, Path(copy, name))
        options: dict[str, Any] = {"ignore_system_fonts": True, "timestamp": 0}
        try:
            main = f"{copy}/paper/{document}.typ"
            content = typst.compile(main, root=copy, sys_inputs=inputs, **options)
        except typst.TypstError as error:
            print(error.diagnostic, file=sys.stderr)
            cause = str(error).replace(f"{copy}/", "")
            hint = "; spell out a file's whole path in quotes" if "not found" in cause else ""
            raise InputError(f"paper/{document}.typ does not typeset: {cause}{hint}") from None
    with atomic(pdf) as scratch:
        scratch.write_bytes(content)
