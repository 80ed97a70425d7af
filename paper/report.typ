#import "results.typ": *

#let title = "[Re] Mean-variance portfolio selection under partial information with drift uncertainty"
#set document(title: title, author: "The mvdrift developers", date: none)
#set page(paper: "a4", margin: (x: 2.3cm, y: 2.3cm), numbering: "1")
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1")
#show heading: set block(above: 1.3em, below: 0.8em)
#show figure.caption: set text(size: 9pt)
#show figure.caption: set align(left)

#let (f1, f2) = (data("figures/figure1"), data("figures/figure2"))
#let (f3, f4) = (data("figures/figure3"), data("figures/figure4"))
#let f5 = data("figures/figure5")
#let tails = data("figures/tails")
#let efficiency = data("figures/efficiency")
#let history = data("figures/history")
#let paper = data("markets/paper/frontier") + data("markets/paper/wealth")
#let equity = data("markets/equity/frontier") + data("markets/equity/wealth")
#let in-place = drawn.with(width: 92%, placement: none)
#let is-erratum(row) = row.id.starts-with("erratum")

#align(center)[
  #text(size: 16pt, weight: "bold", hyphenate: false, par(justify: false, title))

  The mvdrift developers
]

#block(inset: (x: 1cm, y: 0.3cm))[
  *Summary.* We replicate Xiong, Xu and Zheng [1], who solve a mean-variance problem in which the
  stock's drift is hidden, and who propose a particle scheme based on Malliavin calculus. We put
  #claims.len() statements to a numerical test: #count("confirmed") are confirmed,
  #count("confirmed after correction") are confirmed after a correction, and
  #count("not confirmed") are not confirmed. The theory of the paper stands, and so does its rate
  of convergence once misprints are mended. Its numerical illustration does not follow from the
  scheme as described: the test problem has infinite variance, and the median error in $X$ is
  #percent(f3.plain.median_error.new). A change of measure in the particles brings that to
  #percent(f3.girsanov.median_error.new) and gives the picture that the paper describes. We also
  give an exact solution of the market model, against which every scheme is measured.
]

We worked from the arXiv text alone. We did not have the authors' code, seeds or figure images, and
we have not contacted them. Where our results differ from their description, their program may well
differ from the printed formulas. Numbers such as (3.6) refer to equations of their paper, and our
Figures 1 to 5 correspond to theirs.

= The problem

A bank account pays the rate $r$. A stock follows $dif S = mu S dif t + S dif W$, and its drift
$mu$ is drawn once: it is $a$ with probability $pi_0$ and $b$ otherwise, with $gamma = a - b$. The
investor sees prices and nothing else. Starting from wealth $y_0$, she chooses the amount $u_t$ to
keep in the stock so that her final wealth $Y_T$ has mean $z$ and the least possible variance.

Her belief $pi_t$ that the drift is $a$ moves with the innovation $nu$, the part of the return
that she did not expect. Write $hat(theta)_t = b - r + gamma pi_t$ for the excess return that she
does expect. The filter, her wealth and the deflator $rho$ then obey
$
  dif pi = gamma pi (1 - pi) dif nu, quad
  dif Y = (r Y + hat(theta) u) dif t + u dif nu, quad
  dif rho = -rho (r dif t + hat(theta) dif nu).
$
Everything here is observable, and one Brownian motion drives it, so the market is complete
(Theorem 3.1). The best final wealth is a projection, $Y_T = c_1 + c_2 rho_T$, with two constants
fixed by the mean and the budget (Lemma 3.1). What remains is a linear backward stochastic
differential equation (BSDE) with random coefficients. With $theta = rho_T Y_T$, let $N_t$ be the
conditional mean of $theta$ and write $dif N = eta dif nu$. Theorem 3.2 gives
$ Y_t = N_t \/ rho_t, quad u_t = hat(theta)_t Y_t + eta_t \/ rho_t. $
A conditional mean is easy to simulate. The difficulty, and the paper's subject, is $eta$.

= The schemes

