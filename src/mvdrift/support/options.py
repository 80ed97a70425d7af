"""This module lists the library's options, defaults and size limits, and checks a user's values.

It imports nothing heavy, so that `--help` stays quick.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from mvdrift.support.errors import InputError, name_of, warn

SCHEMES = ("malliavin", "double-partition", "regression")
METHODS = ("exact", *SCHEMES)
MARKET_METHODS = (*METHODS, "refined")
SAMPLERS = ("girsanov", "plain")
CONSTANTS = ("exact", "centred", "particles")
ENGINES = ("compiled", "numpy")
DATE_ORDERS = ("dmy", "mdy", "ymd")
RETURN_UNITS = ("fraction", "percent", "gross")

STEPS = 1000
PARTICLES = 1000
SEED = 1901  # the paper's arXiv prefix, fixed before any result was seen

MAX_STEPS = 1_000_000
MAX_PARTICLES = 10_000_000
MAX_STATES = 1000
MAX_ASSETS = 200
MAX_CELLS = 250_000_000  # numbers in one array: 2 GB
MAX_PARTICLE_STEPS = 10**13
MAX_MARKET_BYTES = 5_000_000
MAX_PRICE_BYTES = 100_000_000


def require_count(name: str, value: object, least: int, most: float = math.inf) -> int:
    """Check that a value is a whole number from `least` to `most`, and return it as a Python int.

    Products of Python ints cannot overflow, as those of NumPy's can.
    """
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{name} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{name} must be at least {least}, not {value}")
    if int(value) > most:
        raise InputError(f"{name} is {int(value):,}, above the limit of {most:,}")
    return int(value)


def require_number(name: str, value: object) -> None:
    """Raise an `InputError` unless the value is a real number. True and False do not count."""
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{name} must be a number, not {value!r:.60}")


def require_positive(name: str, value: Any) -> None:
    """Raise an `InputError` unless the value is a finite number above zero."""
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{name} must be a positive number, not {value!r:.60}")


def require_choice(name: str, value: object, choices: Sequence[str], own: str = "") -> None:
    """Raise an `InputError` unless the value is one of the `choices`.

    If the user may pass a function of their own instead, `own` names its type for the error
    message, such as "Scheme". Any callable is then accepted too.
    """
    if (isinstance(value, str) and value in choices) or (own and callable(value)):
        return
    other = f" (or a mvdrift.{own})" if own and not isinstance(value, str) else ""
    given = repr(value) if isinstance(value, str | Integral | None) else f"a {type(value).__name__}"
    raise InputError(f"{name} must be one of {', '.join(choices)}{other}, not {given}")


def require_room(what: str, cells: int) -> None:
    """Raise an `InputError` if an array of `cells` numbers would exceed our memory limit of 2 GB.

    `what` says, for the message, which sizes were multiplied to give `cells`.
    """
    require_count(what, cells, 0, MAX_CELLS)


@dataclass(frozen=True)
class Method:
    """This class describes one way of solving a problem, such as "exact" or "regression".

    Other code reads these fields to learn what the method needs, and so never has to test its name.

    uses: the names of the options that the method reads, besides `steps` and `seed`.
    particles: where the method starts its simulated paths. "once" means at time 0 only, and
        "afresh" means at each time for which an answer is wanted. "none" marks a method that does
        not solve a backward stochastic differential equation on the time grid of the observed path.
    printed: whether the paper prints formulas for the method.
    checked: whether we compare the method's answer to a user's equation with independent estimates.
    caveat: the text of a warning that comes with each of the method's answers.
    scheme: the user's own solver function, or None to run the built-in method called `name`.
    """

    name: str
    uses: tuple[str, ...] = ("sampler", "particles", "engine")
    particles: str = "afresh"
    printed: bool = False
    checked: bool = False
    caveat: str = ""
    scheme: Callable[..., Any] | None = None


EXACT = Method("exact", uses=(), particles="none")
REFINED = Method("refined", uses=("particles", "engine"), particles="none")
MALLIAVIN = Method("malliavin", printed=True, checked=True)
DOUBLE_PARTITION = Method(
    "double-partition",
    uses=(*MALLIAVIN.uses, "substeps"),
    printed=True,
    caveat="double-partition's standard error of Z leaves out its largest error, the noise of the "
    "covariation along the path; for a full one use the malliavin method",
)
REGRESSION = Method(
    "regression",
    uses=("particles", "engine"),
    particles="once",
    caveat="regression gives no standard errors, as it cannot measure the bias of its basis, which "
    "can be large; check it against the malliavin method",
)
BY_NAME = {each.name: each for each in (EXACT, REFINED, MALLIAVIN, DOUBLE_PARTITION, REGRESSION)}


def as_method(choice: Any, names: Sequence[str] = MARKET_METHODS) -> Method:
    """Turn the user's `method=` argument into a `Method`, which describes how to run it.

    The argument must be one of the `names`, or the user's own solver function.
    """
    if isinstance(choice, Method):
        return choice
    require_choice("method", choice, names, "Scheme")
    return BY_NAME[choice] if isinstance(choice, str) else Method(name_of(choice), scheme=choice)


@dataclass(frozen=True)
class Options:
    """This class holds the settings of one run of a solver, such as its method and its random seed.

    `steps` counts the time steps, and `particles` the simulated paths. The settings are checked
    when the object is made, so a bad one is refused before any work begins.
    """

    method: Method = MALLIAVIN
    sampler: str | Callable[..., Any] = SAMPLERS[0]
    steps: int = STEPS
    substeps: int | None = None
    particles: int = PARTICLES
    seed: int = SEED
    engine: str = ENGINES[0]

    def __post_init__(self) -> None:
        require_choice("sampler", self.sampler, SAMPLERS, "Sampler")
        require_choice("engine", self.engine, ENGINES)
        vars(self).update(
            method=as_method(self.method),
            steps=require_count("steps", self.steps, 1, MAX_STEPS),
            particles=require_count("particles", self.particles, 1, MAX_PARTICLES),
            seed=require_count("seed", self.seed, 0),
        )
        if self.substeps is not None:
            vars(self)["substeps"] = require_count("substeps", self.substeps, 1)
            if self.steps % self.substeps:
                raise InputError(f"substeps ({self.substeps}) must divide steps ({self.steps})")

    @property
    def stride(self) -> int:
        """Return the number of time steps from one reported value of the solution to the next.

        It is 1 for every method except "double-partition", the paper's old algorithm, which reports
        only on a coarser grid. For that method it is `substeps`. If `substeps` is not set, it is
        the largest divisor of `steps` that does not exceed √steps.
        """
        if "substeps" not in self.method.uses:
            return 1
        if self.substeps is not None:
            return self.substeps
        return next(k for k in range(math.isqrt(self.steps), 0, -1) if self.steps % k == 0)

    def warn_of_unused(self, **given: bool) -> None:
        """Warn of the options that the caller has set and that the method ignores.

        `given` says, for each option, whether the caller has set it.
        """
        given |= {"substeps": self.substeps is not None, "engine": self.engine != ENGINES[0]}
        used = self.method.uses
        if self.method.particles == "once" and callable(self.sampler):  # it draws the noise
            used = (*used, "sampler")
        if unused := ", ".join(name for name in given if given[name] and name not in used):
            warn(f"the method {self.method.name} ignores {unused}", every_time=False)

    def require_room_for(self, dimension: int, noises: int, starts: int | None = None) -> None:
        """Raise an `InputError` if this run would need too much memory, or would take too long.

        `dimension` is the number of coordinates of the equation's state, and `noises` is the number
        of Brownian motions. `starts` is the number of times at which simulated paths begin, and
        None means every time step. For a user's own solver, the cost of the simulated paths is not
        checked here, but later, when that solver asks for them.
        """
        require_room("steps × (states + assets)", self.steps * (dimension + noises))
        if self.method.particles == "none" or self.method.scheme:
            return
        width = max(noises, dimension) if self.method.particles == "once" else noises
        require_room("steps × particles × dimension", self.steps * self.particles * width)
        if self.method.particles == "afresh":
            sweeps = min(self.steps, 2 * (starts or self.steps))
            work = self.steps * sweeps * self.particles * dimension * noises // 2
            require_count("steps² × particles × dimension / 2", work, 0, MAX_PARTICLE_STEPS)
