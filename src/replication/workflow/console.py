"""This module runs Snakemake, and shows the user a progress bar and then a short summary.

Snakemake's own log goes to a file. This module is also the logger plugin through which Snakemake
tells us of each event, such as a job that starts or fails.
"""

import os
import subprocess
import sys
import time
from collections import Counter
from contextlib import redirect_stderr
from logging import LogRecord
from pathlib import Path

from snakemake import cli
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry
from tqdm import tqdm

from mvdrift.support.files import read_json
from replication.claims import tally

LOG = Path("results/logs/run.log")
EARLY_LOG = LOG.with_name("plan.log")  # it replaces LOG once we know that the run is a real one
GOALS = {
    "all": "report.pdf",
    "build_report": "report.pdf",
    "claims": "claims.json",
    "figures": "figures",
    "scenarios": "markets",
    "site": "site/index.html",
    "sweeps": "sweeps",
}
# How Snakemake's messages begin when it is told to stop.
STOPS = {"Terminating processes on user": "Ctrl-C", "Will exit after finishing": "SIGTERM"}
SHOWN = 12


class LogHandler(LogHandlerBase):
    """This handler receives Snakemake's log messages, and tracks which jobs start, finish or fail.

    Snakemake creates the instance itself, so we keep it in `LogHandler.latest` for the summary.
    """

    latest: "LogHandler | None" = None
    writes_to_stream = writes_to_file = needs_rulegraph = has_formatter = False
    has_filter = True

    def __post_init__(self) -> None:
        LogHandler.latest = self
        self.results, self.executes, self.stopped_by = "results", False, ""
        self.targets: list[str] = []
        self.started: dict[int, str] = {}
        self.finished: Counter[str] = Counter()
        self.failed: dict[str, str] = {}  # each failed job's log, and what its executor said
        self.errors: list[str] = []
        self.warnings: list[str] = []
        self.bar: tqdm | None = None

    def emit(self, record: LogRecord) -> None:
        """Update the progress bar and the lists of jobs and errors from one Snakemake message."""
        about, message = vars(record), record.getMessage()
        if "targets" in about:  # the planner's message
            self.results, self.targets = about["results"], about["targets"]
        if "for_the_user" in about:
            self.warnings.append(f"Warning: {message}")
        self.stopped_by = next((x for k, x in STOPS.items() if k in message), self.stopped_by)
        if about.get("event") == LogEvent.ERROR:
            self.errors += message.splitlines()
        match None if self.common_settings.dryrun else about.get("event"):
            case LogEvent.WORKFLOW_STARTED:
                self.executes = True
                EARLY_LOG.replace(LOG)
            case LogEvent.RUN_INFO:
                form = "{bar:20}| {n}/{total} jobs, {elapsed} {desc}"
                look = {"bar_format": form, "leave": False, "disable": None, "file": sys.__stderr__}
                self.bar = tqdm(total=about["stats"]["total"], **look)
            case LogEvent.JOB_INFO if about["log"] or about["output"]:  # a target is no work
                self.started[about["jobid"]] = about["rule_msg"] or about["rule_name"]
                if self.common_settings.printshellcmds and about["shellcmd"]:
                    tqdm.write(about["shellcmd"], file=sys.__stderr__)
            case LogEvent.JOB_FINISHED if about["job_id"] in self.started:
                self._advance(self.started[about["job_id"]])
            case LogEvent.JOB_ERROR if about["log"]:
                self.failed.setdefault(about["log"][0], about["rule_msg"] or "")

    def _advance(self, message: str) -> None:
        """Count a finished job, and move the progress bar on."""
        self.finished[message.split()[0]] += 1
        bar, done = self.bar, self.finished.total()
        if bar is None:
            return
        if not bar.disable:
            bar.set_description_str(message, refresh=False)
            bar.update()
        elif done * 10 // bar.total > (done - 1) * 10 // bar.total:  # no terminal: ten lines
            print(f"[{done}/{bar.total}] {message}", file=sys.__stderr__)


