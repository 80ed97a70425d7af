"""This package chooses mean-variance portfolios when the assets' drift is unknown.

It replicates the paper arXiv 1901.03030. There an investor learns the drift, or expected rate of
return, from the prices, and seeks the least variance of final wealth for a given mean.

The names in `__all__` are the public interface. Every submodule is internal, except for
`mvdrift.support.statistics`; the names that the project's notebooks import from the others keep
working too. Each name is imported only when it is first used, so that the command line starts
quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

_HOMES = {
    "InputError": "support.errors",
    "LinearBSDE": "bsde.problem",
    "Market": "market.model",
    "ReliabilityWarning": "support.errors",
    "Sampler": "bsde.samplers",
    "Scheme": "bsde.scheme",
    "Situation": "market.trade.situation",
    "Strategy": "market.trade.situation",
    "Task": "bsde.scheme",
    "backtest": "history.backtesting",
    "convergence_study": "bsde.convergence",
    "follow": "history.following",
    "frontier": "market.goals",
    "load_market": "market.load",
    "optimal_strategy": "market.trade.strategies",
    "read_prices": "prices.reading",
    "simulate": "market.trade.simulate",
    "solve": "market.solve",
    "solve_benchmark": "benchmark.run",
    "solve_bsde": "bsde.solve",
}
__all__ = list(_HOMES)

if TYPE_CHECKING:
    from mvdrift.benchmark.run import solve_benchmark as solve_benchmark
    from mvdrift.bsde.convergence import convergence_study as convergence_study
    from mvdrift.bsde.problem import LinearBSDE as LinearBSDE
    from mvdrift.bsde.samplers import Sampler as Sampler
    from mvdrift.bsde.scheme import Scheme as Scheme
    from mvdrift.bsde.scheme import Task as Task
    from mvdrift.bsde.solve import solve_bsde as solve_bsde
    from mvdrift.history.backtesting import backtest as backtest
    from mvdrift.history.following import follow as follow
    from mvdrift.market.goals import frontier as frontier
    from mvdrift.market.load import load_market as load_market
    from mvdrift.market.model import Market as Market
    from mvdrift.market.solve import solve as solve
    from mvdrift.market.trade.simulate import simulate as simulate
    from mvdrift.market.trade.situation import Situation as Situation
    from mvdrift.market.trade.situation import Strategy as Strategy
    from mvdrift.market.trade.strategies import optimal_strategy as optimal_strategy
    from mvdrift.prices.reading import read_prices as read_prices
    from mvdrift.support.errors import InputError as InputError
    from mvdrift.support.errors import ReliabilityWarning as ReliabilityWarning


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mvdrift' has no attribute {name!r}")
    return getattr(import_module(f"mvdrift.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
