"""This module compares a run's results with the reference, a stored copy of known results.

It can also replace that copy. Ours is results/reference/, which is kept in git.
"""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, read_json, write_json
from replication.paths import ROOT

RELATIVE = 1e-6
ABSOLUTE = 1e-8
SHOWN = 5
SIZES = re.compile("/(seed|studies|notebooks|figure5|scenarios)")  # the settings that move numbers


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
    """Compare a new JSON file of results with its stored copy, value by value.

    Return how many values the stored copy has, and a line of text for each that differs. What the
    stored copy lacks, such as a newly added test, is not compared.
    """
    try:
        fresh, reference = (dict(leaves(read_json(file))) for file in (fresh_file, reference_file))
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


def reference_for(settings: dict[str, Any]) -> str | None:
    """Find the folder of stored results against which new results can be checked.

    The stored results must have been made with the seed and the simulation sizes in `settings`.
    Return None if there are no such results.
    """
    for folder in (f"{settings['results']}/reference", "results/reference"):
        if (ROOT / folder / "provenance.json").exists():
            stored = dict(leaves(read_json(ROOT / folder / "provenance.json")["settings"]))
            now = dict(leaves(settings))
            shared = (place for place in stored.keys() & now.keys() if SIZES.match(place))
            if all(stored[place] == now[place] for place in shared):
                return folder
    return None


def held_in(reference: str | None) -> list[str]:
    """List the JSON files of numbers in the folder of stored results `reference`, relative to it.

    provenance.json is left out, and the list is empty if `reference` is None.
    """
    files = Path(reference).rglob("*.json") if reference else ()
    names = (str(file.relative_to(str(reference))) for file in files)
    return sorted(name for name in names if name != "provenance.json")


def verify(results: str, reference: str | None) -> None:
    """Check that the numbers in the folder `results` match the stored copies in `reference`.

    Print a table with a line for each stored file, and raise an InputError if any file differs.
    """
    if reference is None:
        raise InputError(
            "these settings have no reference: ours was made with the default seed and sizes. "
            "The target `reference` stores one for them"
        )
    print(f"Tolerance: {ABSOLUTE:g} + {RELATIVE:g} × |reference|; text must be equal.\n")
    print(f"{'file':40}{'values':>8}{'differ':>8}  result")
    failed, names = 0, held_in(reference)
    for name in names:
        count, differences = compare(Path(results, name), Path(reference, name))
        print(f"{name:40}{count:8}{len(differences):8}  {'DIFFERS' if differences else 'ok'}")
        for line in differences[:SHOWN]:
            print(f"    {line}")
        failed += bool(differences)
    print(f"\n{len(names) - failed} of {len(names)} files match {reference}.")
    if failed or not names:
        raise InputError(f"{failed or 'all'} file(s) differ from the reference")


def store(results: str, files: list[str]) -> None:
    """Copy `files` into the folder RESULTS/reference/, with which later runs will be compared.

    Any JSON file of numbers there that is not among `files` is deleted.
    """
    reference = Path(results, "reference")
    names = [str(Path(file).relative_to(results)) for file in files]
    for name in names:
        (reference / name).parent.mkdir(parents=True, exist_ok=True)
        with atomic(reference / name) as scratch:
            shutil.copyfile(Path(results, name), scratch)
    for name in {*held_in(str(reference))} - {*names}:  # or `verify` would ask for it
        (reference / name).unlink()
    # The run has not ended, so its own list of what it made is not filled in yet.
    description = read_json(reference / "provenance.json") | {"made": sorted(names)}
    write_json(reference / "provenance.json", description, indent=1)
