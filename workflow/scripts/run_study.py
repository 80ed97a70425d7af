"""One batch of one study."""

import json

from mvdrift.studies.evidence import run_batch
from mvdrift.studies.settings import Size
from mvdrift.support.files import write_json


def main(specification: str, output: str) -> None:
    job = json.loads(specification)
    write_json(output, run_batch(**job | {"size": Size(**job["size"])}))
