"""A notebook's outputs: the figure as PDF and PNG, and its numbers as JSON."""

from typing import Any

from matplotlib.figure import Figure

from mvdrift.studies.settings import ROOT
from mvdrift.support.files import atomic, write_json
from mvdrift.support.style import render


def save(figure: Figure, data: Any, stem: str) -> bytes:
    """Write STEM.json, STEM.pdf and STEM.png under the checkout, and return the PNG."""
    write_json(ROOT / f"{stem}.json", data)
    for form in ("pdf", "png"):
        with atomic(ROOT / f"{stem}.{form}") as scratch:
            render(figure, scratch, form)
    return (ROOT / f"{stem}.png").read_bytes()
