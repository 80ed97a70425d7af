"""This package holds the paper's test equation, whose known solution shows a scheme's error.

equation, kernels  (4.22) as a linear BSDE, its solution and its compiled sweep
printed            both algorithms with their misprints
run                one path, beside the true value
"""
