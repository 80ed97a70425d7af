"""This module compares a run's results with the reference, a stored copy of known results.

It can also replace that copy. Ours is results/reference/, which is kept in git.
"""

import csv
import re
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, read_json, write_json
from replication.parameters import typed
from replication.paths import ROOT
from replication.workflow.records import set_aside

RELATIVE = 1e-6
ABSOLUTE = 1e-8
SHOWN = 5
WITHOUT_EFFECT = ("engine", "figures", "target")  # the parameters that move no number


def leaves(data: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    """Flatten nested dicts and lists into pairs of a location and a value.

    For example, {"errors": [0.3, 0.1]} gives ("/errors[0]", 0.3) and ("/errors[1]", 0.1).
    """
    if isinstance(data, dict) and data:
        for key, value in data.items():
            yield from leaves(value, f"{place}/{key}")
    elif isinstance(data, list) and data:
        for index, value in enumerate(data):
            name = value.get("id") if isinstance(value, dict) else None
            yield from leaves(value, f"{place}[{name or index}]")
    else:
        yield place, data


def agree(fresh: Any, reference: Any) -> bool:
    """Tell whether a newly computed value matches the stored value `reference`.

    Two numbers may differ by `ABSOLUTE` plus `RELATIVE` times the size of the stored one. Any other
    values must be equal, and of the same type.
    """
    if all(type(value) in (int, float) for value in (fresh, reference)):
        return abs(fresh - reference) <= ABSOLUTE + RELATIVE * abs(reference)
    return type(fresh) is type(reference) and fresh == reference


def compare(fresh_file: Path, reference_file: Path) -> tuple[int, list[str]]:
    """Compare a new JSON or CSV file of results with its stored copy, value by value.

    Return how many values the stored copy has, and a line of text for each that differs. A key or
    a row of claims that the stored copy lacks is not compared, but a longer list of values differs.
    """
    try:
        fresh, reference = (dict(leaves(_read(file))) for file in (fresh_file, reference_file))
    except (OSError, ValueError) as error:
        return 0, [f"cannot be compared: {error}"]
    pairs = {place: (fresh.get(place, "(absent)"), old) for place, old in reference.items()}
    return len(pairs), [
        f"{place}: {new!r}, reference {old!r}"
        for place, (new, old) in pairs.items()
        if not agree(new, old)
    ] + [
        f"{place}: {new!r}, and the reference's list is shorter"
        for place, new in fresh.items()
        if place not in reference and re.sub(r"\[\d+\]$", "[0]", place) in reference
    ]


def _read(file: Path) -> Any:
    """Return the content of a JSON file, or the cells of a CSV file as one list."""
    if file.suffix == ".json":
        return read_json(file)
    with file.open(encoding="utf-8", errors="replace", newline="") as lines:
        return [typed(cell) for row in csv.reader(lines) for cell in row]


def folder_for(results: str) -> str:
    """Return the reference of a results folder: its own if it has one, and otherwise ours."""
    has_one = (ROOT / results / "reference" / "provenance.json").exists()
    return f"{results}/reference" if has_one else "results/reference"


def change(reference: str, now: dict[str, Any], sections: Iterable[tuple[str, str]]) -> str | None:
    """Name a setting in which the settings `now` differ from a reference's, or return None.

    We compare the seed, and the `sections`, such as ("studies", "lemma"). A key that only one side
    has is passed over, as each release adds some.
    """
    then = read_json(ROOT / reference / "provenance.json")["settings"]
    # The first release had only these two short forms.
    then.setdefault("notebooks", {"figure5": then["figure5"], "wealth": then["scenarios"]})
    pairs = {"seed": (now["seed"], then["seed"])}
    for kind, name in sorted(sections):
        if name not in now[kind]:
            return f"{kind}.{name} is not set; name its settings file with --configfile"
        new, old = now[kind][name], then.get(kind, {}).get(name, {})
        shared = (key for key in new if key in old and key not in WITHOUT_EFFECT)
        pairs |= {f"{kind}.{name}.{key}": (new[key], old[key]) for key in shared}
    changed = ((key, new, old) for key, (new, old) in pairs.items() if new != old)
    return next((f"{key} is {new!r}, and was {old!r}" for key, new, old in changed), None)


def held_in(reference: str) -> list[str]:
    """List the files of numbers in the folder `reference`, relative to it."""
    files = (file for form in ("json", "csv") for file in Path(reference).rglob(f"*.{form}"))
    return sorted({str(file.relative_to(reference)) for file in files} - {"provenance.json"})


def verify(results: str, chosen: dict[str, Any]) -> None:
    """Compare the numbers in the folder `results` with their reference, and print a table.

    `chosen` gives the folder of the "reference", the files that were "asked" for, why some of those
    are "left_out", and the "others" that have no reference. Raise an InputError unless all that was
    asked for was compared and matched.
    """
    reference, asked, left_out = chosen["reference"], chosen["asked"], chosen["left_out"]
    print(f"Tolerance: {ABSOLUTE:g} + {RELATIVE:g} × |reference|; text must be equal.\n")
    print(f"{'file':40}{'values':>8}{'differ':>8}  result")
    failed, others = 0, chosen["others"]
    for name in asked:
        if name in left_out:
            print(f"{name:56}  NOT COMPARED\n    It {left_out[name]}")
            continue
        count, differences = compare(Path(results, name), Path(reference, name))
        print(f"{name:40}{count:8}{len(differences):8}  {'DIFFERS' if differences else 'ok'}")
        for line in differences[:SHOWN]:
            print(f"    {line}")
        failed += bool(differences)
        if name == "claims.json" and count:
            now, then = ({x["id"] for x in read_json(Path(f, name))} for f in (results, reference))
            others += [f"the row {row}" for row in sorted(now - then)]
    print(f"\n{len(asked) - len(left_out) - failed} of {len(asked)} files match {reference}.")
    if others:
        print(f"These have no reference, and were not compared: {', '.join(others)}.")
    if failed or left_out:
        raise InputError(f"{failed} file(s) differ, and {len(left_out)} could not be compared")


def store(results: str, files: list[str]) -> None:
    """Copy `files` into the folder RESULTS/reference/, with which later runs will be compared.

    Any other file of numbers there is set aside, or `verify` would ask for it.
    """
    reference = Path(results, "reference")
    names = [str(Path(file).relative_to(results)) for file in files]
    for name in names:
        (reference / name).parent.mkdir(parents=True, exist_ok=True)
        with atomic(reference / name) as scratch:
            shutil.copyfile(Path(results, name), scratch)
    for name in {*held_in(str(reference))} - {*names}:
        print(set_aside(f"{reference}/{name}", "is no longer in the reference"))
        (reference / name).unlink()
    # The run has not ended, so its own list of what it made is not filled in yet.
    description = read_json(reference / "provenance.json") | {"made": sorted(names)}
    write_json(reference / "provenance.json", description, indent=1)
