"""The live figures of chapter 5."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import betaincinv, expit
from scipy.stats import binom, norm

import mrlib as mr
from mrlib.abundance.coverage import coverage_parts
from mrlib.abundance.regression import regress
from mrlib.data.checks import Array
from mrlib.live import style
from mrlib.live.canvas import Draw
from mrlib.live.controls import choice, ladder, slider
from mrlib.live.figure import LiveFigure
from mrlib.live.style import (
    DATA,
    ESTIMATE,
    FAINT,
    GREEN,
    PURPLE,
    SKY,
    TRUTH,
    YOURS,
    Area,
    dots,
    frame,
    line,
    panels,
)

DAYS = 5


def _regress(x: Array, animals: Array, captures: Array, truncated: bool) -> Array:
    """(β₀, β₁) for each study, from its animals seen and their captures at each x."""
    design, seen = np.c_[np.ones(len(x)), x][:, None], animals if truncated else None
    return regress(design, captures, DAYS * animals, seen, np.array([DAYS]))


def _seen(logits: Array) -> Array:
    return 1 - (1 - expit(logits.clip(-12, 12))) ** DAYS


def missing_zeros() -> LiveFigure:
    rng = np.random.default_rng(7)
    x, boldness, luck = rng.uniform(-2, 2, 600), rng.normal(size=600), rng.random((600, DAYS))
    jitter, grid = rng.uniform(-0.045, 0.045, 600), np.linspace(-2, 2, 41)
    nodes = norm.ppf((np.arange(40) + 0.5) / 40)

    def layout(figure: Figure) -> Draw:
        (ax,) = panels(figure, 1)
        frame(ax, "", "Weight (g)", "Share of the 5 nights caught", (4.5, 25.5), (-0.07, 1.07))
        seen, unseen = (
            dots(ax, DATA, "Seen", ms=4, zorder=1),
            dots(ax, YOURS, "Never seen", ms=4, mfc="none", zorder=1),
        )
        true = line(ax, TRUTH, "True mean p", ls="--", lw=2, zorder=4)
        curves = {
            False: line(ax, PURPLE, "Ordinary regression", ls="-."),
            True: line(ax, label="Huggins"),
        }

        def draw(p: float, slope: float, hidden: float) -> str:
            level = np.log(p / (1 - p))
            y = (luck < expit(level + slope * x + hidden * boldness)[:, None]).sum(axis=1)
            for marks, which in ((seen, y > 0), (unseen, y == 0)):
                marks.set_data(15 + 5 * x[which], (y / DAYS + jitter)[which])
            true.set_data(
                15 + 5 * grid, expit(level + slope * grid[:, None] + hidden * nodes).mean(axis=1)
            )
            totals = []
            for truncated, curve in curves.items():
                a, b = _regress(x, 1.0 * (y[None] > 0), y[None], truncated)[0]
                curve.set_data(15 + 5 * grid, expit(a + b * grid))
                totals.append((1 / _seen(a + b * x[y > 0])).sum())
            return (
                f"600 simulated mice, of which {(y > 0).sum()} were seen.\nThe ordinary regression "
                f"leads to N = {totals[0]:,.0f}, and Huggins' to N = {totals[1]:,.0f}."
            )

        return draw

    return LiveFigure(
        "The missing zeros",
        "A dot for each simulated mouse. A regression through the mice seen lies above the true "
        "curve, most of all for light mice. Huggins' curve follows the truth.",
        layout,
        {
            "p": slider("p at 15 g", 0.1, 0.6, 0.2, 0.05),
            "slope": slider("Effect of 5 g", 0, 1, 0.6, 0.1),
            "hidden": slider("Unmeasured variation", 0, 2, 0.0, 0.1),
        },
    )


def known_or_estimated() -> LiveFigure:
    x, edges = np.linspace(-2, 2, 5), np.arange(40, 201, 4)

    def layout(figure: Figure) -> Draw:
        axes, piles = panels(figure, 1, 1), []
        for ax, title in zip(axes, ("With each π known", "With π estimated"), strict=True):
            frame(
                ax, title, "Estimate, as % of the true N", "Percent of studies", (40, 200), (0, 45)
            )
            ax.set_xticks([50, 100, 150, 200], ["50", "100", "150", "200+"])
            piles.append(Area(ax, ESTIMATE, "1,000 simulated studies", alpha=0.75))
            style.truth(ax, x=100)

        def draw(N: int, p: float, slope: float) -> str:
            logits = np.log(p / (1 - p)) + slope * x
            cells = binom.pmf(np.arange(DAYS + 1), DAYS, expit(logits)[:, None])
            f = np.random.default_rng(5).multinomial(N // 5, cells, (1000, 5))
            animals, captures = f[..., 1:].sum(axis=-1), f @ np.arange(DAYS + 1)
            beta = _regress(x, animals, captures, truncated=True)
            words = []
            for pile, eta in zip(piles, (logits, beta[:, :1] + beta[:, 1:] * x), strict=True):
                estimates = 100 * (animals / _seen(eta)).sum(axis=1) / N
                pile.histogram(estimates, edges)
                wild = (estimates > 300).sum()
                spread = f"{estimates.mean():.1f}% of N, with SD {estimates.std():.0f}%"
                words.append(
                    f"no meaningful mean, since {wild} studies give over 3N"
                    if wild and pile is piles[1]
                    else f"mean {spread}"
                )
            return f"Known: {words[0]}.\nEstimated: {words[1]}."

        return draw

    return LiveFigure(
        "Horvitz-Thompson on trial",
        "Two histograms of estimates. With the chances of being seen known, they centre on the "
        "truth. With those chances estimated, they are wider and have a long tail to the right.",
        layout,
        {
            "N": ladder("Mice, N", [25, 50, 100, 200, 400, 1000], 200),
            "p": slider("p at 15 g", 0.1, 0.5, 0.25, 0.05),
            "slope": slider("Effect of 5 g", 0, 1, 0.5, 0.1),
        },
    )


def coverage() -> LiveFigure:
    quantiles = (np.arange(150) + 0.5) / 150
    days, animals = np.arange(1, 31), np.arange(1, 151)

    def layout(figure: Figure) -> Draw:
        left, middle, right = panels(figure, 1.1, 1, 1)
        frame(left, "150 known animals", "Animals, shyest first", "p", (0, 151), (0, 0.5))
        missed, found = Area(left, YOURS, "Unseen"), Area(left, DATA, "Seen")
        frame(middle, "Coverage", "Days", "Share of all the p", (0, 30.5), (0, 1.02))
        true, guess = line(middle, TRUTH, ls="--", lw=2, zorder=4), line(middle)
        frame(right, "Population size", "Days", "Animals", (0, 30.5), (0, 260))
        style.truth(right, y=150)
        simple, full = line(right, GREEN, "M/Ĉ", ls="-."), line(right, label="Estimate")
        today = [line(ax, FAINT, lw=1) for ax in (middle, right)]

        def draw(alpha: float, t: int, seed: int) -> str:
            p = betaincinv(alpha, alpha * 0.92 / 0.08, quantiles)
            times = (np.random.default_rng(seed).random((30, 150)) < p).cumsum(axis=0)
            f = (times[..., None] == days).sum(axis=1)
            N, C, cv = coverage_parts(f, (days - 1) / days)
            real, seen = (times > 0) @ p / p.sum(), f.sum(axis=1)
            missed.bars(animals, p * (times[t - 1] == 0), 1)
            found.bars(animals, p * (times[t - 1] > 0), 1)
            true.set_data(days, real)
            guess.set_data(days, C)
            simple.set_data(days, seen / np.where(C > 0, C, np.nan))
            full.set_data(days, N)
            for mark in today:
                mark.set_data([t, t], [0, 260])
            j = t - 1
            first = (
                f"Day {t}: {seen[j] / 150:.0%} of the animals are seen, and they hold "
                f"{real[j]:.0%} of the p. Ĉ = {C[j]:.0%}."
            )
            if C[j] == 0:
                return f"{first}\nWith no recaptures yet, there is no estimate."
            return (
                f"{first}\nM/Ĉ = {seen[j] / C[j]:.0f}. With γ̂ = {cv[j]:.2f} (truly "
                f"{p.std() / p.mean():.2f}), the estimate is {N[j]:.0f}."
            )

        return draw

    return LiveFigure(
        "Sample coverage",
        "Left: each animal's p, coloured by whether it has been seen. Middle: the estimated "
        "coverage follows the true one closely. Right: M/Ĉ stays low, and the correction lifts it.",
        layout,
        {
            "t": slider("Days, t", 3, 30, 15),
            "alpha": ladder("Shape, α", [0.3, 0.5, 0.7, 1, 2, 3, 5, 10, 100], 1),
            "seed": slider("Simulated study", 1, 20, 1),
        },
    )


def side_by_side() -> LiveFigure:
    studies = {
        "Penned rabbits, N = 135": (mr.datasets.cottontails(), 135),
        "Burnham's simulation, N = 100": (mr.datasets.simulated_beta(), 100),
        "Hares, N unknown": (mr.datasets.hare_frequencies(), np.nan),
    }
    names = ["M0", "Beta", "Beta, α = 1", "Two classes", "Sample coverage", "Chao's bound"]
    rows = {}
    for name, (data, _) in studies.items():
        beta = mr.beta_binomial(data)
        fits = [mr.closed(data).fit(), beta.fit(), beta.fit({"alpha": 1}), mr.mixture(data).fit()]
        found = [(fit.estimates["N"], *fit.interval("N")) for fit in fits]
        found += [(r.estimate, *r.interval()) for r in (mr.sample_coverage(data), mr.chao(data))]
        rows[name] = np.array(found)

    def layout(figure: Figure) -> Draw:
        (ax,) = panels(figure, 1)
        frame(ax, "", "Population size, N", "", (40, 300), (5.6, -0.6))
        ax.set_yticks(range(6), names)
        bars, points = line(ax, SKY, "95% interval", lw=5), dots(ax, label="Estimate", ms=10)
        open_ends = dots(ax, SKY, "Runs off the chart", marker=">", ms=14)
        truth, seen = style.truth(ax, x=0), line(ax, FAINT, "Number seen", lw=1.5, ls=":")

        def draw(study: str) -> str:
            (data, N), (estimates, low, high), y = studies[study], rows[study].T, np.arange(6)
            style.spans(bars, y, low, high.clip(max=295))
            points.set_data(estimates, y)
            open_ends.set_data(np.full((high > 295).sum(), 296), y[high > 295])
            truth.set_xdata([N, N])
            seen.set_data([data.animals] * 2, [-1, 6])
            covered = (
                "Nobody knows the truth."
                if np.isnan(N)
                else f"{((low <= N) & (high >= N)).sum()} of the 6 intervals hold the truth."
            )
            return (
                f"{data.animals} animals seen. The estimates run from {estimates.min():.0f} to "
                f"{estimates.max():.0f}.\n{covered}"
            )

        return draw

    return LiveFigure(
        "The estimators side by side",
        "Six estimates with their intervals. For the rabbits, M0's is short and misses the truth. "
        "The others hold it, and those of the Beta and two-class models have no upper end.",
        layout,
        {"study": choice("Study", list(studies))},
    )
