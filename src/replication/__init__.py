"""This package tests the paper's claims by simulation, and builds the figures and the report.

It comes with a clone of the repository, and `pip install` does not install it. In a notebook, read
simulation results with `evidence` and store a figure with `save`. To test a new claim, write a
module under topics/: `study` declares a simulation, which is given a `Batch`, and `row` declares a
test of its results, which returns a `Finding` made with `statistics`. docs/experiments.md shows an
example of each.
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
