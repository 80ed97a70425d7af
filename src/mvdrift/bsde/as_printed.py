"""What both of the paper's problems ask of a run of the formulas as printed."""

from mvdrift.support.errors import InputError, warn
from mvdrift.support.options import Plan


def announce_printed_run(plan: Plan) -> None:
    if plan.method not in ("malliavin", "double-partition"):
        raise InputError("as printed, the method must be malliavin or double-partition")
    if plan.sampler != "plain":
        raise InputError("as printed, the sampler must be plain")
    warn("these are the paper's formulas as printed, misprints included: do not rely on the result")
