"""This module finds the cells of a notebook that hold its parameters."""

import re
from typing import Any

INJECTED = "injected-parameters"  # the tag of the cell that a run adds


def parameter_cells(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the code cells that have the tag `parameters`, or else the first line `# parameters`.

    The second form is for editors that cannot tag a cell, such as Colab.
    """
    code = [x for x in cells if x["cell_type"] == "code" and INJECTED not in tags_of(x)]
    marked = [x for x in code if re.match(r"(?i)\s*#\s*parameters *(\n|$)", "".join(x["source"]))]
    return [cell for cell in code if "parameters" in tags_of(cell)] or marked[:1]


def tags_of(cell: dict[str, Any]) -> list[str]:
    """Return the tags of a notebook's cell."""
    return cell["metadata"].get("tags") or []
