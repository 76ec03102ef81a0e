"""`mrlib lecture`: each chapter's own figures, under their questions, served by Voilà."""

import re
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mrlib.course import chapters

STYLE = """<style>
:root { --jp-widgets-font-size: 18px; --jp-widgets-inline-height: 36px; --jp-content-font-size1: 20px; }
.widget-vbox { margin: 0 auto 18vh; }
</style>"""


def slides(chapter: Path) -> Any:
    """A notebook that holds nothing but the chapter's title, questions and figures."""
    from nbformat import v4

    setup = (
        "from IPython.display import HTML\n"
        f"from mrlib.course.ch{chapter.name[:2]} import figures\nHTML({STYLE!r})"
    )
    cells = [
        v4.new_code_cell(setup),
        v4.new_markdown_cell(chapters.cells(chapter)[0].partition("\n")[0]),
    ]
    for name, question in chapters.questions(chapter).items():
        cells += [
            v4.new_markdown_cell(f"### {question}"),
            v4.new_code_cell(f"figures.{name}().large()"),
        ]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def lecture(wanted: str | None, options: Sequence[str]) -> int:
    import nbformat
    from voila.app import Voila

    chosen = chapters.shipped()
    if wanted is not None:
        number = re.match(r"\d+", Path(wanted).name)
        chosen = [path for path in chosen if number and int(path.name[:2]) == int(number[0])]
        if not chosen:
            sys.exit(
                f"mrlib: there is no chapter {wanted!r}. Give a number from 0 to {len(chapters.shipped()) - 1}."
            )
    with tempfile.TemporaryDirectory() as folder:
        for chapter in chosen:
            nbformat.write(slides(chapter), Path(folder, chapter.name))
        Voila.launch_instance(
            [folder if wanted is None else str(Path(folder, chosen[0].name)), *options]
        )
    return 0


def add_commands(commands: Any) -> None:
    command = commands.add_parser(
        "lecture",
        help="show the live figures large, with no code",
        usage="mrlib lecture [CHAPTER] [Voilà's options]",
    )
    command.add_argument("chapter", nargs="?", help="its number; by default, a list of them all")
    command.set_defaults(run=lambda chosen, options: lecture(chosen.chapter, options))
