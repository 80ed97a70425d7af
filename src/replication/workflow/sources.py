"""The files that a job really reads: its code, whatever that imports, and the files it names."""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import product
from pathlib import PurePath

from replication.paths import ROOT, market_files

SOURCE = PurePath("src")


def module_sources(*modules: str) -> list[str]:
    return _closure(file for name in modules for file in _files_of(name, SOURCE))


def script_sources(script: str) -> list[str]:
    return _closure([script])


@cache
def notebook_sources(notebook: str, code: str) -> list[str]:
    """A notebook may also import a module that lies beside it."""
    return _closure(_imported(parse(code), PurePath(notebook).parent))


def named_files(texts: Iterable[object]) -> list[str]:
    """The bundled markets and the checkout's own files that these strings name."""
    markets, found = market_files(), set()
    for text in texts:
        if (
            not isinstance(text, str)
            or not re.fullmatch(r"[^\n\0]+", text)
            or len(text.encode()) > 250
        ):
            continue
        for folder in (ROOT, ROOT / "notebooks"):
            path = (folder / markets.get(text, text)).resolve()
            inside = path.is_relative_to(ROOT) and not path.is_relative_to(ROOT / "results")
            if inside and path.is_file():
                found.add(str(path.relative_to(ROOT)))
    return sorted(found)


@cache
def parse(code: str) -> ast.Module:
    """Without IPython's own lines. Code that does not parse has no imports: its job says why."""
    for text in (code, re.sub(r"(?m)^(\s*)(?:\w+\s*=\s*)?[%!].*$|^[\w.]+\?+$", r"\1pass", code)):
        try:
            return ast.parse(text)
        except SyntaxError:
            continue
    return ast.parse("")


def _closure(files: Iterable[str]) -> list[str]:
    seen, waiting = set(), set(files)
    while waiting:
        seen.add(file := waiting.pop())
        waiting |= _imported_by(file) - seen
    return sorted(seen)


@cache
def _tree(file: str) -> ast.Module:
    return parse((ROOT / file).read_text("utf-8-sig", errors="replace"))


@cache
def _imported_by(file: str) -> set[str]:
    return set(_imported(_tree(file), PurePath(file).parent))


def _imported(tree: ast.Module, folder: PurePath) -> Iterator[str]:
    """Imports inside functions count, and those for the type checker do not."""
    for_types = _type_checking(tree)
    nodes = [node for top in tree.body if top not in for_types for node in ast.walk(top)]
    for node in nodes:
        if isinstance(node, ast.Import):
            for alias in node.names:
                package = alias.name if alias.asname else alias.name.partition(".")[0]
                used = _attributes(nodes, alias.asname or package)
                for name in (alias.name, *(f"{package}.{each}" for each in used)):
                    yield from (*_files_of(name, SOURCE), *_files_of(name, folder))
        elif isinstance(node, ast.ImportFrom):
            roots = [(folder / "_").parents[node.level - 1]] if node.level else [SOURCE, folder]
            for alias, root in product(node.names, roots):
                yield from _files_of(f"{node.module or ''}.{alias.name}".lstrip("."), root)


def _attributes(nodes: list[ast.AST], name: str) -> set[str]:
    """What the code takes from an imported module; "*" if it hands the module itself on."""
    uses = {node for node in nodes if isinstance(node, ast.Name) and node.id == name}
    taken = {n.value: n.attr for n in nodes if isinstance(n, ast.Attribute) and n.value in uses}
    return {taken.get(use, "*") for use in uses}


def _type_checking(tree: ast.Module) -> list[ast.If]:
    blocks = (node for node in tree.body if isinstance(node, ast.If))
    return [block for block in blocks if ast.unparse(block.test).endswith("TYPE_CHECKING")]


@cache
def _files_of(name: str, root: PurePath) -> list[str]:
    """The files behind a dotted name: its module, and the packages above it."""
    first, _, rest = name.partition(".")
    package, module = str(root / first / "__init__.py"), f"{root / first}.py"
    if (ROOT / module).is_file():
        return [module]
    if not (ROOT / root / first).is_dir():
        return []
    files = _files_of(rest, root / first) if rest else []
    if not (ROOT / package).is_file():
        return files
    # mvdrift loads a public name on first use, and lists its home for the type checker.
    for node in (node for block in _type_checking(_tree(package)) for node in block.body):
        if isinstance(node, ast.ImportFrom) and rest in ("*", *(a.name for a in node.names)):
            files = [*files, *_files_of(node.module or "", SOURCE)]
    return [package, *files]
