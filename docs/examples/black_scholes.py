"""This example solves a European call as a linear BSDE: Y is its price, and Z is σ S delta."""

import numpy as np
from scipy.stats import norm

import mvdrift


def call(spot=100.0, strike=100.0, rate=0.05, sigma=0.2, mu=0.1, horizon=1.0):
    """Return the call's BSDE, and a function that gives its Y and Z by the closed form."""
    problem = mvdrift.LinearBSDE(
        horizon=horizon,
        initial_state=np.log(spot),  # Euler steps are exact for the log price
        drift=mu - sigma**2 / 2,
        diffusion=sigma,
        rate=rate,
        risk=(mu - rate) / sigma,
        terminal=lambda x: np.maximum(np.exp(x[0]) - strike, 0),
        derivatives={"terminal": lambda x: np.exp(x[0]) * (np.exp(x[0]) > strike)},
    )

    def closed_form(t, x):
        price, spread = np.exp(x[0]), sigma * np.sqrt(horizon - t)
        discounted = strike * np.exp(-rate * (horizon - t))
        d1 = np.log(price / discounted) / spread + spread / 2
        in_stock = price * norm.cdf(d1)
        return in_stock - discounted * norm.cdf(d1 - spread), sigma * in_stock

    return problem, closed_form


if __name__ == "__main__":
    problem, closed_form = call()
    solution = mvdrift.solve_bsde(problem, steps=10, particles=50_000)
    print(f"price {solution.y[0]:.2f} ± {solution.y_se[0]:.2f}, Z {solution.z[0, 0]:.2f}")
    sizes = [(4, 64), (16, 256), (64, 1024)]
    print(mvdrift.convergence_study(problem, closed_form, sizes=sizes, paths=16).rates)
