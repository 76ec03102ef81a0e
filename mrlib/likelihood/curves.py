"""The plot of a prediction against a variable. It shows ridges and boundaries as `plots` does."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mrlib.data.checks import Array
from mrlib.likelihood.display import listing
from mrlib.likelihood.drawing import plain
from mrlib.likelihood.formulas import coded
from mrlib.likelihood.palette import FAINT, GROUPS
from mrlib.likelihood.plots import HOLLOW, axes_for, legend, widened
from mrlib.likelihood.predicting import check_variable
from mrlib.likelihood.regression import Curve

POINTS = 41


def plot(
    fit: Any,
    name: str,
    curve: Curve,
    against: str,
    values: Any,
    others: Mapping[str, Any],
    level: float,
    ax: Axes | None,
) -> Axes:
    check_variable(name, curve, against)
    regression = curve.regression
    seen = coded(regression.variables[against])[1]
    smooth = regression.is_number(against) and len(seen) > 2
    if values is None:
        values = np.linspace(seen[0], seen[-1], POINTS) if smooth else seen
        if against in regression.occasions and len(regression.occasions) > 1:
            values = seen  # only these go with the other variables of the occasions
    lists = [np.asarray(own, dtype=object).ravel() for own in (values, *others.values())]
    grid = pd.DataFrame(product(*lists), columns=[against, *others])
    table = fit.predict(name, grid, level=level)
    at, ax, key = table.index.to_frame(index=False), axes_for(ax), list[Any]()
    averaged = [x for x in regression.kinds if x not in grid]
    apart = [x for x in at if x not in (against, *averaged)]
    labels = [", ".join(f"{x} = {_short(at[x][i])}" for x in apart) for i in at.index]
    ticks = list(dict.fromkeys(at[against]))
    series = list(dict.fromkeys(labels))
    for i, label in enumerate(series):
        own, colour = np.equal(labels, label), GROUPS[i % len(GROUPS)]
        if smooth:
            x = at[against][own].to_numpy(float)
            _band(ax, np.sort(x), table[own].iloc[x.argsort()], colour)
        else:
            nudge = (i - (len(series) - 1) / 2) * min(0.15, 0.7 / len(series))
            _bars(
                ax, np.array([ticks.index(x) for x in at[against][own]]) + nudge, table[own], colour
            )
        key += [Line2D([], [], color=colour, lw=2, label=plain(label))] * bool(label)
    if table["estimate"].isna().any():
        key.append(Patch(fc="none", ec=FAINT, hatch="////", label="Not estimable"))
    if (table["se"].isna() & table["estimate"].notna()).any():
        key.append(Line2D([], [], ls="", color=FAINT, label="On a boundary", **HOLLOW))
    if not smooth:
        ax.set_xticks(range(len(ticks)), [plain(_short(tick)) for tick in ticks])
        ax.set_xlim(-0.6, len(ticks) - 0.4)
    elif against in regression.kinds:  # a rug, to show where the animals are
        rug = np.array(seen[:: 1 + len(seen) // 300], float)
        ax.plot(rug, np.full(len(rug), -0.02), "|", color=FAINT, alpha=0.6, scalex=False)
    how = f"{name}, with {100 * level:g}% intervals{widened(fit)}"
    ax.set(xlabel=plain(against), ylabel=plain(how), ylim=(-0.04, 1.04))
    title = fit.model.name + f"\nFor the average {listing(averaged)}" * bool(averaged)
    ax.set_title(plain(title), loc="left", fontsize="medium")
    if key:
        legend(ax, key)
    return ax


def _short(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _band(ax: Axes, x: Array, rows: pd.DataFrame, colour: str) -> None:
    estimate, se, low, high = rows.to_numpy().T
    ridge = np.isnan(estimate)
    beside = np.convolve(ridge, np.ones(3))[1:-1] > 0
    ax.plot(x, estimate, color=colour, lw=2, marker="o" if len(x) == 1 else "")
    ax.fill_between(x, low, high, where=~ridge, fc=colour, alpha=0.15)
    ax.fill_between(x, low, high, where=beside, fc="none", ec=colour, hatch="////", lw=0)
    ax.plot(x[np.isnan(se)], estimate[np.isnan(se)], ls="", color=colour, ms=4, **HOLLOW)


def _bars(ax: Axes, places: Array, rows: pd.DataFrame, colour: str) -> None:
    for x, (estimate, se, low, high) in zip(places, rows.to_numpy(), strict=True):
        if np.isnan(estimate):
            ax.bar(x, high - low, 0.12, low, fc="none", ec=colour, hatch="////", lw=0.8)
        else:
            ax.plot([x, x], [low, high], color=colour, lw=1.8)
            ax.plot(x, estimate, color=colour, **(HOLLOW if np.isnan(se) else {"marker": "o"}))
