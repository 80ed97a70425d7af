"""Seeded experiments. Each returns raw measurements, and `claims` judges them."""
