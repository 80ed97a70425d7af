"""Textbook problems. Each function gives the problem, and Y_0 and Z_0 by an independent route."""

from functools import partial

import numpy as np
from scipy.integrate import quad
from scipy.linalg import solve_banded
from scipy.special import i0e
from scipy.stats import norm

from mvdrift import LinearBSDE


def slope(function, x, bump=1e-4):
    return (function(x + bump) - function(x - bump)) / (2 * bump)


def root(x):
    return np.sqrt(np.maximum(x, 0))


def income_jump():
    def value(x):
        return quad(lambda t: norm.cdf((x - 0.1) / np.sqrt(t)), 0, 1)[0]

    problem = LinearBSDE(horizon=1, initial_state=0, income=lambda t, x: x[0] > 0.1, terminal=0)
    return problem, value(0), [slope(value, 0)]


def rate_jump():
    def value(x):
        """W first reaches 0 at s, and its time below 0 from then on has the arcsine law."""
        reached = quad(lambda s: x * s**-1.5 * norm.pdf(x / s**0.5) * i0e((1 - s) / 2), 0, 1)[0]
        return 1 - 2 * norm.cdf(-x) + reached

    problem = LinearBSDE(horizon=1, initial_state=0.1, rate=lambda t, x: x[0] < 0, terminal=1)
    return problem, value(0.1), [slope(value, 0.1)]


def digital(strike=160, risk=0.0):
    problem = LinearBSDE(
        horizon=1,
        initial_state=np.log(100),
        drift=0.03 + 0.2 * risk,
        diffusion=0.2,
        rate=0.05,
        risk=risk,
        terminal=lambda x: x[0] > np.log(strike),
    )
    d2 = (np.log(100 / strike) + 0.03) / 0.2
    return problem, np.exp(-0.05) * norm.cdf(d2), [np.exp(-0.05) * norm.pdf(d2)]


def basket():
    problem = LinearBSDE(
        horizon=1,
        initial_state=np.full(10, np.log(100)),
        noises=10,
        drift=0.03,
        diffusion=0.2 * np.eye(10),
        rate=0.05,
        terminal=lambda x: np.maximum(np.exp(x.mean(axis=0)) - 100, 0),
    )
    spread = 0.2 / np.sqrt(10)
    in_stock = 100 * np.exp(0.03 + spread**2 / 2 - 0.05) * norm.cdf(0.03 / spread + spread)
    return problem, in_stock - 100 * np.exp(-0.05) * norm.cdf(0.03 / spread), [0.02 * in_stock] * 10


def cir(sigma=0.1):
    speed, level, start, horizon = 0.5, 0.04, 0.03, 5
    problem = LinearBSDE(
        horizon=horizon,
        initial_state=start,
        drift=lambda t, x: speed * (level - x),
        diffusion=lambda t, x: sigma * root(x),
        rate=lambda t, x: x[0],
        terminal=1,
    )
    h = np.sqrt(speed**2 + 2 * sigma**2)
    scale = 2 * h + (speed + h) * np.expm1(h * horizon)
    a = (2 * h * np.exp((speed + h) * horizon / 2) / scale) ** (2 * speed * level / sigma**2)
    b = 2 * np.expm1(h * horizon) / scale
    price = a * np.exp(-b * start)
    return problem, price, [-sigma * np.sqrt(start) * b * price]


def asian():
    """The state is log S and the running integral of S, so the diffusion is degenerate."""
    rate, sigma, steps = 0.05, 0.5, 1000
    problem = LinearBSDE(
        horizon=1,
        initial_state=[np.log(2), 0],
        drift=lambda t, x: [np.full_like(x[0], rate - sigma**2 / 2), np.exp(x[0])],
        diffusion=[sigma, 0],
        rate=rate,
        terminal=lambda x: np.maximum(x[1] - 2, 0),
    )

    def shares(remaining):
        return -np.expm1(-rate * remaining) / rate

    # In units of the stock, the portfolio that pays (average − strike) is a martingale w with
    # dw = σ (shares − w) dW. Implicit steps give E w⁺.
    w, dw = np.linspace(-3, 1, 1001, retstep=True)
    u = np.maximum(w, 0)
    for remaining in (np.arange(steps) + 0.5) / steps:
        c = (sigma * (shares(remaining) - w) / dw) ** 2 / (2 * steps)
        c[[0, -1]] = 0
        u = solve_banded((1, 1), [-np.roll(c, 1), 1 + 2 * c, -np.roll(c, -1)], u)

    def value(spot):
        return spot * np.interp(shares(1) - 2 * np.exp(-rate) / spot, w, u)

    return problem, value(2), [sigma * 2 * slope(value, 2, 0.01)]


