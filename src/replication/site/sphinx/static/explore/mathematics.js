// The mathematics of explore.html. Nothing here touches the page.
// The site's tests hold these numbers to those of the Python library, on the same noise.
"use strict";

/** Return the partial sums from zero: n increments give n + 1 values. */
function runningSum(increments) {
  const sums = [0];
  for (const increment of increments) sums.push(sums.at(-1) + increment);
  return sums;
}

/** Return the increments of the same path on a coarser grid of `steps` steps. */
function coarsen(increments, steps) {
  const stride = increments.length / steps;
  const coarse = Array(steps).fill(0);
  increments.forEach((increment, k) => (coarse[Math.floor(k / stride)] += increment));
  return coarse;
}

/** Return seeded random numbers, by Marsaglia's xorshift generator and his polar method. */
function randomStream(seed) {
  // Xorshift is linear in its state, so neighbouring seeds must be scrambled first. These are the
  // constants with which MurmurHash3 ends.
  const fold = (x, shift) => x ^ (x >>> shift);
  const scrambled = (x) => fold(Math.imul(fold(Math.imul(fold(x, 16), 0x85ebca6b), 13), 0xc2b2ae35), 16);
  const state = Uint32Array.of(1, 2, 3, 4).map((word) => scrambled(scrambled(seed) + word));
  function uniform() {
    const mixed = state[0] ^ (state[0] << 11);
    state[0] = state[1];
    state[1] = state[2];
    state[2] = state[3];
    state[3] ^= (state[3] >>> 19) ^ mixed ^ (mixed >>> 8);
    return (state[3] + 0.5) / 2 ** 32;
  }
  function normals(count, deviation) {
    const values = [];
    while (values.length < count) {
      const x = 2 * uniform() - 1, y = 2 * uniform() - 1, square = x * x + y * y;
      if (square >= 1) continue;
      const scale = deviation * Math.sqrt((-2 * Math.log(square)) / square);
      values.push(x * scale, y * scale);
    }
    values.length = count;
    return values;
  }
  return { uniform, normals };
}

// ---- The investor: the exact solution of src/mvdrift/market/exact/, for one asset and two drifts.
//
// Drift k has the price of risk θ_k = (drift − r)/σ. Prices reveal the signal X = θt + W, whose
// likelihood is F = Σ p_k exp(θ_k X − θ_k² t/2). Let G be the mean of 1/F at the horizon when X
// goes on as a Brownian motion, J its value at time 0, and gap = target − y0 exp(rT). Then
//
//     variance = gap²/(J − 1),
//     wealth   = exp(−r(T − t)) (target − gap (G − 1)/(J − 1)),    holding = (∂ wealth/∂X)/σ.

/** Apply Bayes' rule. `excess` is F − 1, summed by itself because F can be very near 1. */
function bayes(theta, prior, time, signal) {
  const first = theta[0] * (signal - (theta[0] * time) / 2);
  const second = theta[1] * (signal - (theta[1] * time) / 2);
  const weights = [prior[0] * Math.exp(first), prior[1] * Math.exp(second)];
  const likelihood = weights[0] + weights[1];
  const excess = prior[0] * Math.expm1(first) + prior[1] * Math.expm1(second);
  return { likelihood, excess, belief: [weights[0] / likelihood, weights[1] / likelihood] };
}

/** Return G − 1 and ∂G/∂X for an investor who starts now, with `belief` and `years` left. */
function lookAhead(theta, belief, years) {
  // The trapezoid rule over a standard normal. Drifts that lie far apart need a finer step.
  const root = Math.sqrt(years);
  const step = 0.5 / Math.max(1, Math.abs(theta[0] - theta[1]) * root);
  const nodes = Math.ceil((9 + Math.max(...theta.map(Math.abs)) * root) / step);
  let excess = 0, slope = 0;
  for (let i = -nodes; i <= nodes; i++) {
    const weight = (step * Math.exp(-((i * step) ** 2) / 2)) / Math.sqrt(2 * Math.PI);
    const end = bayes(theta, belief, years, root * i * step);
    excess += weight * end.excess * (end.excess / end.likelihood); // as F has mean 1
    slope -= (weight * (end.belief[0] * theta[0] + end.belief[1] * theta[1])) / end.likelihood;
  }
  return { excess, slope };
}