*The old algorithm*, due to Xiong and Zhou [2], estimates $N$ with $m$ particles on a fine grid of
$n_1 n_2$ steps. It recovers $eta$ from the realised covariation of $N$ and $nu$ over each of $n_1$
coarse steps. A large $n_2$ makes that estimate late, and a small one makes it noisy.

*The new algorithm* uses the Clark–Ocone formula, $eta_t = E[D_t theta | cal(G)_t]$. Each particle
carries the derivative of the filter with respect to the noise at time $t$, so the particles that
estimate $N$ estimate $eta$ as well. With $n = 1 \/ delta$ steps, a path costs about
$n^2 m \/ 2$ particle steps, and Theorem 4.2 bounds its error by $C(sqrt(delta) + 1 \/ sqrt(m))$.

*Two samplers.* The paper draws _plain_ particles, with the law of $nu$. We add _Girsanov_
particles. To estimate the mean of $rho_T^k$ we shift each increment by $-k hat(theta) delta$ and
use the weight
$ exp(integral_t^T (k (k - 1) hat(theta)_s^2 \/ 2 - k r) dif s), $
from which the stochastic integral has gone. For Euler sums this is an exact change of Gaussian
variables, so the scheme and its expectation are unchanged and only the variance differs.

*Regression.* The pair $(pi, rho)$ is Markov, so we also run the least-squares Monte Carlo scheme
of Gobet, Lemor and Warin [3] on it, with a polynomial basis.

= An exact solution <exact>

The paper has no true value for its market. One follows from a change of measure that is standard
in Bayesian portfolio choice. We state it for $d$ assets with an invertible volatility matrix
$sigma$ and $K$ drift vectors $mu_k$ of prior probability $p_k$, the setting of Remark 4.1. Put
$lambda_k = sigma^(-1)(mu_k - r)$. Prices reveal $xi_t = lambda t + W_t$, which is a Brownian motion
under the pricing measure. Define
$
  F(t, x) = sum_k p_k e^(lambda_k dot x - |lambda_k|^2 t \/ 2), quad
  G(t, x) = E[1 \/ F(T, x + sqrt(T - t) med cal(N))], quad J = G(0, 0),
$
with $cal(N)$ standard normal. The terms of $F$ are proportional to the posterior, and
$rho_t = e^(-r t) \/ F(t, xi_t)$. With $g = z - y_0 e^(r T)$ and $tau = T - t$,
$
  c_1 = z + g / (J - 1), quad c_2 = -(g e^(r T)) / (J - 1), quad "Var" Y_T = g^2 / (J - 1), \
  Y_t = e^(-r tau) (c_1 + c_2 e^(-r T) G(t, xi_t)), quad
  u_t = (Y_t - c_1 e^(-r tau)) sigma^(-top) nabla log G(t, xi_t).
$
The integral has at most $min(d, K - 1)$ dimensions. We use a trapezoid rule whose step is set by
the distance to the complex zeros of $F$, and a form of $J - 1$ that does not cancel. That matters
in the paper's market, where $J - 1$ is #num(paper.frontier.j_minus_1, digits: 4) and so
$c_1 approx -c_2 approx$ #num(paper.frontier.c1, digits: 4).

The two drifts of that market are so close that the filter barely moves, and a wrong Malliavin term
goes unnoticed. We therefore also use a _strong-signal_ market, with drifts far apart, an _equity_
market with the figures of a stock index, and a _two-assets_ market with three states.

= The five figures

Figures 1 to 4 use the paper's test equation (4.22), whose solution $(X, Z)$ is explicit. Errors are
relative $L^2$ errors along a path. The path shown comes from seed #run.settings.seed, fixed in
advance, and each panel prints the median over #f1.paths others.

The left panels run the published scheme with its misprints corrected. Its curves are not close to
the truth, and a finer grid does not help: the median error in $X$ is
#percent(f1.plain.median_error.new) with #f1.steps intervals and
#percent(f3.plain.median_error.new) with #f3.steps. @tail explains why.

