"""The manual's examples run, and what it names exists."""

import math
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
        target = page.parent / name
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)$", target.read_text(), re.M)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], link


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
    claims = {claim["id"]: claim for claim in read_json(REFERENCE / "claims.json")}
    counts = Counter(claim["verdict"] for claim in claims.values())
    sign = claims["erratum-n2-sign"]["measured"]

    def percent(claim, name):
        return 100 * claims[claim]["measured"][name]["value"]

    readme = " ".join((ROOT / "README.md").read_text().split())
    for statement in (
        f"Of {len(claims)} claims tested, {counts['confirmed']} are confirmed, "
        f"{counts['confirmed after correction']} are confirmed after a correction and "
        f"{counts['not confirmed']} are not",
        f"holding of {sign['u as printed']:.4g} in a market where the exact one is "
        f"{sign['u exact']:.4g}",
        f"error in X is {percent('curves-plain', 'X, n = 1000'):.0f}%",
        f"bring it to {percent('curves-girsanov', 'X, n = 1000'):.1f}%",
        f"reaches {percent('existing-schemes', 'error in u of standard regression'):.1f}%",
    ):
        assert statement in readme


def test_the_tutorials_exercises_have_the_stated_answers(equity):
    bolder = equity.replace(target=equity.target + equity.gap)
    spreads = [mvdrift.frontier(market).standard_deviation for market in (equity, bolder)]
    holdings = [mvdrift.solve(market, steps=1).holding[0, 0] for market in (equity, bolder)]
    assert (spreads[1], holdings[1]) == pytest.approx((2 * spreads[0], 2 * holdings[0]))

    certain = mvdrift.frontier(equity.replace(drifts=[0.15], prior=[1]))
    assert certain.j_minus_1 == pytest.approx(math.expm1((0.13 / 0.2) ** 2))

    plain = mvdrift.solve(mvdrift.load_market("paper"), "malliavin", sampler="plain")
    assert 1000 * plain.wealth_se[0] ** 2 == pytest.approx(1e6, rel=0.25)

    wealth = mvdrift.simulate(equity, believed=equity.replace(prior=[0.1, 0.9])).terminal_wealth
    assert wealth.mean() + 3 * wealth.std() / math.sqrt(len(wealth)) < equity.target - equity.gap
