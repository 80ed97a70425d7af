# Two correlated assets and three states: both rise, only the second rises, both fall.
rate: 0.02
horizon: 1.0
volatility: [0.2, 0.3]
correlation: [[1, 0.4], [0.4, 1]]
drifts: [[0.14, 0.16], [0.0, 0.15], [-0.08, -0.12]]
prior: [0.5, 0.3, 0.2]
initial_wealth: 100
target: 108
