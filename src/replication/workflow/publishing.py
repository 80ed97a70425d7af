"""This step builds the site."""

from typing import Any

from replication.runs import find_runs
from replication.settings import check_settings
from replication.site.build import build_site
from replication.workflow import typesetting


def publish(settings: dict[str, Any]) -> None:
    """Build the site from the results of a run with these settings."""
    checked = check_settings(settings)
    in_report = [name.rpartition(".")[0] for name in typesetting.results_named()]
    build_site(checked.results, find_runs(checked), in_report)
