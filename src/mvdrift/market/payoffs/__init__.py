"""A final wealth that is any function of the deflator, and the floor that is built on it."""
