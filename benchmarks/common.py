"""What the benchmarks share."""

import os


def one_core() -> None:
    """Confine every thread of this process, and its children, to one core. Linux only."""
    if hasattr(os, "sched_setaffinity"):
        core = {min(os.sched_getaffinity(0))}
        for thread in os.listdir("/proc/self/task"):
            os.sched_setaffinity(int(thread), core)


def verdict(
    what: str, value: float, unit: str, at_most: float = float("inf"), at_least: float = 0
) -> None:
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}"
    met = "met" if at_least <= value <= at_most else "MISSED"
    print(f"{what}: {value:.3g} {unit} (target {target}): {met}", flush=True)
