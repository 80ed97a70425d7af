"""The `mvdrift` command."""
