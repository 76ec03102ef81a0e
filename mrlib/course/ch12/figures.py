"""The live figures of chapter 12."""

import os

import numpy as np
from matplotlib.figure import Figure

import mrlib as mr
from mrlib.course.ch12.workbench import Workbench
from mrlib.live import style
from mrlib.live.canvas import Draw
from mrlib.live.controls import choice, ladder
from mrlib.live.figure import LiveFigure
from mrlib.live.style import (
    DATA,
    INK,
    SKY,
    Area,
    dots,
    frame,
    line,
    panels,
)


def observed_and_expected() -> LiveFigure:
    mice, days = mr.datasets.deer_mice(), np.arange(1, 7)
    formulas = ["~ sex + age + weight + recapture", "~ sex + age + weight", "~ recapture", "~ 1"]
    counts = {formula: mr.huggins(mice, formula).fit().counts() for formula in formulas}
    parts = [
        ("New mice", "Occasion", days, slice(0, 6)),
        ("Recaptures", "Occasion", days[1:], slice(6, 11)),
        ("Frequencies", "Times caught", days, slice(11, 17)),
    ]

    def layout(figure: Figure) -> Draw:
        marks = []
        for ax, (title, label, x, rows) in zip(panels(figure, 1, 1, 1), parts, strict=True):
            frame(ax, title, label, "Mice", (0.4, 6.6), (0, 24))
            ax.set_xticks(days)
            ax.bar(x, counts["~ 1"]["observed"].iloc[rows], 0.7, color=DATA, label="Observed")
            marks.append(line(ax, label="Expected", marker="o", lw=1))

        def draw(formula: str) -> str:
            observed, expected = counts[formula].to_numpy().T
            for mark, (_, _, x, rows) in zip(marks, parts, strict=True):
                mark.set_data(x, expected[rows])
            gaps = 4 * (np.sqrt(observed) - np.sqrt(expected)) ** 2
            worst = gaps.argmax()
            return (
                f"The misfit is {gaps.sum():.1f}.\n"
                f"The worst count is {counts[formula].index[worst]}: {observed[worst]:.0f} "
                f"observed, and {expected[worst]:.1f} expected."
            )

        return draw

    return LiveFigure(
        "Observed and expected",
        "Three sets of counts for the deer mice, as bars: new mice, recaptures and capture "
        "frequencies. Dots show what the chosen model expects.",
        layout,
        {"formula": choice("Model", formulas)},
        scenes={
            "Trap response only": {"formula": "~ recapture"},
            "Covariates only": {"formula": "~ sex + age + weight"},
            "Neither": {"formula": "~ 1"},
        },
    )


def passing_through() -> LiveFigure:
    shares, j, cases = [0, 0.1, 0.2, 0.3, 0.4, 0.5], np.arange(2, 6), {}
    residents = mr.simulate_cjs([150] * 6, phi=0.8, p=0.6, rng=8).matrix
    cohort, place = np.divmod(np.arange(900), 150)
    for share in shares:  # the same animals each time, of whom the first few in a cohort leave
        gone = (place < round(150 * share))[:, None] & (np.arange(6) > cohort[:, None])
        data = mr.Histories(np.where(gone, 0, residents))
        fit, test, caught = mr.cjs(data).fit(), mr.transience_test(data), data.matrix == 1
        back = [
            [
                caught[caught[:, k - 1] & (caught[:, : k - 1].any(axis=1) == old), k:]
                .any(axis=1)
                .mean()
                for k in j
            ]
            for old in (False, True)
        ]
        cases[share] = fit.estimates["phi"], fit.interval("phi"), test.pvalue, back

    def layout(figure: Figure) -> Draw:
        left, right = panels(figure, 2, 1)
        frame(left, "Seen again after release", "Occasion of release", "Share", (1.5, 5.5), (0, 1))
        left.set_xticks(j)
        new, old = Area(left, DATA, "Newly marked"), Area(left, INK, "Marked before")
        frame(right, "The CJS estimate", "", "Survival, φ", (-1, 1), (0.5, 0.9))
        right.set_xticks([])
        style.truth(right, y=0.8, label="Residents' true survival")
        bar, point = (
            line(right, SKY, "95% interval", lw=6, solid_capstyle="butt"),
            dots(right, ms=11),
        )

        def draw(share: float) -> str:
            phi, limits, pvalue, back = cases[share]
            new.bars(j - 0.18, back[0], 0.33)
            old.bars(j + 0.18, back[1], 0.33)
            bar.set_data([0, 0], limits)
            point.set_data([0], [phi])
            verdict = "P < 0.001" if pvalue < 0.001 else f"P = {pvalue:.3f}"
            return (
                f"Survival is estimated as {phi:.2f}, with interval {limits[0]:.2f} to "
                f"{limits[1]:.2f}. The residents' is 0.80.\n"
                f"The transience test gives {verdict}."
            )

        return draw

    return LiveFigure(
        "Passing through",
        "Left: the shares of new and of old animals that are seen again, in a simulated study "
        "of 900 animals. Right: the estimate of survival, with its interval and the truth.",
        layout,
        {"share": ladder("Share passing through", shares, 0)},
        scenes={"One in ten": {"share": 0.1}, "Three in ten": {"share": 0.3}},
    )


def workbench(path: str | os.PathLike[str] | None = None) -> LiveFigure:
    """`path` is for a file that is already on this computer, as one too large to upload must be."""
    return Workbench(path)
