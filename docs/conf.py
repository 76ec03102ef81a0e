"""Sphinx's settings for book.py."""

import re
from typing import Any

import nbformat

project, html_title, html_theme = "mrlib", "Mark-recapture, with mrlib", "furo"
html_show_copyright = add_module_names = False
html_static_path = html_css_files = ["book.css"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode, nb_merge_streams = "off", True
nb_render_markdown_format = "myst"  # so that a result written in Markdown may hold mathematics
default_role, toc_object_entries = "code", False
autodoc_typehints, napoleon_use_ivar = "none", True
autodoc_default_options = {"members": True, "member-order": "bysource"}


def as_rst(
    _app: Any, _what: str, _name: str, _object: Any, _options: Any, lines: list[str]
) -> None:
    """Our docstrings put a parameter's meaning on its own line, and write formulas as plain text."""
    text = re.sub(r"(?m)^([\w, ]+) : ", r"\1\n    ", "\n".join(lines))
    prose, mark, examples = text.partition(">>>")
    lines[:] = (re.sub(r"([*|]|_(?!\w))", r"\\\1", prose) + mark + examples).split("\n")


def still_pictures(_app: Any, _name: str, source: list[str]) -> None:
    """A reader of the book has no cell to run, so an exercise shows no reply. Pictures get alt text."""
    if source[0].startswith("{"):
        notebook = nbformat.reads(source[0], as_version=4)
        for cell in notebook.cells:
            if cell.cell_type == "code" and ".check(" in cell.source:
                cell.outputs = []
            for output in cell.get("outputs", []):
                if "mrlib" in output.get("metadata", {}):
                    cell.metadata["mystnb"] = {
                        "image": {"alt": output.metadata["image/png"]["alt"]}
                    }
        source[0] = nbformat.writes(notebook)


def setup(app: Any) -> None:
    app.connect("autodoc-process-docstring", as_rst, priority=100)
    app.connect("source-read", still_pictures)
