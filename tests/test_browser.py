"""The course as a student meets it: in JupyterLab, in Chromium."""

import os

import pytest
from browser import CHROMIUM, command, lab, wait_for_kernel
from playwright.sync_api import expect

from mrlib.course.launcher import FIRST
from mrlib.course.saving import WIDGET_VIEW

pytestmark = pytest.mark.skipif(
    not CHROMIUM and not os.environ.get("CI"),
    reason="no browser: install Chromium, or set MRLIB_CHROMIUM to its path",
)


def shows_a_still_and_no_error(page):
    still = page.locator(".jp-RenderedImage img").first
    expect(still).to_be_in_viewport()
    assert still.evaluate("image => image.naturalWidth") == 1200
    assert "model not found" not in page.content() and "Loading widget" not in page.content()


def test_open_run_slide_save_and_reopen(tmp_path):
    with lab(tmp_path) as page:
        shows_a_still_and_no_error(page)

        command(page, "notebook:run-all-cells")
        page.locator(".jp-Cell").first.evaluate("cell => cell.scrollIntoView()")
        handle, picture = page.locator(".noUi-handle").first, page.locator("img.widget-image").first
        expect(handle).to_be_in_viewport(timeout=60_000)
        before = picture.screenshot()
        handle.hover()
        page.mouse.down()
        page.mouse.move(0, 0, steps=10)
        page.mouse.up()
        expect(page.get_by_text("With 40 hares")).to_be_visible(timeout=30_000)
        assert picture.screenshot() != before

        command(page, "docmanager:save")
        saved = (tmp_path / FIRST).read_text(encoding="utf-8")
        assert WIDGET_VIEW not in saved and "image/png" in saved
        page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
        page.reload()
        wait_for_kernel(page)
        shows_a_still_and_no_error(page)
