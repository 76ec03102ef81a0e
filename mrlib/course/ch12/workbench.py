"""Upload a file, choose a model, and see its estimates, its diagnosis and its profile."""

import ast
import inspect
import io
from collections.abc import Callable
from functools import partial
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

import mrlib as mr
from mrlib.likelihood.display import callout, number
from mrlib.live import style
from mrlib.live.canvas import Draw
from mrlib.live.controls import choice, slider
from mrlib.live.figure import LiveFigure


def models_for(data: mr.Histories) -> dict[str, Callable[[], mr.Model]]:
    menu: dict[str, Callable[[], mr.Model]] = {
        f"Closed: {name}": partial(mr.closed, data, name) for name in ("Mb", "M0", "Mt", "Mtb")
    }
    menu["Closed: Beta"] = partial(mr.beta_binomial, data)
    menu["Closed: two classes"] = partial(mr.mixture, data)
    usable = [
        str(name)
        for name, column in data.covariates.items()
        if column.notna().all()
        and 1 < column.nunique() <= (np.inf if column.dtype.kind in "iuf" else 8)
    ][:6]
    for name in usable:
        menu[f"Closed: Huggins, p by {name}"] = partial(mr.huggins, data, f"~ `{name}`")
    menu["Open: φ and p constant"] = partial(mr.cjs, data)
    menu["Open: φ by time"] = partial(mr.cjs, data, "~ time")
    menu["Open: φ and p by time"] = partial(mr.cjs, data, "~ time", "~ time")
    for name in usable:
        menu[f"Open: φ by {name}"] = partial(mr.cjs, data, f"~ `{name}`")
    return menu


def grid_for(fit: Any, name: str, low: float) -> np.ndarray:
    """26 values that span the profile. Those of N crowd to the left, where it bends most."""
    start, end = fit.interval(name, 0.999)
    if name != "N":
        return np.linspace(start, end, 26)
    end = min(end, 4 * max(low, np.nan_to_num(fit.estimates[name], posinf=0)))
    return start + (end - start) * np.linspace(0, 1, 26) ** 2


def parse_options(text: str) -> dict[str, Any]:
    """Keyword arguments, read as plain values. Nothing in them is run."""
    try:
        call: Any = ast.parse(f"read({text})", mode="eval").body
        options = {word.arg: ast.literal_eval(word.value) for word in call.keywords}
        if call.args or not set(options) <= set(inspect.signature(mr.read).parameters) - {"source"}:
            raise ValueError
    except (SyntaxError, ValueError, AttributeError):
        raise ValueError(
            f"The options {text!r} cannot be read. Write them as mr.read takes them, such as: "
            "occasions=6, groups=['male', 'female']"
        ) from None
    return options


class Workbench(LiveFigure):
    """`data` is the file in use, and `fit` the fit on show, or None if there is none."""

    def __init__(self) -> None:
        self.data = mr.read(mr.datasets.deer_mice_file())
        self.fit: Any = None
        self._menu, self._results = models_for(self.data), dict[str, Any]()
        self._summary, self._report = widgets.HTML(self.data._repr_html_()), widgets.HTML()
        super().__init__(
            "Your own data",
            "The profile log-likelihood of N, or of the first survival probability, under "
            "the chosen model. The estimates and the diagnosis follow.",
            self._layout,
            {
                "model": choice("Model", list(self._menu)),
                "place": slider("Along the profile, %", 0, 100, 20, 4),
            },
            scenes={name: {"model": f"Closed: {name}"} for name in ("M0", "Beta", "Mtb")},
        )
        self.upload = widgets.FileUpload(description="Your file")
        self.options = widgets.Text(
            placeholder="Options, if the reader asks for any. For example: occasions=6",
            continuous_update=False,
            layout={"flex": "1"},
        )
        for control in (self.upload, self.options):
            self.watch(control, self._load)
        for panel in (self._summary, self._report):
            panel.add_class("jp-RenderedHTMLCommon")
        self.widget.children = [
            widgets.HBox([self.upload, self.options]),
            self._summary,
            *self.widget.children,
            self._report,
        ]

    def _load(self) -> None:
        if not self.upload.value:
            return
        (sent,) = self.upload.value
        file = io.BytesIO(sent["content"])
        file.name = sent["name"]
        try:
            data = mr.read(file, **parse_options(self.options.value))
        except Exception as error:  # Jupyter would swallow it
            self._summary.value = callout(
                f"{error} What follows is still for the earlier data.", style.TRUTH
            )
            return
        self.data, self._menu, self._results = data, models_for(data), {}
        self._summary.value = callout(f"Read {sent['name']}.", style.GREEN) + data._repr_html_()
        with self.paused():
            self.controls["model"].options = list(self._menu)
        self.reset()

    def _result(self, model: str) -> Any:
        """The fit, the quantity profiled, its profile and its interval; or why there are none."""
        if model not in self._results:
            self._report.value = callout("Fitting…", style.FAINT)
            try:
                fit = self._menu[model]().fit()
                name = next(name for name in fit.estimates.index if name.startswith(("N", "phi")))
                low, high = fit.interval(name)
                profile = fit.profile(name, grid_for(fit, name, low))
                self._results[model] = fit, name, profile, (low, high), fit._repr_html_()
            except ValueError as error:
                self._results[model] = str(error)
        return self._results[model]

    def _layout(self, figure: Figure) -> Draw:
        (ax,) = style.panels(figure, 1)
        style.profile_frame(ax, "", "N", (0, 1), depth=6)
        (cut,) = ax.lines
        cut.set_animated(True)
        curve, here = (
            style.line(ax, label="Profile"),
            style.dots(ax, style.YOURS, "Your value", ms=12),
        )

        def draw(model: str, place: int) -> str:
            result = self._result(model)
            if isinstance(result, str):
                self.fit, self._report.value = None, ""
                cut.set_visible(False)
                curve.set_data([], [])
                here.set_data([], [])
                return f"This model cannot be fitted to these data.\n{result}"
            self.fit, name, table, (low, high), self._report.value = result
            x, heights, i = (
                table.index.to_numpy(),
                table["loglik"].to_numpy() - self.fit.loglik,
                place // 4,
            )
            margin = (x[-1] - x[0]) / 40 or 0.5
            ax.set(xlabel=name, xlim=(x[0] - margin, x[-1] + margin))
            curve.set_data(x, heights)
            here.set_data([x[i]], [heights[i]])
            span = f"{number(low, 3)} to {number(high, 3) if np.isfinite(high) else 'infinity'}"
            verdict = f"The 95% interval for {name} is {span}."
            if name in self.fit.not_estimable:
                verdict = (
                    f"{name} cannot be estimated in this model. It could be anything from {span}."
                )
            tilted = name in self.fit.not_estimable and x[-1] < high and heights[-1] < -style.CUT
            cut.set_visible(not tilted)
            if tilted:
                verdict += " The curve is a tilted ridge, so no cut applies."
            drop = (
                f"{abs(heights[i]):.2f} below the top"
                if np.isfinite(heights[i])
                else "impossibly low"
            )
            return f"{verdict}\nAt {number(x[i], 3)}, the log-likelihood is {drop}."

        return draw
