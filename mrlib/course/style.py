"""One look for every figure, and the few kinds of artist that the figures move.

The colours are Okabe and Ito's, which colour-blind readers can tell apart, with a darker red.
 In every chapter the
truth is a dashed red line, an estimate is blue, data are grey, and the reader's own choice
is orange.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import ArrayLike

TRUTH, ESTIMATE, YOURS, DATA = "#C1272D", "#0072B2", "#E69F00", "#B4B9BF"
GREEN, PURPLE, SKY, INK, FAINT = "#009E73", "#CC79A7", "#56B4E9", "#222222", "#6B7075"
CUT = 1.9207  # half the 95% point of χ² with one degree of freedom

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


def frame(ax: Axes, title: str, x: str, y: str, xlim: Any, ylim: Any) -> None:
    """Name a panel and its axes, and fix their limits."""
    ax.set(title=title, xlabel=x, ylabel=y, xlim=xlim, ylim=ylim)


def log_ticks(ax: Axes, which: str, ticks: Sequence[float]) -> None:
    """Make the "x" or "y" axis logarithmic, labelled with plain numbers."""
    ax.set(**{f"{which}scale": "log"})
    axis = ax.xaxis if which == "x" else ax.yaxis
    axis.set_ticks(ticks)
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def profile_frame(ax: Axes, title: str, x: str, xlim: Any, depth: float = 5) -> None:
    """A panel for a profile likelihood, with the line that gives a 95% interval."""
    frame(ax, title, x, "Log-likelihood − maximum", xlim, (-depth, depth / 10))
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
    bars.set_data(np.c_[low, high, np.full(np.size(y), np.nan)].ravel(), np.repeat(y, 3))


class Area:
    """A filled shape that moves. One polygon draws far faster than a patch for each bar."""

    def __init__(self, ax: Axes, colour: str, label: str | None = None, alpha: float = 1) -> None:
        self.polygon = Polygon(np.zeros((1, 2)), fc=colour, lw=0, alpha=alpha, label=label)
        ax.add_patch(self.polygon).set_animated(True)

    def between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        x, low, high = np.broadcast_arrays(x, low, high)
        self.polygon.set_xy(np.c_[np.r_[x, x[::-1]], np.r_[high, low[::-1]]])

    def bars(self, x: ArrayLike, heights: ArrayLike, width: float = 0.7) -> None:
        corners = np.add.outer(x, np.array([-1, -1, 1, 1]) * width / 2)
        self.between(corners.ravel(), 0, np.outer(np.asarray(heights), [0, 1, 1, 0]).ravel())

    def histogram(self, values: ArrayLike, edges: Any) -> None:
        """Percent of the values in each bin. The last bin takes whatever lies beyond it."""
        counts = np.histogram(np.clip(values, edges[0], edges[-1]), edges)[0]
        self.between(np.repeat(edges, 2)[1:-1], 0, np.repeat(100 * counts / np.size(values), 2))
