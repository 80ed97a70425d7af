"""Keeps help() on a pydantic model to the model's own text."""

import inspect
from typing import TYPE_CHECKING, Any

from pydantic import BaseModel

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)


class OwnHelp(ModelMetaclass):
    """help() lists what dir() of the class gives. Whatever is left out of that still works."""

    def __init__(cls, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        keys = inspect.signature(cls).parameters.values()
        cls.__signature__ = inspect.Signature([key.replace(annotation=key.empty) for key in keys])

    def __dir__(cls) -> list[str]:
        inherited = dir(BaseModel)
        return [name for name in super().__dir__() if name[0] != "_" and name not in inherited]
