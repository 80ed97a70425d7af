"""The claims table, from every batch of every study."""

from mvdrift.claims.table import claims_table
from mvdrift.studies.evidence import collect
from mvdrift.support.files import write_json


def main(output: str, *batches: str) -> None:
    table = claims_table(collect((), batches))
    write_json(output, table, indent=1)
    for claim in table:
        print(f"{claim['id']:36}{claim['verdict']}")
