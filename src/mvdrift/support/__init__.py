"""This package holds the small tools that every layer of the library needs.

errors, options              errors and warnings; choices, defaults and limits
arrays, randomness           array helpers, and the random streams of a seed
files, decoding, validation  reading and writing safely
progress, compiling          progress bars and threads; compiling fast loops with Numba
statistics, tables, style    confidence intervals, tables of results and the figures' look
"""
