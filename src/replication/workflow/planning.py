"""This module makes Snakemake rerun a job when its inputs' contents change, whatever their dates.

It applies to every Snakemake rule with the parameter `step`, which names the function that does the
work. It acts at three moments:

1. Once Snakemake has listed the jobs, we mark those whose results are out of date, as the module
   `records` defines that. Nothing is written yet.
2. When a run starts, unless it is a dry run, we write each job's function and arguments to a file.
   The job, even on another machine of a cluster, then only has to read that file.
3. When the run ends, we check every result again, so that a file edited meanwhile makes it fail.
"""

import json
import math
from collections.abc import Iterable
from functools import cache
from typing import Any

from snakemake.dag import DAG
from snakemake.exceptions import WorkflowError
from snakemake.jobs import Job
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod

from mvdrift.support.files import write_json
from replication.paths import ROOT, is_result, plan_file
from replication.workflow import records
from replication.workflow.watching import digest_of

# Snakemake has no hook between finding the jobs and choosing those to run, so we wrap these two.
CHOOSE_JOBS, OLDEST_OUTPUT = DAG.update_needrun, Job.output_mintime.fget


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

    def take_over(self, results: str) -> None:
        """Patch Snakemake so that files' contents, not their dates, decide which jobs it reruns.

        The contents are compared with the hashes that earlier jobs stored in the folder `results`.
        """

        async def choose_jobs(dag: Any, create_inventory: bool = False) -> None:
            if dag.workflow.is_main_process:  # a cluster node only carries out its plan
                _check_options(dag)
                self._force_stale_jobs(dag, results)
            await CHOOSE_JOBS(dag, create_inventory)

        async def oldest_output(job: Any) -> float | None:
            return math.inf if job in self.plans else await OLDEST_OUTPUT(job)

        DAG.update_needrun = choose_jobs
        Job.output_mintime = property(oldest_output)

    def start(self, workflow: Any) -> None:
        """Write a JSON file for each job about to run, with its function and its arguments."""
        for job in workflow.dag.needrun_jobs():
            if job in self.plans:
                write_json(plan_file([*job.output, *job.log][0]), self.plans[job])

    def outcomes(self) -> dict[str, str | None]:
        """Check, when the workflow ends, whether each requested result file is up to date.

        Return a dict by file path. The value is None for a file that is up to date, and otherwise
        the reason why the file is out of date.
        """

        @cache
        def digest_all_along(name: str) -> str:
            now = digest_of(name)
            return now if self.at_start.get(name, now) == now else "edited during the run"

        edited = [n for n in self.settings_files if digest_all_along(n) != self.at_start[n]]
        outcomes: dict[str, str | None] = {}
        for plan in (plan for plan in self.plans.values() if plan["outputs"]):
            reason = records.why_stale(plan, digest_all_along)
            outcomes |= dict.fromkeys(
                plan["outputs"], f"{edited[0]} has changed" if edited else reason
            )
        return outcomes

    def _force_stale_jobs(self, dag: Any, results: str) -> None:
        """Tell Snakemake to rerun each job whose results are out of date.

        Only rules with the parameter `step` are considered. Each such job's function and arguments
        are also kept in `self.plans`.
        """
        targets = sorted([*(rule.name for rule in dag.targetrules), *map(str, dag.targetfiles)])
        logger.info(f"Results folder: {results}", extra={"results": results, "targets": targets})
        digest_now = cache(digest_of)
        for job in (job for job in dag.jobs if "step" in job.rule.params.keys()):  # noqa: SIM118
            _require_makers(job, dag, results)
            plan = self.plans.setdefault(job, _plan(job, results))
            if job.output and (reason := records.why_stale(plan, digest_now)):
                dag.forcefiles.update(job.output)
                if dag.workflow.dryrun and (ROOT / job.output[0]).exists():
                    logger.info(f"{job.output[0]} is out of date: {reason}")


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
    """
    named = job.wildcards, job.input, job.output, job.params
    arguments = {name: value for each in named for name, value in each.items()}
    files = {"results": results, "inputs": [*job.input], "outputs": [*job.output]}
    plan = {"step": arguments.pop("step"), "arguments": arguments, **files}
    try:
        return json.loads(json.dumps(plan, allow_nan=False))
    except (TypeError, ValueError) as error:
        raise WorkflowError(f"The params of rule {job.rule.name} must be JSON: {error}") from None


def _require_makers(job: Any, dag: Any, results: str) -> None:
    """Raise an error if a job needs a result file that the workflow can no longer rebuild.

    Such a file remains from an earlier run, and Snakemake would use it however old it is.
    """
    made = {file for files in dag.dependencies[job].values() for file in files}
    left_over = [file for file in job.input if file not in made and is_result(file, results)]
    if left_over:
        raise WorkflowError(f"Rule {job.rule.name} needs {left_over[0]}, which no job can make")
