from snakemake.utils import min_version

min_version("9.0")


configfile: "config/settings.yaml"


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/jobs.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/claims.smk"
include: "workflow/rules/extensions.smk"
include: "workflow/rules/report.smk"


rule all:
    default_target: True
    input:
        REPORT,
        SCENARIO_FIGURES,
        TUTORIAL,


rule figures:
    input:
        PAPER_FIGURES,
        PROVENANCE,


rule claims:
    input:
        CLAIMS,
        PROVENANCE,


rule scenarios:
    input:
        SCENARIO_FIGURES,
        PROVENANCE,
