"""Read a file of single histories on 10 occasions, then fit Mt, and CJS with time."""

import tempfile
from functools import partial
from pathlib import Path

from common import one_core, peak_megabytes, timed, verdict

import mrlib as mr


def analyse(path: Path) -> None:
    data = mr.read(path)
    assert (
        mr.closed(data, "Mt").fit().converged and mr.cjs(data, "~ time", "~ time").fit().converged
    )


if __name__ == "__main__":
    one_core()
    matrix = mr.simulate_closed(1_100_000, 0.3, occasions=10, rng=1).matrix
    with tempfile.TemporaryDirectory() as folder:
        for ending in ("csv", "inp"):
            paths = [Path(folder, f"{rows}.{ending}") for rows in (100_000, 1_000_000)]
            for path in paths:
                mr.Histories(matrix[: int(path.stem)]).write(path)
            small, large = (timed(partial(analyse, path), 3) for path in paths)
            verdict(f"1,000,000 histories, .{ending}", large, "s", at_most=10)
            verdict("  beside 100,000", large / small, "times", at_most=11)
    verdict("Peak memory", peak_megabytes(), "MB", at_most=1000)
