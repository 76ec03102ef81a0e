"""The `mrlib` command."""

import argparse
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from mrlib.course import lecture, problems
from mrlib.course.copies import copy_chapters

DEFAULT_FOLDER = "mrlib-course"
FIRST = "00_start_here.ipynb"


def copy(folder: Path) -> int:
    try:
        copy_chapters(folder)
    except OSError as error:
        sys.exit(
            f"mrlib: cannot put the chapters in {folder} ({error.strerror}). Name another folder."
        )
    print(f"The course is in {folder.resolve()}", flush=True)
    return 0


def lab(folder: Path, options: Sequence[str]) -> int:
    copy(folder)
    first = f"--LabApp.default_url=/lab/tree/{FIRST}"
    own = [] if any("default_url" in option for option in options) else [first]
    return _become(["jupyterlab", f"--ServerApp.root_dir={folder.resolve()}", *own, *options])


def _become(module: Sequence[str]) -> int:
    """Hand over to another program, so that Ctrl-C reaches it directly."""
    command = [sys.executable, "-m", *module]
    sys.stdout.flush()
    if os.name == "posix":
        os.execv(sys.executable, command)
    # Windows cannot hand over, and sends Ctrl-C to us both. If it interrupted our wait, Python
    # would kill the other program in the middle of its shutdown.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="mrlib", description="A course in mark-recapture.")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser(
        "lab",
        help="put the chapters in a folder and open them in JupyterLab",
        usage="mrlib lab [FOLDER] [JupyterLab's options]",
        description="Put the chapters in a folder and open them. Your work is never overwritten.",
    )
    command.add_argument("folder", nargs="?", default=DEFAULT_FOLDER, help="default: %(default)s")
    command.set_defaults(run=lambda chosen, options: lab(Path(chosen.folder).expanduser(), options))
    command = commands.add_parser(
        "copy",
        help="put the chapters in a folder, or bring new versions to it, and open nothing",
        description="Put the chapters in a folder. An untouched copy is brought up to date, and "
        "any other gets the new version beside it.",
    )
    command.add_argument("folder", nargs="?", default=DEFAULT_FOLDER, help="default: %(default)s")
    command.set_defaults(run=lambda chosen, _: copy(Path(chosen.folder).expanduser()))
    lecture.add_commands(commands)
    problems.add_commands(commands)
    # Ours come first. From the first option on, all belongs to Jupyter: "--port 9000" is no folder.
    given = list(sys.argv[1:] if arguments is None else arguments)
    serving = given[:1] in (["lab"], ["lecture"])
    theirs = (i for i, word in enumerate(given) if word[:1] == "-" and word not in ("-h", "--help"))
    split = next(theirs, len(given)) if serving else len(given)
    chosen = parser.parse_args(given[:split])
    # The course's matrices are small, so more threads only fight over a shared machine.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    return chosen.run(chosen, given[split:])
