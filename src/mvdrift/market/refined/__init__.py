"""The refined scheme: H by simulation on small grids of its own, at a cost linear in n."""
