"""This stub lists the public names once, for type checkers and for `__init__.py` alike."""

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

__version__: str
__all__: list[str]
