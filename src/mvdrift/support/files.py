"""This module reads files up to a size limit, and writes them so none is left half-written."""

import io
import json
import math
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from mvdrift.support.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Return a file's contents, or raise an `InputError` if it is unreadable or too large."""
    try:
        with Path(path).open("rb") as stream:
            _require_within(os.fstat(stream.fileno()).st_size, limit, "")
            return read_stream(stream, limit)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None


def read_stream(stream: IO[bytes] | io.BufferedIOBase, limit: int, state: str = "") -> bytes:
    """Read an open stream to its end, and refuse it if it holds more than `limit` bytes.

    We count the bytes that we actually read, since a pipe has no known size and an archive may
    misstate the size of its contents. `state` is an optional word for the error message. For
    example, "unpacked" makes the message end in "once unpacked".
    """
    data = stream.read(limit + 1)
    _require_within(len(data), limit, state and f" once {state}")
    return data


def _require_within(size: int, limit: int, when: str) -> None:
    if size > limit:
        raise InputError(f"the file is larger than the limit of {limit // 10**6} MB{when}")


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name in front of the message of any `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def descriptor(path: PathLike) -> Path | None:
    """Find out whether `path` stands for a file that is already open, as /dev/stdout does.

    If so, return the system's numbered name for that file, such as /dev/fd/1. For an ordinary path,
    return None.
    """
    link = Path(path)
    for _ in range(40):  # links may form a loop
        link = Path(os.path.realpath(link.parent), link.name)
        if re.fullmatch(r"/(dev|proc/\d+(/task/\d+)?)/fd/\d+", link.as_posix()):
            return link
        if not link.is_symlink():
            break
        link = link.parent / link.readlink()
    return None


def is_stream(path: PathLike) -> bool:
    """Tell whether the path names a device, a pipe or a file that is already open.

    Such a target must be written to, and never replaced.
    """
    target = Path(path)
    return bool(descriptor(path)) or (target.exists() and not (target.is_file() or target.is_dir()))


def open_stream(path: PathLike) -> IO[bytes]:
    """Open a device or a pipe for writing.

    If the path stands for a file that this process has open, as /dev/stdout does, we write to that
    open file, and so carry on from its current position.
    """
    entry = descriptor(path)
    if entry and entry.parts[2] in ("fd", Path(os.path.realpath("/proc/self")).name):
        return os.fdopen(int(entry.name), "wb", closefd=False)
    return Path(path).open("ab")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Let a `with` block write a file safely, so that a failure never leaves it half-written.

    The block writes to the temporary path that we yield. That file replaces `path` only if the
    block succeeds. If `path` is a pipe or a device, the contents are copied to it instead.
    """
    if is_stream(path):
        with tempfile.TemporaryDirectory() as folder:
            yield (scratch := Path(folder, Path(path).name))
            with open_stream(path) as stream:
                stream.write(scratch.read_bytes())
        return
    target = Path(path).resolve()
    scratch = target.with_name(f".{os.getpid()}.partial.{target.name}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def write_json(path: PathLike, data: Any, indent: int | None = None) -> None:
    """Write `data` to a JSON file, in such a way that a failure never leaves it half-written.

    Arrays become lists, and NaN and infinity become null, which keeps the JSON strict.
    """
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as scratch:
        scratch.write_text(
            json.dumps(plain(data), indent=indent, ensure_ascii=False) + "\n", "utf-8"
        )


def read_json(path: PathLike) -> Any:
    """Return the contents of a JSON file."""
    return json.loads(Path(path).read_text("utf-8"))


def plain(data: Any) -> Any:
    """Return a copy of `data` that JSON can hold: lists for arrays, None for NaN and infinity."""
    if hasattr(data, "tolist"):
        return plain(data.tolist())
    if isinstance(data, dict):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
