"""This package tests solvers on an equation from the paper whose exact solution is known.

The test equation is a backward stochastic differential equation. Comparing a solver's estimate with
the known solution shows the solver's error. The modules are:

equation, kernels  the equation (4.22), its solution, and compiled code that simulates it
printed            the paper's new and old algorithms, with their misprints
run                an estimate along one Brownian path, beside the true value
"""
