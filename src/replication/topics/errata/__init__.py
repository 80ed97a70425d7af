"""This topic tests Theorem 4.1 and the misprints: `measuring` runs them, and `rows` judges."""
