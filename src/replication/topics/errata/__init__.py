"""Theorem 4.1, and the misprints."""
