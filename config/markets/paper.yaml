# The parameters of the paper's Figure 5.
rate: 0.03
horizon: 1.0
volatility: 1.0
drifts: [0.04, 0.032]
prior: [0.1, 0.9]
initial_wealth: 100
target: 106
