# The studies, the figures that gather them, and the verdicts.


rule study:
    input:
        study_market,
        sources("run_study", "studies"),
    output:
        f"{RESULTS}/studies/{{study}}/{{scenario}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/{{study}}/{{scenario}}/{{batch}}.log",
    benchmark:
        f"{RESULTS}/timings/{{study}}/{{scenario}}/{{batch}}.tsv"
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=study_memory,
    params:
        job=study_job,
        fingerprint=fingerprint,
    message:
        "Study {wildcards.study}, {wildcards.scenario}, batch {wildcards.batch}"
    shell:
        "python workflow/scripts/job.py run_study {threads} {params.job:q} {output:q} > {log:q} 2>&1"


use rule benchmark_figure as evidence_figure with:
    input:
        evidence_batches,
        sources("run_notebook", "studies", "plots"),
        notebook="notebooks/{figure}.ipynb",
    output:
        **figure_outputs("evidence", "Evidence for the claims"),
    wildcard_constraints:
        figure="|".join(EVIDENCE_FIGURES),
    params:
        values=notebook_parameters(lambda wildcards: {"batches": evidence_batches(wildcards)}),
        fingerprint=fingerprint,


rule judge_claims:
    input:
        sources("judge_claims", "studies", "claims"),
        batches=batches(*CATALOGUE),
    output:
        report(CLAIMS, caption="../captions/claims.rst", category="Verdicts"),
    log:
        f"{RESULTS}/logs/claims.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=2000,
    params:
        fingerprint=fingerprint,
    message:
        "Judging the claims"
    shell:
        "python workflow/scripts/job.py judge_claims {threads} {output:q} {input.batches:q} 2> {log:q}"
