# The equity market, for an investor who must end with at least 90.
rate: 0.02
horizon: 1.0
volatility: 0.2
drifts: [0.15, -0.10]
prior: [0.7, 0.3]
initial_wealth: 100
target: 108
floor: 90
