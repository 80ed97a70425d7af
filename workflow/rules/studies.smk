# Seeded measurements, and the verdicts that rest on them.


rule study:
    output:
        file=f"{RESULTS}/studies/{{study}}/{{scenario}}/{{batch}}.json",
    log:
        f"{RESULTS}/logs/{{study}}/{{scenario}}/{{batch}}.log",
    benchmark:
        f"{RESULTS}/timings/{{study}}/{{scenario}}/{{batch}}.tsv"
    priority: 1  # the verdicts wait for every study, and the notebooks can fill the time
    threads: 1
    resources:
        mem_mb=lambda w: TOPICS.studies[w.study].memory_mb(SETTINGS.studies[w.study]),
    params:
        step="replication.workflow.measuring:run_batch",
        topic=lambda w: TOPICS.resolve(f"{w.study}/{w.scenario}")[0].measure.__module__,
        # Without the number of batches, so that adding some keeps those already made.
        size=lambda w: SETTINGS.studies[w.study].model_dump(exclude={"batches"}),
        seed=SETTINGS.seed,
        engine=SETTINGS.engine,
    message:
        "Study {wildcards.study}, {wildcards.scenario}, batch {wildcards.batch}"
    shell:
        RUN


rule judge_claims:
    input:
        lambda w: batch_files(studies_of(w)),
    output:
        rows=shown(f"{RESULTS}/claims.json", "Judging"),
        statements=f"{RESULTS}/statements.json",
    log:
        f"{RESULTS}/logs/claims.log",
    benchmark:
        f"{RESULTS}/timings/claims.tsv"
    threads: 1
    resources:
        mem_mb=2000,
    params:
        step="replication.workflow.judging:judge",
        ids=lambda w: [row.id for row in rows_of(w)],
        studies=lambda w: batches(studies_of(w)),
        caption="Each row of evidence, with its measurement, its criterion and its verdict.",
    message:
        "Judging claims"
    shell:
        RUN


use rule judge_claims as one_claim with:
    output:
        rows=f"{RESULTS}/verdicts/{{id}}.json",
    log:
        f"{RESULTS}/logs/verdicts/{{id}}.log",
    benchmark:
        f"{RESULTS}/timings/verdicts/{{id}}.tsv"
    message:
        "Judging verdicts/{wildcards.id}"
