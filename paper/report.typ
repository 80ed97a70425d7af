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
#let constants = data("figures/constants")
#let readings = data("figures/readings")
#let (coarse, fine) = readings.grid
#let markets = (
  paper: data("markets/paper/frontier"),
  strong-signal: data("markets/strong-signal/frontier"),
  equity: data("markets/equity/frontier"),
  two-assets: data("markets/two-assets/frontier"),
)
#let paper = markets.paper
#let sign(name, digits: 4) = num(measured("erratum-n2-sign", name), digits: digits)

#align(center)[
  #text(size: 16pt, weight: "bold", hyphenate: false, par(justify: false, title))

  The mvdrift developers
]

#block(inset: (x: 1cm, y: 0.3cm))[
  *Summary.* Xiong, Xu and Zheng [1] solve a mean-variance problem in which the stock's drift is
  hidden. The optimal portfolio solves a backward stochastic differential equation (BSDE), for which they propose a particle scheme based on Malliavin calculus.
  _In the market, their theory and their scheme hold up._ Once a sign and an index are corrected, which hardly matter in their own example, the scheme converges to an exact solution at the stated rate, and beats an older one.
  Their error bound, Theorem 4.2, needs a time step that is small for the strength of the signal, as it is in that example.
  _On their test equation, plain independent particles fail,_ because the quantity that they average has infinite variance.
  With #f4.plain.particles of them, and two more misprints corrected, the scheme misses $Z$, which plays the part of the holding, by a median of #percent(f4.plain.median_error.new), where the paper describes almost true curves.
  Another reading of its formula misses by #percent(fine.mixed.z.last().value) with #power(fine.particles.last()) particles, at #fine.times.len() times of each path, but uses the path's future.
  We recommend importance sampling, which uses only the past. It misses by #percent(f4.girsanov.median_error.new) with #f4.girsanov.particles particles, though this equation is the best case for it.
  Of the #counted.len() statements that we test, #count("supported") are supported, #count("supported after correction") are supported after correction (one with our importance sampling), and #count("contradicted") is contradicted as we read it#if count("inconclusive") > 0 [; #count("inconclusive") are inconclusive].
  We had only the paper's words about its figures, and nothing here is evidence about the authors' program.
]

We worked from a LaTeX source of the arXiv paper, whose version we cannot tell; a later or published
version may have mended what we note. We did not have the authors' code, seeds or figure images, and we
have not contacted them. Their program may well differ from the printed formulas. Numbers such as (3.6)
refer to equations of that source, and our Figures 1 to 5 correspond to theirs. Names such as
#id("filter-bayes") are rows of evidence; Appendix A lists those about the paper.

= The problem

A bank account pays the rate $r$. A stock follows $dif S = mu S dif t + S dif W$, and its drift
$mu$ is drawn once: it is $a$ with probability $pi_0$ and $b$ otherwise, with $gamma = a - b$. The
investor sees prices and nothing else. Starting from wealth $y_0$, she chooses the amount $u_t$ to
keep in the stock so that her final wealth $Y_T$ has mean $z$ and the least possible variance.

Her belief $pi_t$ that the drift is $a$ moves with the innovation $nu$, the part of the return
that she did not expect. Write $hat(lambda)_t = b - r + gamma pi_t$ for the excess return that she
does expect. That belief, called the _filter_, her wealth and the deflator $rho$, which is today's price of money in each outcome
over its probability, then obey
$
  dif pi = gamma pi (1 - pi) dif nu, quad
  dif Y = (r Y + hat(lambda) u) dif t + u dif nu, quad
  dif rho = -rho (r dif t + hat(lambda) dif nu).
$
Everything here is observable, and one Brownian motion drives it, so the market is complete
(Theorem 3.1), by which the paper means that the attainable claims are dense in $L^2$. The best final wealth is a projection, $Y_T = c_1 + c_2 rho_T$, with two constants
fixed by the mean and the budget (Lemma 3.1). What remains is a linear BSDE with random coefficients. With $theta = rho_T Y_T$, let $N_t$ be the
conditional mean of $theta$ and write $dif N = eta dif nu$. Theorem 3.2 gives
$ Y_t = N_t \/ rho_t, quad u_t = hat(lambda)_t Y_t + eta_t \/ rho_t. $
The difficulty, and the paper's subject, is $eta$.