def heston():
    speed, level, xi, rho, start = 1.5768, 0.0398, 0.5751, -0.5711, 0.0175
    mixing = np.array([[1, 0], [xi * rho, xi * np.sqrt(1 - rho**2)]])
    problem = LinearBSDE(
        horizon=1,
        initial_state=[np.log(100), start],
        noises=2,
        drift=lambda t, x: [-np.maximum(x[1], 0) / 2, speed * (level - np.maximum(x[1], 0))],
        diffusion=lambda t, x: mixing[..., None] * root(x[1]),
        terminal=lambda x: np.maximum(np.exp(x[0]) - 100, 0),
    )

    def value(x, v):
        """By Fourier inversion along Im u = −1/2."""

        def integrand(u):
            b = speed - rho * xi * (0.5 + 1j * u)
            d = np.sqrt(b**2 + xi**2 * (u**2 + 0.25))
            g, decay = (b - d) / (b + d), np.exp(-d)
            exponent = speed * level * (b - d - 2 * np.log((1 - g * decay) / (1 - g)))
            exponent += v * (b - d) * (1 - decay) / (1 - g * decay)
            return np.exp(1j * u * (x - np.log(100)) + exponent / xi**2).real / (u**2 + 0.25)

        return np.exp(x) - 10 * np.exp(x / 2) / np.pi * quad(integrand, 0, 400, limit=200)[0]

    x = np.log(100)
    gradient = [slope(lambda x: value(x, start), x), slope(lambda v: value(x, v), start)]
    return problem, value(x, start), np.sqrt(start) * (gradient @ mixing)


def vasicek(speed, horizon, sigma):
    return LinearBSDE(
        horizon=horizon,
        initial_state=0.03,
        drift=lambda t, x: speed * (0.04 - x),
        diffusion=sigma,
        rate=lambda t, x: x[0],
        terminal=1,
    )


def on_a_stock(terminal):
    return LinearBSDE(
        horizon=1,
        initial_state=100,
        drift=lambda t, x: 0.05 * x,
        diffusion=lambda t, x: 0.2 * x,
        rate=0.05,
        terminal=terminal,
    )


def knock_out(barrier):
    """A call at 100 on a stock that stops for good when it falls to the barrier."""
    return LinearBSDE(
        horizon=1,
        initial_state=100,
        drift=lambda t, x: 0.05 * x * (x > barrier),
        diffusion=lambda t, x: 0.25 * x * (x > barrier),
        rate=0.05,
        terminal=lambda x: np.maximum(x[0] - 100, 0),
    )


brownian = partial(LinearBSDE, horizon=1, initial_state=0)
# At the default sizes these deserve no warning. In the last two, Z_0 is 0.
ORDINARY = {
    "call": on_a_stock(lambda x: np.maximum(x[0] - 100, 0)),
    "put out of the money": on_a_stock(lambda x: np.maximum(80 - x[0], 0)),
    "digital": digital(110)[0],
    "Vasicek bond": vasicek(0.8, 1, 0.1),
    "Cox–Ingersoll–Ross bond": cir()[0],
    "Asian call": asian()[0],
    "income that jumps": income_jump()[0],
    "rate that jumps": rate_jump()[0],
    "distant barrier": knock_out(70),
    "square": brownian(terminal=lambda x: x[0] ** 2),
    "forward start": brownian(diffusion=lambda t, x: t > 0.499, terminal=lambda x: abs(x[0])),
}
# At the default sizes, Y_0 or Z_0 of these lies far outside its bar.
HARD = {
    "stiff bond": vasicek(3.5, 30, 0.01),
    "barrier": brownian(diffusion=lambda t, x: x[0] < 1, terminal=lambda x: x[0] >= 1),
    "knock-out call": knock_out(90),
    "survival": brownian(diffusion=lambda t, x: x[0] > -0.9, terminal=lambda x: x[0] > -0.9),
    "narrow ramp": brownian(terminal=lambda x: x[0] + np.clip(2500 * (x[0] - 0.5), 0, 0.5)),
    "rare loss": brownian(terminal=lambda x: x[0] - 1e4 * (x[0] < -3.8)),
    "remote digital": digital(300)[0],
    "heavy tail": brownian(terminal=lambda x: np.exp(4 * x[0])),
}
