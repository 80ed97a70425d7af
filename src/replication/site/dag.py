"""This module draws the workflow as a graph of jobs."""

from graphlib import TopologicalSorter

from matplotlib.figure import Figure

from mvdrift.support.style import styled

COLOURS = ("#DCEBF5", "#DDF1E8", "#FBE9D9")


@styled
def dag_figure(needs: dict[str, list[str]]) -> Figure:
    """Draw a box for each job, and a line to each job that it reads, as `needs` lists them.

    The studies stand on the left, and the report on the right.
    """
    columns: dict[str, int] = {}
    for name in TopologicalSorter(needs).static_order():
        after_its_needs = max((columns[need] + 1 for need in needs.get(name, [])), default=1)
        columns[name] = after_its_needs if name in needs else 0
    rows: dict[str, float] = {}
    tallest = max(map(list(columns.values()).count, columns.values()))
    for column in sorted(set(columns.values())):
        # Each job stands near what it reads, which keeps the lines from crossing much.
        names = [name for name in columns if columns[name] == column]
        names.sort(key=lambda name: min((rows[n] for n in needs.get(name, [])), default=2))
        rows |= {name: (i + 0.5) / len(names) for i, name in enumerate(names)}
    figure = Figure(figsize=(7, 0.3 * tallest))
    axes = figure.add_subplot(xlim=(-0.45, max(columns.values()) + 0.3), ylim=(1, 0))
    axes.axis("off")
    for name, column in columns.items():
        for need in needs.get(name, []):
            ends = [columns[need] + 0.25, column - 0.28], [rows[need], rows[name]]
            axes.plot(*ends, color="0.6", linewidth=0.6)
        box = {"boxstyle": "round", "facecolor": COLOURS[min(column, 2)], "edgecolor": "none"}
        axes.text(column, rows[name], name, ha="center", va="center", bbox=box, parse_math=False)
    return figure
