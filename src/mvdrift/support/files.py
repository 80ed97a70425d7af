"""Reading within a size limit, and writing so that a file is either whole or absent."""

import json
import math
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mvdrift.support.errors import InputError

PathLike = str | os.PathLike[str]


def read_bytes(path: PathLike, limit: int) -> bytes:
    too_large = InputError(f"the file is larger than the limit of {limit // 10**6} MB")
    try:
        if Path(path).stat().st_size > limit:
            raise too_large
        with Path(path).open("rb") as stream:
            data = stream.read(limit + 1)  # a pipe has no size
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return data


@contextmanager
def naming(path: PathLike) -> Iterator[None]:
    """Put the file's name in front of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # a device or a pipe must not be replaced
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
    """Write strict JSON: arrays become lists, and an undefined number becomes null."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with atomic(path) as scratch:
        scratch.write_text(
            json.dumps(plain(data), indent=indent, ensure_ascii=False) + "\n", "utf-8"
        )


def read_json(path: PathLike) -> Any:
    return json.loads(Path(path).read_text("utf-8"))


def plain(data: Any) -> Any:
    if hasattr(data, "tolist"):
        return plain(data.tolist())
    if isinstance(data, dict):
        return {key: plain(value) for key, value in data.items()}
    if isinstance(data, list | tuple):
        return [plain(value) for value in data]
    return None if isinstance(data, float) and not math.isfinite(data) else data
