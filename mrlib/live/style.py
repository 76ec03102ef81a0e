"""One look for every figure, and the few kinds of artist that the figures move."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import FuncFormatter, Locator, NullLocator
from numpy.typing import ArrayLike

from mrlib.likelihood.drawing import round_ticks
from mrlib.likelihood.palette import (  # noqa: F401
    CUT,
    DATA,
    ESTIMATE,
    FAINT,
    GREEN,
    INK,
    PURPLE,
    SKY,
    TRUTH,
    YOURS,
)

RC: Any = {
    "font.size": 12.5,
    "axes.titlesize": 13,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.titlepad": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": FAINT,
    "axes.labelcolor": INK,
    "axes.formatter.useoffset": False,
    "text.color": INK,
    "text.parse_math": False,  # a user's "$" stays a "$"
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.labelsize": 11.5,
    "ytick.labelsize": 11.5,
    "lines.linewidth": 2.5,
    "lines.markersize": 8,
    "legend.frameon": False,
    "legend.fontsize": 12,
    "legend.columnspacing": 1.4,
    "legend.handletextpad": 0.5,
}


def panels(figure: Figure, *widths: float) -> Sequence[Axes]:
    """Axes side by side, with these relative widths."""
    return list(figure.subplots(1, len(widths), width_ratios=widths, squeeze=False)[0])


def frame(
    ax: Axes,
    title: str,
    x: str,
    y: str,
    xlim: Any,
    ylim: Any,
    follow: str = "",
    most: float = np.inf,
) -> None:
    """Name a panel and its axes, and give their usual limits.

    An axis in `follow` ("x", "y" or "xy") steps to other limits when the marks would leave it or
    shrink into a corner. A y axis that starts at 0 keeps that 0, and never goes above `most`;
    no axis that starts above 0 goes below it. Marks that leave any other axis
    get an arrow. An artist with gid="loose" is not followed, and a "backdrop" gets no arrow.
    """
    ax.set(title=title, xlabel=x, ylabel=y, xlim=xlim, ylim=ylim)
    vars(ax).update(follow=follow, most=most)


class RoundNumbers(Locator):
    """A few ticks on a logarithmic axis, whatever its limits."""

    def __call__(self) -> Any:
        low, high = sorted(self.axis.get_view_interval()) if self.axis else (1, 10)
        return round_ticks(low, high)


def log_ticks(ax: Axes, which: str, ticks: Sequence[float] | None = None) -> None:
    """Make the "x" or "y" axis logarithmic, with plain numbers. One that moves needs no `ticks`."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    if ticks is None:
        axis.set_major_locator(RoundNumbers())
    else:
        axis.set_ticks(ticks)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def profile_frame(
    ax: Axes, title: str, x: str, xlim: Any, depth: float = 5, follow: str = ""
) -> None:
    """A panel for a profile likelihood, with the line that gives a 95% interval."""
    frame(ax, title, x, "Log-likelihood − maximum", xlim, (-depth, depth / 10), follow)
    vars(ax)["has_floor"] = False  # a curve that plunges needs no arrow
    ax.axhline(-CUT, color=FAINT, lw=1.2, ls=":", label="95% cut")


def truth(ax: Axes, *, x: float | None = None, y: float = 0, label: str = "Truth") -> Line2D:
    """A dashed line at the true value. It is drawn over whatever moves, and may move itself."""
    look: Any = {"color": TRUTH, "ls": "--", "lw": 2, "label": label, "animated": True, "zorder": 4}
    return ax.axhline(y, **look) if x is None else ax.axvline(x, **look)


def line(ax: Axes, colour: str = ESTIMATE, label: str | None = None, **look: Any) -> Line2D:
    """An empty line that a figure will move with `set_data`."""
    return ax.plot([], [], color=colour, label=label, animated=True, **look)[0]


def dots(ax: Axes, colour: str = ESTIMATE, label: str | None = None, **look: Any) -> Line2D:
    return line(ax, colour, label, **({"ls": "", "marker": "o", "zorder": 5} | look))


def spans(bars: Line2D, y: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
    """Make one line into a horizontal bar from `low` to `high` at each `y`."""
    bars.set_gid("spans")
    bars.set_data(np.c_[low, high, np.full(np.size(y), np.nan)].ravel(), np.repeat(y, 3))


class Area:
    """A filled shape that moves. One polygon draws far faster than a patch for each bar."""

    def __init__(
        self, ax: Axes, colour: str, label: str | None = None, alpha: float = 1, gid: str = "band"
    ) -> None:
        self.polygon = Polygon(np.empty((0, 2)), fc=colour, lw=0, alpha=alpha, label=label, gid=gid)
        ax.add_patch(self.polygon).set_animated(True)

    def between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        x, low, high = np.broadcast_arrays(x, low, high)
        vars(self.polygon).pop("beyond", None)
        self.polygon.set_xy(np.c_[np.r_[x, x[::-1]], np.r_[high, low[::-1]]])

    def bars(self, x: ArrayLike, heights: ArrayLike, width: float = 0.7) -> None:
        if self.polygon.get_gid() == "band":
            self.polygon.set_gid("bars")
        corners = np.add.outer(x, np.array([-1, -1, 1, 1]) * width / 2)
        self.between(corners.ravel(), 0, np.outer(np.asarray(heights), [0, 1, 1, 0]).ravel())

    def histogram(self, values: ArrayLike, edges: Any) -> None:
        """Percent of the values in each bin, from the first that has any to the last.

        If over one in 200 lie beyond the edges on one side, an arrow shows it.
        """
        values = np.ravel(values)
        shares = 100 * np.histogram(values, edges)[0] / len(values)
        used = np.flatnonzero(shares >= shares.max() / 200)
        kept = slice(used[0], used[-1] + 1)
        self.polygon.set_gid("bars")
        self.between(
            np.repeat(edges, 2)[1:-1].reshape(-1, 2)[kept].ravel(), 0, np.repeat(shares[kept], 2)
        )
        lost = np.array([np.mean(values < edges[0]), np.mean(values > edges[-1])]) > 0.005
        vars(self.polygon)["beyond"] = np.c_[[-np.inf, np.inf], [shares.max() / 8] * 2][lost]
