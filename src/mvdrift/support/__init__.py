"""This package holds the small tools that every layer of the library needs.

errors, options              errors and warnings; choices, defaults and limits
arrays, randomness           array helpers, and the random streams of a seed
files, decoding, validation  reading and writing safely
progress, compiling          progress bars and threads; how kernels are compiled
statistics, tables, style    intervals, named columns and the figures' look
"""
