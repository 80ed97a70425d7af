"""This package tests trading strategies on real price histories.

windows, volatility     which dates make up an investment period, and how much prices move in it
following, backtesting  trading over one such period, and over many in succession
drawing                 the figure of a backtest
"""
