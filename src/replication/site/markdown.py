"""These functions adjust the links, headings and formulas of Markdown text for the web site.

To tell prose from code and formulas, they use the same Markdown parser as the site's build.
"""

import re
from collections.abc import Callable
from itertools import pairwise

from markdown_it import MarkdownIt
from markdown_it.helpers import parseLinkDestination
from mdit_py_plugins.dollarmath import dollarmath_plugin

PARSER = MarkdownIt("js-default").use(dollarmath_plugin, double_inline=True)
BEFORE_ADDRESS = re.compile(r"\][(:]\s*(<?)")  # in a link, a picture or a reference's definition


def text(words: object) -> str:
    """Escape the punctuation in some text, so that Markdown shows it literally, on one line."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(words).split()))


def index_of(content: str) -> str:
    """Return Markdown that lets the search find the equations' numbers in a page, and "Ito".

    Sphinx's search drops numbers, and tells ô from o.
    """
    terms = {f"({number})" for number in re.findall(r"(?:\(|\\tag\{+)([2-4]\.\d+)[)}]", content)}
    terms |= {"! Ito"} if "Itô" in content else set()  # the mark puts it before "editor"
    return "".join(f"\n\n```{{index}} {term}\n```\n" for term in sorted(terms))


def with_addresses(content: str, change: Callable[[str], str]) -> str:
    """Return Markdown text with the address of each link and picture replaced by `change(address)`.

    The Markdown parser does not say where in the text an address stands. So we label everything
    that looks like one with its position, render the text, and see which labels come out in a link
    or a picture.
    """
    labelled = BEFORE_ADDRESS.sub(lambda match: f"{match[0]}@{match.start(1)}@", content)
    starts = re.findall(r'(?:href|src)="@(\d+)@', PARSER.render(labelled))
    for start in sorted({*map(int, starts)}, reverse=True):
        if (found := parseLinkDestination(content, start, len(content))).ok:
            content = f"{content[:start]}<{change(found.str)}>{content[found.pos :]}"
    return content


def formulas_apart(content: str) -> str:
    """Return Markdown text with a blank line before each `$$` line that opens a displayed formula.

    Jupyter needs none. But without it the web site's parser, MyST, takes a line of the formula such
    as `- b` for an item of a list.
    """
    blocks = (token for token in PARSER.parse(content) if token.type in ("fence", "code_block"))
    code = {i for token in blocks for i in range(*token.map or [0])}
    lines, marks = content.split("\n"), 0
    for i in sorted({*range(len(lines))} - code):
        marks += lines[i].count("$$")
        if lines[i].strip() == "$$" and marks % 2:
            lines[i] = f"\n{lines[i]}"
    return "\n".join(lines)


def without_title(content: str, titles: list[str]) -> str:
    """Remove a notebook's title from a Markdown cell, since its web page gets a title of its own.

    The title is the notebook's first top-level heading. Any later one is moved a level down.
    `titles` lists the top-level headings of earlier cells, and this cell's are appended to it.
    """
    lines, tokens = content.split("\n"), PARSER.parse(content)
    for opening, words in pairwise(tokens):
        if opening.type == "heading_open" and opening.tag == "h1" and opening.level == 0:
            first, end = opening.map or (0, 0)
            titles.append(words.content.replace("\n", " "))
            lines[first:end] = [""] * (end - first)
            lines[first] = f"## {titles[-1]}" if len(titles) > 1 else ""
    return "\n".join(lines)
