"""Timing and printing for the benchmarks."""

import timeit


def best_time(function, repeats, warm_up=True):
    if warm_up:
        function()
    return min(timeit.repeat(function, number=1, repeat=repeats))


def table(header, rows):
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)
