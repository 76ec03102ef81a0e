"""What the benchmarks share."""

import os
import resource
import statistics
import sys
import timeit
from collections.abc import Callable


def one_core() -> None:
    """Start this program again on one core, so that BLAS sizes its threads to suit. Linux only."""
    if len(cores := os.sched_getaffinity(0)) > 1:
        os.sched_setaffinity(0, {min(cores)})
        os.execv(sys.executable, [sys.executable, *sys.argv])


def verdict(
    what: str, value: float, unit: str, at_most: float = float("inf"), at_least: float = 0
) -> None:
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    met = "met" if at_least <= value <= at_most else "MISSED"
    print(f"{what}: {value:.3g} {unit} (target {target}): {met}", flush=True)


def timed(work: Callable[[], object], repeats: int = 1) -> float:
    """The median time, in seconds."""
    return statistics.median(timeit.repeat(work, number=1, repeat=repeats))


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