The right panels use Girsanov particles, and agree with the paper's account. With #f3.steps
intervals the new algorithm's median errors are #percent(f3.girsanov.median_error.new) in $X$ and
#percent(f4.girsanov.median_error.new) in $Z$. The old algorithm's are
#percent(f3.girsanov.median_error.old) and #percent(f4.girsanov.median_error.old). This success is
partly built in. On this problem the Girsanov weight is constant, so $N$ is exact by construction:
$X$ carries Euler error only, and $Z$ carries particle error as well.

#in-place("figures/figure1")[$X$ with #f1.steps intervals.] <fig1>
#in-place("figures/figure2")[$Z$ with #f2.steps intervals. The old algorithm leaves $Z$ undefined at
  both ends.]
#in-place("figures/figure3")[$X$ with #f3.steps intervals, on the same path.]
#in-place("figures/figure4")[$Z$ with #f4.steps intervals.]

#in-place("figures/figure5")[The paper's market, with $n =$ #run.settings.figure5.steps and $m =$
  #run.settings.figure5.particles. The upper row is the published scheme with the exact solution
  laid over it. The lower row is the error of both samplers.] <fig5>

In @fig5 the published scheme follows the exact solution at the scale of the plot. Its relative
errors are #percent(f5.wealth.relative_error.plain) in $Y$ and
#percent(f5.holding.relative_error.plain) in $u$. The absolute error is another matter. Because
$c_1$ and $c_2$ nearly cancel, the scheme starts from a wealth of #num(f5.wealth.plain.first()),
with a standard error of #num(f5.wealth.plain_standard_error), where it should have
#num(f5.wealth.exact.first()). Girsanov particles miss that value by
#num(calc.abs(f5.wealth.girsanov.first() - f5.wealth.exact.first())).

= Why plain particles fail on the test equation <tail>

Put $B = 1 + W$. The test equation has $theta = exp(B_T^2 - 1 - T - 2 integral B^2 dif s)$. A Riccati
equation shows that, with time $tau$ left, its $p$-th conditional moment is finite only while
$ tanh(2 sqrt(p) med tau) < 1 \/ sqrt(p). $
At $tau = 1$ that allows $p <$ #num(tails.theory.first(), digits: 4). The mean exists, but the
variance does not. So $theta$ lies outside the space $DD^(1,2)$ in which the paper states the
Clark–Ocone formula, and the law of large numbers works far more slowly than $1 \/ sqrt(m)$.
Theorem 4.2 is not contradicted: it concerns the market, where $rho_T$ has every moment.

#in-place("figures/tails")[Plain particles on the test equation.] <figtails>

@figtails shows the effect. The true $X(0)$ is 1, and the median estimate from
#num(tails.particles.last()) particles is #num(tails.median.last(), digits: 2). Hill's estimate of
the tail index is #num(tails.index.first()). That estimator is biased low here: at
$tau =$ #tails.remaining.last() it gives #num(tails.index.last()) for a theoretical
#num(tails.theory.last()). So it supports the calculation above, but could not replace it.

= The claims

Each verdict in the table is computed from its measurement and a criterion that was fixed before
the studies ran. A bound counts as met only if the whole interval meets it. A claim is _confirmed
after correction_ when it holds for the corrected formulas or the Girsanov sampler, while a printed
formula on which it rests fails. _Not confirmed_ means that our test did not support the claim at
our sample sizes. Two rows of the errata needed a finer grid, and two needed antithetic particles,
before the check's own noise fell below the criterion; no criterion was changed. A simulation cannot
prove a theorem; it can only fail to contradict one.

#claims-table(claims.filter(row => not is-erratum(row)))

#drawn("figures/theory")[Evidence for Section 3 of the paper. Legends give fitted rates.] <figtheory>

*The theory.* @figtheory shows that the filter is calibrated, that options can be replicated by
someone who does not know the drift, and that trading $u$ delivers the optimal wealth.

#drawn("figures/convergence")[The two rates of Theorem 4.2, against the exact solution. Top: the
  error in $delta$, with many antithetic particles. Bottom: the error in $m$, at $t = 0$.] <figrates>

