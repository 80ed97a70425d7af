"""This package is the `mvdrift` command.

`main` reads the flags that `parser` defines, runs one of the `commands`, and writes its result
through `output`.
"""
