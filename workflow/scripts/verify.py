"""Compare fresh results with the reference, number by number."""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mvdrift.support.files import read_json

RELATIVE = 1e-6
ABSOLUTE = 1e-8
SHOWN = 5


def leaves(data: Any, place: str = "") -> Iterator[tuple[str, Any]]:
    if isinstance(data, dict) and data:
        for key, value in data.items():
            yield from leaves(value, f"{place}/{key}")
    elif isinstance(data, list) and data:
        for index, value in enumerate(data):
            name = value.get("id") if isinstance(value, dict) else None
            yield from leaves(value, f"{place}[{index}{f':{name}' if name else ''}]")
    else:
        yield place, data


def agree(fresh: Any, reference: Any) -> bool:
    if all(type(value) in (int, float) for value in (fresh, reference)):
        return abs(fresh - reference) <= ABSOLUTE + RELATIVE * abs(reference)
    return type(fresh) is type(reference) and fresh == reference


def compare(fresh_file: Path, reference_file: Path) -> tuple[int, list[str]]:
    """How many values there are, and a line for each that differs."""
    try:
        fresh, reference = (dict(leaves(read_json(file))) for file in (fresh_file, reference_file))
    except (OSError, ValueError) as error:
        return 0, [f"cannot be compared: {error}"]
    pairs = {
        place: (fresh.get(place, "(absent)"), reference.get(place, "(absent)"))
        for place in reference | fresh
    }
    return len(pairs), [
        f"{place}: {new!r}, reference {old!r}"
        for place, (new, old) in pairs.items()
        if not agree(new, old)
    ]


def main(results: str, *files: str) -> None:
    print(f"Tolerance: {ABSOLUTE:g} + {RELATIVE:g} × |reference|; text must be equal.\n")
    print(f"{'file':36}{'values':>8}{'differ':>8}  result")
    failed = 0
    for file in map(Path, files):
        name = file.relative_to(results)
        count, differences = compare(file, Path(results) / "reference" / name)
        print(f"{name!s:36}{count:8}{len(differences):8}  {'DIFFERS' if differences else 'ok'}")
        for line in differences[:SHOWN]:
            print(f"    {line}")
        failed += bool(differences)
    print(f"\n{len(files) - failed} of {len(files)} files match {results}/reference.")
    sys.exit(1 if failed else 0)
