"""This package holds the Python code that Snakemake runs to build the results, and the code that
decides which results are out of date.

Read `records` first: it defines when a result is up to date. `planning` tells Snakemake which jobs
to rerun, `job` carries out one job, and `watching` notes the files that the job reads. The
functions that do the jobs' work are in `measuring`, `judging`, `executing`, `tabulating`,
`typesetting`, `publishing`, `provenance`, `reference` and `refusing`.
"""
