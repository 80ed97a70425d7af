"""This module makes Snakemake rerun a job when its inputs' contents change, whatever their dates.

It applies to every Snakemake rule with the parameter `step`, which names the function that does the
work. All our patches to Snakemake stand here. The planner acts at four moments:

1. Once Snakemake has listed the jobs, we mark those whose results are out of date, as the module
   `records` defines that. Nothing is written yet.
2. When a run starts, unless it is a dry run, we write each job's function and arguments to a file.
   The job, even on another machine of a cluster, then only has to read that file.
3. Then, and again just before Snakemake deletes a job's old outputs, we set aside any of the job's
   files that someone has edited.
4. When the run ends, we check every result again, so that a file edited meanwhile makes it fail.
"""

import json
import math
import sys
from collections.abc import Iterable
from functools import partial
from typing import Any, NoReturn

from snakemake.dag import DAG
from snakemake.exceptions import WorkflowError
from snakemake.jobs import Job
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

from mvdrift.support.files import write_json
from replication.paths import ROOT, plan_file
from replication.workflow import records
from replication.workflow.links import Links, label
from replication.workflow.watching import digest_of

# Snakemake has no hooks at the moments that we need, so we wrap these four.
CHOOSE_JOBS, FINISH_PLANNING = DAG.update_needrun, DAG.postprocess
OLDEST_OUTPUT, REMOVE_OUTPUTS = Job.output_mintime.fget, Job.remove_existing_output


class Planner:
    """A planner decides which jobs Snakemake must redo, and checks their results afterwards.

    It holds each job's plan (the function to call, and its arguments), and hashes of the settings
    files, code and notebooks as they were when the run began.
    """

    def __init__(self, settings_files: Iterable[str]) -> None:
        """Hash the settings files, code and notebooks, to detect any edit during the run.

        Create the planner before any of those files is read.
        """
        self.settings_files = [*settings_files]
        declaring = [*ROOT.glob("src/replication/**/*.py"), *ROOT.glob("notebooks/**/*.ipynb")]
        names = [*self.settings_files, *(str(path.relative_to(ROOT)) for path in declaring)]
        self.at_start = {name: digest_of(name) for name in names}
        self.plans: dict[Any, records.Plan] = {}
        self.ran: set[str] = set()
        self.said: set[str] = set()

    def take_over(self, results: str) -> None:
        """Patch Snakemake so that files' contents, not their dates, decide which jobs it reruns.

        The contents are compared with the hashes that earlier jobs stored in the folder `results`.
        """
        self.results, self.ledger = results, records.Ledger(results)

        async def choose_jobs(dag: Any, create_inventory: bool = False) -> None:
            if dag.workflow.is_main_process:  # a cluster node only carries out its plan
                _check_options(dag)
                self._force_stale_jobs(dag)
            await CHOOSE_JOBS(dag, create_inventory)

        async def finish_planning(dag: Any, *arguments: Any, **options: Any) -> None:
            await FINISH_PLANNING(dag, *arguments, **options)
            # An option such as --until has only now taken its jobs out.
            self.plans = {job: self.plans[job] for job in dag.jobs if job in self.plans}
            if options.get("check_initial") and not any(dag.needrun_jobs()):  # no handler will run
                for problem in self._spoilt_links(dag, self.ledger).values():
                    stop(problem)

        async def oldest_output(job: Any) -> float | None:
            return math.inf if job in self.plans else await OLDEST_OUTPUT(job)

        async def remove_outputs(job: Any) -> None:
            self._set_aside(job.output if job in self.plans else [])
            await REMOVE_OUTPUTS(job)

        DAG.update_needrun, DAG.postprocess = choose_jobs, finish_planning
        Job.output_mintime, Job.remove_existing_output = property(oldest_output), remove_outputs

    def start(self, workflow: Any) -> None:
        """Write a JSON file for each job about to run, with its function and its arguments."""
        for job in (job for job in workflow.dag.needrun_jobs() if job in self.plans):
            write_json(plan_file([*job.output, *job.log][0]), self.plans[job])
            if job.output:
                self._set_aside([*job.output, *self.ledger.made_by(job.output[0])])
                self.ran.add(job.output[0])

    def outcomes(self, workflow: Any) -> dict[str, str | None]:
        """Check, when the workflow ends, whether each requested result file is up to date.

        Return a dict by file path. The value is None for a file that is up to date, and otherwise
        the reason why the file is out of date. What the jobs had to say goes to the console.
        """

        def digest_all_along(name: str) -> str:
            now = digest_of(name)
            return now if self.at_start.get(name, now) == now else "edited during the run"

        ledger = records.Ledger(self.results, digest_all_along)
        edited = [x for x in self.settings_files if ledger.digest(x) != self.at_start[x]]
        spoilt = self._spoilt_links(workflow.dag, ledger)
        outcomes: dict[str, str | None] = {}
        for plan in (plan for plan in self.plans.values() if plan["outputs"]):
            output = plan["outputs"][0]
            if output in self.ran and (record := ledger.records.get(output)):
                self._say(*(f"{label(plan)} {words}" for words in record.get("said", [])))
            reason = f"{edited[0]} has changed" if edited else ledger.why_stale(plan)
            if output in spoilt:
                reason = "it read a file before that was built"
                self._say(spoilt[output])
            elif not reason and (doubt := ledger.why_in_doubt(plan)):
                self._say(f"{output} may be out of date, so the next run builds it again: {doubt}")
            outcomes |= dict.fromkeys(plan["outputs"], reason)
        return outcomes

    def _force_stale_jobs(self, dag: Any) -> None:
        """Tell Snakemake to rerun each job whose results are out of date.

        Only rules with the parameter `step` are considered. Each such job's function and arguments
        are also kept in `self.plans`.
        """
        targets = sorted([*(rule.name for rule in dag.targetrules), *map(str, dag.targetfiles)])
        about = {"results": self.results, "targets": targets}
        logger.info(f"Results folder: {self.results}", extra=about)
        new = (job for job in dag.jobs if job not in self.plans)
        for job in (job for job in new if "step" in job.rule.params.keys()):  # noqa: SIM118
            plan = self.plans[job] = _plan(job, self.results)
            if job.output and (why := self.ledger.why_rerun(plan)):
                dag.forcefiles.update(job.output)
                if dag.workflow.dryrun and (ROOT / job.output[0]).exists():
                    logger.info(f"{job.output[0]} is out of date: {why}")

    def _spoilt_links(self, dag: Any, ledger: records.Ledger) -> dict[str, str]:
        """Return the problem of each job that read a file which nothing told us to build first.

        If that file was up to date all the same, and the job has just run, we only warn.
        """
        links = Links(ledger, partial(_plan_for, dag, self.results), self.ran)
        spoilt = {}
        for plan in (plan for plan in self.plans.values() if plan["outputs"]):
            for message, is_spoilt in links.undeclared(plan):
                if is_spoilt:
                    spoilt[plan["outputs"][0]] = message
                elif plan["outputs"][0] in self.ran:
                    self._say(message)
        return spoilt

    def _set_aside(self, names: Iterable[str]) -> None:
        """Keep a copy of each of these files, unless it is just as a job left it."""
        self.ledger.digest.cache_clear()
        self._say(*map(records.set_aside, self.ledger.edited(map(str, names))))

    def _say(self, *messages: str) -> None:
        """Give the user each warning once. The console repeats them at the end of the run."""
        for message in (message for message in messages if message not in self.said):
            self.said.add(message)
            logger.warning(message, extra={"for_the_user": True})


