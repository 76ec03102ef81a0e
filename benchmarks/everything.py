"""Run the benchmarks, each in a process of its own.

python benchmarks/everything.py [NAME ...]
"""

import subprocess
import sys
from pathlib import Path

NAMES = [
    "frames",
    "explorer",
    "sliders",
    "chapters",
    "importing",
    "installing",
    "simulation",
    "reading",
    "fitting",
    "vgam",
    "covariate",
    "intervals",
]

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(NAMES):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. There are {', '.join(NAMES)}.")
    failures = 0
    for name in sys.argv[1:] or NAMES:
        print(f"\n== {name}", flush=True)
        failures += subprocess.call([sys.executable, Path(__file__).with_name(f"{name}.py")]) != 0
    sys.exit(failures)
