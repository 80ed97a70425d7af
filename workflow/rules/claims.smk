# The studies, the figures that gather them, and the verdicts.


rule study:
    input:
        tracked(study_files),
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
        fingerprint=fingerprint(study_files),
    message:
        "Study {wildcards.study}, {wildcards.scenario}, batch {wildcards.batch}"
    shell:
        "python workflow/scripts/job.py run_study {threads} {params.job:q} {output:q} > {log:q} 2>&1"


use rule benchmark_figure as evidence_figure with:
    output:
        **figure_outputs("evidence", "Evidence for the claims"),
    wildcard_constraints:
        figure="|".join(EVIDENCE_FIGURES),


rule judge_claims:
    input:
        tracked(claims_files),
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
        fingerprint=fingerprint(claims_files),
    message:
        "Judging the claims"
    shell:
        "python workflow/scripts/job.py judge_claims {threads} {output:q} {input.batches:q} 2> {log:q}"
