# The paper's five figures.


rule benchmark_figure:
    input:
        figure_batches,
        sources("run_notebook", "studies", "plots"),
        notebook="notebooks/benchmark_paths.ipynb",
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
        values=notebook_parameters(benchmark_figure_values),
        fingerprint=fingerprint,
    message:
        "Drawing {wildcards.figure}"
    shell:
        "python workflow/scripts/job.py run_notebook {threads} {input.notebook:q} "
        "{output.notebook:q} {params.values:q} > {log:q} 2>&1"


use rule benchmark_figure as market_figure with:
    input:
        "config/markets/paper.yaml",
        sources("run_notebook", "studies", "plots"),
        notebook="notebooks/market_path.ipynb",
    output:
        **figure_outputs("market", "The paper's figures"),
    wildcard_constraints:
        figure="figure5",
    threads: 2
    params:
        values=notebook_parameters(market_figure_values),
        fingerprint=fingerprint,
