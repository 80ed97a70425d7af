"""This module reads and checks the workflow's settings, such as the seed and simulation sizes.

They come from config/settings.yaml and any further files, and override the defaults that the
simulation studies and the notebooks declare.
"""

from collections.abc import Iterable, Mapping
from pathlib import PurePosixPath
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, PositiveInt, ValidationError, field_validator

from mvdrift.support.decoding import decode
from mvdrift.support.errors import InputError
from mvdrift.support.files import naming, read_bytes
from mvdrift.support.options import MAX_MARKET_BYTES
from mvdrift.support.validation import one_line, parse_yaml
from replication.catalogue import catalogue
from replication.parameters import typed
from replication.paths import PLACEHOLDER, ROOT
from replication.studies import Size

DEFAULTS = "config/settings.yaml"
# Top-level sections that are short for an entry under `notebooks`.
SHORT_FORMS = {"figure5": "figure5", "scenarios": "wealth"}


class Settings(BaseModel):
    """This class holds the settings of ./reproduce.sh: the results folder, seed, sizes and so on.

    docs/workflow.md explains each key. The values under `notebooks` and `sweeps` (grids of notebook
    runs) are still text. Each is checked later, with the notebook that it concerns, so that a bad
    one stops nothing else.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    results: str
    seed: Annotated[int, Field(ge=0)]
    engine: Literal["compiled", "numpy"]
    studies: dict[str, Size]
    notebooks: dict[str, dict[str, Any]] = {}
    sweeps: dict[str, dict[str, Any]] = {}
    figure5: dict[str, PositiveInt] = {}
    scenarios: dict[str, PositiveInt] = {}

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """Return the parameter values that these settings give each notebook, by notebook name.

        They come from the section `notebooks` of the settings. The sections `figure5` and
        `scenarios` are shorter ways to give values to the notebooks "figure5" and "wealth".
        """
        short = {notebook: getattr(self, key) for key, notebook in SHORT_FORMS.items()}
        return merge({name: values for name, values in short.items() if values}, self.notebooks)

    @field_validator("seed", "studies", "figure5", "scenarios", mode="before")
    @classmethod
    def _read_numbers(cls, value: Any) -> Any:
        """Convert the numbers that a settings file gave as text, such as "1e4", to numbers."""
        return typed(value)

    @field_validator("results")
    @classmethod
    def _inside_the_checkout(cls, folder: str) -> str:
        """Check that the results folder lies inside the project, and return its tidied path.

        It may not lie in a folder named `reference`, where the results kept for comparison are.
        """
        path = PurePosixPath(folder)
        if path.is_absolute() or ".." in path.parts or not path.parts or "reference" in path.parts:
            raise ValueError("must be a folder inside the checkout, other than the reference")
        if PLACEHOLDER.search(folder):
            raise ValueError("must hold none of {}<>")
        return str(path)

    @field_validator("studies")
    @classmethod
    def _fit_the_topics(cls, sizes: dict[str, Size]) -> dict[str, Size]:
        """Check that each simulation can use the numbers of time steps and particles set for it.

        Particles are Monte Carlo samples. A simulation that tests convergence also runs at
        fractions of these numbers, such as half the steps, and the fractions must be whole. So each
        simulation declares what its two numbers must be multiples of. Return `sizes` unchanged, or
        raise a ValueError.
        """
        for name, size in sizes.items():
            for key, multiple in catalogue().studies[name].multiples.items():
                if getattr(size, key) % multiple:
                    raise ValueError(f"{name}.{key} must be a multiple of {multiple}")
        return sizes


def read_settings(files: Iterable[str]) -> dict[str, Any]:
    """Read YAML settings files into one dict, in which later files override earlier ones.

    They are parsed as market files are, so numbers are still text.
    """
    values: dict[str, Any] = {}
    for file in files:
        with naming(file):
            values = merge(values, parse_yaml(decode(read_bytes(ROOT / file, MAX_MARKET_BYTES))))
    return values


def check_settings(config: Mapping[str, Any]) -> Settings:
    """Validate the dict `config`, and return it as `Settings`, or raise an InputError.

    Any size of a simulation study that `config` leaves out takes that study's own default.
    """
    studies = catalogue().studies
    values = merge({"studies": {name: dict(each.size) for name, each in studies.items()}}, config)
    if isinstance(values["studies"], dict) and (unknown := values["studies"].keys() - studies):
        raise InputError(f"studies: {min(unknown)!r} is unknown; there are {', '.join(studies)}")
    try:
        return Settings(**values)
    except ValidationError as error:
        raise one_line(error, Settings.model_fields) from None


def load_settings(*overlays: str) -> Settings:
    """Return the default settings, changed by the file config/NAME.yaml for each name given.

    For example, `load_settings("quick")` applies config/quick.yaml.
    """
    return check_settings(read_settings([DEFAULTS, *(f"config/{name}.yaml" for name in overlays)]))


def merge(base: Any, changes: Any) -> Any:
    """Merge two nested dicts into a new one, in which the values of `changes` override `base`.

    As in YAML, the key `<<` in `changes` holds further dicts to merge in first.
    """
    if not isinstance(changes, Mapping):
        return changes
    base, changes = base if isinstance(base, Mapping) else {}, dict(changes)
    brought = changes.pop("<<", [])
    for other in reversed(brought if isinstance(brought, list) else [brought]):
        base = merge(base, other if isinstance(other, Mapping) else {})
    return {**base, **{key: merge(base.get(key), value) for key, value in changes.items()}}
