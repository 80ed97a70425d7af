"""This package trades strategies on real prices.

windows, volatility     which rows make up a horizon, and how much their prices move
following, backtesting  one horizon, and many in succession
drawing                 the figure of a backtest
"""
