# One rule for each run of a notebook, because each declares its own figures.

for run in (run for run in RUNS + POINTS if not run.problem):

    rule:
        name:
            f"run_{safe_name('.'.join(Path(run.label).parts))}"
        input:
            batch_files(run.studies),
            lambda w, run=run: needed(results_read(run), by=run.source),
        output:
            executed=f"{RESULTS}/{run.executed}",
            pictures=[shown(file, "Notebook") for file in drawn([run], "png")],
            others=drawn([run], "pdf", "json") + results_written(run),
        log:
            f"{RESULTS}/logs/{run.label}.log",
        benchmark:
            f"{RESULTS}/timings/{run.label}.tsv"
        threads: 1
        resources:
            mem_mb=2000,
        params:
            step="replication.workflow.executing:run_notebook",
            source=literal(run.source),
            parameters=lambda w, run=run: injected(run),
            market=swept_market(run),
            studies=batches(run.studies),
            seeded={"seed": SETTINGS.seed, "engine": SETTINGS.engine},
            figures={name: f"{RESULTS}/{stem}" for name, stem in run.figures.items()},
            data_files=literal(results_written(run)),
            unfinished=literal(f"{RESULTS}/logs/{run.label}.ipynb"),
            caption=literal(run.title or run.name),
        message:
            f"Notebook {run.label}"
        shell:
            RUN


# The files of a notebook that cannot be run wait for a refusal, so these rules never start.
REFUSED = {file: run.problem for run in RUNS if run.problem for file in made_by([run])}
for file, problem in REFUSED.items():

    rule:
        input:
            refusal(problem),
        output:
            file,
        shell:
            "false"


rule refuse:
    output:
        f"{RESULTS}/refused/{{key}}",
    log:
        f"{RESULTS}/logs/refused/{{key}}.log",
    localrule: True
    params:
        step="replication.workflow.refusing:refuse",
        problem=lambda w: refusing.PROBLEMS[w.key],
    message:
        "Refusing: {params.problem}"
    shell:
        RUN


rule sweep_table:
    input:
        sweep_inputs,
    output:
        table=f"{RESULTS}/sweeps/{{sweep}}/table.csv",
    log:
        f"{RESULTS}/logs/sweeps/{{sweep}}/table.log",
    benchmark:
        f"{RESULTS}/timings/sweeps/{{sweep}}/table.tsv"
    localrule: True  # what it leaves out, it says on the terminal
    params:
        step="replication.workflow.tabulating:tabulate",
        points=sweep_numbers,
    message:
        "Table of sweeps/{wildcards.sweep}/table"
    shell:
        RUN_ALOUD
