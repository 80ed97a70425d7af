from snakemake.utils import min_version

min_version("9.27")


configfile: "config/settings.yaml"


report: "workflow/captions/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/jobs.smk"


rule all:
    default_target: True
    input:
        PLAN.report,
        PLAN.experiments,
        PLAN.tables,
        PLAN.provenance,


rule figures:
    input:
        PLAN.target("figures"),


rule claims:
    input:
        PLAN.claims,
        PLAN.provenance,


rule scenarios:
    input:
        PLAN.target("scenarios"),


rule sweeps:
    input:
        PLAN.tables,
        PLAN.provenance,
