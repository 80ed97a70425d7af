# Beyond the paper: each market file's figures, real prices and the tutorial.


use rule benchmark_figure as scenario_figure with:
    output:
        **figure_outputs("scenario", "Markets", "markets/{market}", "notebooks/{market}"),
    log:
        f"{RESULTS}/logs/markets/{{market}}/{{figure}}.log",
    benchmark:
        f"{RESULTS}/timings/markets/{{market}}/{{figure}}.tsv"
    wildcard_constraints:
        figure="frontier|wealth",
    message:
        "Drawing {wildcards.figure} for {wildcards.market}"


use rule benchmark_figure as history_figure with:
    output:
        **figure_outputs("history", "Real prices"),
    wildcard_constraints:
        figure="history",


use rule benchmark_figure as tutorial with:
    output:
        notebook=f"{RESULTS}/notebooks/{{figure}}.ipynb",
    wildcard_constraints:
        figure="tutorial",
    message:
        "Running the tutorial"
