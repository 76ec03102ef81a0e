"""The live figures of chapter 9."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mrlib import single_release
from mrlib.data.checks import Array
from mrlib.live import style
from mrlib.live.canvas import Draw
from mrlib.live.controls import choice, ladder, slider
from mrlib.live.figure import LiveFigure
from mrlib.live.style import (
    DATA,
    ESTIMATE,
    GREEN,
    INK,
    PURPLE,
    TRUTH,
    YOURS,
    Area,
    dots,
    frame,
    line,
    panels,
)


def _design(phi: float = 0.8, p: float = 0.5) -> dict[str, Any]:
    return {
        "phi": slider("Survival, φ", 0.2, 0.98, phi, 0.02),
        "p": slider("Capture, p", 0.05, 0.95, p, 0.05),
    }


def _animals(value: int) -> Any:
    return ladder("Animals, n", [10, 20, 50, 100, 200, 400, 1000], value)


def against_simulation() -> LiveFigure:
    axes: dict[str, Any] = {  # the label, the curve's points, and the simulation's
        "k": ("Occasions, k", np.arange(1, 21), [1, 2, 4, 8, 14, 20]),
        "phi": ("Survival, φ", np.linspace(0.2, 0.98, 40), [0.2, 0.4, 0.6, 0.8, 0.9, 0.98]),
        "p": (
            "Capture probability, p",
            np.linspace(0.05, 0.95, 46),
            [0.05, 0.15, 0.3, 0.5, 0.7, 0.95],
        ),
        "n": ("Animals, n", np.arange(10, 1001, 10), [10, 50, 200, 400, 700, 1000]),
    }

    def layout(figure: Figure) -> Draw:
        (ax,) = panels(figure, 1)
        style.log_ticks(ax, "y")
        frame(ax, "", "Occasions, k", "Standard deviation", (0, 21), (0.014, 0.17), "y")
        exact, limit = (
            line(ax, label="The formula"),
            line(ax, GREEN, "Its limit", ls=":", lw=2),
        )
        printed = line(ax, PURPLE, "The printed limit", ls="-.", lw=2)
        simulated = dots(ax, TRUTH, "1,000 simulations", ms=8)
        here = dots(ax, style.YOURS, "Your design", ms=12)

        def draw(along: str, **design: Any) -> str:
            label, x, few = axes[along]
            ax.set(xlabel=label, xlim=(0, 1.04 * x[-1]))
            ax.locator_params(axis="x", integer=along == "k", steps=[1, 2, 5, 10])
            line_of: Any = design | {along: x}
            best = np.sqrt(single_release.variance(**line_of | {"k": np.inf})) + 0 * x
            exact.set_data(x, np.sqrt(single_release.variance(**line_of)))
            limit.set_data(x, best)
            printed.set_data(x, best / (1 - line_of["phi"] * (1 - line_of["p"])))
            simulated.set_data(
                few,
                [
                    single_release.simulate(**design | {along: at}, studies=1000, rng=1).std()
                    for at in few
                ],
            )
            now, ever = np.sqrt(
                single_release.variance(
                    design["phi"], design["p"], [design["k"], np.inf], design["n"]
                )
            )
            here.set_data([design[along]], [now])
            enough = single_release.occasions_needed(design["phi"], design["p"])
            return (
                f"With k = {design['k']} the standard deviation is {now:.3f}, and its limit "
                f"is {ever:.3f}.\n"
                f"The variance comes within 5% of its limit at k = {enough}."
            )

        return draw

    along = choice(
        "Plot against",
        {"Occasions": "k", "Survival": "phi", "Capture probability": "p", "Animals": "n"},
    )
    return LiveFigure(
        "The formula against simulation",
        "The standard deviation of the estimate of φ, on a log scale: the formula, simulated "
        "points, and the true and printed limits for a study that never ends.",
        layout,
        {"along": along, "k": slider("Occasions, k", 1, 20, 5), **_design(), "n": _animals(100)},
        scenes={
            "Hard to catch": {"p": 0.2, "k": 20},
            "Against capture": {"along": "p", "k": 20},
            "400 animals": {"along": "n", "n": 400},
        },
    )


def animals_or_years() -> LiveFigure:
    k = np.arange(1, 26)

    def layout(figure: Figure) -> Draw:
        left, right = panels(figure, 1, 1.4)
        frame(left, "What 1,000 units buy", "Occasions, k", "Animals, n", (0, 25.7), (0, 1000), "x")
        bars = Area(left, DATA)
        style.log_ticks(right, "y")
        frame(
            right, "The precision", "Occasions, k", "Standard error", (0, 25.7), (0.008, 0.06), "xy"
        )
        for ax in (left, right):
            ax.locator_params(axis="x", integer=True, steps=[1, 2, 5, 10])
        curve, best = (
            line(right, marker="o", ms=4),
            dots(right, YOURS, "The best design", ms=13, mec=INK),
        )

        def draw(phi: float, p: float, cost: int) -> str:
            n = 1000 - cost * k
            errors = np.sqrt(single_release.variance(phi, p, k[n > 0], n[n > 0]))
            bars.bars(k[n > 0], n[n > 0])
            curve.set_data(k[n > 0], errors)
            i = errors.argmin()
            best.set_data([k[i]], [errors[i]])
            return (
                f"Best: k = {k[i]} and n = {n[i]}, for a standard error of {errors[i]:.4f}.\n"
                f"A single occasion, with n = {n[0]}, gives {errors[0]:.4f}."
            )

        return draw

    return LiveFigure(
        "More animals, or more years?",
        "Left: the animals that a fixed budget buys, for each number of occasions. Right: the "
        "standard error of each such design, on a log scale, with the best one marked.",
        layout,
        {**_design(), "cost": ladder("Cost of an occasion", [5, 10, 20, 50, 100, 200], 50)},
        scenes={"Easy to catch": {"p": 0.9}, "Long-lived and elusive": {"phi": 0.96, "p": 0.2}},
    )


def small_samples() -> LiveFigure:
    def layout(figure: Figure) -> Draw:
        (ax,) = panels(figure, 1)
        frame(ax, "", "Estimate of φ", "Percent of studies", (-0.03, 1.22), (0, 27), "xy")
        pile, bell = (
            Area(ax, ESTIMATE, "4,000 simulated studies", alpha=0.75),
            line(ax, INK, "Normal approximation", lw=1.5),
        )
        truth = style.truth(ax, x=0)

        def draw(phi: float, p: float, k: int, n: int) -> str:
            estimates = single_release.simulate(phi, p, k, n, 4000, rng=1)
            sd = np.sqrt(single_release.variance(phi, p, k, n))
            width = 0.0125 * 2.0 ** np.clip(np.round(np.log2(sd / 0.04)), -4, 1)
            pile.histogram(estimates, np.arange(-width / 2, 1 + width, width) + 1e-9)
            x = np.linspace(max(phi - 4 * sd, 0), min(phi + 4 * sd, 1.2), 161)
            bell.set_data(
                x, 100 * width * np.exp(-(((x - phi) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
            )
            truth.set_xdata([phi, phi])
            errors = np.sqrt(single_release.variance(estimates.clip(min=1e-9), p, k, n))
            return (
                f"Standard deviation: {sd:.3f} by formula, {estimates.std():.3f} simulated. "
                f"{np.mean(estimates % 1 == 0):.0%} of the estimates are 0 or 1.\n"
                "Estimate ± 1.96 standard errors holds the truth in "
                f"{np.mean(abs(estimates - phi) <= 1.96 * errors):.0%} of studies."
            )

        return draw

    return LiveFigure(
        "Where the approximation fails",
        "A histogram of estimates of φ from simulated studies, under the normal curve that the "
        "formula implies, with the truth marked.",
        layout,
        {**_design(), "k": slider("Occasions, k", 1, 20, 5), "n": _animals(100)},
        scenes={
            "20 animals": {"n": 20},
            "Survival near 1": {"phi": 0.98, "k": 10},
            "Both together": {"phi": 0.96, "k": 10, "n": 20},
            "One poor occasion": {"phi": 0.9, "p": 0.2, "k": 1, "n": 20},
        },
    )


def _typical(phi: float, p: float, k: int, assumed: Array) -> Array:
    """φ̂ from the expected counts, for each assumed p.

    With R = Σ j mⱼ/m₀, the score is zero where Σ (j + R)Pⱼ = R. The left side is a rising, convex
    polynomial in φ, so Newton's steps from 1 fall straight to the root, or stay at 1.
    """
    j = np.arange(1, k + 1)[:, None]
    m = phi**j * p * (1 - p) ** (j - 1)
    ratio = (j * m).sum() / (1 - m.sum())
    weights, root = (j + ratio) * assumed * (1 - assumed) ** (j - 1), np.ones(len(assumed))
    for _ in range(30):
        terms = weights * root**j
        root = np.minimum(root * (1 - (terms.sum(axis=0) - ratio) / (j * terms).sum(axis=0)), 1)
    return root


def unknown_p() -> LiveFigure:
    k, assumed = np.arange(1, 16), np.linspace(0.02, 1, 99)

    def layout(figure: Figure) -> Draw:
        left, right = panels(figure, 1, 1)
        style.log_ticks(left, "y")
        frame(
            left,
            "Estimate p, and pay in variance",
            "Occasions, k",
            "Standard error, n = 100",
            (0, 15.5),
            (0.025, 0.12),
            "y",
        )
        known, free = line(left, label="p known"), line(left, PURPLE, "p estimated", ls="-.")
        marks = dots(left, YOURS, "Your k", ms=10, mec=INK)
        frame(
            right,
            "Assume p, and risk a bias",
            "The p that you assume",
            "Typical estimate of φ",
            (0, 1),
            (0, 1.03),
        )
        biased, truth = line(right), style.truth(right)
        right_p = dots(right, TRUTH, ms=9)

        def draw(phi: float, p: float, years: int) -> str:
            errors = [
                np.sqrt(single_release.variance(phi, p, k, 100, p_known=flag))
                for flag in (True, False)
            ]
            known.set_data(k, errors[0])
            free.set_data(k, errors[1])
            marks.set_data([years] * 2, [e[years - 1] for e in errors])
            typical = _typical(phi, p, years, np.r_[assumed, 0.8 * p])
            biased.set_data(assumed, typical[:-1])
            truth.set_ydata([phi, phi])
            right_p.set_data([p], [phi])
            ratio = errors[1][years - 1] / errors[0][years - 1]
            price = (
                f"Estimating p multiplies the standard error by {ratio:.2f}."
                if years > 1
                else "With one occasion, φ and p cannot both be estimated."
            )
            return (
                f"{price}\nAssuming a p that is a fifth too low gives {typical[-1]:.3f}, "
                f"for a true {phi:.2f}."
            )

        return draw

    return LiveFigure(
        "The price of not knowing p",
        "Left: the standard error against the number of occasions, with p known and with p "
        "estimated. Right: the typical estimate of φ against the p that is assumed.",
        layout,
        {**_design(), "years": slider("Occasions, k", 1, 15, 3)},
        scenes={
            "One occasion": {"years": 1},
            "Two occasions": {"years": 2},
            "Ten occasions": {"years": 10},
            "Short-lived": {"phi": 0.5, "p": 0.2, "years": 15},
        },
    )
