"""CSV and messages, in which a user's text stays text."""

import csv
import io
import math
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic


def say(message: str) -> None:
    printable = "".join(letter if letter.isprintable() else " " for letter in message)
    print(f"mvdrift: {printable}", file=sys.stderr)


def csv_bytes(columns: Iterable[tuple[Any, Iterable[Any]]]) -> bytes:
    names, values = zip(*columns, strict=True)
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(_cell(str(name)) for name in names)
    writer.writerows(map(_cell, row) for row in zip(*values, strict=True))
    return text.getvalue().encode()


def _cell(value: Any) -> str:
    if isinstance(value, str):
        # A spreadsheet would run these as formulas.
        return f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return str(value)


def check_destinations(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Refuse, before any work, a file that cannot be written or that would replace another."""
    taken = {Path(name).resolve() for name in inputs if Path(name).is_file()}
    for name in outputs:
        path = Path(name)
        if path.exists() and not path.is_file() and not path.is_dir():
            continue  # a device or a pipe
        path = path.resolve()
        if path.is_dir():
            raise InputError(f"cannot write {name}: it is a folder")
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(f"cannot write {name}: its folder is missing or read-only")
        if path in taken:
            raise InputError(f"cannot write {name}: this command already reads or writes it")
        taken.add(path)


def deliver(contents: Mapping[str | None, bytes]) -> None:
    """Write every file or none, and then what belongs on stdout, whose key is None."""
    with ExitStack() as stack:
        for name, content in contents.items():
            if name is not None:
                stack.enter_context(atomic(name)).write_bytes(content)
    if None in contents:
        sys.stdout.flush()
        sys.stdout.buffer.write(contents[None])
        sys.stdout.buffer.flush()
