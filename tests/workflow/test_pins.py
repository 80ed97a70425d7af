"""The files that name versions agree, and the pins install where we say that they do."""

import os
import re
import runpy
import subprocess
import sys
import tomllib

import pytest
import yaml
from helpers import ROOT
from packaging.requirements import Requirement

import mvdrift

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
DIRECT = [*PROJECT["dependencies"], *EXTRAS["workflow"], *EXTRAS["site"], *EXTRAS["dev"]]
with pytest.MonkeyPatch.context() as patch:
    patch.syspath_prepend(ROOT / "workflow" / "scripts")
    LAUNCHER = runpy.run_path(ROOT / "workflow" / "scripts" / "environment.py")
TRIPLES = {
    "Linux x86_64": "x86_64-manylinux_2_28",
    "Linux aarch64": "aarch64-manylinux_2_28",
    "Darwin arm64": "aarch64-apple-darwin",
}


def test_the_pins_meet_the_projects_bounds_and_are_the_only_list_of_versions():
    python, _, section = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    version = python.removeprefix("python=")
    where = {"python_version": version, "python_full_version": f"{version}.9"}
    pins = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines())
    pinned = {p.name: str(p.specifier) for p in pins if not p.marker or p.marker.evaluate(where)}
    assert all(pinned[x.name].removeprefix("==") in x.specifier for x in map(Requirement, DIRECT))
    assert section["pip"][-3:] == ["-r requirements-own.txt", "-r requirements.txt", "-e ."]
    assert {*section["pip"][:-3]} <= pinned.keys()


def test_the_least_snakemake_and_the_citation_agree_with_the_project():
    least = re.search(r'min_version\("(.*)"\)', (ROOT / "Snakefile").read_text())[1]
    major, minor = map(int, least.split("."))
    assert f"snakemake>={least},<{major}.{minor + 1}" in EXTRAS["workflow"]
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == mvdrift.__version__
    assert citation["date-released"].year >= 2026


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.parametrize("python", LAUNCHER["PYTHONS"])
@pytest.mark.parametrize("machine", LAUNCHER["PLATFORMS"])
def test_every_compiled_pin_has_a_wheel(python, machine, tmp_path):
    pins = (ROOT / "requirements.txt").read_text()
    if python > LAUNCHER["BORROWED_FROM"]:
        pins = re.sub(f"(?m)^{LAUNCHER['BORROWED']}.*", "", pins)
    install = "install", "--dry-run", "--no-deps", *LAUNCHER["WHEELS_ONLY"]
    where = [
        "--python-version",
        python,
        "--python-platform",
        TRIPLES[machine],
        "--target",
        tmp_path,
    ]
    done = subprocess.run(
        [sys.executable, "-m", "uv", "pip", *install, *where, "-r", "-"],
        input=pins,
        cwd=ROOT,
        env=os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("system", "machine", "release", "python", "words"),
    [
        ("Darwin", "arm64", "15.1", "3.19", "install one of 3.11"),
        ("Darwin", "x86_64", "15.1", "3.12", "Intel Mac"),
        ("Darwin", "arm64", "13.6", "3.12", "need macOS 14 or later, and this system has 13.6"),
        ("Linux", "x86_64", "2.17", "3.12", "need glibc 2.28 or later, and this system has 2.17"),
        ("Linux", "x86_64", "", "3.12", "this system has none"),
        ("Linux", "riscv64", "2.40", "3.12", "no wheels for Linux riscv64"),
        ("Linux", "aarch64", "2.28", "3.14", ""),
    ],
)
def test_another_machine_is_told_what_to_do(monkeypatch, system, machine, release, python, words):
    answers = {"system": system, "machine": machine, "python_version_tuple": python.split(".")}
    answers |= {"mac_ver": (release,), "libc_ver": ("glibc" if release else "", release)}
    for name, value in answers.items():
        monkeypatch.setattr(f"platform.{name}", lambda value=value: value)
    assert words in LAUNCHER["advice"]()
    assert bool(words) == bool(LAUNCHER["advice"]())


def test_a_python_without_fcntl_is_told_of_wsl():
    start = "import sys; sys.modules['fcntl'] = None; import launch"
    options = {"cwd": ROOT / "workflow" / "scripts", "capture_output": True, "text": True}
    (line,) = subprocess.run([sys.executable, "-c", start], **options).stderr.splitlines()
    assert "WSL" in line


def test_the_script_prefers_an_interpreter_with_wheels(tmp_path):
    """Each stand-in is new enough, but only the second passes environment.py's test."""
    for name, has_wheels in (("python3", 1), ("python3.15", 0)):
        cases = f"-c) exit 0;; *environment.py) exit {has_wheels};; *) echo {name};;"
        (tmp_path / name).write_text(f'#!/bin/sh\ncase "$2" in {cases} esac\n')
        (tmp_path / name).chmod(0o755)
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    assert subprocess.check_output([ROOT / "reproduce.sh"], env=env, text=True) == "python3.15\n"
