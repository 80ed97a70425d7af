# The paper's five figures.


rule benchmark_figure:
    input:
        notebook_batches,
        tracked(notebook_files),
    output:
        **figure_outputs("benchmark", "The paper's figures"),
    log:
        f"{RESULTS}/logs/{{figure}}.log",
    benchmark:
        f"{RESULTS}/timings/{{figure}}.tsv"
    wildcard_constraints:
        figure="|".join(BENCHMARK_FIGURES),
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        notebook=notebook_path,
        values=notebook_values,
        fingerprint=fingerprint(notebook_files),
    message:
        "Drawing {wildcards.figure}"
    shell:
        "python workflow/scripts/job.py run_notebook {threads} {params.notebook:q} "
        "{output.notebook:q} {params.values:q} > {log:q} 2>&1"


use rule benchmark_figure as market_figure with:
    output:
        **figure_outputs("market", "The paper's figures"),
    wildcard_constraints:
        figure="figure5",
    threads: 2
