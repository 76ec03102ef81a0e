"""A real Jupyter server and a real Chromium, for the browser tests and benchmarks."""

import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

NAMES = ["chromium", "chromium-browser", "google-chrome"]
CHROMIUM = os.environ.get("MRLIB_CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
OFFLINE = [
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
]


@contextmanager
def serving(command, cwd=None):
    """Run a server on a free local port, with none of the user's own Jupyter settings."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+") as log:
        settings = {f"JUPYTER_{kind}_DIR": home for kind in ("CONFIG", "DATA", "RUNTIME")}
        server = subprocess.Popen(
            [*map(str, command), "--no-browser", f"--port={port}"],
            cwd=cwd,
            env=os.environ | settings,
            stdout=log,
            stderr=log,
        )
        try:
            for _ in range(600):
                with socket.socket() as probe:
                    if server.poll() is not None or not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.1)
            log.seek(0)
            assert server.poll() is None, log.read()
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:  # Jupyter can hang after ending a kernel just started
                server.kill()
                server.wait()


@contextmanager
def chromium(width=1366, height=900):
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        page = browser.new_page(viewport={"width": width, "height": height})
        page.set_default_timeout(90_000)
        yield page
        browser.close()


@contextmanager
def lab(folder, python=sys.executable, options=(), **size):
    """A page on which `mrlib lab` has opened its first chapter."""
    token = secrets.token_hex()
    options = [
        *options,
        "--allow-root",
        "--ip=127.0.0.1",
        f"--IdentityProvider.token={token}",
        *OFFLINE,
    ]
    command = [
        python,
        "-m",
        "mrlib",
        "lab",
        folder,
        *options,
        "--LabApp.expose_app_in_browser=True",
    ]
    with serving(command, cwd=folder) as address, chromium(**size) as page:
        page.goto(f"{address}/?token={token}")
        wait_for_kernel(page)
        yield page


def command(page, name, **arguments):
    page.evaluate("([n, a]) => jupyterapp.commands.execute(n, a).then(() => 0)", [name, arguments])


def wait_for_kernel(page):
    kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
    page.wait_for_function(
        f"{kernel}?.status == 'idle' && {kernel}.connectionStatus == 'connected'"
    )


def open_chapter(page, name):
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.evaluate("jupyterapp.shell.currentWidget.dispose()")  # closing would ask about saving
    command(page, "docmanager:open", path=name)
    wait_for_kernel(page)
