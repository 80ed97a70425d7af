# settings -> studies -> notebooks and verdicts -> report
# The default settings are in config/settings.yaml, which common.smk reads.
from snakemake.utils import min_version

min_version("9.27")


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/citing.smk"
include: "workflow/rules/studies.smk"
include: "workflow/rules/notebooks.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        f"{RESULTS}/report.pdf",
        made_by(EXPERIMENTS),
        TABLES,
        PROVENANCE,


rule figures:
    input:
        made_by(declaring("figures")),
        PROVENANCE,


rule claims:
    input:
        f"{RESULTS}/claims.json",
        PROVENANCE,


rule scenarios:
    input:
        made_by(declaring("scenarios")),
        PROVENANCE,


rule sweeps:
    input:
        TABLES,
        PROVENANCE,


rule site:
    input:
        f"{RESULTS}/site/index.html",
        PROVENANCE,
