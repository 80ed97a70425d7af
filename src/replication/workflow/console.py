"""A run as a person sees it: progress, then a few lines. Snakemake's own log goes to a file."""

import re
import signal
import subprocess
import sys
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from tqdm import tqdm

from mvdrift.support.files import read_json

LOG = Path("results/logs/run.log")
RESULTS_LINE = "Results folder: "  # the Snakefile says it, as only it knows the settings
GOALS = {
    "all": "report.pdf",
    "build_report": "report.pdf",
    "claims": "claims.json",
    "figures": "figures",
    "scenarios": "markets",
    "site": "site/index.html",
    "sweeps": "sweeps",
}
SHOWN = 12


@dataclass
class Outcome:
    results: str = "results"
    jobs: Counter[str] = field(default_factory=Counter)
    failed_logs: list[str] = field(default_factory=list)
    lines: list[str] = field(default_factory=list)
    code: int = 0


def run(arguments: list[str]) -> int:
    """Snakemake writes its log to stderr. Its plans and the jobs' tables, on stdout, pass by."""
    started = time.monotonic()
    LOG.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-m", "snakemake", *arguments]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, errors="replace") as process:
        # Ctrl-C reaches Snakemake by itself, which then tidies up and says so.
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: process.send_signal(signal.SIGINT))
        outcome = _follow(process.stderr or [])
    outcome.code = process.returncode
    print(
        *_summary(outcome, arguments, time.monotonic() - started), sep="", end="", file=sys.stderr
    )
    return outcome.code


def _follow(lines: Iterable[str]) -> Outcome:
    outcome, started, bar = Outcome(), {}, None
    with LOG.open("w", encoding="utf-8", buffering=1) as log:
        for line in lines:
            log.write(line)
            outcome.lines.append(line)
            if line.startswith(RESULTS_LINE):
                outcome.results = line.removeprefix(RESULTS_LINE).strip()
            elif found := re.match(r"total +(\d+)$", line):
                form = "{bar:20}| {n}/{total} jobs, {elapsed} {desc}"
                bar = tqdm(total=int(found[1]), bar_format=form, leave=False, disable=None)
            elif found := re.match(r"Job (\d+): (.*)", line):
                started[found[1]] = found[2]
            elif (found := re.match(r"Finished jobid: (\d+)", line)) and found[1] in started:
                outcome.jobs[started[found[1]].split()[0]] += 1
                _advance(bar, started[found[1]], outcome.jobs.total())
            elif found := re.match(r"\s+log: (.*) \(check log", line):
                outcome.failed_logs.append(found[1])
    if bar is not None:
        bar.close()
    return outcome


def _advance(bar: tqdm | None, message: str, done: int) -> None:
    if bar is None:
        return
    if not bar.disable:
        bar.set_description_str(message, refresh=False)
        bar.update()
    elif done * 10 // bar.total > (done - 1) * 10 // bar.total:  # no terminal: ten lines at most
        print(f"[{done}/{bar.total}] {message}", file=sys.stderr)


def _summary(outcome: Outcome, arguments: list[str], seconds: float) -> list[str]:
    up_to_date = any(line.startswith("Nothing to be done") for line in outcome.lines)
    if not (outcome.jobs or outcome.failed_logs or up_to_date):
        # Snakemake did something other than a run, or could not start one: its words stand.
        return [x for x in outcome.lines if not x.startswith(("Using ", RESULTS_LINE))][-SHOWN:]
    lines = [_built(outcome.jobs, seconds)] if outcome.jobs else []
    if up_to_date:
        lines.append("Nothing to be done: the results are up to date.")
    for log in dict.fromkeys(outcome.failed_logs):
        lines += [f"FAILED: {_cause(Path(log))}", f"    Its log is {log}"]
    if outcome.code and not outcome.failed_logs:
        lines += ["The run stopped early:", *(f"    {x.rstrip()}" for x in outcome.lines[-6:])]
    if not outcome.code:
        lines += _findings(outcome.results, arguments)
    return [f"{line}\n" for line in (*lines, f"Full log: {LOG}")]


def _built(jobs: Counter[str], seconds: float) -> str:
    counts = {"study batch(es)": jobs["Study"], "notebook(s)": jobs["Notebook"]}
    counts["other job(s)"] = jobs.total() - sum(counts.values())
    what = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
    return f"Built {what} in {int(seconds) // 60} min {int(seconds) % 60} s."


def _cause(log: Path) -> str:
    lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
    return lines[-1] if lines else "the job left no message; it may have run out of memory"


def _findings(results: str, arguments: list[str]) -> list[str]:
    """The file to open, and the verdict if the target is one that renews it."""
    files = {target: f"{results}/{name}" for target, name in GOALS.items()}
    asked = [
        files.get(word, word)
        for word in arguments
        if word in GOALS or word.startswith(f"{results}/")
    ]
    if not asked and {"verify", "reference", "provenance"} & {*arguments}:
        return []
    goal = [*asked, files["all"]][0]
    lines = [f"Open {goal}"] if Path(goal).exists() else []
    if lines and goal in (files["all"], files["claims"], files["site"]):
        statements = read_json(f"{results}/statements.json")["statements"]
        counts = Counter(statement["verdict"] for statement in statements)
        listed = ", ".join(f"{count} {verdict}" for verdict, count in sorted(counts.items()))
        lines.insert(0, f"Verdict: of the paper's {counts.total()} statements, {listed}.")
    return lines
