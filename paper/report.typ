#import "results.typ": *

#let title = "[Re] Mean-variance portfolio selection under partial information with drift uncertainty"
#set document(title: title, author: "The mvdrift developers", date: none)
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.1cm), numbering: "1")
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set heading(numbering: "1")
#show heading: set block(above: 1.3em, below: 0.8em)
#show figure.caption: set text(size: 9pt)
#show figure.caption: set align(left)
#show figure.where(kind: table): set figure.caption(position: top)

#let (f1, f2) = (data("figures/figure1"), data("figures/figure2"))
#let (f3, f4) = (data("figures/figure3"), data("figures/figure4"))
#let f5 = data("figures/figure5")
#let tails = data("figures/tails")
#let readings = data("figures/readings")
#let constants = data("figures/constants")
#let markets = (
  paper: data("markets/paper/frontier"),
  strong-signal: data("markets/strong-signal/frontier"),
  equity: data("markets/equity/frontier"),
  two-assets: data("markets/two-assets/frontier"),
)
#let paper = markets.paper + data("markets/paper/wealth")
#let sign(name, digits: 4) = num(measured("erratum-n2-sign", name), digits: digits)

#align(center)[
  #text(size: 16pt, weight: "bold", hyphenate: false, par(justify: false, title))

  The mvdrift developers
]

#block(inset: (x: 1cm, y: 0.3cm))[
  *Summary.* Xiong, Xu and Zheng [1] solve a mean-variance problem in which the stock's drift is
  hidden, and propose a particle scheme based on Malliavin calculus. We test #statements.len() of
  their statements numerically: #count("confirmed") are confirmed,
  #count("confirmed after correction") are confirmed once misprints are corrected, and
  #count("not confirmed") are not confirmed. The theory stands, and so does the corrected scheme's
  rate of convergence, which we measure against an exact solution. The numerical illustration does
  not follow from the scheme as described. Its median error in $Z$ is
  #percent(f4.printed.median_error.new) as printed. With the misprints corrected it is still
  #percent(f4.plain.median_error.new), because the test problem has infinite variance. A change of measure that we add brings
  it to #percent(f4.girsanov.median_error.new). In the paper's own market, the two constants that it
  takes as known are a harder problem than the scheme.
]

We worked from the arXiv text alone. We did not have the authors' code, seeds or figure images, and
we have not contacted them. Their program may well differ from the printed formulas. Numbers such as
(3.6) refer to equations of their paper, and our Figures 1 to 5 correspond to theirs. Names such as
#id("filter-bayes") are rows of evidence, listed in Appendix A.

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

= Methods

*The old algorithm*, due to Xiong and Zhou [2], estimates $N$ with $m$ particles on a fine grid of
$n_1 n_2$ steps. It recovers $eta$ from the realised covariation of $N$ and $nu$ over each of $n_1$
coarse steps. A large $n_2$ makes that estimate late, and a small one makes it noisy.

*The new algorithm* uses the Clark–Ocone formula, $eta_t = E[D_t theta | cal(G)_t]$, where $D_t$ is
the derivative in the noise at time $t$ and $cal(G)_t$ is what prices have shown. Each particle
carries that derivative, so the particles that estimate $N$ estimate $eta$ as well. With
$n = 1 \/ delta$ steps, a path costs about $n^2 m \/ 2$ particle steps, and Theorem 4.2 bounds its
error by $C(sqrt(delta) + 1 \/ sqrt(m))$. The paper splits $eta$ into three terms. The second, $N_2$, holds
the stochastic integral $integral_t^T D_t pi_s dif nu_s$, whose Euler sum it calls $S_2$.

*Three versions.* We run both algorithms _as printed_, with the paper's formulas taken literally;
_corrected_, with the misprints of @errata mended and nothing else changed; and _corrected with
Girsanov particles_, which is our addition. The first two draw plain particles, with the law of $nu$.
For the mean of $rho_T^k$ the third shifts each increment by $-k hat(theta) delta$, and uses the weight
$exp integral_t^T (k (k - 1) hat(theta)_s^2 \/ 2 - k r) dif s$, from which the stochastic integral has
gone. For Euler sums this is an exact change of Gaussian variables, so only the variance differs.

