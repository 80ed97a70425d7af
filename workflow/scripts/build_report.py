"""Typeset the report. With no clock and no system fonts, the same results give the same bytes."""

import typst

from mvdrift.support.files import atomic


def main(source: str, results: str, output: str) -> None:
    document = typst.compile(
        source, root=".", sys_inputs={"results": results}, ignore_system_fonts=True, timestamp=0
    )
    with atomic(output) as scratch:
        scratch.write_bytes(document)
