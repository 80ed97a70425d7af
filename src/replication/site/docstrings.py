"""This module writes the site's Python reference from the docstrings that help() shows."""

import inspect
import re
from types import FunctionType, ModuleType
from typing import Any

import mvdrift
import replication
from replication.site.markdown import text

# A line of an argument list: names, then a colon or a wide gap, then their meaning.
ARGUMENT = re.compile(r"([a-z_][^:`]{0,60}?)(?:: | {2,})(\S.*)")
PUBLIC = {name: getattr(mvdrift, name) for name in sorted(mvdrift.__all__, key=str.lower)}
PUBLIC |= {f"replication.{name}": getattr(replication, name) for name in replication.__all__}
ENTRIES = {name: x for name, x in PUBLIC.items() if isinstance(x, FunctionType | type | ModuleType)}


def reference_page() -> str:
    """Return the web site's Python reference as Markdown, made from the public names' docstrings.

    The names of `mvdrift` come first, in alphabetical order, and then those of `replication`.
    """
    lines = [
        "# Python reference\n",
        "Import these from `mvdrift`. [Python](docs/python.md) sorts them by task. Those of "
        "`replication` are for [topics and notebooks](docs/experiments.md) in the checkout.\n",
    ]
    for name, item in ENTRIES.items():
        # The index lets a search for "mvdrift.solve" lead to the entry.
        index = f"```{{index}} ! {name if '.' in name else f'mvdrift.{name}'}\n```"
        lines += [index, f"({_label(name)})=\n## {text(name)}\n", _entry(name, item)]
        for key, method in inspect.getmembers(item, inspect.isfunction):
            is_ours = method.__module__.startswith(("mvdrift", "replication"))
            if key[0] != "_" and is_ours and (method.__doc__ or inspect.ismodule(item)):
                lines += [f"### {text(f'{name}.{key}')}\n", _entry(key, method)]
    return "\n".join(lines)


def _label(name: str) -> str:
    """Return the anchor of a public name's entry."""
    return f"api-{name.rpartition('.')[2].lower()}"


def with_links(page: str) -> str:
    """Link each public name in the first column of a page's tables to its entry."""
    names = "|".join(name.rpartition(".")[2] for name in ENTRIES)
    code = rf"(?:(?<=^\| )|(?<=`, ))`({names})(?:\([^`]*)?`"
    return re.sub(code, lambda name: f"[{name[0]}](#{_label(name[1])})", page, flags=re.MULTILINE)


def _entry(name: str, item: Any) -> str:
    """Return the docstring of `item` as Markdown, after its signature if it is a function."""
    paragraphs = [_paragraph(part) for part in (inspect.getdoc(item) or "").split("\n\n")]
    if inspect.isfunction(item):
        parameters = inspect.signature(item).parameters.values()
        bare = [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
        paragraphs.insert(0, f"```python\n{name}{inspect.Signature(bare)}\n```\n")
    return "\n".join(paragraphs)


def _paragraph(lines: str) -> str:
    """Format one paragraph of a docstring as an example, a list of arguments, a table or prose."""
    if lines.startswith(">>>"):
        return f"```pycon\n{lines}\n```\n"
    items = [ARGUMENT.fullmatch(item) for item in re.sub(r"\n +", " ", lines).split("\n")]
    if all(items):
        return "".join(f"- `{item[1]}`: {_prose(item[2])}\n" for item in items if item)
    return f"```text\n{lines}\n```\n" if re.search("(?m)^ |   ", lines) else f"{_prose(lines)}\n"


def _prose(words: str) -> str:
    """Escape a docstring's prose for Markdown, so that only its backticks keep a meaning."""
    parts = re.split(r"( ?`[^`]+` ?)", " ".join(words.split()))
    return "".join(part if i % 2 else text(part) for i, part in enumerate(parts))
