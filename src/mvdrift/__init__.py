"""Mean-variance portfolio selection under drift uncertainty, after arXiv 1901.03030.

The names in `__all__` are the public interface; every submodule is internal. They load on first
use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "support.errors",
    "LinearBSDE": "bsde.problem",
    "Market": "market.model",
    "ReliabilityWarning": "support.errors",
    "Sampler": "bsde.sampling",
    "Scheme": "bsde.task",
    "Situation": "market.strategies",
    "Strategy": "market.strategies",
    "Task": "bsde.task",
    "backtest": "history.backtesting",
    "convergence_study": "bsde.convergence",
    "follow": "history.following",
    "frontier": "market.optimum",
    "load_market": "market.reading",
    "read_prices": "prices.reading",
    "simulate": "market.simulation",
    "solve": "market.solving",
    "solve_benchmark": "benchmark.solving",
    "solve_bsde": "bsde.solving",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from mvdrift.benchmark.solving import solve_benchmark as solve_benchmark
    from mvdrift.bsde.convergence import convergence_study as convergence_study
    from mvdrift.bsde.problem import LinearBSDE as LinearBSDE
    from mvdrift.bsde.sampling import Sampler as Sampler
    from mvdrift.bsde.solving import solve_bsde as solve_bsde
    from mvdrift.bsde.task import Scheme as Scheme
    from mvdrift.bsde.task import Task as Task
    from mvdrift.history.backtesting import backtest as backtest
    from mvdrift.history.following import follow as follow
    from mvdrift.market.model import Market as Market
    from mvdrift.market.optimum import frontier as frontier
    from mvdrift.market.reading import load_market as load_market
    from mvdrift.market.simulation import simulate as simulate
    from mvdrift.market.solving import solve as solve
    from mvdrift.market.strategies import Situation as Situation
    from mvdrift.market.strategies import Strategy as Strategy
    from mvdrift.prices.reading import read_prices as read_prices
    from mvdrift.support.errors import InputError as InputError
    from mvdrift.support.errors import ReliabilityWarning as ReliabilityWarning


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mvdrift' has no attribute {name!r}")
    return getattr(import_module(f"mvdrift.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
