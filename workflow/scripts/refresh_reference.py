"""Make the fresh results the reference."""

import shutil
from pathlib import Path

from mvdrift.support.files import atomic


def main(results: str, *files: str) -> None:
    for file in map(Path, files):
        target = Path(results) / "reference" / file.relative_to(results)
        target.parent.mkdir(parents=True, exist_ok=True)
        with atomic(target) as scratch:
            shutil.copyfile(file, scratch)