def run(arguments: list[str]) -> int:
    """Run Snakemake with these command-line arguments, print a summary, and return its exit status.

    Its log goes to a file. What Snakemake and the jobs print on stdout, such as the list of jobs in
    a dry run, still reaches the user.
    """
    started, code = time.monotonic(), 0
    if any(Path(".snakemake/locks").glob("*")):  # no run is alive, so a killed one left them
        subprocess.run([sys.executable, "-P", "-m", "snakemake", "--unlock"], capture_output=True)
    LOG.parent.mkdir(parents=True, exist_ok=True)
    LoggerPluginRegistry().register_plugin("console", sys.modules[__name__])
    sys.argv[1:] = ["--logger=console", *arguments]
    with EARLY_LOG.open("w+", encoding="utf-8", buffering=1) as log, redirect_stderr(log):
        try:
            cli.main()
        except (SystemExit, KeyboardInterrupt) as end:
            code = getattr(end, "code", 130) or 0
        log.seek(0)
        said = log.read().splitlines()
    warnings = LogHandler.latest.warnings if LogHandler.latest else []
    if len(warnings) > SHOWN:
        warnings[SHOWN:] = [f"{len(warnings) - SHOWN} more warnings are in {LOG}"]
    print(*warnings, *_summary(code, said, time.monotonic() - started), sep="\n", file=sys.stderr)
    return code


def _summary(code: int, said: list[str], seconds: float) -> list[str]:
    """Return the lines to print when Snakemake ends: what was built or failed, and what to open.

    `code` is Snakemake's exit status, and `said` holds the lines of its own log.
    """
    seen = LogHandler.latest
    if seen and seen.bar is not None:
        seen.bar.close()
    if code == 130 or (seen and code and seen.stopped_by):
        signal = (seen and seen.stopped_by) or "Ctrl-C"
        return [f"The run was stopped by {signal}. The same command goes on from there."]
    if not (seen and seen.executes) or (code and not seen.started):
        # Snakemake did something other than a run, or could not start one: its words stand.
        ours = [line for line in said if line.startswith("error: ")]
        return (ours or (seen and seen.errors) or said)[-SHOWN:]
    lines = [_built(seen.finished, seconds)] if seen.finished else []
    if not seen.started:
        lines.append("Nothing to be done: the results are up to date.")
    for log, executors_words in seen.failed.items():
        lines.append(f"FAILED: {_cause(Path(log), executors_words)}")
        lines += [f"    Its log is {log}"] if Path(log).exists() else []
    if code and not seen.failed:
        lines += ["The run failed:", *(f"    {line}" for line in seen.errors[-SHOWN:] or said[-2:])]
    return [*lines, *([] if code else _findings(seen.results, seen.targets)), f"Full log: {LOG}"]


def _built(jobs: Counter[str], seconds: float) -> str:
    """Return a sentence that says how many jobs of each kind finished, and how long it all took."""
    counts = {"study batch(es)": jobs["Study"], "notebook(s)": jobs["Notebook"]}
    counts["other job(s)"] = jobs.total() - sum(counts.values())
    what = ", ".join(f"{count} {name}" for name, count in counts.items() if count)
    return f"Built {what} in {int(seconds) // 60} min {int(seconds) % 60} s."


def _cause(log: Path, executors_words: str) -> str:
    """Return a one-line explanation of why a job failed, for the summary that the user sees.

    We prefer the last "error: " line in the job's log. Failing that we use `executors_words`, the
    message from whatever launched the job, such as a cluster's scheduler.
    """
    lines = log.read_text("utf-8", "replace").strip().splitlines() if log.exists() else []
    own = [line.removeprefix("error: ") for line in lines if line.startswith("error: ")]
    if own or executors_words:
        return own[-1] if own else " ".join(executors_words.split())
    last = f" Its last words were: {lines[-1]}" if lines else ""
    return f"the job named no cause; it may have been killed, as for lack of memory.{last}"


def _findings(results: str, targets: list[str]) -> list[str]:
    """Return the last lines of a successful run's summary, which tell the user what file to open.

    If `targets` asked for the report, the claims or the site, a line also counts how many of the
    paper's statements are supported. Otherwise we give no count, since the file of verdicts may
    come from an earlier run with other settings.
    """
    files = {target: f"{results}/{name}" for target, name in GOALS.items()}
    goal = next(filter(os.path.exists, (files.get(x, x) for x in targets)), None)
    if goal is None:
        return []
    if goal in (files["all"], files["claims"], files["site"]):
        statements = read_json(f"{results}/statements.json")["statements"]
        return [f"Verdict: {tally(statements)}.", f"Open {goal}"]
    return [f"Open {goal}"]
