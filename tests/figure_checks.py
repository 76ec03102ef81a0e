"""Checks on any live figure, which work from its artists and pixels alone."""

import numpy as np
from matplotlib.lines import Line2D


def positions(control):
    if hasattr(control, "options"):
        return [option[1] if isinstance(option, tuple) else option for option in control.options]
    steps = round((control.max - control.min) / control.step)
    return [control.min + i * control.step for i in range(steps)] + [control.max]


def random_settings(figure, count, rng):
    """Whole settings. In half of them every control is at one of its ends."""
    options = {name: positions(control) for name, control in figure.controls.items()}
    return [
        {
            name: own[rng.integers(len(own)) if i % 2 else -rng.integers(2)]
            for name, own in options.items()
        }
        for i in range(count)
    ]


def unmarked_clipping(figure):
    """The points, bars and intervals that pass a side of their panel where there is no arrow,
    and the curves of which nothing can be seen."""
    assert figure.error is None, figure.error
    faults = []
    for panel in figure.canvas.panels:
        ax, marked = panel.ax, {marker for marker, *_ in panel.arrows}
        for artist in (*ax.lines, *ax.patches) if ax.get_visible() else ():
            if artist.get_gid() in ("backdrop", "band") or not artist.get_visible():
                continue
            with np.errstate(all="ignore"):
                pixels = artist.get_transform().transform(artist.get_path().vertices)
                x, y = ((pixels[np.isfinite(pixels).all(axis=1)] - ax.bbox.p0) / ax.bbox.size).T
            sides = {"<": x < -0.01, ">": x > 1.01, "v": y < -0.01, "^": y > 1.01}
            passed = {side for side, beyond in sides.items() if beyond.any()}
            if (
                isinstance(artist, Line2D)
                and artist.get_marker() == "None"
                and artist.get_gid() != "spans"
            ):
                unseen = np.any([*sides.values()], axis=0).all()
                missing = passed if unseen and not passed & marked else set()
            else:
                missing = passed - marked if artist.get_animated() else passed & {"^"}
                missing -= {"^", "v"} if passed & marked & {"<", ">"} else set()
            if missing:
                faults.append((ax.get_title("left"), artist.get_label(), missing))
    return faults
