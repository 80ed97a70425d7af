"""The environment script and the built package, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tarfile

import pytest
from helpers import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

pytestmark = [pytest.mark.slow, pytest.mark.release]

PRICES = "Date,Close\n" + "".join(
    f"{2000 + i // 12}-{i % 12 + 1:02}-01,{100 + i + i % 3}\n" for i in range(40)
)
COMMANDS = [
    "frontier two-assets --json",
    "solve paper --method malliavin --steps 10",
    "benchmark --steps 10",
    "prices prices.csv",
    "solve equity --prices prices.csv",
    "backtest equity --prices prices.csv --plot plot.png",
]
CONDA = next(filter(None, map(shutil.which, ("micromamba", "mamba", "conda"))), None)
CLEAN_ENV = {
    key: value for key, value in os.environ.items() if key not in ("MVDRIFT_ENV", "PYTHONPATH")
}


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **{"env": CLEAN_ENV} | options)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def source(tmp_path):
    generated = shutil.ignore_patterns(".*", "results", "__pycache__")
    return shutil.copytree(ROOT, tmp_path / "the source", ignore=generated)


@pytest.mark.parametrize("route", ["wheel", "git"])
def test_every_command_works_from_an_installed_package(source, tmp_path, route):
    if route == "wheel":
        run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", cwd=source)
        (package,) = (source / "dist").glob("*.whl")
    else:
        git = "git", "-c", "user.name=test", "-c", "user.email=test@example.org"
        for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "-m", "Test"]):
            run(*git, *arguments, cwd=source)
        package = f"git+{source.as_uri()}"
    env, uv = tmp_path / "env", (sys.executable, "-m", "uv")
    run(*uv, "venv", "--python", sys.executable, env)
    run(*uv, "pip", "install", "--python", env, "-c", ROOT / "requirements.txt", package)
    shutil.rmtree(source)
    assert not (env / "bin" / "snakemake").exists()

    # Permissions do not stop root, so a file stands where each cache folder would go.
    (installed,) = env.glob("lib/*/site-packages/mvdrift")
    assert not list(installed.parent.glob("replication*"))
    for package in [path.parent for path in installed.rglob("__init__.py")]:
        (package / "__pycache__").touch()
    (tmp_path / "home").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    (tmp_path / "prices.csv").write_text(PRICES)
    for command in COMMANDS:
        options = {"cwd": tmp_path, "env": CLEAN_ENV | nowhere if route == "wheel" else CLEAN_ENV}
        assert (
            len(run(env / "bin" / "mvdrift", *command.split(), **options).stdout.splitlines()) > 4
        )


def test_an_interrupted_install_recovers_whatever_the_shell_has_set(source):
    first = subprocess.Popen(
        [source / "reproduce.sh", "--version"], env=CLEAN_ENV, start_new_session=True
    )
    while not any(source.glob(".venv/lib/*/site-packages/pip")):
        with pytest.raises(subprocess.TimeoutExpired):
            first.wait(0.05)
    os.killpg(first.pid, 9)
    first.wait()
    activated = CLEAN_ENV | {"PATH": f"{source / '.venv' / 'bin'}:{os.environ['PATH']}"}
    decoy = source / "decoy" / "numpy.py"
    decoy.parent.mkdir()
    decoy.write_text("raise SystemExit('PYTHONPATH came first')")
    activated |= {"PYTHONPATH": str(decoy.parent), "PIP_USER": "1"}
    assert "installing" in run(source / "reproduce.sh", "--dry-run", env=activated).stderr
    assert "installing" not in run(source / "reproduce.sh", "--version").stderr
    assert "c1" in run(source / ".venv" / "bin" / "mvdrift", "frontier", "paper").stdout


def own_package(source, name, *needs):
    (folder := source / name).mkdir()
    backend = '[build-system]\nrequires = ["hatchling"]\nbuild-backend = "hatchling.build"'
    about = f'[project]\nname = "{name}"\nversion = "1"\ndependencies = {list(needs)}'
    (folder / "pyproject.toml").write_text(f"{backend}\n{about}")
    (folder / f"{name}.py").write_text("")
    return folder


def test_her_packages_survive_a_move_and_the_pins_hold(source):
    """One is listed, one comes by hand from the index, and one is edited in place."""
    (source / "requirements-own.txt").write_text(f"# mine\n./{own_package(source, 'listed').name}")
    run(source / "reproduce.sh", "--version")
    pip = source / ".venv/bin/python", "-m", "pip", "install"
    thesis = own_package(source, "thesis", "six<1.17")
    run(*pip, "--no-build-isolation", "--editable", thesis, "toolz==1.0.0")

    moved = source.rename(source.with_name("moved"))
    said = run(moved / "reproduce.sh", "--version").stderr
    assert "a conflict with the pins: thesis 1 has requirement six<1.17" in said
    check = "import listed, six, thesis, toolz; print(six.__version__, toolz.__version__, thesis)"
    found = run(moved / ".venv/bin/python", "-c", check).stdout
    assert found.startswith("1.17.0 1.0.0") and str(moved / "thesis") in found

    (moved / "requirements-own.txt").write_text("six==1.16.0")
    done = subprocess.run([moved / "reproduce.sh"], env=CLEAN_ENV, capture_output=True, text=True)
    assert done.returncode and "(constraint) six==1.17.0" in done.stderr


def test_the_sdist_holds_the_library_and_nothing_private(source):
    (source / "data").mkdir()
    for name in (".env", "data/private.csv", "notebooks/private.csv"):
        (source / name).write_text("secret")
    run(sys.executable, "-m", "hatchling", "build", "-t", "sdist", cwd=source)
    with tarfile.open(next(source.glob("dist/*.tar.gz"))) as archive:
        names = {name.partition("/")[2] for name in archive.getnames()}
    assert {"src/mvdrift/__init__.py", "config/markets/paper.yaml", "README.md", "LICENSE"} < names
    assert [name for name in names if "private" in name or name == ".env"] == []


def test_a_failed_install_says_so_in_a_few_lines_and_keeps_the_working_environment(source):
    """The stamp is what a finished install leaves, and the interpreter stands for the rest."""
    (source / ".venv" / "bin").mkdir(parents=True)
    (source / ".venv" / "bin" / "python").write_text("the old one")
    (source / ".venv" / "mvdrift-stamp").write_text("made before the checkout was renamed")
    offline = CLEAN_ENV | {"PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "", "PIP_CONFIG_FILE": os.devnull}
    done = subprocess.run([source / "reproduce.sh"], env=offline, capture_output=True, text=True)
    assert done.returncode == 1
    assert "the installation failed" in done.stderr
    assert len(done.stderr.splitlines()) < 10
    kept = {path.name: path for path in (source / ".venv").rglob("*") if path.is_file()}
    assert kept.keys() == {"python", "mvdrift-stamp", "install.log"}
    assert kept["python"].read_text() == "the old one"
    assert "before the checkout was renamed" in kept["mvdrift-stamp"].read_text()


@pytest.mark.skipif(CONDA is None, reason="needs conda, mamba or micromamba")
def test_the_conda_environment_is_all_the_set_up(small, tmp_path):
    prefix, home = tmp_path / "conda", tmp_path / "user"
    path = [folder for folder in os.get_exec_path() if not folder.startswith(sys.prefix)]
    env = CLEAN_ENV | {"PATH": os.pathsep.join(path), "PIP_COMPILE": "0"}  # compiling takes minutes
    create = "env", "create", "-y", "-p", prefix, "-f", "environment.yml"
    run(CONDA, *create, cwd=small.root, env=env)
    (old := home / "lib/python3.11/site-packages").mkdir(parents=True)
    (old / "numpy.py").write_text("raise ImportError('an old NumPy')")

    def within(*command):
        options = {"cwd": small.root, "env": env | {"PYTHONUSERBASE": str(home)}}
        return run(CONDA, "run", "-p", prefix, *command, **options)

    listed = json.loads(within("python", "-m", "pip", "list", "--format=json").stdout)
    installed = {canonicalize_name(each["name"]): each["version"] for each in listed}
    pins = map(Requirement, (ROOT / "requirements.txt").read_text().splitlines())
    where = {"python_version": "3.11", "python_full_version": "3.11.9"}
    wanted = [pin for pin in pins if not pin.marker or pin.marker.evaluate(where)]
    assert [pin.name for pin in wanted if installed[pin.name] not in pin.specifier] == []
    assert "c1" in within("mvdrift", "frontier", "paper").stdout
    within("pytest", "--version")
    small.add_notebook("_in_jupyter", "", "import mvdrift, replication")
    within("jupyter", "execute", "notebooks/_in_jupyter.ipynb")
    within("snakemake", "verify", "--forceall", "--sdm", "conda")
    assert "3 of 3 files match" in within("./reproduce.sh", "verify").stdout
    assert not (small.root / ".venv").exists()
