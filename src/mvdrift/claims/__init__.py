"""Verdicts on the paper, computed from the measurements of `studies`."""