= The two algorithms, and the test equation

A _particle_ is one simulated future. The paper's Section 4.1 starts each from the present state, and drives it
by its own independent copy of $nu$. We call such particles _plain_.

*The old algorithm*, due to Xiong and Zhou [2], estimates $N$ with $m$ particles on a fine grid of
$n_1 n_2$ steps. It recovers $eta$ from the realised covariation of $N$ and $nu$ over each of $n_1$
coarse steps. This is its _double partition_. A large $n_2$ makes that estimate lag behind $eta$, and a small one makes it noisy.

*The new algorithm* uses the Clark–Ocone formula, $eta_t = E[D_t theta | cal(G)_t]$, where $D_t$ is
the derivative in the noise at time $t$ and $cal(G)_t$ is what prices have shown. Each particle
carries that derivative, so the particles that estimate $N$ estimate $eta$ as well. With
$n = 1 \/ delta$ steps, a path costs about $n^2 m \/ 2$ particle steps, and Theorem 4.2 bounds its
error by $C(sqrt(delta) + 1 \/ sqrt(m))$. By the chain rule,
$ D_t theta = (c_1 rho_T + 2 c_2 rho_T^2) (-hat(lambda)_t - gamma integral_t^T D_t pi_s dif nu_s - gamma integral_t^T hat(lambda)_s D_t pi_s dif s). $
The three terms give what the paper calls $N_1$, $N_2$ and $N_3$, which are parts of $eta$ and not values of $N_t$. It calls the Euler sum of the first integral $S_2$, which is no price.

*The test equation.* Figures 1 to 4 concern the BSDE (4.22). With $B = 1 + W$, $T = 1$ and
$H_t = integral_0^t B dif W - integral_0^t (B^2 - 1) dif s$, it is
$ dif X = ((B^2 \/ 2 - 1) X - B Z) dif t + Z dif W, quad X_T = e^(H_T - 2 T), $
with the solution $X = e^(H - 2 t)$ and $Z = B X$. Here $rho = e^H$, which the paper calls $1 \/ Phi$. The parts of
$nu$, $hat(lambda)$ and $r$ are played by $W$, $-B$ and $B^2 \/ 2 - 1$, and $theta = e^(-2 T) rho_T^2$.
So $X$ stands for wealth and $Z$ for the holding, and $Z = -B X + eta \/ rho$. The paper's (4.25), once corrected, reads
$ eta_t = e^(2 H_t - 2 t) E[exp(2 integral_t^T B dif W - 2 integral_t^T B^2 dif s) (2 B_T - 4 integral_t^T B dif s) mid(|) cal(F)_t]. $
We call the exponential inside the mean the _weight_, and the last factor the _bracket_. Without the bracket it gives $N_t$.

= Errata <errata>

Four misprints change what a scheme computes (@taberrata). Two are in the market's formulas: the sign of $N_2$ and an index in
$S_2$. Two are in the test equation's $Z$. We ran each formula beside its correction and a separate truth: the exact
solution of @methods, a finite difference, or the explicit solution of the test equation. They are errors of the text, and
need not be in the authors' program. Appendix A adds some slips of notation.

#figure(errata-table(measurable: true), caption: [The errata with numerical content, heaviest first.]) <taberrata>

= How we test <methods>

*Three versions.* We run both algorithms _as printed_, with the paper's formulas taken literally;
_corrected_, with those misprints mended; and _corrected with Girsanov particles_, which is our addition.
Girsanov particles are importance sampling: they are steered towards the futures that carry the mean. To average $rho_T^p$, we add
$h delta$ to each increment, with the drift $h = -p hat(lambda)$, and undo that by the ratio of the old normal density to the new,
$exp(-h Delta nu + h^2 delta \/ 2)$. This ratio cancels the stochastic integral in $rho_T^p$, and leaves only
$exp integral_t^T (p (p - 1) hat(lambda)_s^2 \/ 2 - p r) dif s$ to be averaged. For Euler sums the change of variables is exact, so only the variance differs.

