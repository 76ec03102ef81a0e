"""In JupyterLab in Chromium: from a key press on a control to the new picture, and a fast drag."""

import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from common import verdict

from mrlib.course import chapters

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
browser = import_module("browser")

WATCH = """figure => {
  window.pressed = 0; window.loaded = [];
  figure.addEventListener('keydown', () => window.pressed = performance.now(), true);
  const picture = figure.querySelector('img.widget-image');
  picture.addEventListener('load', () => window.loaded.push(performance.now()));
}"""
NEXT_OPTION = """menu => {
  window.pressed = performance.now();
  menu.selectedIndex = (menu.selectedIndex + 1) % menu.length;
  menu.dispatchEvent(new Event('change', {bubbles: true}));
}"""


def measure(page: Any, figure: Any) -> tuple[float, float]:
    """The median wait, and how long pictures keep coming after a fast drag has ended, in ms."""
    figure.evaluate(WATCH)
    handles, waits = figure.locator(".noUi-handle"), []
    sliding = handles.count() > 0
    control = handles.first if sliding else figure.locator("select").first
    at_top = control.evaluate("e => e.ariaValueNow !== null && e.ariaValueNow == e.ariaValueMax")
    for key in ["ArrowRight", "ArrowLeft"][:: -1 if at_top else 1] * 5:
        page.evaluate("loaded = []")
        if sliding:
            control.press(key)
        else:
            control.evaluate(NEXT_OPTION)
        page.wait_for_function("loaded.length", timeout=10_000)
        waits.append(page.evaluate("loaded[0] - pressed"))
        page.wait_for_timeout(40)
    if not sliding:
        return float(np.median(waits)), 0
    track = figure.locator(".noUi-base").first.bounding_box()
    control.hover()
    page.mouse.down()
    for share in (1, 0, 0.6):
        page.mouse.move(track["x"] + share * track["width"], track["y"], steps=20)
    page.mouse.up()
    page.evaluate("pressed = performance.now()")
    page.wait_for_timeout(600)
    return float(np.median(waits)), max(page.evaluate("loaded.at(-1) - pressed"), 0)


if __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as folder, browser.lab(folder) as page:
        for chapter in chapters.shipped()[:-1]:  # a move in the laboratory is a whole new study
            browser.open_chapter(page, chapter.name)
            browser.command(page, "notebook:run-all-cells")
            time.sleep(1)
            for name in chapters.figures(chapter):
                cell = page.locator(".jp-CodeCell", has_text=f"figures.{name}()")
                cell.evaluate("cell => cell.scrollIntoView()")
                cell.locator("img.widget-image").wait_for()
                rows.append(measure(page, cell))
                print(
                    f"{chapter.name[:2]} {name:24} {rows[-1][0]:5.0f} ms, drag ends after "
                    f"{rows[-1][1]:4.0f} ms",
                    flush=True,
                )
        server = next(p for p in psutil.Process().children() if "jupyterlab" in p.cmdline())
        print(f"The Jupyter server uses {server.memory_info().rss / 2**20:.0f} MB")
    print(f"Median over the figures: {np.median([wait for wait, _ in rows]):.0f} ms")
    verdict("Slowest median wait", max(wait for wait, _ in rows), "ms", at_most=100)
    verdict("Longest tail after a drag", max(tail for _, tail in rows), "ms", at_most=200)
