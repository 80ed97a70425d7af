"""This package follows the paper's own route through its market.

The optimal final wealth is c1 + c2 ρ_T. The paper makes that the terminal value of a linear BSDE,
and solves it with particles that carry the filter π and the deflator ρ. The files, in reading
order:

equation           the market as a linear BSDE, for the schemes of `bsde`
kernels, unrolled  compiled sweeps, with the same numbers as `bsde.sweep`
printed            the formulas with their misprints
constants          c1 and c2 from the scheme's own particles
"""
