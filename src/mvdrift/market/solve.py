"""This module finds the optimal wealth and holding along one simulated price path, by any method.

To end with the wealth Y_T at the horizon T, the investor's wealth Y_t must always equal the current
price of Y_T. She must also hold assets whose gains and losses match the moves of that price. Prices
come from the random discount factor ρ (the deflator), so

    Y_t = E[ρ_T Y_T | prices so far] / ρ_t,    dY = (rY + θ̂·σᵀu) dt + σᵀu·dν.

Here r is the riskless rate, σ the volatility matrix, u the money in each asset, and θ̂ the expected
price of risk. ν is the innovation, the unexpected part of returns.

`solve` simulates the prices, and then applies one of three kinds of method. The first is the exact
solution. The second is a scheme like the paper's, which averages over further simulated paths
(particles). The third is our own, more accurate simulation method, called "refined".
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mvdrift.bsde.safeguards.routes import cross_check
from mvdrift.bsde.samplers import Sampler
from mvdrift.bsde.scheme import Scheme, Solution, Task
from mvdrift.bsde.solve import Times, announce_printed_run, grid_indices, run_scheme
from mvdrift.market import methods
from mvdrift.market.exact.constant import ExactSolution
from mvdrift.market.filter import Observation
from mvdrift.market.goals import optimum
from mvdrift.market.model import Market, require_market
from mvdrift.market.paper import printed
from mvdrift.market.paper.constants import with_own_constants
from mvdrift.market.paper.equation import market_equation
from mvdrift.market.paths import draw_path
from mvdrift.market.payoffs.equation import payoff_equation
from mvdrift.market.payoffs.floor import FloorSolution, floor_solution
from mvdrift.market.payoffs.payoff import FinalWealth, Payoff, checked_payoff, exact_replication
from mvdrift.market.refined.method import refined
from mvdrift.support.arrays import Array
from mvdrift.support.errors import InputError, warn
from mvdrift.support.options import (
    CONSTANTS,
    MALLIAVIN,
    PARTICLES,
    REFINED,
    SEED,
    STEPS,
    Method,
    Options,
    as_method,
    require_choice,
)
from mvdrift.support.randomness import path_stream
from mvdrift.support.tables import Columns, Tabular, numbered


@dataclass(frozen=True)
class MarketSolution(Tabular):
    """This result of `solve` holds one simulated path of prices, what they reveal about the drift,
    and the strategy's wealth and holding at each time.

    It has one row per time. `posterior` has a column per state; `price`, `innovation`, `holding`
    (the money in each asset) and `holding_se` have one per asset. NaN marks an undefined value.
    """

    time: Array
    price: Array
    innovation: Array
    posterior: Array
    deflator: Array
    wealth: Array
    holding: Array
    wealth_se: Array
    holding_se: Array

    def _columns(self, standard_errors: bool) -> Columns:
        two_states = self.posterior.shape[1] == 2
        columns = {
            "t": self.time,
            **numbered("price", self.price),
            **numbered("innovation", self.innovation),
            **numbered("posterior", self.posterior[:, :1] if two_states else self.posterior),
            "wealth": self.wealth,
            **numbered("holding", self.holding),
        }
        if standard_errors:
            columns |= {"wealth_se": self.wealth_se, **numbered("holding_se", self.holding_se)}
        return columns


def describe(
    seen: Observation,
    wealth: Array,
    holding: Array,
    errors: tuple[Array, Array] | None = None,
    rows: Array | slice = slice(None),
) -> MarketSolution:
    """Combine a strategy's wealth and holding with what was observed, into a `MarketSolution`.

    `rows` picks the observed times to which they belong, and `errors` holds their standard errors.
    """
    observed = seen.time, seen.price, seen.innovation, seen.posterior, seen.deflator
    time, price, innovation, posterior, deflator = (values[rows] for values in observed)
    errors = errors or (np.zeros_like(wealth), np.zeros_like(holding))
    return MarketSolution(time, price, innovation, posterior, deflator, wealth, holding, *errors)


def solve(
    market: Market,
    method: str | Scheme | None = None,
    *,
    sampler: str | Sampler | None = None,
    steps: int = STEPS,
    substeps: int | None = None,
    particles: int | None = None,
    seed: int = SEED,
    engine: str = "compiled",
    final_wealth: FinalWealth | None = None,
    as_printed: bool = False,
    constants: str = "exact",
    times: Times = None,
) -> MarketSolution:
    """Simulate one price path, and compute the optimal wealth and money in each asset along it.

    Trading is continuous. The strategy has the least variance for the market's target mean, and
    keeps any lower limit on final wealth, unless `final_wealth` is given. Every method but "exact"
    averages over further simulated paths, which are called particles.

    market: a `Market`, for example from `load_market`.
    method: "exact" (default), "refined" (the default where there is no exact solution),
        "malliavin", "double-partition", "regression" or a `Scheme`. All but the first two are
        called schemes below. They solve the paper's backward equation for wealth by simulation.
    sampler: how the schemes draw particles: "girsanov" (default) steers them towards the paths
        that contribute most to the average, and "plain" does not. It may also be a `Sampler`.
    steps: time steps, 1000 by default. No option but `steps` and `seed` (1901 by default) changes
        the price path.
    substeps: for "double-partition", the steps between reported times. By default it is the
        largest divisor of `steps` up to its square root.
    particles: for the schemes, 1000 by default; "refined" chooses its own.
    engine: "compiled" (default) or "numpy", which give the same numbers.
    final_wealth: the wealth to end with, as a function of ρ_T, the random discount factor ρ (the
        deflator) at the horizon. It maps an array (N,) to an array (N,), and may have kinks and
        jumps. The target and initial wealth then play no part, and the result's `wealth[0]` is what
        this final wealth costs. If the drift switches, the method must be one of the schemes.
    as_printed: False by default. True runs the paper's formulas with their misprints, for one asset
        and two states. The defaults are then "malliavin" and "plain".
    constants: how to find c1 and c2 in the optimal final wealth c1 + c2 ρ_T; "exact" by default.
        The other two choices make "malliavin" estimate them from its particles. "centred" uses the
        known mean of ρ_T and its sample variance. "particles" estimates the mean too, and so misses
        the target. The standard errors then include the error in c1 and c2.
    times: the times to compute, each on the grid; all of them by default.

    An option that the method does not use draws a `ReliabilityWarning`.

    The result has a row for each of n times: `time`, `deflator`, `wealth` and `wealth_se` are (n,),
    `posterior` is (n, states), and `price`, `innovation`, `holding` and `holding_se` are
    (n, assets). A scheme's standard errors leave out the bias of the time step, and those of
    "refined" include the bias of its own steps. `to_frame()` gives a table.

    The result's `posterior` and `deflator` are exact, given the prices. But a scheme approximates
    both by its own Euler steps, and computes the holding from those approximations. So after t = 0
    a coarse grid can put its holding many standard errors from the exact one: take more steps.

    >>> import mvdrift
    >>> market = mvdrift.load_market("equity")
    >>> mvdrift.solve(market, steps=10).holding[0].round(2)
    array([60.44])
    >>> log_utility = mvdrift.solve(market, steps=10, final_wealth=lambda rho: 100 / rho)
    >>> print(log_utility.wealth[0].round(2), log_utility.holding[0].round(2))
    100.0 [137.5]
    """
    require_market(market)
    require_choice("constants", constants, CONSTANTS)
    payoff = None if final_wealth is None else checked_payoff(final_wealth)
    extras = ["final_wealth"] if payoff else []
    if method is not None:
        chosen = as_method(method)
    elif as_printed or constants != "exact":
        chosen = MALLIAVIN
    elif (chosen := methods.default_method(market, *extras)) is REFINED:
        warn(f"{methods.why_not('exact', market)}, so the refined method is used")
    drawn = ("plain" if as_printed else "girsanov") if sampler is None else sampler
    count = PARTICLES if particles is None else particles
    options = Options(chosen, drawn, steps, substeps, count, seed, engine)
    methods.require(_row_of_table(chosen, as_printed, constants), market, *extras)
    index, order = grid_indices(times, market.horizon, options)
    options.require_room_for(market.states, market.assets, len(index) * options.stride)
    if as_printed:
        announce_printed_run(options)
    options.warn_of_unused(sampler=sampler is not None, particles=particles is not None)

    seen = draw_path(market, options.steps, path_stream(seed))
    if chosen.particles == "none":
        rows = np.union1d(0, index)  # both routes start from time 0
        if chosen is REFINED:
            found = refined(seen.at(rows), particles and options.particles, seed, engine)
        else:
            found = _exactly(seen.at(rows), payoff)
        y, z, y_se, z_se = (values[np.searchsorted(rows, index)] for values in found)
    else:
        run = _by_particles(seen, payoff, options, index, as_printed, constants)
        y, z, y_se, z_se = run.y, run.z, run.y_se, run.z_se
    return describe(seen, y[order], z[order], (y_se[order], z_se[order]), index[order])


def _row_of_table(method: Method, as_printed: bool, constants: str) -> str:
    """Return the key for looking up the chosen method in the table `methods.SOLVES`.

    That table lists the problems that each method can solve. Running the paper's formulas with
    their misprints (`as_printed`) counts there as a method of its own. So does estimating the
    constants of the optimal final wealth by simulation (`constants` other than "exact").
    """
    if constants != "exact":
        if as_printed or method is not MALLIAVIN:
            raise InputError("constants from particles need the method malliavin, corrected")
        return methods.OWN_CONSTANTS
    if as_printed:
        return methods.AS_PRINTED
    return method.name if method.particles == "none" else methods.PARTICLE_SCHEMES


def _exactly(seen: Observation, payoff: Payoff | None) -> tuple[Array, Array, Array, Array]:
    """Return the exact wealth and holding along the observed prices, and their standard errors.

    They are those of the market's optimum, unless `payoff` gives another final wealth. The errors
    are 0 unless the integrals have so many dimensions that they are estimated by sampling.
    """
    if payoff:
        return exact_replication(seen, payoff)
    best = optimum(seen.market)
    if isinstance(best, FloorSolution):
        if best.binds:
            return best.replication(seen)
        best = best.free
    wealth, holding = best.along(seen)
    if isinstance(best, ExactSolution) and best.error:
        return wealth, holding, *best.errors_along(seen)
    return wealth, holding, np.zeros_like(wealth), np.zeros_like(holding)


def _by_particles(
    seen: Observation,
    payoff: Payoff | None,
    options: Options,
    index: Array,
    as_printed: bool,
    constants: str,
) -> Solution:
    """Estimate the wealth and holding along the observed prices, by averaging over simulated paths.

    The problem is written as a backward stochastic differential equation (BSDE), and solved by the
    scheme that `options` names.
    """
    market, increments = seen.market, seen.innovation_increments
    if market.floor is not None and (floored := floor_solution(market)).binds:
        payoff = floored.payoff
    if payoff:
        equation = payoff_equation(market, payoff, options.steps, options.engine)
    else:
        equation = market_equation(market, options.steps)
    if constants != "exact":
        options.require_room_for(market.states, market.assets)  # it computes every time
        own = as_method(partial(with_own_constants, market, constants == "centred"))
        return run_scheme(equation, increments, replace(options, method=own)).at(index)
    if as_printed and options.method is MALLIAVIN:  # here the old algorithm has no misprint
        options = replace(options, method=as_method(partial(_formulas_as_printed, market)))
    run = run_scheme(equation, increments, options, index)
    if payoff and market.floor is None and options.method.checked:  # a user's function
        cross_check(equation, run, options)
    return run


def _formulas_as_printed(market: Market, task: Task) -> Solution:
    """Estimate the wealth and holding by the paper's formulas as printed, misprints included.

    Once `market` is fixed, this function can be passed to the BSDE solver as a `Scheme`.
    """
    wealth, z = printed.along(market, task.increments[:, 0], task.noise[:, 0])
    return task.solution(wealth[task.index], z[task.index, None])
