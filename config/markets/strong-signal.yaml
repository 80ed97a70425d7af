# Drifts far enough apart that the filter moves, so a wrong Malliavin term shows.
rate: 0.03
horizon: 1.0
volatility: 1.0
drifts: [0.6, -0.4]
prior: [0.5, 0.5]
initial_wealth: 100
target: 106
