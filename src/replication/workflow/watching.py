"""This script runs a Python module, and notes each file of the project that it reads or writes.

    python watching.py MODULE ARGUMENT...

The notes tell us later whether a job must rerun. Every job starts this way, and so does the process
that runs a notebook's cells. The script imports nothing of ours, so it is watching before any of
our code is read. Each note is a line in one temporary file, which a job and its notebook share.
"""

import atexit
import gc
import hashlib
import json
import os
import re
import runpy
import sys
import tempfile
from importlib import machinery
from pathlib import Path
from types import CodeType
from typing import Any

ROOT = Path(__file__).resolve().parents[3]
ISOLATED = ("-E", "-s", "-X", "utf8")  # Python then ignores the shell's and the user's packages
NOTES = "MVDRIFT_NOTES"  # the variable that names the file of notes
ABSENT, WRITTEN = "absent", "written"
UNWATCHED = re.compile(r"(^|/)(\.[^/]+|__pycache__|site-packages)(/|$)")
# These modules list a folder only to find one name in it, and the file that they find is noted.
LOOKING_UP = re.compile(r"(_frozen_)?importlib|mvdrift\.market\.load|replication\.paths")


def digest_of(name: str) -> str:
    """Return a SHA-256 hash of a file's content, or of the names in a folder, to detect changes.

    The result is "absent" if there is no such file, and "unreadable" if it cannot be read.
    """
    path = ROOT / name
    try:
        if path.is_dir():
            names = sorted(entry.name for entry in path.glob("[!.]*"))
            content = repr([each for each in names if each != "__pycache__"]).encode()
        elif path.is_file():
            content = path.read_bytes()
        else:
            return ABSENT
    except OSError:
        return "unreadable"
    return hashlib.sha256(content).hexdigest()


def note(name: str, digest: str) -> None:
    """Log that the running job has read or written the file `name`, as a line in a temporary file.

    `digest` is the hash of the content that was read, or `WRITTEN` if the file was written.
    """
    with Path(os.environ[NOTES]).open("a") as lines:
        print(json.dumps([name, digest]), file=lines)


def noted() -> tuple[dict[str, str], set[str]]:
    """Return the files that the running job has read, and the files that it has written.

    The first is a dict from each file's path to a hash of its content, and the second is a set.

    A file that the job created itself and then read is not an input, so it counts only as written.
    """
    read: dict[str, str] = {}
    written: set[str] = set()
    for name, digest in map(json.loads, Path(os.environ[NOTES]).read_text().splitlines()):
        if digest == WRITTEN:
            written.add(name)
            if read.get(name) == ABSENT:
                del read[name]
        elif name not in written and read.setdefault(name, digest) != digest:
            read[name] = "changed between two readings"
    return read, written


def in_checkout(file: Any) -> str | None:
    """Return a file's path relative to the project's root folder.

    Return None for a file whose changes should not make a job rerun: a file outside the project, a
    hidden file, one of Python's caches or part of an installed package.
    """
    if not isinstance(file, str | bytes | os.PathLike):
        return None
    path = os.path.abspath(os.fsdecode(file))  # noqa: PTH100 - a link in the checkout counts
    if "/site-packages/" not in path and not path.startswith(f"{ROOT}/"):
        path = os.path.realpath(path)
    if path == str(ROOT):
        return "."
    name = path.removeprefix(f"{ROOT}/")
    return None if name == path or UNWATCHED.search(name) else name


class Watch:
    """This class logs the project's files that a job reads or writes, so we know when to rerun it.

    An instance is an audit hook (see `sys.addaudithook`): Python calls it whenever a file is opened
    or renamed, or a folder is listed.
    """

    def __init__(self) -> None:
        self.states: dict[str, Any] = {}

    def __call__(self, event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and _names_a_file(*details[:2]):
            writes = details[2] & (os.O_WRONLY | os.O_CREAT)
            (self.writing if writes else self.reading)(details[0])
        elif event == "os.rename":
            self.writing(details[1])
        elif event == "sqlite3.connect":
            self.reading(details[0])
        elif event in ("os.listdir", "os.scandir") and not _is_looking_up():
            self.reading("." if details[0] is None else details[0])
        elif event in ("pathlib.Path.glob", "pathlib.Path.rglob") and not _is_looking_up():
            # pathlib lists no folder that is missing, so we note the one that the pattern names.
            self.reading(Path(details[0], re.sub(r"[^/]*[*?[].*", "", str(details[1]))))

    def writing(self, file: Any) -> None:
        """Log that the running job writes `file`, if that is one of the project's files."""
        if name := in_checkout(file):
            note(name, WRITTEN)

    def reading(self, file: Any) -> None:
        """Log that the running job reads `file`, with a hash of it, if it is in the project.

        A file that has not changed since it was last logged is skipped.
        """
        if name := in_checkout(file):
            state = (ROOT / name).stat().st_ctime_ns if (ROOT / name).exists() else ABSENT
            if self.states.get(name) != state:
                self.states[name] = state  # first, as taking the digest opens the file again
                note(name, digest_of(name))


def _names_a_file(opened: Any, mode: str | None) -> bool:
    """Tell whether the arguments of a call to `open` identify a file that we can locate.

    We watch such calls to learn which files a job reads. `opened` and `mode` come from Python's
    audit event `open`. A folder does not count. Nor does a bare name opened with no mode, as by
    `os.open`, since it may be relative to any folder.
    """
    return bool(mode or os.sep in str(opened)) and not os.path.isdir(opened)  # noqa: PTH112


def _is_looking_up() -> bool:
    """Tell whether a folder is being listed only to find one file, as during an import.

    We log the folders that a job lists, so as to rerun the job when their contents change. A search
    for one file need not be logged, since the job depends only on the file found.
    """
    frame = sys._getframe(2)
    while frame.f_back and re.match(r"(pathlib|glob)\b", frame.f_globals.get("__name__", "")):
        frame = frame.f_back
    return bool(LOOKING_UP.match(frame.f_globals.get("__name__", "")))


class FromSource(machinery.SourceFileLoader):
    """This import loader compiles a module from its source file, and ignores Python's cached .pyc.

    That cache goes by a file's date and size, and misses an edit that changes neither.
    """

    def get_code(self, fullname: str) -> CodeType:
        """Compile a Python module from its source file, ignoring any cached .pyc file."""
        return self.source_to_code(self.get_data(self.path), self.path)


def import_from_source() -> None:
    """Make later imports of the project's modules read the source, and ignore cached .pyc files."""

    def finder(folder: str) -> machinery.FileFinder:
        if not in_checkout(folder):
            raise ImportError("Python's own finder takes this folder")
        compiled = machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES
        return machinery.FileFinder(folder, compiled, (FromSource, machinery.SOURCE_SUFFIXES))

    sys.path_hooks.insert(0, finder)
    sys.path_importer_cache.clear()


if __name__ == "__main__":
    if NOTES not in os.environ:
        os.environ[NOTES] = tempfile.mkstemp(prefix="mvdrift-notes-")[1]
        atexit.register(os.remove, os.environ[NOTES])
    # These three save a fifth of a short job's time: fewer collections of garbage, and no debugger.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    sys.modules["debugpy"] = None  # type: ignore[assignment]

    sys.path[0] = str(ROOT / "src")
    import_from_source()
    sys.addaudithook(Watch())
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
