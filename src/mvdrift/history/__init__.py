"""Real price histories: reading them as people save them, and trading on them."""
