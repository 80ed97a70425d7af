"""This file configures Sphinx, the program that turns our pages into the web site.

The site must work offline, so nothing here may use the network, at build time or in the browser.
"""

from docutils import nodes
from sphinx.application import Sphinx

project = "mvdrift"
html_title = "mvdrift"
extensions = ["myst_nb", "sphinx.ext.mathjax", "sphinx-mathjax-offline", "sphinx_copybutton"]
exclude_patterns = ["downloads"]  # notebooks to download, which are no pages
copybutton_exclude = ".linenos, .gp, .go"  # an example is copied without its prompts and output

myst_enable_extensions = ["amsmath", "colon_fence", "dollarmath", "gfm_autolink", "strikethrough"]
myst_dmath_double_inline = True  # Jupyter displays $$…$$ inside a paragraph too
myst_disable_syntax = ["html_block", "html_inline"]  # what a user typed stays text
myst_heading_anchors = 4
smartquotes = False
# Jupyter lets a notebook skip a level of headings. Struck words work in HTML, our only output.
suppress_warnings = ["myst.header", "myst.strikethrough"]

nb_execution_mode = "off"  # the workflow has run them
nb_merge_streams = True
nb_render_markdown_format = "myst"  # or a formula in an output would stay text
nb_code_prompt_show = "Show the solution"
nb_code_prompt_hide = "Hide the solution"

html_theme = "furo"
html_static_path = ["static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_show_search_summary = False  # a page opened as a file may not fetch another
html_use_index = False


def link_to_distant_pictures(app: Sphinx, page: nodes.document) -> None:
    """Replace each picture that a page would load from the internet with a link to it."""
    for image in list(page.findall(nodes.image)):
        if (address := image["uri"]).startswith(("http:", "https:", "//")):
            image.replace_self(nodes.reference(text=image.get("alt") or address, refuri=address))


def setup(app: Sphinx) -> None:
    """Register with Sphinx our function that replaces pictures from the internet with links.

    It runs before Sphinx looks for the pictures' files.
    """
    app.connect("doctree-read", link_to_distant_pictures, priority=100)
