"""This package holds what the Snakefile's rules run, and what decides when they must run.

Read `records` first: it defines when a result is fresh. `planning` tells Snakemake, `job` carries
out one rule, and `watching` notes what that job reads. The steps that the rules name are in
`measuring`, `judging`, `executing`, `tabulating`, `typesetting`, `publishing`, `provenance`,
`reference` and `refusing`.
"""