*An exact solution.* The paper has no true value for its market. One follows from a change of measure
that is usual in Bayesian portfolio choice, as in Karatzas and Zhao [3]; De Franco, Nicolle and Pham [4]
solve this problem for any prior by dynamic programming. It takes four steps.

+ _What prices show._ Let $lambda = mu - r$, which is $lambda_k$ with probability $q_k$. The investor sees
  $xi_t = log(S_t \/ S_0) + (1 \/ 2 - r) t = lambda t + W_t$. Let $Q$ be the law under which $xi$ is a
  Brownian motion. By Girsanov's theorem, the drift $lambda_k$ makes a path
  $exp(lambda_k xi_t - lambda_k^2 t \/ 2)$ times as likely as under $Q$. Averaged over the prior, that
  factor is
  $ F(t, xi_t) = sum_k q_k e^(lambda_k xi_t - lambda_k^2 t \/ 2), $
  and by Bayes' rule each term over $F$ is the posterior probability of its drift.
+ _The deflator._ Itô's formula gives $dif F = F hat(lambda) dif xi$, and $dif xi = dif nu + hat(lambda) dif t$.
  So $e^(-r t) \/ F$ solves the equation for $rho$. The deflator therefore depends on today's price alone,
  and a mean weighted by it is a discounted mean under $Q$.
+ _Wealth and holding._ Under $Q$, with time $tau = T - t$ left, $xi_T$ is $xi_t + sqrt(tau) med epsilon$ for a
  standard normal $epsilon$. The value of $Y_T = c_1 + c_2 rho_T$ is then one Gaussian integral:
  $ Y_t = e^(-r tau) (c_1 + c_2 e^(-r T) G(t, xi_t)), quad G(t, x) = E[1 \/ F(T, x + sqrt(tau) med epsilon)]. $
  The wealth equation reads $dif Y = r Y dif t + u dif xi$, so $u_t$ is the derivative of $Y_t$ in $xi_t$.
+ _The constants._ With $J = G(0, 0)$, we have $E rho_T = e^(-r T)$ and $E rho_T^2 = e^(-2 r T) J$. Let
  $g = z - y_0 e^(r T)$ be the gain that is sought over cash. The target and the budget give
  $ c_1 = z + g / (J - 1), quad c_2 = -(g e^(r T)) / (J - 1), quad "Var" Y_T = g^2 / (J - 1). $

With several assets and a volatility matrix $sigma$, $xi$ and $lambda_k = sigma^(-1) (mu_k - r)$ are vectors,
and $u = sigma^(-top) nabla Y$. We integrate by a trapezoid rule, checked in high-precision arithmetic.

*Markets.* The paper's two drifts are so close that the filter barely moves, and a wrong sign in $N_2$
shifts $u$ by only 3 parts in $10^5$. So we add three markets of our own (@markets).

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

*Outcomes.* Each row of evidence sets a measurement against a bound. It is _supported_ if the whole
99.9% interval is inside the bound, _contradicted_ if it is wholly outside, and otherwise _inconclusive_.
An equality is tested to a stated margin. We add _after correction_ only where we ran the printed formulas
on that row's problem and they failed. A statement takes the worst outcome of its rows. Rows that test our own
additions have no say, though some rows about the paper use Girsanov particles, to quieten the noise or to make the new algorithm accurate, and say so. The bounds are ours. We set them, and made other choices, after seeing
pilot runs; Appendix D lists those choices. A simulation cannot prove a theorem, but only fail to contradict one.
@statements gives the outcome of each statement.

