"""Read a file of single histories on 10 occasions, then fit Mt, and CJS with time.

Then read and display files that are small but awkward, each in a process with capped memory.
"""

import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from common import one_core, peak_megabytes, timed, verdict

import mrlib as mr

CAP = 1000 * 2**20  # of address space, which is more than the memory in use


def analyse(path: Path) -> None:
    data = mr.read(path)
    assert (
        mr.closed(data, "Mt").fit().converged and mr.cjs(data, "~ time", "~ time").fit().converged
    )


def far_cell(folder: str) -> Path:
    """Two histories, and one empty cell two thousand million rows below them."""
    near, far = Path(folder, "near.xlsx"), Path(folder, "far cell.xlsx")
    pd.DataFrame({"history": ["011", "110"]}).to_excel(near, index=False)
    row = b'<row r="2000000000"><c r="A2000000000"/></row></sheetData>'
    with zipfile.ZipFile(near) as old, zipfile.ZipFile(far, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", row))
    return far


def captures(folder: str) -> Path:
    """Simulated captures of about 38,000 animals on 1,000 dates, with four columns that change."""
    rng, rows, path = np.random.default_rng(1), 80_000, Path(folder, "row per capture.csv")
    table = {
        "tag": 100_000 + rng.integers(46_000, size=rows),
        "date": np.datetime64("2020-01-01") + rng.integers(1000, size=rows),
        "mass": rng.normal(30, 3, rows).round(1),
        "length": rng.integers(100, 200, rows),
        "site": rng.choice(["N1", "N2", "S1"], rows),
        "observer": rng.choice(["AB", "CD"], rows),
    }
    pd.DataFrame(table).to_csv(path, index=False)
    return path


def under_cap(path: Path) -> None:
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    start, data = time.process_time(), mr.read(path)
    shown = len(repr(data))
    what = f"{path.stem}, {path.stat().st_size / 1000:,.0f} kB, {data.animals:,} animals"
    verdict(what, time.process_time() - start, "s of processor time", at_most=5)
    verdict("  peak memory", peak_megabytes(), "MB", at_most=400)
    verdict("  display", shown / 1000, "thousand characters", at_most=10)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        for make in (far_cell, captures):  # first, since a child inherits its parent's peak
            subprocess.run([sys.executable, __file__, make(folder)], check=True)
        matrix = mr.simulate_closed(1_100_000, 0.3, occasions=10, rng=1).matrix
        for ending in ("csv", "inp"):
            paths = [Path(folder, f"{rows}.{ending}") for rows in (100_000, 1_000_000)]
            for path in paths:
                mr.Histories(matrix[: int(path.stem)]).write(path)
            small, large = (timed(partial(analyse, path), 3) for path in paths)
            verdict(f"1,000,000 histories, .{ending}", large, "s", at_most=10)
            verdict("  beside 100,000", large / small, "times", at_most=11)
    verdict("Peak memory", peak_megabytes(), "MB", at_most=1000)


if __name__ == "__main__":
    one_core()
    if sys.argv[1:]:
        under_cap(Path(sys.argv[1]))
    else:
        main()