*The rates.* In @figrates each source of error is varied while the other is kept small. Errors are
taken against the exact solution of @exact, because a scheme can converge neatly to a wrong limit.
The printed one does: on the strong-signal market it gives
$u_0 =$ #num(measured("erratum-n2-sign", "u as printed"), digits: 4) where the exact value is
#num(measured("erratum-n2-sign", "u exact"), digits: 4).

#drawn("figures/efficiency")[Error against counted work. The old algorithm has its best split
  $n_1 times n_2$ at every point.] <figwork>

*Efficiency.* With about a quarter of the work, the new algorithm's error in $u$ on the market is
#percent(measured("efficiency-strong-signal-plain", "error in Z, new over old")) of the old one's
(@figwork). On the test equation with plain particles the heavy tail dominates both, and we cannot
separate them. The paper says that existing schemes do not apply directly because the coefficients
are random. Once $(pi, rho)$ is taken as the state they do apply: regression reaches an error of
#percent(measured("existing-schemes", "error in u of standard regression")). The exact method
costs about as much as the coarsest of these runs, and its error is negligible.

= Errata

Each row runs the printed formula beside its correction and a separate truth: the exact solution, a
bump of the path, or the explicit solution of the test equation. The first five can change a
scheme's output or a stated derivative. The market rows use the strong-signal market. No result
of the paper depends on the last three.

#claims-table(claims.filter(is-erratum))

We noticed three further slips that have no numerical content. Formula (3.15) writes $x_0$ for
$y_0$. The Euler recursion of Section 2 should start at $k = 0$. And the recursion for the
derivative of the filter should run over $j > k$, since its value at $j = k$ is given separately.

= Choices that the paper left open

- *Sizes.* Figures 1 to 4 give only the number of intervals. We use $m =$
  #run.settings.studies.accuracy.particles, with $n_1 =$ #f1.n1 and #f3.n1 coarse steps.
- *The constants.* The paper takes $c_1$ and $c_2$ as known. We take them from the exact solution,
  which favours every scheme alike.
- *Particles.* One set of increments serves every start time, as the paper's notation suggests.
  Errors at different times are therefore correlated.
- *The path.* We draw prices exactly, and compute the innovation from them with Bayes' rule and a
  left-point sum. No strategy sees the drawn drift.
- *The boundary.* The paper switches the filter's diffusion off outside $[0, 1]$. We do so in its
  derivative too, and extend the rule to $K$ states in a way that keeps the total probability.
- *The true value.* For the test equation we use Itô's formula and a much finer grid, never the
  scheme's own Euler sum.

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
buy-and-hold in #history.shortfalls.at("earns less than buy-and-hold"). The model keeps the drift
constant within a horizon, while real regimes switch, and so few windows settle little.

#drawn("figures/history", width: 92%)[Successive one-year windows of two real histories.] <fighistory>

= Reproducing this report

`./reproduce.sh` rebuilds every figure and number here, and `./reproduce.sh verify` compares them
with the stored reference. This copy was built
#if run.commit != none [from commit #raw(run.commit.slice(0, 10))#if run.uncommitted_changes [ with
    uncommitted changes],]
with Python #run.python, NumPy #run.packages.numpy and Numba #run.packages.numba.

#heading(numbering: none)[References]

#set enum(numbering: "[1]")
#set text(size: 9.5pt)
+ J. Xiong, Z. Q. Xu and J. Zheng. Mean-variance portfolio selection under partial information with
  drift uncertainty. arXiv 1901.03030.
+ J. Xiong and X. Y. Zhou. Mean-variance portfolio selection under partial information. _SIAM
  Journal on Control and Optimization_ 46 (2007), 156–175. We follow the account of it in [1].
+ E. Gobet, J.-P. Lemor and X. Warin. A regression-based Monte Carlo method to solve backward
  stochastic differential equations. _Annals of Applied Probability_ 15 (2005), 2172–2202.
