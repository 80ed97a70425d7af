"""This package holds the code that builds our results, and decides which are out of date.

The build is run by Snakemake, a workflow tool like Make.

Read `records` first: it defines when a result is up to date. `planning` tells Snakemake which jobs
to rerun, and `links` finds the reads that nobody declared. `job` carries out one job, `watching`
notes what it does, and `recording` writes its record. The functions that do the jobs' work are in
`measuring`, `judging`, `executing`, `tabulating`, `typesetting`, `publishing`, `provenance`,
`reference` and `refusing`.
"""
