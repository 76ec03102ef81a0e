"""`mrlib lecture`: slides with the chapters' live figures.

`deck` reads a file of slides, `markup` makes HTML of its text, `server` serves the pages through
Voilà, `stage` runs a deck's code in the kernel, and static/slides.js steps through it.
"""

import argparse
import re
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mrlib.course import chapters
from mrlib.course.lecture import deck


def find(wanted: str) -> Path:
    """The slides meant by a chapter's number or file name, or by the name of a file of slides."""
    path, known = Path(wanted).expanduser(), chapters.shipped()
    if path.suffix.lower() in deck.SUFFIXES and path.name not in chapters.FILES:
        return path
    number = re.match(r"\d+", path.name)
    for chapter in known:
        if number and int(chapter.name[:2]) == int(number[0]):
            return chapters.slides(chapter)
    raise deck.Mistake(
        f"there is no chapter {wanted!r}. Give a number from 0 to {len(known) - 1}, "
        "or a .md or .ipynb file of slides."
    )


def copy(source: Path, target: Path) -> None:
    """Write the slides to a new file, as text or as a notebook."""
    if target.suffix.lower() not in deck.SUFFIXES or target.name in chapters.FILES:
        raise deck.Mistake(
            f"cannot copy slides to {target}. Give a name that ends in .md or .ipynb, "
            "and is not a chapter's."
        )
    text = "".join(f"{line.text}\n" for line in deck.lines(source))
    if target.suffix.lower() == ".ipynb":
        text = deck.as_notebook(text)
    try:
        with open(target, "x", encoding="utf-8") as file:  # "x" cannot overwrite
            file.write(text)
    except OSError as error:
        raise deck.Mistake(
            f"cannot write {target} ({error.strerror}). Give another name."
        ) from None
    print(f"The slides are in {target}. To give them: mrlib lecture {target}")


def check(path: Path) -> None:
    from mrlib.course.lecture.stage import Stage

    slides = deck.read(path)
    Stage(slides).rehearse()
    print(f"No mistake in {path}: {len(slides.slides)} slides, {slides.minutes:g} minutes.")


def lecture(wanted: str | None, options: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(prog="mrlib lecture", add_help=False, allow_abbrev=False)
    _add_options(parser)
    ours, voilas = parser.parse_known_args(options)
    try:
        path = None if wanted is None else find(wanted)
        if not ours.copy and not ours.check:
            if path:
                deck.read(path)  # a mistake is better met here than in front of the class
            from mrlib.course.lecture.server import serve

            serve(path, voilas)
        elif path is None:
            raise deck.Mistake("name the slides first, as in: mrlib lecture 6 --copy mine.md")
        elif ours.copy:
            copy(path, Path(ours.copy).expanduser())
        else:
            check(path)
    except deck.Mistake as mistake:
        sys.exit(f"mrlib: {mistake}")
    return 0


def _add_options(parser: argparse.ArgumentParser) -> None:
    either = parser.add_mutually_exclusive_group()
    either.add_argument("--copy", metavar="NEW", help="copy the slides to a new .md or .ipynb file")
    either.add_argument("--check", action="store_true", help="run the slides, and report a mistake")


def add_commands(commands: Any) -> None:
    command = commands.add_parser(
        "lecture",
        help="give a chapter as slides, with its live figures",
        usage="mrlib lecture [CHAPTER | FILE] [--copy NEW | --check | Voilà's options]",
    )
    command.add_argument(
        "chapter", nargs="?", help="its number, or your own slides; by default, a page of titles"
    )
    _add_options(command)  # for --help: the launcher hands every option over unread
    command.set_defaults(run=lambda chosen, options: lecture(chosen.chapter, options))
