# A stock index in a bull or a bear year.
rate: 0.02
horizon: 1.0
volatility: 0.2
drifts: [0.15, -0.10]
prior: [0.7, 0.3]
initial_wealth: 100
target: 108
