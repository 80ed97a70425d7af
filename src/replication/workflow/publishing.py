"""This module is the Snakemake job that builds the project's web site from the results."""

from typing import Any

from replication.runs import find_runs
from replication.settings import check_settings
from replication.site.build import build_site


def publish(settings: dict[str, Any]) -> None:
    """Build the project's web site from the results in the folder that `settings` names."""
    checked = check_settings(settings)
    build_site(checked.results, find_runs(checked))
