# The plan of the run, and its translation into Snakemake's terms.

import json
import os
import sys
from functools import cache
from pathlib import Path

from snakemake import benchmark as timing

sys.path.insert(0, str(Path.cwd() / "src"))
os.environ.update(PATH=os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]))
# Or glibc hands each large array back to the system, which costs some jobs a third of their time.
os.environ.update(MALLOC_MMAP_THRESHOLD_=str(2**25), MALLOC_TRIM_THRESHOLD_=str(2**28))

from mvdrift.support.errors import InputError
from replication.settings import check_settings
from replication.workflow import console, locks
from replication.workflow.plan import Plan
from replication.workflow.site_plan import site_job

# Sampling a job's memory twice a second, the default, takes a tenth of a core.
timing.BENCHMARK_INTERVAL_SHORT = 1.5

locks.announce("snakemake")
try:
    PLAN = Plan(check_settings(config))
except InputError as error:
    print(f"error: {error}", file=sys.stderr)
    sys.exit(2)
RESULTS = PLAN.results
print(f"{console.RESULTS_LINE}{RESULTS}", file=sys.stderr)


def parameters(job_of):
    """Snakemake reruns a job when a parameter changes, if it depends on the wildcards alone."""

    def call(wildcards):
        job = job_of(wildcards)
        return json.dumps([job.action, job.arguments, RESULTS, job.outputs])

    return {
        "call": call,
        "fingerprint": lambda wildcards: job_of(wildcards).fingerprint,
        "message": lambda wildcards: job_of(wildcards).message,
        "caption": lambda wildcards: job_of(wildcards).caption,
    }


def always(job):
    return lambda wildcards: job


def study_job(wildcards):
    return cached_study_job(wildcards.study, wildcards.scenario, wildcards.batch)


def claim_job(wildcards):
    return PLAN.claim_job(wildcards.id)


cached_study_job = cache(PLAN.study_job)


def for_the_report(job):
    """Mark what `snakemake --report` shows: each picture, and a job's only output."""
    shown = [file for file in job.outputs if file.endswith(".png")] or job.outputs[:1]
    marks = {"caption": "../captions/result.rst", "category": job.message.split()[0]}
    return [report(f, **marks) if f in shown and job.caption else f for f in job.outputs]
