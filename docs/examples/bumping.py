"""This example writes a scheme, which finds Z by moving the state a little each way."""

import numpy as np

import mvdrift


def bumping(task, width=0.05):
    """Estimate Z by a central difference of Y, with the same noise on both sides.

    Its bias is about width². Where the payoff jumps, a narrow width makes it noisy.
    """
    shifts = width * np.eye(task.noises)  # one for each Brownian motion
    z = [(task.samples(shift) - task.samples(-shift)) / (2 * width) for shift in shifts]
    return task.solution(task.samples(), np.stack(z, axis=1))


if __name__ == "__main__":
    # Y = W² + T − t, so Z = 2W.
    problem = mvdrift.LinearBSDE(horizon=1, initial_state=1, terminal=lambda x: x[0] ** 2)
    run = mvdrift.solve_bsde(problem, bumping, times=[0])
    print(f"Z at t = 0 is {run.z[0, 0]:.2f} ± {run.z_se[0, 0]:.2f}")

    def exact(t, x):
        return x[0] ** 2 + 1 - t, 2 * x

    study = mvdrift.convergence_study(
        problem, exact, methods=["malliavin", bumping], sizes=[(4, 100), (4, 400), (4, 1600)]
    )
    print(study.rates)
