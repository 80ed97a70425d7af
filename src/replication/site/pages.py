"""These functions write the web site's front page, and its page of evidence on the paper's claims.

Both are Markdown, filled in from the results of our tests.
"""

import re
import shlex
from typing import Any

from replication.claims import tally
from replication.paths import ROOT, safe_name
from replication.runs import Run
from replication.site.markdown import text
from replication.site.stage import download_of, page_of
from replication.verdicts import CONTRADICTED, INCONCLUSIVE, SUPPORTED, result, shown

Entry = dict[str, Any]
STYLES = {SUPPORTED: "tip", INCONCLUSIVE: "warning", CONTRADICTED: "error"}


def front_page(readme: str, results: str, summary: Entry, runs: list[Run]) -> str:
    """Return the web site's front page as Markdown, with our verdicts and the paper's five figures.

    It opens with the README's introduction, which is all that precedes its first block of code.
    """
    statements = summary["statements"]
    lines = [
        "# mvdrift\n",
        ":::{admonition} [Explore the model and the finding](explore.md)\n:class: tip\n"
        "Move a slider, and your browser computes the rest.\n:::",
        readme.partition("\n")[2].partition("```")[0],
        "## Verdict\n",
        f"**{tally(statements).capitalize()}.** The "
        f"[report]({results}/report.pdf) (PDF) gives the whole account, and "
        "[Start here](README.md) gives it in a few lines.\n",
        "| Statement | Outcome |\n| --- | --- |",
        *(f"| [{text(s['text'])}](#s-{s['id']}) | {result(s)} |" for s in statements),
        "\n## The five figures\n",
    ]
    for run in (run for run in runs if run.values.get("target") == "figures"):
        for stem in run.figures.values():
            name, page, file = text(spaced(run.name)), page_of(run.executed), f"{results}/{stem}"
            lines += [f"### {name}\n\n![{name}]({file}.png)\n"]
            lines += [f"[Executed notebook]({page}) · [Numbers]({file}.json) · [PDF]({file}.pdf) ·"]
            lines += [f"[Source notebook]({download_of(run.source)})\n"]
    return "\n".join(lines)


def file_of(module: str) -> str:
    """Return the path of a module's source file, relative to the project, given its dotted name."""
    stem = f"src/{module.replace('.', '/')}"
    return f"{stem}/__init__.py" if (ROOT / stem).is_dir() else f"{stem}.py"


def spaced(name: str) -> str:
    """Turn a name such as "figure1" into a title such as "Figure 1"."""
    return re.sub(r"(?<=\D)(\d+)$", r" \1", name).capitalize()


def statements_page(summary: Entry, rows: list[Entry], homes: dict[str, str]) -> str:
    """Return the Markdown page that lists the paper's statements with the results of their tests.

    `summary` and `rows` are the contents of statements.json and claims.json. `homes` gives the
    source file of each test. The anchor `row-ID` leads to the place where a test first appears.
    """
    anchors = {row["id"]: f"(row-{safe_name(row['id'])})=\n" for row in rows}

    def evidence(chosen: list[Entry]) -> list[str]:
        return [anchors.pop(row["id"], "") + _row(row, homes[row["id"]]) for row in chosen]

    lines = [
        "# The statements\n",
        "Each outcome is computed from the rows of evidence beneath it. "
        "[Claims](docs/claims.md) explains how.\n",
    ]
    for each in summary["statements"]:
        lines += [
            f"(s-{each['id']})=\n## {text(each['text'])}\n",
            f"{text(each['source'])}: **{result(each)}**.\n\n{_command(each['id'])}",
            *evidence([row for row in rows if row["id"] in each["rows"]]),
        ]
    for weight, names in summary["errata"].items():
        lines += [f"## Errata: {weight}\n", *evidence([r for r in rows if r["id"] in names])]
    lines += ["## Our own additions\n", "These rows decide nothing about the paper.\n"]
    return "\n".join(lines + evidence([row for row in rows if row["kind"] == "extension"]))


def _row(row: Entry, home: str) -> str:
    """Return Markdown for a box that shows one test: its claim, measurements and criterion to pass.

    The box is coloured by the outcome, and links to `home`, the test's source file.
    """
    measured = [f"- {text(name)}: {shown(value)}\n" for name, value in row["measured"].items()]
    style = STYLES.get(row["outcome"], "note")
    return (
        f"::::{{admonition}} {text(row['id'])}: {result(row)}\n:class: {style}\n\n"
        f"{text(row['claim'])} *{text(row['source'])}*\n\n{''.join(measured)}\n"
        f"Criterion: {text(row['criterion'])}. [Source]({home})\n\n{_command(row['id'])}::::\n"
    )


def _command(name: str) -> str:
    """Return a Markdown code block with the command that retests the claim `name` with seed 7."""
    return f"```sh\n./reproduce.sh claim {shlex.quote(name)} --seed 7\n```\n"


def contents(sections: dict[str, list[str]]) -> str:
    """Return the Markdown that makes the sidebar, from the pages of each section."""
    tree = "\n```{{toctree}}\n:hidden:\n:caption: {}\n\n{}\n```\n"
    return "".join(tree.format(name, "\n".join(pages)) for name, pages in sections.items() if pages)
