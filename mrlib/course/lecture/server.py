"""Our pages in Voilà's server, which lends them its kernels, its widgets and its MathJax."""

import os
from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path
from typing import Any

import jinja2
from jupyter_server.base.handlers import JupyterHandler
from jupyter_server.utils import url_path_join
from tornado import web
from traitlets.config import Config
from voila.app import Voila
from voila.utils import get_page_config

from mrlib.course import chapters
from mrlib.course.lecture import deck, markup

STATIC = Path(__file__).with_name("static")
TEMPLATES = jinja2.Environment(loader=jinja2.FileSystemLoader(STATIC), autoescape=True)
# A page ends its kernel as it goes. This is for one that could not, such as in a browser that crashed.
ORPHANS = {"cull_idle_timeout": 60, "cull_interval": 10, "cull_busy": True}


class Page(JupyterHandler):
    def show(self, template: str, **names: Any) -> None:
        theme = self.settings["voila"].voila_configuration.theme
        self.set_header("Cache-Control", "no-store")
        page = TEMPLATES.get_template(template)
        self.finish(page.render(base=self.base_url, dark="dark" in theme.lower(), **names))


class Titles(Page):
    @web.authenticated
    def get(self) -> None:
        titles = {
            number: deck.lines(path)[0].text.lstrip("# ").removeprefix(f"{number}. ")
            for number, path in _shipped().items()
        }
        self.show("titles.html", titles=titles)


class Slides(Page):
    """The file is read afresh each time. With ?notes it is the speaker's window, with no kernel."""

    @web.authenticated
    async def get(self, number: str = "") -> None:
        app, for_speaker = self.settings["voila"], "notes" in self.request.arguments
        if not (path := _shipped().get(int(number)) if number else app.slides):
            raise web.HTTPError(404)
        try:
            slides = deck.read(path)
        except deck.Mistake as mistake:
            return self.show("titles.html", mistake=str(mistake))
        config = get_page_config(self.base_url, self.settings, self.log, app.voila_configuration)
        config["jupyterLabTheme"] = app.voila_configuration.theme
        config["federated_extensions"] = [  # any other of JupyterLab's would only slow the start
            x for x in config["federated_extensions"] if "widgets" in x["name"] and not for_speaker
        ]
        if not for_speaker:
            config["kernelId"] = await self.kernel_manager.start_kernel(
                kernel_name="python3",
                cwd=str(path.parent),
                env=os.environ | {"MRLIB_SLIDES": str(path), "MPLBACKEND": "agg"},
                extra_arguments=["--ext=mrlib.course.lecture.stage"],
            )
        self.show(
            "slides.html",
            deck=slides,
            markup=markup,
            starts=[0, *accumulate(slide.minutes for slide in slides.slides)],
            config=config,
            xsrf=self.xsrf_token.decode(),  # this also sets the cookie, without which Leave is refused
            for_speaker=for_speaker,
        )


class Leave(JupyterHandler):
    """Both Voilà's script and ours say that the page has gone: either may be the only one to."""

    @web.authenticated
    async def post(self, kernel: str) -> None:
        leaving = self.settings.setdefault("mrlib_left", set())
        if kernel in self.kernel_manager and kernel not in leaving:
            leaving.add(kernel)
            await self.kernel_manager.shutdown_kernel(kernel, now=True)  # even in mid-computation
        self.set_status(204)


class Lecture(Voila):
    slides: Path | None = None

    def init_handlers(self) -> list[Any]:
        ours: list[Any] = [
            ("/", Slides if self.slides else Titles),
            (r"/(\d{1,3})", Slides),
            ("/voila/api/shutdown/(.*)", Leave),
            ("/lecture/(.*)", web.StaticFileHandler, {"path": STATIC}),
        ]
        # Of Voilà's own, leave out those that would list, serve or run the files beside a deck.
        unwanted = ("/voila/files", "/voila/tree", "/voila/render", "/voila/api/contents")
        theirs = [x for x in super().init_handlers() if not any(y in x[0] for y in unwanted)]
        return [(url_path_join(self.server_url, url), *rest) for url, *rest in ours] + theirs


def _shipped() -> dict[int, Path]:
    found = {int(chapter.name[:2]): chapters.slides(chapter) for chapter in chapters.shipped()}
    return {number: path for number, path in found.items() if path.exists()}


def serve(slides: Path | None, options: Sequence[str]) -> None:
    """Serve one deck, or with None the page of titles, until interrupted."""
    app = Lecture.instance(config=Config(MappingKernelManager=Config(ORPHANS)))
    app.slides = slides and slides.resolve()
    app.initialize(list(options))
    if app.extra_args:
        raise deck.Mistake(f"put {app.extra_args[0]!r} before the options.")
    app.voila_configuration.preheat_kernel = app.voila_configuration.progressive_rendering = False
    app.start()
