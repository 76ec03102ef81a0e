"""A Jupyter Server extension that saves each live figure as its still picture.

A widget lives in the kernel. Saved as it is, it would open next time as "model not found".
Installing mrlib switches this on, and it touches only the outputs that a `LiveFigure` made.
"""

from typing import Any

WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def keep_stills(notebook: Any) -> None:
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if "mrlib" in output.get("metadata", {}):
                output.get("data", {}).pop(WIDGET_VIEW, None)


def _before_saving(model: dict[str, Any], **_: Any) -> None:
    if model.get("type") == "notebook" and model.get("content"):
        keep_stills(model["content"])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.contents_manager.register_pre_save_hook(_before_saving)
