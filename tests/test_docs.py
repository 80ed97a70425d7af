"""The manual's examples run, and what it names exists."""

import os
import pkgutil
import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from helpers import PAGES, ROOT, code_blocks, titled_blocks

import mvdrift
from mvdrift.cli.parser import build_parser
from mvdrift.support.files import read_json
from replication.verdicts import result

REFERENCE = ROOT / "results" / "reference"


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def commands(page):
    """Those of `reproduce.sh` need a built checkout, so test_workflow.py has them."""
    return [code for code in code_blocks(page, "sh") if "./reproduce.sh" not in code]


@each_page([page for page in PAGES if commands(page)])
def test_shell_examples_run(page, tmp_path):
    for name, content in titled_blocks(page).items():
        (tmp_path / name).write_text(content)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    done = subprocess.run(
        ["sh", "-ec", "".join(commands(page))],
        cwd=tmp_path,
        env=os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout and not re.search(r"\bnan\b", done.stdout, re.I)


@each_page([page for page in PAGES if code_blocks(page, "python")])
def test_python_examples_run(page, capsys):
    exec("".join(code_blocks(page, "python")), {})
    printed = capsys.readouterr().out
    assert printed and not re.search(r"\bnan\b", printed, re.I)


@each_page(PAGES)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text()):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(), re.M)
            slugs = [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
            assert anchor in slugs, link


def test_every_public_name_loads_and_is_documented():
    manual = (ROOT / "docs" / "python.md").read_text()
    for name in mvdrift.__all__:
        assert getattr(mvdrift, name).__doc__
        assert f"`{name}" in manual


def test_every_flag_is_documented(capsys):
    manual = "".join(page.read_text() for page in PAGES)
    for command in ("solve", "frontier", "benchmark", "prices", "backtest"):
        with pytest.raises(SystemExit):
            build_parser().parse_args([command, "--help"])
        for flag in set(re.findall(r"--[a-z-]+", capsys.readouterr().out)):
            assert flag in manual


def test_the_symbol_table_names_real_code():
    rows = re.findall(r"^\|.*\|(.*)\|$", (ROOT / "docs" / "symbols.md").read_text(), re.M)
    names = re.findall(r"`(.*?)`", "".join(rows))
    assert len(names) > 25
    for name in names:
        home, _, last = f"mvdrift.{name}".rpartition(".")
        owner = pkgutil.resolve_name(home)
        assert hasattr(owner, last) or last in owner.__annotations__, name


def test_the_readmes_verdict_is_the_references():
    rows = {row["id"]: row["measured"] for row in read_json(REFERENCE / "claims.json")}
    statements = read_json(REFERENCE / "statements.json")["statements"]
    counts = Counter(result(each) for each in statements if not each["remark"])

    def error(row, digits):
        z = rows[row]["Z, n = 1000"]
        value, low, high = (f"{100 * z[key]:.{digits}f}" for key in ("value", "low", "high"))
        return f"{value}% ({low}–{high})"

    readme = " ".join((ROOT / "README.md").read_text().replace("*", "").split())
    plain, girsanov = error("curves-plain", 0), error("curves-girsanov", 1)
    for statement in (
        f"paper's {counts.total()} statements, {counts['supported']} are supported, "
        f"{counts['supported after correction']} are supported after correction",
        f"and {counts['contradicted']} is contradicted",
        f"(a) As printed | 10³ | {error('curves-printed', 0)}",
        f"(b) Corrected | 10³ | {plain}",
        f"drawn) | {error('reading-mixed', 1)}",
        f"Girsanov particles | 10³ | {girsanov}",
        f"by {plain.split()[0]} on the median path",
    ):
        assert statement in readme
