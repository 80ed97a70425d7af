"""One module for each part of the paper: what is measured, its criteria and its figure."""
