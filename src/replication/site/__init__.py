"""This package builds one site that holds the verdict, the course, the experiments and the manual.

build       chooses the pages and their order, and runs Sphinx
stage       gathers the pages, and the files that they link to, in one folder
markdown    edits a page's links, headings and formulas
pages       writes the front page and the statements from the results
docstrings  writes the Python reference
sphinx/     Sphinx's settings, and explore.html with its scripts
"""
