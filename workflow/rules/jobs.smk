# One rule for all studies, and one for each other job of the plan.


rule study:
    input:
        lambda wildcards: study_job(wildcards).inputs,
    output:
        f"{RESULTS}/studies/{{study}}/{{scenario}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/{{study}}/{{scenario}}/{{batch}}.log",
    benchmark:
        f"{RESULTS}/timings/{{study}}/{{scenario}}/{{batch}}.tsv"
    priority: 1  # the verdicts wait for every study, and the notebooks can fill the time
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=lambda wildcards: study_job(wildcards).mem_mb,
    params:
        **parameters(study_job),
    message:
        "{params.message}"
    shell:
        "python workflow/scripts/job.py {threads} {params.call:q} > {log:q} 2>&1"


use rule study as one_claim with:
    input:
        lambda wildcards: claim_job(wildcards).inputs,
    output:
        f"{RESULTS}/verdicts/{{id}}.json",
    log:
        f"{RESULTS}/logs/verdicts/{{id}}.log",
    benchmark:
        f"{RESULTS}/timings/verdicts/{{id}}.tsv"
    resources:
        mem_mb=2000,
    params:
        **parameters(claim_job),


for name, job in (PLAN.jobs() | {"site": site_job(PLAN)}).items():

    rule:
        name:
            name
        input:
            job.inputs,
        output:
            for_the_report(job),
        log:
            f"{RESULTS}/logs/{job.label}.log",
        benchmark:
            f"{RESULTS}/timings/{job.label}.tsv"
        conda:
            "../../environment.yml"
        threads: 1
        resources:
            mem_mb=job.mem_mb,
        params:
            **parameters(always(job)),
        message:
            "{params.message}"
        shell:
            "python workflow/scripts/job.py {threads} {params.call:q} > {log:q} 2>&1"


# These have no output, so they run every time, and no build ever touches the reference.
for name, job in PLAN.commands().items():

    rule:
        name:
            name
        input:
            job.inputs,
        log:
            f"{RESULTS}/logs/{job.label}.log",
        localrule: True
        conda:
            "../../environment.yml"
        threads: 1
        resources:
            mem_mb=job.mem_mb,
        params:
            **parameters(always(job)),
        message:
            "{params.message}"
        shell:
            "python workflow/scripts/job.py {threads} {params.call:q} 2> {log:q}"
