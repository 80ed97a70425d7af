"""This module writes the tables and messages of the `mvdrift` command.

Text that came from a user is escaped, so that a spreadsheet cannot run it as a formula, nor a
terminal as a control code.
"""

import math
import os
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, nullcontext
from datetime import date
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError
from mvdrift.support.files import atomic, descriptor, is_stream, open_stream

SPELLED = str.maketrans({"−": "-", "√": "sqrt ", "…": "...", "ρ": "rho", "θ": "theta"})


def say(message: str) -> None:
    """Print a message as one line on stderr.

    Symbols such as ρ are spelled out if stderr's encoding is not Unicode.
    """
    if not (sys.stderr.encoding or "utf").lower().startswith("utf"):
        message = message.translate(SPELLED)
    printable = "".join(letter if letter.isprintable() else " " for letter in message)
    print(f"mvdrift: {printable}", file=sys.stderr)


def csv_bytes(columns: Iterable[tuple[Any, Iterable[Any]]]) -> bytes:
    """Return the bytes of a UTF-8 CSV file, given each column as a pair of a name and values."""
    names, values = zip(*columns, strict=True)
    rows = [map(str, names), *zip(*values, strict=True)]
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows).encode()


def _cell(value: Any) -> str:
    """Format one value for a CSV file: a number in full, NaN as nothing, and a date as ISO text."""
    if isinstance(value, str):
        # A spreadsheet would run these as formulas.
        text = f"'{value}" if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
        return '"' + text.replace('"', '""') + '"' if re.search('[",\r\n]', text) else text
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, float):
        return "" if math.isnan(value) else repr(float(value))
    return str(value)


def check_destinations(outputs: Sequence[str], inputs: Sequence[str]) -> None:
    """Raise an error if an output file cannot be written, or would overwrite another file in use.

    The files in use are the command's inputs and its other outputs. We check before any work
    begins, so that a long run is not lost to a mistyped path.
    """
    taken = {Path(name).resolve() for name in inputs if Path(name).is_file()}
    for name in outputs:
        if descriptor(name):
            _require_open(name)
        if is_stream(name):
            continue
        path = Path(name).resolve()
        if path.is_dir():
            raise InputError(f"cannot write {name}: it is a folder")
        if not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
            raise InputError(f"cannot write {name}: its folder is missing or read-only")
        if path in taken:
            raise InputError(f"cannot write {name}: this command already reads or writes it")
        taken.add(path)


def _require_open(name: str) -> None:
    try:
        with open_stream(name) as stream:
            os.write(stream.fileno(), b"")
    except OSError:
        raise InputError(f"cannot write {name}: it is not open for writing") from None


def deliver(contents: Sequence[tuple[str | None, bytes]]) -> None:
    """Write a command's outputs, given as pairs of a file name and bytes. None stands for stdout.

    We write the ordinary files first, and either all of them are written or none is. Outputs that
    go to a pipe or a device are written afterwards, in the order given.
    """
    streams = []
    with ExitStack() as stack:
        for name, content in contents:
            if name is None or is_stream(name):
                streams.append((name, content))
            else:
                stack.enter_context(atomic(name)).write_bytes(content)
    sys.stdout.flush()
    for name, content in streams:
        with nullcontext(sys.stdout.buffer) if name is None else open_stream(name) as stream:
            stream.write(content)
            stream.flush()
