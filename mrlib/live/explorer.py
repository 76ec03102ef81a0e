"""The explorer: sliders for any model's parameters, over its likelihood and its expected counts."""

import re
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext
from typing import Any

import ipywidgets as widgets
import numpy as np
from matplotlib.figure import Figure

from mrlib.data.checks import Array
from mrlib.likelihood import drawing
from mrlib.likelihood.display import number
from mrlib.likelihood.fit import Fit, landscape
from mrlib.likelihood.model import Model
from mrlib.likelihood.peaks import Place
from mrlib.likelihood.progress import kernel_shell
from mrlib.live import controls, style
from mrlib.live.canvas import Draw, house_style
from mrlib.live.figure import LiveFigure
from mrlib.live.style import CUT, INK, YOURS

MOST_SLIDERS, DEPTH = 8, 8
SLOW = 0.4  # seconds for a slice, beyond which every move is announced


class Explorer(LiveFigure):
    """`fit` is the model's best fit."""

    def __init__(self, model: Model | Fit) -> None:
        if not isinstance(model, Model | Fit):
            raise ValueError(
                f"explore needs a model or a fit, such as mr.closed(data), not {model!r:.60}."
            )
        self.fit = fit = model if isinstance(model, Fit) else model.fit()
        self._land = land = landscape(fit)
        if not (names := land.names):
            raise ValueError("Every parameter is fixed, so there is nothing to explore. Free one.")
        self._best, self._diagnosis = land.values(land.home), _diagnosis(fit)
        self._points = 41 if land.likelihood.size < 2000 else 15  # on a curve
        self._slow = False
        self._known: dict[Any, Any] = {}
        self._slice: tuple[Any, Array] = None, np.empty(0)
        self._place: Place = land.home
        self._sliders = {x: controls.continuous(x, *land.spans[x], self._best[x]) for x in names}
        self._exact, self._sent = dict(self._best), list[tuple[str, float, float]]()
        self._spans = {name: controls.ends(slider) for name, slider in self._sliders.items()}

        first = next((name for name in names if name in fit.not_estimable), names[0])
        pages = [names[i : i + MOST_SLIDERS] for i in range(0, len(names), MOST_SLIDERS)]
        self._pages = {f"{page[0]} to {page[-1]}": page for page in pages}
        self._across, self._page = (
            controls.choice("Plot", names),
            controls.choice("Sliders", list(self._pages)),
        )
        self._up = controls.choice("Against", {"Its log-likelihood": "", **{x: x for x in names}})
        self._follow = widgets.Checkbox(description="The others follow", indent=False)
        self._across.value = self._dragged = first
        self._page.value = next(title for title, page in self._pages.items() if first in page)
        own = {
            "across": self._across,
            "up": self._up,
            "sliders": self._page,
            "follow": self._follow,
        }
        self._turn_page()
        self._page.layout.display = None if pages[1:] else "none"
        super().__init__(
            f"Exploring {fit.model.name}",
            "The log-likelihood around your point. The profile lets the other parameters take their "
            "best values, and the slice keeps them as you set them."
            + " Beside it are the counts that your point expects."
            * self._has_counts,
            self._layout,
            {key + "_" * (key in names): x for key, x in own.items()} | self._sliders,
            beside_buttons=[self._follow],
        )
        self.actions.children = (
            self.button("Go to the best fit", self.best),
            *self.actions.children,
        )

    def best(self) -> LiveFigure:
        """Put every slider at the best fit."""
        return self.set(**self._best)

    def set(self, /, **values: Any) -> LiveFigure:
        """As for any live figure. A slider grows to reach any value that the model allows."""
        moved = self._land.likelihood.checked(
            {x: values[x] for x in values if x in self._sliders}, "set"
        )
        self._put(moved)
        self._dragged = next(iter(moved)) if len(moved) == 1 else self._dragged
        return super().set(**{name: value for name, value in values.items() if name not in moved})

    @property
    def values(self) -> dict[str, Any]:
        return super().values | self._exact

    def moved(self, name: str) -> None:
        """A browser answers each value that we give a slider with that value rounded to a step.
        That is no move of the reader's: taken for one, it would set the followers off for ever."""
        if name in self._sliders and not self._paused:
            slider, now = self._sliders[name], time.monotonic()
            self._sent = [sent for sent in self._sent if sent[2] > now - 3]
            answered = [x for x in self._sent if x[0] == name and controls.same_notch(slider, x[1])]
            if answered:
                self._sent.remove(answered[0])
            if answered or controls.same_notch(slider, self._exact[name]):
                return
            self._exact[name], self._dragged = slider.value, name
        self.refresh()

    def _put(self, values: Mapping[str, float]) -> None:
        with self.paused():
            for name, value in values.items():
                if kernel_shell() and value != self._sliders[name].value:
                    self._sent.append((name, value, time.monotonic()))
                controls.stretch(self._sliders[name], value, self._spans[name])
        self._exact |= values

    @property
    def _has_counts(self) -> bool:
        return self._land.likelihood.expected is not None and self.fit.model.observed is not None

    def _turn_page(self) -> None:
        for name, slider in self._sliders.items():
            slider.layout.display = None if name in self._pages[self._page.value] else "none"

    def _once(self, what: str, key: Any, work: Callable[[], Any]) -> Any:
        """Something slow, which is announced and then remembered."""
        if key not in self._known:
            with self.working(f"Working out the {what}…"):
                self._known[key] = work()
        return self._known[key]

    def _grid(self, name: str, count: int) -> Array:
        """It stops just short of an end of the range, where the data are often impossible."""
        (low, high), (floor, ceiling) = self._spans[name], self.fit.model.ranges[name]
        margin = (high - low) / 1000 * np.isfinite(ceiling - floor)
        skewed = np.isfinite(floor) and np.isinf(ceiling)
        return drawing.grid(max(low, floor + margin), min(high, ceiling - margin), count, skewed)

    def _profile(self, name: str) -> tuple[Array, list[Place]]:
        x = np.union1d(self._grid(name, self._points), [self._best[name]])
        x = x[np.r_[True, np.diff(x) > 1e-6 * np.ptp(x)]]
        return x, self._once(f"profile of {name}", name, lambda: self._land.profile(name, x))

    def _surface(self, x: str, y: str) -> Any:
        xs, ys = (self._grid(name, 3 + self._points // 2) for name in (x, y))
        return self._once(f"surface of {x} and {y}", (x, y), lambda: self.fit.surface(x, y, xs, ys))

    def _locate(self) -> dict[str, float]:
        """Find the reader's point, moving the other sliders first if they follow."""
        values, name = dict(self._exact), self._dragged
        if self._follow.value and len(values) > 1:
            best = self._land.following(name, values[name], *self._profile(name))
            if np.isfinite(best.height):
                self._put({x: value for x, value in self._land.values(best).items() if x != name})
                self._place = best
                return dict(self._exact)
        (self._place,) = self._land.places([values])
        return values

    def _section(self, name: str, values: dict[str, float]) -> Array:
        """The slice. It is often far narrower than the profile, so it has extra points near the reader's."""
        low, high = self._spans[name]
        others = name, [value for other, value in values.items() if other != name]
        if self._slice[0] != others:
            near = values[name] + (high - low) / 8 * np.linspace(-1, 1, self._points // 2) ** 3
            x = np.union1d(
                self._grid(name, 2 * self._points // 3), near[(low < near) & (near < high)]
            )
            x = x[np.r_[True, np.diff(x) > 1e-6 * (high - low)]]
            places = self._land.places([values | {name: value} for value in x])
            self._slice = others, np.array([x, [place.height for place in places]])
        return drawing.smooth(self._slice[1][0], self._slice[1][1] - self._land.top.height)

    def _layout(self, figure: Figure) -> Draw:
        ax, *rest = style.panels(figure, *[1, 1][: 1 + self._has_counts])
        style.profile_frame(ax, "The likelihood", "", (0, 1), DEPTH)
        (cut,) = ax.lines
        curve, section = style.line(ax, label="Profile"), style.line(ax, YOURS, "Slice", lw=1.8)
        here = style.dots(ax, YOURS, "Your point", ms=12, mec=INK)
        show_counts = self._counts_panel(rest[0]) if rest else lambda: None
        shading: list[Any] = []

        def arrange(x: str, y: str) -> None:
            surface = self._surface(x, y) if y else None
            while shading:
                shading.pop().remove()
            for which, name in (("x", x), ("y", y)):
                wide = bool(name) and drawing.is_wide(*self._spans[name])
                style.log_ticks(ax, which) if wide else ax.set(**{f"{which}scale": "linear"})
            if surface is not None:
                drops = (surface.to_numpy() - self.fit.loglik) / self.fit.c_hat
                shading.extend(
                    drawing.shade(ax, surface.columns.to_numpy(), surface.index.to_numpy(), drops)
                )
            for artist in (cut, curve, section):
                artist.set_visible(not y)
            ax.set(xlabel=x, ylabel=y or drawing.drop_label(self.fit.c_hat), gid=f"{x}\n{y}")
            ax.set(xlim=self._spans[x], ylim=self._spans[y] if y else (-DEPTH, DEPTH / 10))
            if not y:  # room for a whole point at either end
                ends = ax.transScale.transform([[end, 0] for end in self._spans[x]])
                ends[:, 0] += np.ptp(ends[:, 0]) * np.array([-0.025, 0.025])
                ax.set_xlim(*ax.transScale.inverted().transform(ends)[:, 0])
            ax.set_title("The surface, with the rest at their best" if y else "The likelihood")
            key = [
                x
                for own in figure.axes
                for x in own.get_legend_handles_labels()[0]
                if getattr(x, "get_visible", lambda: True)()
            ]
            if figure.legends:
                figure.legends.pop()
                figure.legend(handles=key, loc="outside lower center", ncols=len(key))

        def draw(**_: Any) -> str:
            self._turn_page()
            x, y = self._across.value, self._up.value * (self._up.value != self._across.value)
            if ax.get_gid() != f"{x}\n{y}":
                with house_style():
                    arrange(x, y)
            if not y:
                grid, places = self._profile(x)
                heights = np.array([place.height for place in places])
                curve.set_data(*drawing.smooth(grid, heights - self._land.top.height))
            with self.working("Working out the likelihood…") if self._slow else nullcontext():
                values, started = self._locate(), time.monotonic()
                if not y:
                    section.set_data(*self._section(x, values))
            self._slow = self._slow or time.monotonic() - started > SLOW
            drop = self._land.top.height - self._place.height
            here.set_data([values[x]], [values[y] if y else -drop])
            show_counts()
            return f"{_height_in_words(drop)}\n{self._diagnosis}"

        return draw

    def _counts_panel(self, ax: Any) -> Callable[[], None]:
        observed = self.fit.model.observed
        kept = drawing.telling(observed, self._land.expected(self._land.home))
        x = drawing.count_axis(ax, observed[kept])
        ax.set(title="The counts", xlim=ax.get_xlim(), ylim=(0, 1.4 * observed.max()))
        dots = style.dots(ax, label="Expected", ms=7)

        def show() -> None:
            possible = np.isfinite(self._place.height) or self._place.point.any()
            dots.set_data(x, self._land.expected(self._place)[kept] if possible else np.nan * x)

        return show


def _height_in_words(drop: float) -> str:
    if not np.isfinite(drop):
        return "These values are impossible: the model rules them out, or the data do."
    if drop < -0.005:
        return (
            f"Your point is {-drop:.2f} above the best fit found. Give it to the model as a start."
        )
    if drop < 0.005:
        return "Your point is as good as the best: 0.00 below the maximum."
    amount = f"{drop:,.2f}" if drop < 1000 else number(drop, 3)
    return f"Your point is {amount} below the maximum, {'inside' if drop < CUT else 'beyond'} the 95% cut."


def _diagnosis(fit: Fit) -> str:
    """The first sentence of each note."""
    sentences = [re.split(r"(?<=[^\d\s]\.|\d\.) (?=[A-Z])", note)[0] for note in fit.notes]
    return (
        " ".join(sentences[:3])
        or "The likelihood has a single peak, with no ridge and no boundary."
    )
