"""A strategy on real prices: following one horizon, and backtests."""
