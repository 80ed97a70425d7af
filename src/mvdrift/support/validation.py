"""This module reads YAML settings, and reports a mistake in them as one plain line.

The values are checked by the library pydantic, whose own error messages are long.
"""

import difflib
import inspect
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import yaml
from pydantic import BaseModel, ValidationError

from mvdrift.support.errors import InputError

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

MAX_VALUES = 500_000


def parse_yaml(text: str) -> dict[str, Any]:
    """Parse a YAML mapping, leaving every value as text and refusing a key that is repeated.

    YAML's own rules (version 1.1) for converting values hold surprises: they read 3e-2 as text, 010
    as eight and `no` as false. So we leave the conversion to the validation library pydantic.
    """
    too_many = InputError(f"the file holds more than the limit of {MAX_VALUES:,} values")
    # Parsing is slow, so we count the separators first. The budget bounds what aliases expand to.
    if len(re.findall(r"[,[:]|-\s", re.sub("#.*", "", text))) > MAX_VALUES:
        raise too_many
    budget = iter(range(MAX_VALUES))

    def build(node: yaml.Node) -> Any:
        if next(budget, None) is None:
            raise too_many
        if isinstance(node, yaml.SequenceNode):
            return [build(item) for item in node.value]
        if not isinstance(node, yaml.MappingNode):
            return node.value
        mapping: dict[str, Any] = {}
        for key, value in node.value:
            name = str(build(key))
            if name in mapping:
                raise InputError(f"line {key.start_mark.line + 1}: the key {name!r} is repeated")
            mapping[name] = build(value)
        return mapping

    try:
        # Latin-1 turns comments in other code pages into control characters, which YAML refuses.
        text = re.sub("[\x80-\xa0]", " ", text).expandtabs(2)
        root = yaml.compose(text, Loader=yaml.BaseLoader)
        content = None if root is None else build(root)
    except yaml.MarkedYAMLError as error:
        where = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{where}not valid YAML: {error.problem}") from None
    except yaml.YAMLError as error:
        raise InputError(f"not valid YAML: {str(error).splitlines()[0]}") from None
    except RecursionError:
        raise InputError("not valid YAML: it is nested too deeply") from None
    if not isinstance(content, dict):
        raise InputError("expected lines of the form `key: value`")
    return content


def one_line(error: ValidationError, known: Iterable[str] = ()) -> InputError:
    """Turn an error from the validation library pydantic into a one-line `InputError`.

    pydantic lists every fault in the user's settings, and we report only one. An unknown key comes
    first, because a misspelt key also makes the right key seem to be missing. The message then
    suggests the most similar of the `known` keys, if one is close.
    """
    finding = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    key = ".".join(map(str, finding["loc"]))
    if finding["type"] == "extra_forbidden":
        close = difflib.get_close_matches(key.lower(), list(known), 1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        return InputError(f"unknown key {key!r}{hint}")
    if finding["type"] == "missing":
        return InputError(f"the key {key!r} is missing")
    if finding["type"] == "value_error":
        reason = str(finding["ctx"]["error"])
    else:
        reason = f"{finding['msg'].replace('Input should', 'should')}, not {finding['input']!r:.60}"
    return InputError(f"{key}: {reason}" if key else reason)


class OwnHelp(ModelMetaclass):
    """This metaclass keeps help() short for our classes that are built on the library pydantic.

    Those classes inherit many methods from pydantic. We leave the inherited methods out of what
    help() and dir() list, but they can still be called.
    """

    def __init__(cls, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        keys = inspect.signature(cls).parameters.values()
        cls.__signature__ = inspect.Signature([key.replace(annotation=key.empty) for key in keys])

    def __dir__(cls) -> list[str]:
        inherited = dir(BaseModel)
        return [name for name in super().__dir__() if name[0] != "_" and name not in inherited]
