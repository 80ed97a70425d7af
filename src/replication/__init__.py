"""This package tests the paper. It lives in the checkout, and not in the wheel.

A notebook needs `evidence` and `save`. A topic needs `study` and `row`, with their `Batch` and
`Finding`, and `statistics`. docs/experiments.md shows one of each.
"""

from mvdrift.support import statistics
from replication.claims import Statement, row
from replication.notebook import evidence, save
from replication.paths import ROOT
from replication.studies import Batch, Measurements, study
from replication.verdicts import Finding

__all__ = [
    "ROOT",
    "Batch",
    "Finding",
    "Measurements",
    "Statement",
    "evidence",
    "row",
    "save",
    "statistics",
    "study",
]
