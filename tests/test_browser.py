"""The course as a student meets it: in JupyterLab, in Chromium."""

import os
import sys

import pytest
from browser import CHROMIUM, chromium, command, lab, open_chapter, serving, wait_for_kernel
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


def test_uploading_a_bad_file_and_a_good_one(tmp_path):
    rows = ["111,9", "110,8", "101,4", "100,12", "011,5", "010,6"]
    good = "ch,freq,group\n" + "".join(
        f"{row},{group}\n" for row in rows for group in ("<b>x</b>", "$a^$")
    )
    with lab(tmp_path) as page:
        open_chapter(page, "12_your_own_data.ipynb")
        command(page, "notebook:run-all-cells")
        page.locator(".jp-Cell", has_text="figures.workbench()").evaluate(
            "cell => cell.scrollIntoView()"
        )
        bench = page.locator(".widget-vbox", has_text="Your file")

        def upload(name, text):
            with page.expect_file_chooser() as chooser:
                bench.get_by_text("Your file").click()
            chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})

        upload("bad.csv", "ch\n101\n11\n")
        expect(bench).to_contain_text("bad.csv: Line 3", timeout=30_000)
        upload("good.csv", good)
        expect(bench).to_contain_text("Groups: <b>x</b> (44), $a^$ (44)", timeout=30_000)
        bench.locator("select").select_option("Open: φ by group")
        expect(bench).to_contain_text("phi[$a^$]", timeout=30_000)
        expect(bench).to_contain_text("phi[<b>x</b>]")
        assert bench.locator("mjx-container, td b, th b").count() == 0


def test_a_slider_moves_in_the_lecture():
    with (
        serving([sys.executable, "-m", "mrlib", "lecture", "0", "--Voila.ip=127.0.0.1"]) as address,
        chromium() as page,
    ):
        page.goto(address)
        expect(page.get_by_text("With 250 hares")).to_be_visible(timeout=90_000)
        expect(page.get_by_role("heading", name="How many hares are there?")).to_be_visible()
        assert "import" not in page.inner_text("body")
        picture = page.locator("img.widget-image").first
        before = picture.screenshot()
        page.locator(".noUi-handle").first.press("ArrowRight")
        expect(page.get_by_text("With 251 hares")).to_be_visible(timeout=30_000)
        assert picture.screenshot() != before and picture.bounding_box()["width"] > 1100
