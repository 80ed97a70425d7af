# Beyond the paper: each market file's figures, real prices and the tutorial.


use rule benchmark_figure as scenario_figure with:
    input:
        scenario_file,
        sources("run_notebook", "studies", "plots"),
        notebook="notebooks/{figure}.ipynb",
    output:
        **figure_outputs("scenario", "Markets", "markets/{market}", "notebooks/{market}"),
    log:
        f"{RESULTS}/logs/markets/{{market}}/{{figure}}.log",
    benchmark:
        f"{RESULTS}/timings/markets/{{market}}/{{figure}}.tsv"
    wildcard_constraints:
        figure="frontier|wealth",
    params:
        values=notebook_parameters(scenario_values),
        market_digest=scenario_digest,
        fingerprint=fingerprint,
    message:
        "Drawing {wildcards.figure} for {wildcards.market}"


use rule benchmark_figure as history_figure with:
    input:
        "config/markets/equity.yaml",
        sources("run_notebook", "studies", "plots", "history"),
        notebook="notebooks/history.ipynb",
    output:
        **figure_outputs("history", "Real prices"),
    wildcard_constraints:
        figure="history",
    params:
        values=notebook_parameters(lambda wildcards: {}),
        fingerprint=fingerprint,


use rule benchmark_figure as tutorial with:
    input:
        sources("run_notebook"),
        notebook="notebooks/tutorial.ipynb",
    output:
        notebook=f"{RESULTS}/notebooks/{{figure}}.ipynb",
    wildcard_constraints:
        figure="tutorial",
    params:
        values=lambda wildcards: json.dumps({"seed": SETTINGS.seed}),
        fingerprint=fingerprint,
    message:
        "Running the tutorial"
