"""The workflow's settings and its catalogue of studies. Light enough for the Snakefile."""

from collections.abc import Mapping
from pathlib import Path, PurePosixPath
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from mvdrift.support import options
from mvdrift.support.validation import one_line, parse_yaml

ROOT = Path(__file__).parents[3]  # the checkout: studies do not run from an installed wheel


class Study(NamedTuple):
    """`function` is module.name under `studies`. Its ladders need sizes that are multiples."""

    function: str
    scenarios: tuple[str, ...]
    steps_multiple: int = 1
    particles_multiple: int = 1


# A scenario is a file in config/markets/, unless it is one of these.
BENCHMARK_SCENARIOS = ("benchmark", "coarse", "fine")
CATALOGUE = {
    "accuracy": Study("benchmark_studies.accuracy", ("coarse", "fine"), 20),
    "residual": Study("benchmark_studies.residual", ("benchmark",), 64),
    "tails": Study("benchmark_studies.tails", ("benchmark",), 4, 1000),
    "filtering": Study("theory.filtering", ("strong-signal",), 64),
    "lemma": Study("theory.lemma", ("strong-signal", "equity")),
    "hedging": Study("theory.hedging", ("equity",), 64),
    "trading": Study("theory.trading", ("paper", "strong-signal", "two-assets"), 64),
    "step_rate": Study("rates.step_rate", ("paper", "strong-signal"), 64, 4),
    "particle_rate": Study("rates.particle_rate", ("paper", "strong-signal"), 1, 64),
    "several_assets": Study("rates.several_assets", ("two-assets",)),
    "efficiency": Study("efficiency.efficiency", ("benchmark", "strong-signal"), 64, 16),
    "path_errata": Study("errata.path_errata", ("strong-signal",), 2),
    "particle_errata": Study("errata.particle_errata", ("strong-signal",), 2),
}

Steps = Annotated[int, Field(ge=1, le=options.MAX_STEPS)]
Count = Annotated[int, Field(ge=2, le=options.MAX_PARTICLES)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Size(Section):
    batches: Annotated[int, Field(ge=1, le=10_000)]
    paths: Count
    steps: Steps
    particles: Count = 2


class Figure5(Section):
    steps: Steps
    particles: Count


class Scenarios(Section):
    paths: Count
    steps: Steps


class Settings(Section):
    results: str
    seed: Annotated[int, Field(ge=0)]
    engine: Literal["compiled", "numpy"]
    figure5: Figure5
    scenarios: Scenarios
    studies: dict[str, Size]

    @field_validator("results")
    @classmethod
    def _inside_the_checkout(cls, folder: str) -> str:
        path = PurePosixPath(folder)
        if path.is_absolute() or ".." in path.parts or not path.parts or "reference" in path.parts:
            raise ValueError("must be a folder inside the checkout, other than the reference")
        return str(path)

    @model_validator(mode="after")
    def _fit_the_catalogue(self) -> Self:
        for name in sorted(self.studies.keys() ^ CATALOGUE.keys()):
            raise ValueError(
                f"studies: {name!r} is {'missing' if name in CATALOGUE else 'unknown'}"
            )
        for name, size in self.studies.items():
            study = CATALOGUE[name]
            multiples = {"steps": study.steps_multiple, "particles": study.particles_multiple}
            for key, multiple in multiples.items():
                if getattr(size, key) % multiple:
                    raise ValueError(f"studies.{name}.{key}: must be a multiple of {multiple}")
        return self


def check_settings(config: Mapping[str, Any]) -> Settings:
    try:
        return Settings(**config)
    except ValidationError as error:
        raise one_line(error, Settings.model_fields) from None


def load_settings(overlay: str | None = None) -> Settings:
    """config/settings.yaml with config/OVERLAY.yaml laid over it, for use outside Snakemake."""

    def read(name: str) -> dict[str, Any]:
        return parse_yaml((ROOT / "config" / f"{name}.yaml").read_text("utf-8"))

    def merge(base: Any, changes: Any) -> Any:
        if not (isinstance(base, dict) and isinstance(changes, dict)):
            return changes
        return base | {key: merge(base.get(key), value) for key, value in changes.items()}

    return check_settings(merge(read("settings"), read(overlay) if overlay else {}))