/** Return the standard normal distribution function, by the midpoint rule. */
function normalBelow(x) {
  const step = Math.min(Math.max(x, -9), 9) / 1000;
  let area = 0;
  for (let i = 0.5; i < 1000; i++) area += step * Math.exp(-((i * step) ** 2) / 2);
  return 0.5 + area / Math.sqrt(2 * Math.PI);
}

/**
 * Return the chance that the belief ends on the wrong side of a half. The final log odds of the true
 * drift are normal, with the variance d² = (θ₁ − θ₂)² T, and a mean that is d²/2 above the prior's.
 */
function chanceOfMisleading({ drifts, volatility, horizon, prior }) {
  const d = (Math.abs(drifts[0] - drifts[1]) / volatility) * Math.sqrt(horizon);
  const wrong = (own, other) => own * normalBelow(-d / 2 - Math.log(own / other) / d);
  return wrong(prior[0], prior[1]) + wrong(prior[1], prior[0]);
}

/**
 * Return the optimum along the path that the true `drift` and the Brownian `increments` give.
 * `market` has the keys of a market file. If no strategy can move the mean, `isInReach` is false,
 * and only the price and the belief mean anything.
 */
function invest(market, drift, increments) {
  const { rate, horizon, volatility, prior, target } = market;
  const theta = market.drifts.map((each) => (each - rate) / volatility);
  const jMinus1 = lookAhead(theta, prior, horizon).excess;
  const gap = target - market.initial_wealth * Math.exp(rate * horizon);
  const path = runningSum(increments).map((w, k) => {
    const time = horizon * (k / increments.length);
    const now = bayes(theta, prior, time, ((drift - rate) / volatility) * time + w);
    const ahead = lookAhead(theta, now.belief, horizon - time);
    const discount = Math.exp(-rate * (horizon - time));
    const lever = gap / jMinus1 / now.likelihood;
    return {
      time,
      price: Math.exp((drift - volatility ** 2 / 2) * time + volatility * w),
      belief: now.belief[0],
      wealth: discount * (target - lever * (ahead.excess - now.excess)),
      holding: (-discount * lever * ahead.slope) / volatility,
    };
  });
  return { path, gap, isInReach: jMinus1 > 0, deviation: Math.abs(gap) / Math.sqrt(jMinus1) };
}

// ---- The finding: the paper's test equation (4.22), as in src/mvdrift/benchmark/.
//
// Let B = 1 + W and H = ∫B dW − ∫(B² − 1) ds. Then Z = exp(−H) (η − B N), where η is the integrand
// of the martingale N. By (4.25), N is exp(2H − 2t) times the particles' mean weight, and η is
// exp(2H − 2t) times their mean of weight × bracket. From the start time to the horizon,
//
//     weight = exp(2∫B dW − 2∫B² ds),    bracket = 2B + 2∫dW − 4∫B ds.

// Each reading takes one particle's increments, and adds its terms to `sums` at every start time.
const READINGS = {
  // The particle continues B with its own noise. From B = b, half the weight's exponent is
  // constant + linear b − τ b², with τ the time left. One pass backwards so serves every start.
  plain(sums, noise) {
    let constant = 0, linear = 0, left = 0;
    for (let k = noise.length - 1; k >= 0; k--) {
      const b = sums.b[k];
      constant += (linear - left * noise[k]) * noise[k];
      linear += (1 - 2 * left) * noise[k];
      left += sums.dt;
      const weight = Math.exp(2 * (constant + linear * b - left * b ** 2));
      sums.add(k, weight, 2 * b + 2 * linear - 4 * left * b);
    }
  },
  // Under the integrals B is the observed path, its future included. The particle has its own dW,
  // and so its own end value B + ∫dW in the bracket.
  mixed(sums, noise) {
    let exponent = 0, integrals = 0;
    for (let k = noise.length - 1; k >= 0; k--) {
      const b = sums.b[k];
      exponent += 2 * b * (noise[k] - b * sums.dt);
      integrals += 2 * noise[k] - 4 * b * sums.dt;
      sums.add(k, Math.exp(exponent), 2 * b + integrals);
    }
  },
  // The particle gets the drift 2B, which makes its weight 1 and cancels the bracket's last term.
  girsanov(sums, noise) {
    let rise = 0;
    for (let k = noise.length - 1; k >= 0; k--) {
      rise += noise[k];
      sums.add(k, 1, 2 * sums.b[k] + 2 * rise);
    }
  },
};

