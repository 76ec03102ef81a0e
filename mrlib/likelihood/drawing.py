"""The pieces of a picture that the plots and the explorer share."""

from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from mrlib.data.checks import Array
from mrlib.likelihood.palette import DATA, DROPS, FAINT, INK, SHADES

MOST_BARS = 45


def plain(text: str) -> str:
    """Text that matplotlib will show as it is: not as mathematics, and not left out of a legend."""
    from matplotlib import rcParams

    text = text.replace("$", r"\$") if rcParams["text.parse_math"] else text
    return " " * text.startswith("_") + text


def drop_label(c_hat: float) -> str:
    return "Log-likelihood − maximum" if c_hat == 1 else "(Log-likelihood − maximum)/ĉ"


def is_wide(low: float, high: float) -> bool:
    """Whether a logarithmic scale would suit these ends."""
    return bool(low > 0 and high > 8 * low and high > 1)


def grid(low: float, high: float, count: int, skewed: bool = False) -> Array:
    """`skewed` crowds the points at the low end, where the profile of a size or a rate bends most."""
    if is_wide(low, high):
        return np.geomspace(low, high, count)
    return low + (high - low) * np.linspace(0, 1, count) ** (1.6 if skewed else 1)


def round_ticks(low: float, high: float) -> Array:
    """Four to seven plain numbers for a logarithmic axis."""
    powers = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
    for steps in (
        [1],
        [1, 3],
        [1, 2, 5],
        [1, 1.5, 2, 3, 5, 7],
        np.arange(1, 10, 0.5),
        np.arange(1, 10, 0.1),
    ):
        ticks = np.outer(powers, steps).ravel()
        if len(ticks := ticks[(low <= ticks) & (ticks <= high)]) >= 4:
            break
    return np.asarray(ticks[:: 1 + len(ticks) // 8])


def smooth(x: Array, drops: Array) -> Array:
    """A curve through a few heights. Where the data are impossible it plunges."""
    from scipy.interpolate import Akima1DInterpolator

    known = drops > -1e4
    if known.sum() < 4 or np.ptp(np.flatnonzero(known)) >= known.sum():
        return np.array([x, drops.clip(min=-1e4)])
    fine = np.interp(np.linspace(0, known.sum() - 1, 240), np.arange(known.sum()), x[known])
    heights = Akima1DInterpolator(x[known], drops[known], method="makima")(fine).clip(
        max=max(drops.max(), 0)
    )
    order = np.argsort(points := np.r_[fine, x[~known]])
    return np.array([points, np.r_[heights, np.full((~known).sum(), -1e4)]])[:, order]


def shade(ax: Any, xs: Array, ys: Array, drops: Array) -> list[Any]:
    """A likelihood surface from above, with a dark line round the 95% region. Returns its artists."""
    from scipy.interpolate import CubicSpline, RectBivariateSpline

    # Near a peak the drop is a parabola, which a cubic between the grid's points follows exactly.
    if min(drops.shape) >= 4 and np.isfinite(drops).all() and drops.min() > -3000:
        coarse, fine = ([np.linspace(0, 1, times * n) for n in drops.shape] for times in (1, 6))
        drops = RectBivariateSpline(*coarse, drops)(*fine)
        ys, xs = (
            CubicSpline(a, values)(b) for a, values, b in zip(coarse, (ys, xs), fine, strict=True)
        )
    drops = drops.clip(-100, 0)
    drawn = [ax.contourf(xs, ys, drops, [*DROPS, 0.1], colors=SHADES)]
    if crossed := [level for level in DROPS if drops.min() < level < drops.max()]:
        region = [level == DROPS[-2] for level in crossed]
        look = {"colors": np.where(region, INK, FAINT), "linewidths": np.where(region, 1.4, 0.5)}
        drawn.append(ax.contour(xs, ys, drops, crossed, linestyles="-", **look))
        for level, pieces in zip(crossed, drawn[-1].allsegs, strict=True):
            drawn += _label(ax, level, max(pieces, key=len), xs, ys)
    return drawn


def _label(ax: Any, level: float, contour: Array, xs: Array, ys: Array) -> list[Any]:
    """Each contour is labelled near its top right, where they lie in order, if that is well inside."""
    from matplotlib.patheffects import withStroke

    places = np.column_stack(
        [
            np.interp(own, x, np.linspace(0, 1, len(x)))
            for own, x in zip(contour.T, (xs, ys), strict=True)
        ]
    )
    inside = (abs(places - 0.5) < 0.44).all(axis=1)
    if not inside.any():
        return []
    x, y = contour[inside][(places[inside] @ [1, 0.25]).argmax()]
    halo = [withStroke(linewidth=3, foreground="white")]
    return [
        ax.text(
            x,
            y,
            f"−{-level:.0f}",
            fontsize="small",
            color=INK,
            ha="center",
            va="center",
            path_effects=halo,
        )
    ]


def telling(observed: Any, expected: Any) -> Array:
    """Which counts to show: in a long list, not those that are 0 and were expected to be."""
    return np.asarray((observed > 0) | (expected > 0.05) | (len(observed) <= 17))


def count_axis(ax: Any, observed: pd.Series) -> Array:
    """Draw the observed counts, and return where along the axis each one's expectation goes.

    They are bars, in groups such as new[1], new[2], …. Too many for bars are a line of equality.
    """
    if len(observed) > MOST_BARS:
        ax.plot([0, observed.max()], [0, observed.max()], color=DATA, label="Observed")
        ax.set(xlabel="Observed count", ylabel="Expected count")
        return observed.to_numpy(float)
    parts = [label.removesuffix("]").rpartition("[")[::2] for label in map(str, observed.index)]
    groups = [(name, len([*members])) for name, members in groupby(name for name, _ in parts)]
    x = np.arange(len(parts)) + np.repeat(np.arange(len(groups)), [size for _, size in groups])
    ax.bar(x, observed, 0.8, color=DATA, label="Observed")
    ticks = [plain(tick) for _, tick in parts]
    crowded = sum(map(len, ticks)) > 26 and max(map(len, ticks)) > 1
    ax.set_xticks(x, ticks, rotation=90 * crowded, fontsize="x-small" if len(x) > 24 else "small")
    titles = {
        "new": "New",
        "recaptured": "Recaptured",
        "f": "Times caught",
        "m": "Released, next caught",
        "d": "Found dead",
        "back": "Back,\nby class",
        "dead": "Dead,\nby class",
    }
    ends = np.cumsum([size for _, size in groups])
    below = ax.secondary_xaxis("bottom")
    below.set_xticks(
        [x[end - size : end].mean() for (_, size), end in zip(groups, ends, strict=True)]
    )
    below.set_xticklabels([plain(titles.get(name, name or "Outcome")) for name, _ in groups])
    below.tick_params(length=0, pad=18 + 5 * crowded * (max(map(len, ticks)) - 1))
    below.spines["bottom"].set_visible(False)
    ax.set_ylabel("Count")
    return np.asarray(x, dtype=float)
