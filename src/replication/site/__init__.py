"""This package builds the project's web site: our findings, the course, notebooks and manual.

build       chooses the pages and their order, and runs Sphinx, which turns them into HTML
stage       gathers the pages, and the files that they link to, in one folder
markdown    edits a page's links, headings and formulas
pages       fills in templates/: the front page, the paper's statements and the licences
docstrings  writes the Python reference
sphinx/     Sphinx's settings, and explore.html with its scripts
"""