def stop(problem: object) -> NoReturn:
    """End the run with one line, before any job starts."""
    print(f"error: {problem}", file=sys.stderr)
    sys.exit(2)


def _check_options(dag: Any) -> None:
    """Raise an error if Snakemake was started with the option --touch or --no-hooks.

    Either option would make out-of-date results look up to date. This function also turns off
    Snakemake's use of conda if no job has a conda environment.
    """
    workflow = dag.workflow
    if workflow.touch or (workflow.execution_settings and workflow.execution_settings.no_hooks):
        raise WorkflowError("--touch and --no-hooks would pass old results off as fresh ones")
    if not any(job.rule.conda_env for job in dag.jobs):  # or Snakemake would look for the program
        deployment = workflow.deployment_settings
        deployment.deployment_method = {*deployment.deployment_method} - {DeploymentMethod.CONDA}


def _plan(job: Any, results: str) -> records.Plan:
    """Describe a Snakemake job as a dict: the function to call, its arguments, inputs and outputs.

    The dict is passed through JSON, so that it compares equal to a copy stored by an earlier run.
    A rule without the parameter `step` has no function and no arguments.
    """
    named = (job.wildcards, job.input, job.output, job.params) if job.params.get("step") else ()
    arguments = {name: value for each in named for name, value in each.items()}
    files = {"results": results, "inputs": [*job.input], "outputs": [*job.output]}
    plan = {"rule": job.rule.name, "step": arguments.pop("step", None), "arguments": arguments}
    try:
        return json.loads(json.dumps(plan | files, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise WorkflowError(f"The params of rule {job.rule.name} must be JSON: {error}") from None


def _plan_for(dag: Any, results: str, output: str) -> records.Plan | None:
    """Return the plan of the job that declares this output, whether or not it is in this run."""
    rules = [rule for rule in dag.workflow.rules if rule.is_producer(output)]
    if not rules:
        return None
    rule = min(rules, key=lambda rule: rule.has_wildcards())  # as Snakemake chooses
    try:
        job = Job(rule, dag, rule.get_wildcards(output), targetfile=output)
        return _plan(job, results) if output in job.output else None  # a log is no output
    except Exception:  # a wildcard matched, but names nothing that exists, such as an old study
        return None
