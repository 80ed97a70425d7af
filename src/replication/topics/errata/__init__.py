"""This package tests the paper's misprints, and its formula for a Malliavin derivative.

That formula is Theorem 4.1. `measuring` evaluates each formula as printed and as corrected, and
`rows` decides from those numbers which is right.
"""
