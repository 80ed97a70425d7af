"""The market with a hidden drift: its filter, exact solution and trading."""
