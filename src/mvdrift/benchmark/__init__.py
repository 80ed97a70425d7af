"""The paper's test equation, whose solution is known."""
