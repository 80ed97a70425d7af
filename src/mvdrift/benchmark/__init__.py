"""This package holds the paper's test equation, whose known solution shows a scheme's error.

equation, kernels  the equation (4.22), its solution, and compiled code that simulates it
printed            the paper's new and old algorithms, with their misprints
run                an estimate along one Brownian path, beside the true value
"""
