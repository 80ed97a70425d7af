"""Sphinx's settings. Nothing here may reach the network, at build time or in the browser."""

project = "mvdrift"
html_title = "mvdrift"
extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline"]

myst_enable_extensions = ["amsmath", "colon_fence", "dollarmath"]
myst_disable_syntax = ["html_block", "html_inline"]  # what a user typed stays text
myst_heading_anchors = 4
smartquotes = False
suppress_warnings = ["myst.header"]  # Jupyter lets a notebook skip a level of headings

nb_execution_mode = "off"  # the workflow has run them
nb_merge_streams = True
nb_code_prompt_show = "Show the solution"
nb_code_prompt_hide = "Hide the solution"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # a page opened as a file may not fetch another
html_use_index = False