/** A ParticleSums gathers the particles' terms at each time of one grid along the observed path. */
class ParticleSums {
  constructor(reading, horizon, increments) {
    this.reading = READINGS[reading];
    this.dt = horizon / increments.length;
    this.b = runningSum(increments).map((w) => 1 + w);
    this.h = runningSum(increments.map((dw, k) => this.b[k] * dw - (this.b[k] ** 2 - 1) * this.dt));
    this.weights = new Float64Array(this.b.length);
    this.products = new Float64Array(this.b.length);
    this.count = 0;
  }

  add(k, weight, bracket) {
    this.weights[k] += weight;
    this.products[k] += weight * bracket;
  }

  addParticle(noise) {
    this.add(noise.length, 1, 2 * this.b.at(-1)); // at the horizon nothing is left to simulate
    this.reading(this, noise);
    this.count += 1;
  }

  /** Return the estimates of N and η at each time. */
  means() {
    const scale = this.h.map((h, k) => Math.exp(2 * h - 2 * k * this.dt) / this.count);
    const scaled = (sums) => scale.map((each, k) => each * sums[k]);
    return { n: scaled(this.weights), eta: scaled(this.products) };
  }
}

/** Return the true Z of (4.23) at each time of a fine grid. It uses ∫B dB = (B² − 1 − t)/2. */
function trueZ(horizon, increments) {
  const dt = horizon / increments.length, b = runningSum(increments).map((w) => 1 + w);
  const area = runningSum(increments.map((_, k) => ((b[k] ** 2 + b[k + 1] ** 2) * dt) / 2));
  return b.map((each, k) => each * Math.exp((each ** 2 - 1 - k * dt) / 2 - area[k] - k * dt));
}

/** Return an estimate of Z, from step `first` on, with its relative L² error against `truth`. */
function judged(z, first, steps, horizon, truth) {
  const exact = z.map((_, k) => truth[((first + k) * (truth.length - 1)) / steps]);
  const error = Math.hypot(...z.map((each, k) => each - exact[k])) / Math.hypot(...exact);
  return { time: z.map((_, k) => (horizon * (first + k)) / steps), z, exact, error };
}

const STEPS = 100, COARSE_STEPS = 10; // the paper's n, and n1 of the old algorithm

/** A Comparison runs both algorithms along one finely drawn path, one particle at a time. */
class Comparison {
  constructor(reading, horizon, fineIncrements) {
    this.horizon = horizon;
    this.truth = trueZ(horizon, fineIncrements);
    this.increments = coarsen(fineIncrements, STEPS);
    this.fine = new ParticleSums(reading, horizon, this.increments);
    this.coarse = new ParticleSums(reading, horizon, coarsen(this.increments, COARSE_STEPS));
  }

  addParticle(noise) {
    this.fine.addParticle(noise);
    this.coarse.addParticle(coarsen(noise, COARSE_STEPS));
  }

  /** The new algorithm takes η from the particles, by (4.25). */
  newZ() {
    const { b, h } = this.fine, { n, eta } = this.fine.means();
    const z = h.map((each, k) => Math.exp(-each) * (eta[k] - b[k] * n[k]));
    return judged(z, 0, STEPS, this.horizon, this.truth);
  }

  /** The old one takes it from how N moved with W over the last coarse step, by (4.24). */
  oldZ() {
    const fine = this.fine.means().n, { n } = this.coarse.means(), { b, h, dt } = this.coarse;
    const moves = coarsen(this.increments.map((dw, k) => (fine[k + 1] - fine[k]) * dw), COARSE_STEPS);
    const z = []; // the paper defines it at neither end
    for (let k = 1; k < COARSE_STEPS; k++) z.push(Math.exp(-h[k]) * (moves[k - 1] / dt - b[k] * n[k]));
    return judged(z, 1, COARSE_STEPS, this.horizon, this.truth);
  }
}
