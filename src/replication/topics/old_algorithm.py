"""This module tests the paper's remark that the old algorithm does badly on its test equation.

The old algorithm is the earlier method with which the paper compares its new one. It uses two time
grids, a coarse and a fine one (the "double partition"). The remark has three parts: the old
algorithm's solution is far from the true one; it is further off than the new algorithm's; and the
two grids are the cause.

The remark is about a case in which the new algorithm is accurate. To test it in such a case, we run
both algorithms with importance sampling (Girsanov particles), which makes the new one accurate.

The solution is a value X and its coefficient Z on the Brownian motion. The two grids affect Z
through the old algorithm's formula (4.24), and X because it is computed only on the coarse grid.
"""

from functools import partial

from mvdrift.support.statistics import Estimate
from replication import Finding, Measurements, Statement, statistics
from replication.verdicts import CURVE_TOLERANCE, VERSIONS

STATEMENT = Statement(
    13,
    "old-far-off",
    "after Figure 4",
    "Where the new algorithm is accurate, the old one is further off, by its double partition.",
)
old_row = partial(STATEMENT.row, reads=["accuracy/fine"])


@old_row("old-far-off-z", "The old algorithm's Z is far off on the finer grid, in every version.")
def far_off(fine: Measurements) -> Finding:
    """Test that the old algorithm is far from the true solution of the paper's test equation.

    We look at Z, the solution's coefficient on the Brownian motion, on the finer of the paper's two
    time grids. Its median relative L² error must exceed 10% in all three versions of the algorithm:
    as printed, with the misprint corrected, and corrected with importance sampling.
    """
    errors = {
        name: statistics.median(fine[f"{version}_old_z"]).above(CURVE_TOLERANCE)
        for version, name in VERSIONS.items()
    }
    return Finding(errors, f"median relative L² errors above {CURVE_TOLERANCE:g}")


@old_row(
    "old-further-off",
    "With Girsanov particles, which make the new algorithm accurate, the old one is further off.",
    reads=["accuracy/fine", "accuracy/coarse"],
)
def further_off(fine: Measurements, coarse: Measurements) -> Finding:
    """Test that the old algorithm is less accurate than the new one on the paper's test equation.

    The ratio of their errors, old over new, must have a median above 1, on both time grids, when
    both use importance sampling (Girsanov particles). The ratios without it are only shown, since
    both algorithms are then far off.
    """

    def old_over_new(data: Measurements, version: str, key: str) -> Estimate:
        return statistics.median(data[f"{version}_old_{key}"] / data[f"{version}_new_{key}"])

    name = "error in Z, old over new"
    measured = {
        "Z with Girsanov particles": old_over_new(fine, "girsanov", "z").above(1),
        "X with Girsanov particles": old_over_new(fine, "girsanov", "x").above(1),
        "that Z on the coarser grid": old_over_new(coarse, "girsanov", "z").above(1),
        "that X on the coarser grid": old_over_new(coarse, "girsanov", "x").above(1),
        name: old_over_new(fine, "plain", "z"),
        "the same for X": old_over_new(fine, "plain", "x"),
    }
    found = Finding(measured, "the first four ratios above 1; the rest have plain particles")
    return found.beside_printed({name: old_over_new(fine, "printed", "z").above(1)})


@old_row(
    "old-double-partition",
    "The double partition alone puts Z far off: given an exact N by Girsanov particles, the old "
    "algorithm still misses it, and the new one does not.",
)
def partition_is_a_cause(fine: Measurements) -> Finding:
    """Test that the paper's old algorithm is inaccurate because it uses two time grids.

    We look at Z, the coefficient on the Brownian motion in the solution of the paper's test
    equation. The old algorithm estimates Z from the increments of a conditional mean, N, using a
    coarse and a fine grid. Importance sampling gives all the simulated paths the same weight on
    this equation, so that N is exact, and the error that remains is due to the two grids. The old
    algorithm's median relative L² error in Z must still exceed 10%, and the new one's must be below
    that.
    """
    old, new = (statistics.median(fine[f"girsanov_{name}_z"]) for name in ("old", "new"))
    return Finding(
        {"old error in Z": old.above(CURVE_TOLERANCE), "new error in Z": new.below(CURVE_TOLERANCE)}
    )
