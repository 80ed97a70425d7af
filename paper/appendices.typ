#import "results.typ": *

#let history = data("figures/history")
#let paper = data("markets/paper/frontier") + data("markets/paper/wealth")
#let equity = data("markets/equity/frontier") + data("markets/equity/wealth")
#let of-kind(kind) = claims.filter(row => row.kind == kind)

#pagebreak()
#counter(heading).update(0)
#set heading(numbering: "A.1")

= Every row of evidence

These are the rows of `claims.json`. "Benchmark" in an id or a claim means the test equation, and in a
market Z is the holding $u$.

== The paper's statements
#claims-table(of-kind("claim"))

== Errata
#claims-table(of-kind("erratum"))

== Our own additions
These rows decide no verdict on the paper.
#claims-table(of-kind("extension"))

= Beyond the paper

*The paper's example is extreme.* To reach a mean of #num(paper.target) from a wealth of
#num(paper.initial_wealth), the investor starts with #num(paper.initial_holding.first()) in the
stock and accepts a standard deviation of #num(paper.exact_sd). Traded at #paper.steps dates, her
wealth touches zero on #percent(paper.ruin.value) of #paper.paths paths (@figwealth). Learning is
worth almost nothing there: the slope of her frontier, #num(paper.slopes.learning), exceeds that of
an investor who never updates by a share of
#num(paper.slopes.learning / paper.slopes.not_learning - 1).

#drawn("markets/paper/wealth", width: 92%)[The risk of the optimum in the paper's market.] <figwealth>

*Learning matters when the drifts are far apart.* In the equity market the slope is
#num(equity.slopes.learning) with learning, #num(equity.slopes.not_learning) without, and
#num(equity.slopes.informed) for someone who is told the drift. A prior that is wrong enough makes
the strategy earn less than cash (@figfrontier).

#drawn("markets/equity/frontier", width: 92%)[Frontiers in the equity market.] <figfrontier>

#let row(name, strategy) = history.rows.find(r => r.history == name and r.strategy == strategy)
#let index = row("^GSPC monthly", "learning")
#let histories = history.rows.filter(r => r.strategy == "learning").len()

*Real prices.* We rolled the equity market's strategy, untuned, over the #histories histories that
matplotlib ships as sample data from Yahoo Finance. Volatility came from earlier prices, and trades
cost #percent(history.cost). Over #index.windows yearly windows of the S&P 500 the mean final wealth
was #num(index.mean, digits: 4), with a 95% interval from #num(index.mean_low, digits: 4) to
#num(index.mean_high, digits: 4), for a target of #num(index.target). The worst year left
#num(index.worst). Buy-and-hold averaged #num(row("^GSPC monthly", "buy-and-hold").mean, digits: 4)
(@fighistory). The learning investor missed her target on average in
#history.shortfalls.at("misses the target") of the histories. She earned less than the investor who
does not learn in #history.shortfalls.at("earns less than not learning"), and less than
buy-and-hold in #history.shortfalls.at("earns less than buy-and-hold"). So few windows settle little.

#drawn("figures/history")[Successive one-year windows of two real histories.] <fighistory>

#let floor = data("figures/floor")
#let switching = data("figures/switching")
#let refined = data("figures/refined")
#let higher(kind, key) = history.higher_than_learning.at(kind).at(key)

*A floor on wealth.* In the equity market, keeping final wealth at or above #floor.floor raises its
standard deviation from #num(floor.sd_without, digits: 4) to
#num(floor.frontier.standard_deviation, digits: 4) (#id("floor-moments")). Discrete trading ends below
the floor on #percent(floor.ends_below.value) of paths, at worst at #num(floor.worst). Its miss falls at a
fitted rate of #num(measured("floor-traded", "rate in δ"), digits: 2), and our sample does not show that
this clears our bound (#id("floor-traded")). On the real histories the floored investor had the higher mean in #higher("floor", "mean") of #histories, and the
better worst year in #higher("floor", "worst").

*A drift that switches.* If the equity market's drift switches, at 0.3 and 0.7 times a year, an
investor who takes it to be constant loses #num(switching.slope_lost.first().value, digits: 2) of a
slope of #num(switching.aware.slope.first()) (#id("switching-ignored-1")). At ten times those rates she
loses #num(switching.slope_lost.last().value, digits: 2) of #num(switching.aware.slope.last()). On the
real histories, allowing for switches gave the higher mean in #higher("switching", "mean") of
#histories, and the higher standard deviation in #higher("switching", "sd").

*A refined scheme.* Treating each date as an ordinary expectation on a small grid of its own gives a
median error in $u$ of #percent(refined.strong-signal.refined) on the strong-signal market, where the
paper's scheme with Girsanov particles has #percent(refined.strong-signal.malliavin) on the same
#run.settings.studies.refinement.steps steps (#id("refined-strong-signal")).
