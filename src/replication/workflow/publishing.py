"""The job that builds the site."""

from typing import Any

from replication.runs import find_runs
from replication.settings import check_settings
from replication.site.build import build_site
from replication.workflow import command, typesetting


def publish(results: str, config: dict[str, Any]) -> list[str]:
    build_site(results, find_runs(check_settings(config)), typesetting.figures())
    return [f"{results}/site/index.html"]


if __name__ == "__main__":
    command.run(publish)