*An exact solution.* The paper has no true value for its market. One follows from the change of
measure that is usual in Bayesian portfolio choice, as in Karatzas and Zhao [3]. The nearest work
is that of De Franco, Nicolle and Pham [4], who solve this problem for any prior by dynamic
programming. Take $d$ assets with an invertible volatility matrix $sigma$, and $K$ drift vectors
$mu_k$ of prior probability $p_k$. With $lambda_k = sigma^(-1)(mu_k - r)$, prices reveal
$xi_t = lambda t + W_t$. Define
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
We integrate by a trapezoid rule whose step is set by the distance to the complex zeros of $F$, with
a form of $J - 1$ that does not cancel.

*Markets.* The paper's two drifts are so close that the filter barely moves, and a wrong Malliavin
term goes unnoticed. So we add three markets of our own (@markets).

#let listed(value) = if type(value) != array [#value] else {
  value.map(item => if type(item) == array [(#listed(item))] else [#item]).join[, ]
}
#figure(
  ruled(
    (auto,) * 9,
    ([Market], $r$, [Volatility], [Drifts], [Prior], $T$, $y_0$, $z$, $J - 1$),
    markets.pairs().map(((name, each)) => {
      let keys = ("rate", "volatility", "drifts", "prior", "horizon", "initial_wealth", "target")
      ([#name], ..keys.map(key => listed(each.market.at(key))), num(each.frontier.j_minus_1))
    }),
  ),
  caption: [The markets. The two assets have correlation
    #markets.two-assets.market.correlation.at(0).at(1).],
) <markets>

*The test equation.* Figures 1 to 4 concern the BSDE (4.22). With $B = 1 + W$, $T = 1$ and
$H_t = integral_0^t B dif W - integral_0^t (B^2 - 1) dif s$, it is
$ dif X = ((B^2 \/ 2 - 1) X - B Z) dif t + Z dif W, quad X_T = e^(H_T - 2 T), $
with the solution $X = e^(H - 2 t)$ and $Z = B X$. Here $rho = e^H$, and $W$ plays the part of $nu$.

*Choices that the paper leaves open.* For Figures 1 to 4 we take
$m =$ #run.settings.studies.accuracy.particles, and $n_1 =$ #f1.n1 and #f3.n1. One set of increments
serves every start time, as the paper's notation suggests, so errors at different times are
correlated. The constants come from the exact solution, except in @constants. Prices are drawn
exactly, and the innovation is formed from them by Bayes' rule; no strategy sees the drawn drift. The
filter's diffusion is switched off outside $[0, 1]$, in its derivative too. The true $X$ comes from
Itô's formula and a much finer grid, never from a scheme's own Euler sum.

*Verdicts.* Each row of evidence has a measurement and a criterion, and a bound counts as met only if
the whole 99.9% interval meets it. A row is _confirmed after correction_ when the corrected formulas
meet it, while a printed formula on which it rests fails. _Not confirmed_ means that our test did not
support it at our sample sizes; one row, on the variance of the test equation, fails by calculation. A
statement takes the worst verdict of its rows, and the rows that test our own additions have no say. The criteria were not chosen blind: we knew the results of pilot runs when we fixed
them, and some checks were given finer grids, more paths or antithetic particles to bring their own noise below
the criterion. A simulation cannot prove a theorem; it can only fail to contradict one.

= The paper's statements

#figure(
  ruled(
    (auto, 1fr, auto, auto, auto),
    ([Id], [Statement, in our words], [Source], [Rows], [Verdict]),
    statements.map(each => (
      raw(each.id),
      [#each.text],
      [#each.source],
      [#each.rows.len()],
      verdict(each.verdict),
    )),
    size: 8.5pt,
  ),
  caption: [What we tested. `./reproduce.sh claim ID --seed N` reruns any statement or row.],
)

= Figures 1 to 4

Errors are relative $L^2$ errors along a path. The path shown comes from seed #run.settings.seed,
fixed in advance, and each panel gives the median over #f1.paths others.

As printed, the new algorithm misses $Z$ by #percent(f4.printed.median_error.new) with #f4.steps
intervals (#id("curves-printed")). Corrected, it misses $Z$ by #percent(f4.plain.median_error.new)
and $X$ by #percent(f3.plain.median_error.new), hardly less than with #f1.steps intervals
(#id("curves-plain")). The old algorithm is far off too (#id("old-far-off-z")), and we cannot tell
the two apart (#id("efficiency-benchmark-plain")).

Girsanov particles give the picture that the paper describes (#id("curves-girsanov")). The new
algorithm's error in $Z$ is #percent(f4.girsanov.median_error.new), and the old one's is
#percent(f4.girsanov.median_error.old). The error in $X$, #percent(f3.girsanov.median_error.new), says
nothing about the particles: on this problem their weight is constant, so $N$ is exact by
construction.

#drawn("figures/figure1", placement: none)[$X$ with #f1.steps intervals.]
#drawn("figures/figure2", placement: none)[$Z$ with #f2.steps intervals. The old algorithm leaves $Z$ undefined at
  both ends.]
#drawn("figures/figure3", placement: none)[$X$ with #f3.steps intervals, on the same path.]
#drawn("figures/figure4", placement: none)[$Z$ with #f4.steps intervals.]

= Figure 5, and the constants <constants>

In @fig5 the corrected scheme follows the exact solution at the scale of the plot, with relative
errors of #percent(f5.wealth.relative_error.plain) in $Y$ and
#percent(f5.holding.relative_error.plain) in $u$. The absolute error is another matter. Here
$c_1 =$ #num(paper.frontier.c1, digits: 4) and $c_2 =$ #num(paper.frontier.c2, digits: 4), and $Y$ is
the small difference of two large terms. So the scheme starts from a wealth of
#num(f5.wealth.plain.first()), with a standard error of #num(f5.wealth.plain_standard_error), where it
should have #num(f5.wealth.exact.first()). Girsanov particles miss that value by
#num(calc.abs(f5.wealth.girsanov.first() - f5.wealth.exact.first())).

#drawn("figures/figure5")[The paper's market, with $n =$ #run.settings.figure5.steps and $m =$
  #run.settings.figure5.particles. Above, the corrected scheme lies over the exact solution.] <fig5>

Even that takes the constants from our exact solution. The paper calls them known, but they depend on
the variance of $rho_T$, which is of the size of $J - 1$ and must be estimated. @ways gives the
errors that follow. With the scheme's own particles $Y_0 = y_0$ holds by construction, and so proves
nothing. The error moves into the mean of final wealth, which is missed by
#num(constants.ways.plain.rms.at(2), digits: 2), where the whole gain over cash that is sought is
#num(paper.target - paper.initial_wealth * calc.exp(paper.market.rate * paper.market.horizon))
(#id("constants-plain")). Using the known value of $E rho_T$ makes matters worse: the estimated
variance is then negative in #percent(constants.ways.half.negative) of runs, and the errors in that
row rest on the few where it is near zero. Girsanov particles cure this too
(#id("constants-girsanov")): with them $Y_0$ and the mean are right by construction, and $u_0$ nearly so.

#figure(
  ruled(
    (auto, 2.1cm, 2.1cm, 2.1cm),
    (
      [$c_1$ and $c_2$ from],
      ..($Y_0$, $u_0$, $E Y_T$).zip(constants.truth).map(((x, value)) => [#x = #num(value, digits: 4)]),
    ),
    constants.ways.values().map(each => (
      [#each.way],
      ..each.rms.map(value => num(calc.round(value, digits: if value > 1000 { -3 } else { 6 }), digits: 2)),
    )),
  ),
  caption: [RMS errors in the paper's market, over #constants.replicates runs of
    #run.settings.studies.constants.particles particles.],
) <ways>

= Why plain particles fail on the test equation

There $theta = exp(B_T^2 - 1 - T - 2 integral B^2 dif s)$. With time $tau$ left, its $p$-th
conditional moment has the factor $exp(A(tau) B_t^2)$, where $A' = 2 A^2 - 2 p$ and $A(0) = p$. This
Riccati equation explodes once $tanh(2 sqrt(p) med tau) = 1 \/ sqrt(p)$. Integrated numerically for
$p = 2$, it explodes at $tau =$
#num(measured("benchmark-differentiable", "time left at which the variance explodes"), digits: 4)
(#id("benchmark-differentiable")), and at $tau = 1$ only moments below
#num(tails.theory.first(), digits: 4) exist. So $theta$ lies outside the space $DD^(1,2)$ in which the
paper states the Clark–Ocone formula, and the law of large numbers works far more slowly than
$1 \/ sqrt(m)$: the median estimate of $X(0) = 1$ from #num(tails.particles.last()) particles is
#num(tails.median.last(), digits: 2) (@figtails). Theorem 4.2 is not contradicted, for it concerns
the market, where $rho_T$ has every moment.

#drawn("figures/tails")[Plain particles on the test equation. Hill's estimator [5] only illustrates:
  it is biased low here, and can fall below 2 for a law with every moment.] <figtails>

*What could give the paper's curves?* @readings tries other ways to read the description. Those with
particles fail. The last two use none, and match the paper's account: on most paths the new curves lie on
the true ones, and the old $Z$ is far off. That shows that such pictures are easy to obtain on this
equation. It is no evidence about the authors' program, which we have not seen, and which may use a
variance reduction that the text does not mention.

#figure(
  ruled(
    (1fr, auto, auto, auto, auto),
    ([Reading, with the misprints corrected], [New $X$], [New $Z$], [Old $Z$], [Close paths]),
    readings.readings.values().map(each => (
      [#each.reading],
      ..("x", "z", "old_z").map(key => percent(each.at(key).value)),
      [#each.paths_that_look_right],
    )),
  ),
  caption: [Median errors over #readings.paths paths of #run.settings.studies.readings.steps
    intervals, other than those of Figures 3 and 4. A path is close if both new errors are below 10%.],
) <readings>

= The theory and the scheme in the market

*The paper's Section 3.* The filter is calibrated against the drawn drift (@figtheory). The paper's martingale
representation, built from the filter and the deflator, replicates two options and a claim on the
path of $pi$. When $eta$ is found by bumping $N$, and put through the formula (3.18) for $u$, trading reaches the optimal wealth.

#drawn("figures/theory")[Evidence for Section 3 of the paper. Legends give fitted rates.] <figtheory>

*The rate.* We measure errors against the exact solution, because a scheme can converge neatly to a
wrong limit. The printed one does. On the strong-signal market, which we built to show the sign of
$N_2$, it gives $u_0 =$ #sign("u as printed") where the exact value is #sign("u exact"). In the paper's
own market the sign moves $u_0$ by only #sign("change in u in the paper's market", digits: 2) in
#sign("u there"). The corrected scheme has the stated rate in $m$, and under the paper's
prescription $m = n$ (@figrates). It has it in $delta$ alone too, where antithetic Girsanov particles,
which have the same expectation, stand in for $m = oo$.

#drawn("figures/convergence")[The rate of Theorem 4.2, with fitted values under each panel. Top: plain
  particles with $m = n$, and many antithetic Girsanov particles, which leave the error in $delta$.
  Bottom: the error in $m$, at $t = 0$.] <figrates>

#let efficiency(problem, which) = percent(
  measured("efficiency-" + problem + "-plain", "error in Z, " + which),
)
*Efficiency.* Remark 4.2 compares the algorithms in the market, and there it holds (@figwork). With
about a quarter of the work, the corrected new algorithm misses $u$ by #efficiency("paper", "new") in
the paper's market, and the old one by #efficiency("paper", "old"). On the strong-signal market the
errors are #efficiency("strong-signal", "new") and #efficiency("strong-signal", "old").

The paper also says that existing schemes do not apply directly, because the coefficients are random.
But $(pi, rho)$ is Markov, and on that state the regression scheme of Gobet, Lemor and Warin [6] reaches
#percent(measured("existing-schemes", "error in u of standard regression"))
on the strong-signal market (#id("existing-schemes")). Our basis is tailored to the market: polynomials in $pi$, times 1 and $rho$,
because wealth is known to be linear in $rho$. We did not try a generic one. A reader who counts that
change of state as indirect may let the statement stand.

#drawn("figures/efficiency")[Error against work, counted in Euler steps of one particle; a step with
  the derivative counts twice, and regression pays for each path, step and unknown. The old algorithm has its best split
  $n_1 times n_2$ at every point.] <figwork>

*Three points of theory.* First, the Euler filter is started from any constant in $[0, 1]$; it must
start from $pi_0$. Second, one Euler step can take it out of $[0, 1]$, where it freezes with a risk
premium that has no bound. The fourth moment of the discrete deflator, on which the proof of Theorem
4.2 draws, is then infinite once $12 gamma^4 pi_0^2 (1 - pi_0)^2 delta (1 - delta) >= 1$; for
$gamma = 3$ and $pi_0 = 1 \/ 2$ that is so at $n = 50$. The theorem therefore needs $delta$ small.
Third, the paper does not show that $u$ is admissible, nor that $nu$ generates the filtration of the
prices. Both hold here. The filter equation has a unique strong solution, so $pi$ and then $S$ are
functions of the path of $nu$. And $hat(theta)$ and $nabla log G$ are bounded, so $Y$ and $u$ have
every moment.

= Errata <errata>

Where a formula has numerical content, we ran it beside its correction and a separate truth: the exact
solution, a bump of the path, or the explicit solution of the test equation.

#figure(
  ruled(
    (2.6cm, auto, 1fr, auto),
    ([Weight], [Where], [What is printed, and the correction], [Id]),
    errata.pairs().map(((weight, names)) => names.enumerate().map(((i, name)) => (
      if i == 0 [#weight] else [],
      [#claim(name).source],
      [#claim(name).claim],
      id(name),
    ))),
    size: 8.5pt,
  ),
  caption: [The errata, heaviest first.],
)

= Conclusion

We reproduce the paper's theory: the filter, completeness, the best final wealth and the portfolio
that reaches it. Once the sign of $N_2$ and the index in $S_2$ are corrected we reproduce its scheme
too, with the stated rate, with several assets, and with a clear advantage over the old algorithm in
the market. We obtain a Figure 5, although with plain particles the first wealth has a standard error of
#num(f5.wealth.plain_standard_error, digits: 2) in #num(paper.initial_wealth), and the constants cannot be estimated well enough to meet the target. We do not
reproduce Figures 1 to 4 from the scheme as described, with or without corrections: the test equation
has infinite variance, and so is not differentiable in the sense required. Girsanov particles give
usable curves and constants all the same. Nor do we find that existing schemes are ruled out. None of this touches the paper's
main idea, that the Clark–Ocone formula gives the portfolio from the same particles as the wealth.

*Reproducing this report.* `./reproduce.sh` rebuilds every figure and number here, and
`./reproduce.sh verify` compares them with the stored reference. This copy was built
#if run.commit != none [from commit #raw(run.commit.slice(0, 10))#if run.uncommitted_changes [ with
    uncommitted changes],]
with Python #run.python, NumPy #run.packages.numpy and Numba #run.packages.numba.

#heading(numbering: none)[References]

#[
  #set enum(numbering: "[1]")
  #set text(size: 9.5pt)
  + J. Xiong, Z. Q. Xu and J. Zheng. Mean-variance portfolio selection under partial information with
    drift uncertainty. arXiv 1901.03030.
  + J. Xiong and X. Y. Zhou. Mean-variance portfolio selection under partial information. _SIAM
    Journal on Control and Optimization_ 46 (2007), 156–175. We follow the account of it in [1].
  + I. Karatzas and X. Zhao. Bayesian adaptive portfolio optimization. In _Option Pricing, Interest
    Rates and Risk Management_, Cambridge University Press (2001), 632–669.
  + C. De Franco, J. Nicolle and H. Pham. Bayesian learning for the Markowitz portfolio selection
    problem. arXiv 1811.06893.
  + B. M. Hill. A simple general approach to inference about the tail of a distribution. _Annals of
    Statistics_ 3 (1975), 1163–1174.
  + E. Gobet, J.-P. Lemor and X. Warin. A regression-based Monte Carlo method to solve backward
    stochastic differential equations. _Annals of Applied Probability_ 15 (2005), 2172–2202.
]

#include "appendices.typ"
