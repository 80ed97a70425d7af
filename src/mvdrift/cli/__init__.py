"""This package implements the `mvdrift` command line.

The module `parser` defines the flags, `commands` carries out each subcommand, and `output` writes
the results. The module `main` starts the program, and reports any failure.
"""
