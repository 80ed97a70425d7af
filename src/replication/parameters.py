"""This module reads a notebook's parameters without running it, and converts new values for them.

A new value comes from a settings file, and arrives as text. `typed` converts it to the type that
the parameter has in the notebook, and `as_source` writes it as Python code.
"""

import ast
import math
import re
from contextlib import suppress
from functools import cache
from operator import add, floordiv, mul, sub, truediv
from typing import Any

import yaml
from pydantic import TypeAdapter, ValidationError

from mvdrift.support.errors import InputError

NOT_PLAIN = object()  # stands for a value that only running the cell would give
IPYTHON_LINE = re.compile(r"(?m)^(\s*)(?:\w+\s*=\s*)?[%!].*$|^[\w.]+\?+$")
NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?\d*|\.\d+)([eE][-+]?\d+)?")
OPERATORS: dict[type, Any] = {ast.Add: add, ast.Sub: sub, ast.Mult: mul, ast.Div: truediv}
OPERATORS |= {ast.FloorDiv: floordiv, ast.Pow: pow}
_adapter = cache(TypeAdapter)


def statements(cell: str) -> list[ast.stmt] | None:
    """Parse a notebook cell into Python statements, or return None if it is not valid Python.

    Lines that only IPython understands, such as `%time`, are skipped.
    """
    for text in (cell, IPYTHON_LINE.sub(r"\1pass", cell)):
        with suppress(SyntaxError):
            return ast.parse(text).body
    return None


def assigned(cell: str) -> dict[str, Any]:
    """Return the variables that a notebook cell assigns, with their values, without running it.

    Only assignments at the top level count. A value that is neither a literal nor arithmetic on
    numbers, such as `10**4`, is given as the marker `NOT_PLAIN`.
    """
    found: dict[str, Any] = {}
    for node in statements(cell) or []:
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                pairs = [(target, node.value)]
                if isinstance(target, ast.Tuple | ast.List):
                    values = getattr(node.value, "elts", [node] * len(target.elts))
                    pairs = list(zip(target.elts, values, strict=False))
                found |= {ast.unparse(name): _literal(value) for name, value in pairs}
    return found


class _Arithmetic(ast.NodeTransformer):
    """This class replaces arithmetic on numbers by its result."""

    def visit_BinOp(self, node: ast.BinOp) -> ast.Constant:
        operands = [ast.literal_eval(self.visit(side)) for side in (node.left, node.right)]
        OPERATORS[type(node.op)](*map(float, operands))  # overflows at once if the result is vast
        return ast.Constant(OPERATORS[type(node.op)](*operands))


def _literal(node: ast.expr) -> Any:
    """Return the value of a parsed literal, such as `[1, 2 / 3]`, or else `NOT_PLAIN`."""
    for form in (ast.literal_eval, lambda node: ast.literal_eval(_Arithmetic().visit(node))):
        with suppress(ValueError, TypeError, KeyError, ArithmeticError):
            return form(node)
    return NOT_PLAIN


def as_source(value: Any) -> str:
    """Return Python source code for a literal value, such as a number, a string, a list or a dict.

    Unlike `repr`, this writes a set's members in the same order every time.
    """
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_source(k)}: {as_source(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_source, value)) + "]"
    if isinstance(value, tuple):
        return "(" + ", ".join(map(as_source, value)) + ("," if len(value) == 1 else "") + ")"
    if isinstance(value, set) and value:
        return "{" + ", ".join(sorted(map(as_source, value))) + "}"
    if isinstance(value, float) and not math.isfinite(value):
        return f"float('{value}')"
    return repr(value)


def typed(value: Any, like: Any = None, where: str = "") -> Any:
    """Convert a value read as text from a settings file to the type of the default value `like`.

    If `like` gives no type to go by, text becomes a number, a truth value or None if it reads as
    one. `where` names the setting in an error message.
    """
    if isinstance(like, bool | str):
        return require_type(type(like), value, where)
    if isinstance(value, list):
        item = like[0] if isinstance(like, list | tuple) and like else None
        return [typed(each, item, where) for each in value]
    if isinstance(like, int | float):
        number = require_type(int | float, typed(value), where)
        return type(like)(number) if number % 1 == 0 else number
    if isinstance(value, dict):
        known = like if isinstance(like, dict) else {}
        keys = {key: key if key in known else typed(key) for key in value}
        return {keys[k]: typed(item, known.get(keys[k]), where) for k, item in value.items()}
    return _from_text(value) if isinstance(value, str) else value


def _from_text(text: str) -> Any:
    """Parse a string as a number, a boolean or None, or else return the string unchanged."""
    if NUMBER.fullmatch(text):
        with suppress(ValueError):
            return float(text) if re.search("[.eE]", text) else int(text)
    is_a_word_of_yaml = re.fullmatch(r"(?i)true|false|yes|no|on|off|null|~|-?\.inf|", text)
    return yaml.safe_load(text) if is_a_word_of_yaml else text


def require_type(kind: Any, value: Any, where: str) -> Any:
    """Convert `value` to the type `kind`, or raise an InputError if that cannot be done.

    The message starts with `where`, which names the setting that the value came from.
    """
    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        raise InputError(f"{where}: {error.errors()[0]['msg']}, not {value!r:.60}") from None
