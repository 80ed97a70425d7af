"""The pages that are made from results: the front page and the statements."""

import re
import shlex
from typing import Any

from replication.claims import tally
from replication.paths import ROOT
from replication.runs import Run
from replication.site.stage import page_of, text
from replication.verdicts import CONTRADICTED, INCONCLUSIVE, SUPPORTED, result, shown

Entry = dict[str, Any]
STYLES = {SUPPORTED: "tip", INCONCLUSIVE: "warning", CONTRADICTED: "error"}


def front_page(readme: str, results: str, summary: Entry, runs: list[Run]) -> str:
    statements = summary["statements"]
    lines = [
        "# mvdrift\n",
        *(f"{paragraph}\n" for paragraph in readme.split("\n\n")[1:3]),
        "## Verdict\n",
        f"**{tally(statements).capitalize()}.** The "
        f"[report]({results}/report.pdf) (PDF) gives the whole account, and "
        "[Start here](README.md) gives it in a few lines.\n",
        "| Statement | Outcome |\n| --- | --- |",
        *(f"| [{text(s['text'])}](#s-{s['id']}) | {result(s)} |" for s in statements),
        "\n## The five figures\n",
    ]
    for run in (run for run in runs if run.values.get("target") == "figures"):
        topics = re.findall(r"replication\.topics(?:\.| import )(\w+)", "\n".join(run.cells))
        for stem in run.figures.values():
            links = [f"[Executed notebook]({page_of(run.executed)})"]
            links += [f"[Numbers]({results}/{stem}.json)", f"[PDF]({results}/{stem}.pdf)"]
            links += [f"[Source]({file_of(f'replication.topics.{name}')})" for name in topics[:1]]
            name = text(spaced(run.name))
            lines += [f"### {name}\n\n![{name}]({results}/{stem}.png)\n\n{' · '.join(links)}\n"]
    return "\n".join(lines)


def file_of(module: str) -> str:
    stem = f"src/{module.replace('.', '/')}"
    return f"{stem}/__init__.py" if (ROOT / stem).is_dir() else f"{stem}.py"


def spaced(name: str) -> str:
    """figure1 as Figure 1."""
    return re.sub(r"(?<=\D)(\d+)$", r" \1", name).capitalize()


def statements_page(summary: Entry, rows: list[Entry], homes: dict[str, str]) -> str:
    def evidence(chosen: list[Entry]) -> list[str]:
        return [_row(row, homes[row["id"]]) for row in chosen]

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
    measured = [f"- {text(name)}: {shown(value)}\n" for name, value in row["measured"].items()]
    style = STYLES.get(row["outcome"], "note")
    return (
        f"::::{{admonition}} {text(row['id'])}: {result(row)}\n:class: {style}\n\n"
        f"{text(row['claim'])} *{text(row['source'])}*\n\n{''.join(measured)}\n"
        f"Criterion: {text(row['criterion'])}. [Source]({home})\n\n{_command(row['id'])}::::\n"
    )


def _command(name: str) -> str:
    return f"```sh\n./reproduce.sh claim {shlex.quote(name)} --seed 7\n```\n"


def contents(sections: dict[str, list[str]]) -> str:
    """The sidebar."""
    trees = (
        f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{chr(10).join(pages)}\n```\n"
        for caption, pages in sections.items()
        if pages
    )
    return "".join(trees)
