"""What the Snakefile asks, and what its jobs do. It names no figure and no study."""
