"""The workflow's settings: what a run changes in the defaults of the topics and notebooks."""

from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, ValidationError, field_validator

from mvdrift.support.errors import InputError
from mvdrift.support.validation import one_line, parse_yaml
from replication.catalogue import catalogue
from replication.paths import ROOT
from replication.studies import Size

Grid = dict[str, Annotated[list[Any], Field(min_length=1)]]
# Top-level sections that are short for an entry under `notebooks`.
SHORT_FORMS = {"figure5": "figure5", "scenarios": "wealth"}


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Sweep(Section):
    notebook: str | Annotated[list[str], Field(min_length=1)]
    parameters: Grid = {}
    market: Grid = {}


class Settings(Section):
    results: str
    seed: Annotated[int, Field(ge=0)]
    engine: Literal["compiled", "numpy"]
    studies: dict[str, Size]
    notebooks: dict[str, dict[str, Any]] = {}
    sweeps: dict[str, Sweep] = {}
    figure5: dict[str, PositiveInt] = {}
    scenarios: dict[str, PositiveInt] = {}

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """What is set for each notebook, under either name."""
        short = {notebook: getattr(self, key) for key, notebook in SHORT_FORMS.items()}
        return merge({name: values for name, values in short.items() if values}, self.notebooks)

    @field_validator("results")
    @classmethod
    def _inside_the_checkout(cls, folder: str) -> str:
        path = PurePosixPath(folder)
        if path.is_absolute() or ".." in path.parts or not path.parts or "reference" in path.parts:
            raise ValueError("must be a folder inside the checkout, other than the reference")
        return str(path)

    @field_validator("studies")
    @classmethod
    def _fit_the_topics(cls, sizes: dict[str, Size]) -> dict[str, Size]:
        for name, size in sizes.items():
            for key, multiple in catalogue().studies[name].multiples.items():
                if getattr(size, key) % multiple:
                    raise ValueError(f"{name}.{key} must be a multiple of {multiple}")
        return sizes


def check_settings(config: Mapping[str, Any]) -> Settings:
    """Lay `config` over the sizes that the topics declare."""
    studies = catalogue().studies
    values = merge({"studies": {name: dict(each.size) for name, each in studies.items()}}, config)
    if isinstance(values["studies"], dict):
        for name in values["studies"].keys() - studies.keys():
            raise InputError(f"studies: {name!r} is unknown; there are {', '.join(studies)}")
    try:
        return Settings(**values)
    except ValidationError as error:
        raise one_line(error, Settings.model_fields) from None


def load_settings(*overlays: str) -> Settings:
    """config/settings.yaml with each config/OVERLAY.yaml laid over it, outside Snakemake."""
    values: dict[str, Any] = {}
    for name in ("settings", *overlays):
        values = merge(values, parse_yaml((ROOT / "config" / f"{name}.yaml").read_text("utf-8")))
    return check_settings(values)


def merge(base: Any, changes: Any) -> Any:
    if not (isinstance(base, Mapping) and isinstance(changes, Mapping)):
        return changes
    return {**base, **{key: merge(base.get(key), value) for key, value in changes.items()}}