#figure(
  ruled(
    (auto, 1fr, auto, auto, auto),
    ([Id], [Statement, in our words], [Source], [Rows], [Outcome]),
    statements.map(each => (
      raw(each.id),
      [#each.text],
      [#each.source],
      [#each.rows.len()],
      verdict(each),
    )),
    size: 8.5pt,
  ),
  caption: [What we tested. An outcome of "a remark" is not counted, and a statement's rows may include one that decides nothing. `./reproduce.sh claim ID --seed N` reruns any statement or row.],
  placement: auto,
) <statements>

= Figures 1 to 4

The paper says that the new algorithm's curves are almost the true ones, and that the old one's are relatively far off.
It does not give $m$. We start from #run.settings.studies.accuracy.particles, as in its Figure 5, and Appendix C lists our other choices. An error is the relative
$L^2$ error along a path, so the guess 0 has 100%. We quote medians over paths, and call a curve _close_ below 10%.
The path that is drawn comes from our default seed, #run.settings.seed, which was also a pilot seed.

*Plain particles fail here.* With #f4.steps intervals the new algorithm misses $Z$ by #percent(f4.printed.median_error.new) as
printed (#id("curves-printed")). Corrected, it misses $Z$ by #percent(f4.plain.median_error.new) and $X$
by #percent(f3.plain.median_error.new), much as with #f1.steps intervals (#id("curves-plain")).
On the best of our #(f1.paths + f3.paths) paths the larger error is still
#percent(measured("curves-plain", "larger error on the best path")). More particles hardly help (#id("curves-many-particles")), and even #power(fine.particles.last())
leave #percent(fine.plain.z.last().value) in $Z$, on #fine.plain.paths paths at #fine.times.len() times each. Rescaling their weights makes $N$ exact by construction, but does not mend $Z$ (@whole). This is the statement that we count as contradicted, and @why explains it.

*Another reading gives the described curves.* For (4.25) the paper refers to its particle representation and does not write the particles out, so we tried several ways to put them
in, with up to #power(fine.particles.last()) particles, measured at #fine.times.len() times of each path (@grid). In the reading that we call _mixed_, $B$ under all three integrals is the observed path. Particle $i$ has its own
noise $dif W^i$ after $t$, and also its own end value in the bracket, $B_T^i = B_t + integral_t^T dif W^i$. So $eta_t$ is $e^(2 H_t - 2 t)$ times the mean over $i$ of
$ exp(2 integral_t^T B dif W^i - 2 integral_t^T B^2 dif s) (2 B_T^i - 4 integral_t^T B dif s), $
and $N_t$ likewise without the bracket. Every integral, that of $H$ too, is a left-point sum on the grid. The end value is a further choice that the reading needs: with the observed $B_T$ it fails at any $m$. Corrected, it misses $Z$ by #percent(fine.mixed.z.first().value) with #power(fine.particles.first()) particles. With
#power(fine.particles.last()) it misses $X$ by #percent(fine.mixed.x.last().value) and $Z$ by #percent(fine.mixed.z.last().value), or by #percent(coarse.mixed.x.last().value) and
#percent(coarse.mixed.z.last().value) on #num(coarse.steps) intervals (#id("reading-mixed")). On the finer grid #percent(fine.mixed.close.last()) of paths are close. We chose this reading and its $m$ after seeing results.
It is no evidence about the authors' program, and we do not suggest that they used it.

#let ahead = readings.look_ahead
It works because, given the observed path, its weight is lognormal with mean 1 and log-variance $4 integral_t^T B^2 dif s$. Every
moment is then finite, and the weighted mean of the bracket is $2 B_t$, as it should be. But it reads the path after $t$, and escapes harm
only because this $theta$ is an exponential martingale. In the market it would take $pi$ from prices yet to come. We gave
#run.settings.notebooks.readings.paths paths the same start and the same particles. In the strong-signal market, where $u_0$ is
#num(ahead.strong-signal.exact, digits: 4), this reading's $u_0$ has a standard deviation of about #num(ahead.strong-signal.mixed_standard_deviation, digits: 1) over those futures. In the paper's market, where $pi$ hardly moves, the effect is negligible: a standard deviation of
#num(ahead.paper.mixed_standard_deviation, digits: 2) in #num(ahead.paper.exact, digits: 4).

*We recommend Girsanov particles.* They use only the past, and #f4.girsanov.particles of them miss $Z$ by #percent(f4.girsanov.median_error.new) and
$X$ by #percent(f3.girsanov.median_error.new) (#id("curves-girsanov")); #percent(f4.girsanov.close) of paths are close. In $Z$ their interval overlaps that of mixed, so we do not rank the two. This equation is their best case: its drift $2 B = eta \/ N$ is the tilt of zero variance,
so $N$ is exact, and the error in $X$ is Euler error alone. On the path of @fig5 they lower the error in $u$ only from #percent(f5.holding.relative_error.plain) to #percent(f5.holding.relative_error.girsanov), for twice the work.

#let further(name) = num(measured("old-further-off", name), digits: 2)
*The old algorithm* is contrasted with an accurate new one, so we test the paper's comparison where the new one is accurate, with Girsanov particles.
There it holds (#id("old-further-off")), so this statement's "after correction" includes our particles. On #f4.steps intervals, the old error is a median #further("Z with Girsanov particles") times the new one in $Z$, and
#further("X with Girsanov particles") times in $X$, which it computes on the coarse grid. At those coarse times its $X$ is still close, at #percent(f3.girsanov.median_error.old), and we do not score it between them. Its $Z$ misses
by #percent(f4.girsanov.median_error.old) although $N$ is exact. So the double partition is enough to put it far off (#id("old-double-partition")).
The reading mixed tends to the same $N$ as $m$ grows. With plain particles the comparison says little, since both do worse than the guess $Z = 0$.

#drawn("figures/figure1", placement: none)[$X$ with #f1.steps intervals. No misprint touches $X$. In Figures 1 to 4 each panel has its own scale.
  One path can flatter the reading mixed, whose medians are in @grid.]
#drawn("figures/figure2", placement: none)[$Z$ with #f2.steps intervals. The old algorithm leaves $Z$ undefined at
  both ends.]
#drawn("figures/figure3", placement: none)[$X$ with #f3.steps intervals, on the same path.]
#drawn("figures/figure4", placement: none)[$Z$ with #f4.steps intervals. Panels (c) and (d) show what the paper describes.]

#drawn("figures/figure5", placement: none)[The paper's market, with $n =$ #run.settings.figure5.steps and $m =$
  #run.settings.figure5.particles. In (b) and (c) the corrected scheme lies over the exact solution.
  In (d) and (e) each point is a root mean square over a stretch of time. Panel (f) adds two ways to estimate $c_1$ and $c_2$.] <fig5>

= Why plain particles fail on the test equation <why>

There $theta = exp(B_T^2 - 1 - T - 2 integral B^2 dif s)$. With time $tau$ left, its $p$-th
conditional moment has the factor $exp(A(tau) B_t^2)$. That moment is a martingale, and setting its drift to zero gives
$A' = 2 A^2 - 2 p$ with $A(0) = p$. This
Riccati equation explodes once $tanh(2 sqrt(p) med tau) = 1 \/ sqrt(p)$. Integrated numerically for
$p = 2$, it explodes at $tau =$
#num(measured("benchmark-differentiable", "time left at which the variance explodes"), digits: 4)
(#id("benchmark-differentiable")), and at $tau = 1$ only moments below
#num(tails.theory.first(), digits: 4) exist. So $theta$ has infinite variance, although the equation itself is
tame: $E X_T^2 = e^(-2)$. The law of large numbers then works far more slowly than $1 \/ sqrt(m)$, and the
median estimate of $X(0) = 1$ from #power(tails.particles.last()) particles is
#num(tails.median.last(), digits: 2) (@figtails). This does not bear on Theorem 4.2, which concerns the market.

#drawn("figures/tails", placement: none)[Plain particles on the test equation; shading marks an infinite variance. The tail index is the order from which moments are infinite.
  Hill's estimator of it [5] only illustrates: it is biased low here, and can fall below 2 for a law with every moment.
  The prediction in (c) takes the particles' mean to be normal, and so overstates the error as the explosion nears.] <figtails>

#let at-horizon(key, horizon) = tails.horizons.at(key).at(tails.horizons.horizon.position(x => x == horizon))
So the failure should set in with the horizon, and it does. With #tails.horizon_particles plain particles and steps of 1/#run.settings.studies.horizons.steps,
both curves are close on #at-horizon("close", 0.1) of #tails.horizon_paths paths at $T = 0.1$, on #at-horizon("close", 0.25) at $T = 0.25$, and on #at-horizon("close", 0.5) at $T = 0.5$. At $T = 0.1$ the Riccati equation
predicts a median error of #percent(at-horizon("predicted_first_x", 0.1)) in $X(0)$, and we measure #percent(at-horizon("first_x", 0.1)). On a short horizon, then, the
corrected algorithm does what the paper says.

_A remark._ The paper is right that $theta$ is Malliavin differentiable. $D_t theta$ is $theta$ times a Gaussian
variable, so both have a $p$-th moment, and $theta$ is in the space $DD^(1,p)$, for $p <$ #num(tails.theory.first(), digits: 4). That leaves out
$DD^(1,2)$, for which the paper quotes the Clark–Ocone formula, but the formula holds here all the same:
both of its sides equal $2 B_t N_t$ (#id("erratum-benchmark-eta")).

= Figure 5, and the constants <constants>

The optimal $Y_T$ has a standard deviation of #num(paper.frontier.standard_deviation, digits: 4) in this market, so wealth
ranges widely. In @fig5 the corrected scheme, given the exact $c_1$ and $c_2$, lies on the exact solution, with relative errors of
#percent(f5.wealth.relative_error.plain) in $Y$ and #percent(f5.holding.relative_error.plain) in $u$. Here $c_1 =$ #num(paper.frontier.c1) and
$c_2 =$ #num(paper.frontier.c2), and $Y$ is the small difference of two large terms. So the scheme's $Y_0$ is
#num(f5.wealth.plain.first()), with a standard error of #num(f5.wealth.plain_standard_error), where
#num(f5.wealth.exact.first()) is right. An investor knows her own wealth and needs only $u$, so this does her
no harm. Girsanov particles miss $Y_0$ by #num(calc.abs(f5.wealth.girsanov.first() - f5.wealth.exact.first()), digits: 2).

#let centred = constants.ways.centred.rms
The paper gives $c_1$ and $c_2$ by the moments of $rho_T$, and does not say how to compute those. They can be estimated from
the scheme's own particles, in the way that (3.16) suggests: take $E rho_T = e^(-r T)$, and the centred
sample variance of $rho_T$. The final wealth then has the target as its mean, its true cost misses the
budget by only #num(centred.at(3), digits: 2), and $u_0$ is off by
#percent(centred.at(1) / constants.truth.at(1)). Appendix C shows other ways.

= The theory and the scheme in the market

*The paper's Section 3.* The filter is calibrated against the drawn drift (@figtheory). The paper's martingale
representation, built from the filter and the deflator, replicates two options and a claim on the
path of $pi$; a payoff that jumps is hedged only at the rate $delta^(1\/4)$. The paper's final wealth, which is linear in $rho$, has less variance than rivals of
the same mean and cost that are linear in $log rho$, $rho^2$, $rho^3$ or $rho^(-1\/2)$ (#id("least-variance-strong-signal")). When $eta$ is found as a finite difference of $N$, and put through the formula (3.18) for $u$, trading reaches the optimal wealth.

#drawn("figures/theory")[Evidence for Section 3 of the paper. Legends give fitted rates.] <figtheory>

*The rate.* We measure errors against the exact solution, because a scheme can converge neatly to a
wrong limit. The printed one does. On the strong-signal market, which we built to show the sign of
$N_2$, it gives $u_0 =$ #sign("u as printed") where the exact value is #sign("u exact"). In the paper's
own market the sign moves $u_0$ by only #sign("change in u in the paper's market", digits: 2) in
#sign("u there"), which is below our sampling error with the particles of its Figure 5. The corrected scheme has the stated rate in $m$, and under the
paper's choice $m = n$ (@figrates). It has it in $delta$ alone too, where Girsanov particles stand in
for $m = oo$, with their noise _matched_, that is, adjusted to have exactly the right first three moments. On such particles, from two exact
states, its holding has no bias to within 0.5% (#id("bias-u-strong-signal")),
a test that fails if any of the three terms of $eta$ is dropped or changes sign. The paper prints no formulas for several
assets, so there ours follow the corrected ones.

#drawn("figures/convergence")[The rate of Theorem 4.2, with fitted values under each panel. Top: plain
  particles with $m = n$, and matched Girsanov particles, which leave the error in $delta$.
  Bottom: the error in $m$, at $t = 0$. Where a panel says so, the black curve is multiplied by a power of ten, so compare slopes there and not heights.] <figrates>

#let efficiency(problem, which) = percent(
  measured("efficiency-" + problem + "-plain", "error in Z, " + which),
)
#let more-steps = data("figures/efficiency").old_with_more_steps
*Efficiency.* Remark 4.2 compares the algorithms in the market. Measured as error against work, it holds (@figwork). With
about a quarter of the work, the corrected new algorithm misses $u$ by #efficiency("paper", "new") in
the paper's market, and the old one by #efficiency("paper", "old"). There the printed formulas win too. That figure for the old algorithm is rough:
it comes from #run.settings.studies.paper_efficiency.paths paths, and its best split has $n_1 =$
#num(run.settings.studies.paper_efficiency.steps / measured("efficiency-paper-plain", "old's best n2")), which gives $u$ at one time only. Taking $m = n$ also handicaps it. For the same work, more
steps and fewer particles give #percent(more-steps.paper), on as few other paths.
On the strong-signal market the errors are #efficiency("strong-signal", "new") and
#efficiency("strong-signal", "old") (#percent(more-steps.market) with more steps), and only there is the correction needed. Both algorithms are given the
exact $c_1$ and $c_2$; we did not compare them with estimated ones, which alone cost #percent(centred.at(1) / constants.truth.at(1)) in $u_0$ in the paper's market (@ways).

_A remark._ The paper says that the schemes which it lists do not apply directly, because the coefficients are
random. We do not dispute that. There is an indirect route: $(pi, rho)$ is Markov, and on that state the regression
scheme of Gobet, Lemor and Warin [6] misses $u$ by
#percent(measured("existing-schemes", "error in u of standard regression")) on the strong-signal market
(#id("existing-schemes")), much as the paper's scheme does for the same work. Our basis is tailored to the problem: polynomials in $pi$, times 1 and $rho$. We did not
try a generic one.

#drawn("figures/efficiency")[Error against work, counted in Euler steps of one particle; a step with
  the derivative counts twice, and regression pays for each path, step and unknown. The old algorithm has its best split
  $n_1 times n_2$ at every point. Bands are 99.9% intervals, and a flat stretch within them may be noise.] <figwork>

#let least-steps(market) = {
  let gamma = (market.drifts.first() - market.drifts.last()) / market.volatility
  calc.floor(3.5 * calc.pow(gamma, 4)) + 1
}
*Three points of theory.* Two fill in steps, and the third adds a hypothesis.

+ _Prices and the innovation carry the same information._ The Clark–Ocone formula conditions on the past
  of $nu$, and Theorem 4.1 conditions on past prices, so the two must agree. They do. By its definition, $nu$ is
  known from prices. Conversely, the filter equation has a unique strong solution, so $nu$ determines $pi$,
  and then $dif log S = dif nu + (b + gamma pi - 1 \/ 2) dif t$ determines $S$.
+ _The optimal holding is admissible,_ which means that $E integral u^2 dif t$ is finite. In step 3 of @methods, the
  derivative of $1 \/ F$ is $-hat(lambda) \/ F$, and $hat(lambda)$ lies between $b - r$ and $a - r$. So $|u_t|$ is at most a
  constant times $G(t, xi_t)$. That grows at most exponentially in $xi_t$, whose tails are Gaussian, so $u$ has every moment.
+ _Theorem 4.2 needs $gamma^4 delta$ to be small._ The true $pi$ stays in $[0, 1]$, but an Euler step is Gaussian and can leave. The scheme then freezes it, so it leaves at most once.
  Say that it leaves at step $j$, from a point where its diffusion $gamma pi (1 - pi)$ is $kappa <= gamma \/ 4$. Until then $hat(lambda)$ was bounded, and now it stays at $gamma kappa Delta nu$ plus a bounded term.
  Over the remaining time, $E rho_T^p$ gains the factor $exp(p (p - 1) hat(lambda)^2 (1 - j delta) \/ 2)$. Against the density $exp(-Delta nu^2 \/ 2 delta)$ of that step, this is integrable if
  $p (p - 1) gamma^2 kappa^2 delta (1 - j delta) < 1$, and is not if it exceeds 1. From any prior in $(0, 1)$ the first step can land near $1 \/ 2$, where $kappa = gamma \/ 4$, and the second can leave. So, with $T = 1$, for $p$ outside $[0, 1]$ and whatever the prior, the Euler $rho_T$ has
  $ E rho_T^p < oo "  if  " p (p - 1) gamma^4 delta < 16, quad quad E rho_T^p = oo "  if  " p (p - 1) gamma^4 delta (1 - 2 delta) > 16. $
  Our tests confirm both by quadrature. With $p = 4$, the particles' $rho_T^2$ has infinite variance once $gamma^4 delta (1 - 2 delta) > 4 \/ 3$, as at $gamma = 3$ and $n = 50$, and then no bound in $L^2$ can hold, unless $c_2 = 0$.
  The paper's proof takes $theta$ in $L^4$, which needs $p = 8$, and $1 \/ rho$ in $L^4$, which needs $p = -4$. The hypothesis $gamma^4 delta < 2 \/ 7$ is enough for both. It gives finite moments only: we do not prove that it gives the rate, and between $2 \/ 7$ and $4 \/ 3$ we do not know whether the theorem holds.
  For a given $gamma$ the counterexample concerns only the coarsest grids. The authors may well mean $delta$ to be small, and clipping the Euler filter to $[0, 1]$ would remove it. The hypothesis holds on any grid in their market, and from $n =$ #least-steps(markets.strong-signal.market) in the strong-signal one.

= Conclusion

_In the market, the paper's theory and scheme hold up._ Our tests agree with the filter, completeness, the best final wealth and the portfolio
that reaches it. Once the sign of $N_2$ and the index in $S_2$ are corrected, the scheme has the stated rate, works with several assets, and beats the old algorithm when both are given $c_1$ and $c_2$. Theorem 4.2 needs $gamma^4 delta$ to be small, as it is in the paper's example.

_On the test equation, plain independent particles fail,_ even corrected and, on #fine.plain.paths paths, with #power(fine.particles.last()) of them, because its $theta$ has infinite variance at $T = 1$.
The reading mixed gives the described curves on most paths, at the times that we measured, but it uses the path's future and cannot serve an investor.
We do not suggest that the authors used it. We recommend Girsanov particles, which use only the past. They bring the median error in $Z$ to #percent(f4.girsanov.median_error.new). This equation is their best case, and in the market they gain far less. The failure does not touch the paper's
main idea, that the Clark–Ocone formula gives the portfolio from the same particles as the wealth.

*Reproducing this report.* `./reproduce.sh` rebuilds every figure and number here, and
`./reproduce.sh verify` compares them with the stored reference. `./reproduce.sh site` adds our
experiments beyond the paper. This copy was built
#if run.commit != none [from commit #raw(run.commit.slice(0, 10))#if run.uncommitted_changes [ with
    uncommitted changes],]
with Python #run.python, NumPy #run.packages.numpy and Numba #run.packages.numba.
#let address = yaml("/CITATION.cff").at("repository-code", default: none)
#if address != none [The source is at #link(address).]

#heading(numbering: none)[References]

#[
  #set enum(numbering: "[1]")
  #set text(size: 9.5pt)
  + J. Xiong, Z. Q. Xu and J. Zheng. Mean-variance portfolio selection under partial information with
    drift uncertainty. arXiv 1901.03030 (2019).
  + J. Xiong and X. Y. Zhou. Mean-variance portfolio selection under partial information. _SIAM
    Journal on Control and Optimization_ 46 (2007), 156–175. We follow the account of it in [1].
  + I. Karatzas and X. Zhao. Bayesian adaptive portfolio optimization. In _Option Pricing, Interest
    Rates and Risk Management_, Cambridge University Press (2001), 632–669.
  + C. De Franco, J. Nicolle and H. Pham. Bayesian learning for the Markowitz portfolio selection
    problem. arXiv 1811.06893 (2018).
  + B. M. Hill. A simple general approach to inference about the tail of a distribution. _Annals of
    Statistics_ 3 (1975), 1163–1174.
  + E. Gobet, J.-P. Lemor and X. Warin. A regression-based Monte Carlo method to solve backward
    stochastic differential equations. _Annals of Applied Probability_ 15 (2005), 2172–2202.
]

#include "appendices.typ"
