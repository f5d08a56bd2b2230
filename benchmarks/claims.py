"""What `od.transport` claims of chains whose behaviour is known: how much is right, declined and wrong.

Words on the command line keep only the chains that have one of them in their name.
"""

import math
import sys
from collections import Counter

import otocdash as od
from benchmarks.known_chains import NO_CONSTANT, NOT_KNOWN, REPORTED, TEXTBOOK, Known
from benchmarks.timing import report
from otocdash.analysis.transport.transport import summary
from otocdash.errors import InputError

CONSTANTS = {"ballistic": "velocity", "diffusive": "diffusion", "localized": "length", "anomalous": "alpha"}
ERRORS, ROUNDING = 3, 1e-9  # how far a value may lie from the truth
LEAST_NAMED = 0.8


def judged(known: Known, run: od.Transport) -> tuple[str, str]:
    """Right, declined or wrong, and a remark."""
    if run.regime == "crossover":
        return "declined", run.reason
    if run.regime != known.regime:
        return "wrong", f"it is {known.regime}"
    value, error = (getattr(run, CONSTANTS[run.regime] + end) for end in ("", "_error"))
    if math.isnan(value):
        return "right", "no value is given" * (known.value != NO_CONSTANT)
    if isinstance(known.value, str):
        return ("right", "the value is not checked") if known.value == NOT_KNOWN else ("wrong", f"it {NO_CONSTANT}")
    allowed = math.hypot(0 if math.isnan(error) else error, known.uncertainty * known.value, ROUNDING)
    off = abs(value - known.value) / allowed
    return "right" if off <= ERRORS else "wrong", f"{off:.1f} errors from {known.value:.5g}"


def tried(known: Known) -> str:
    try:
        run = od.transport(od.Formula(**known.formula), **({"t_max": known.t_max} if known.t_max else {}))
        claim, (outcome, remark) = summary(run), judged(known, run)
    except InputError as error:
        claim, outcome, remark = "refused", "declined", str(error)
    print(f"{outcome:9}{known.name:30}{claim}" + f" ({remark})" * bool(remark), flush=True)
    return outcome


def main(words: list[str]) -> None:
    for title, chains in (("reported chains", REPORTED), ("textbook chains", TEXTBOOK)):
        chosen = [known for known in chains if not words or any(word in known.name for word in words)]
        if not chosen:
            continue
        counts = Counter(map(tried, chosen))
        named = 1 - counts["declined"] / len(chosen)
        tally = ", ".join(f"{counts[outcome]} {outcome}" for outcome in ("right", "declined", "wrong"))
        report(title, tally, "0 wrong", not counts["wrong"])
        report("  named", f"{named:.0%}", f"≥ {LEAST_NAMED:.0%}", named >= LEAST_NAMED)


if __name__ == "__main__":
    main(sys.argv[1:])
