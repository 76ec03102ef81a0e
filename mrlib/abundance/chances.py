"""The capture probabilities that a formula gives a closed study: p₁ … pₜ, and then c₂ … cₜ."""

from dataclasses import replace

from mrlib.abundance.occasions import Counts, occasion_table, size_part
from mrlib.likelihood.formulas import Table
from mrlib.likelihood.parts import Parts, Probabilities
from mrlib.likelihood.record import Study
from mrlib.likelihood.regression import Curve, Regression, average_animal
from mrlib.likelihood.terms import Formula


def closed_parts(
    formula: Formula, counts: Counts, kinds: Table | None = None
) -> tuple[Parts, Regression]:
    """N, p and c. With `kinds`, the p and c that are reported are the average animal's."""
    t, seen = len(counts.u), int(counts.animals.sum())
    regression = Regression(formula, occasion_table(t), kinds or {}, counts.animals)
    used = set(regression.occasions)
    later = "c" if "recapture" in used else "p"
    rows = [("p", j) for j in range(1, t + 1)] + [(later, j) for j in range(2, t + 1)]
    chances = Probabilities(
        regression.design,
        [f"{letter}[{j}]" if used & {"time", "trend"} else letter for letter, j in rows],
        start=(seen + counts.m.sum()) / (1.5 * seen * t),
        average=None if kinds is None else regression.average(),
    )
    parts = Parts(size_part(seen), chances.taking(slice(t)), chances.taking(slice(t, None)))
    return parts, regression


def with_curves(study: Study, parts: Parts, regression: Regression) -> Study:
    """The study, able to predict p and c."""
    names = ["p", "c"][: 1 + ("recapture" in regression.occasions)]
    curves = {x: Curve(regression, parts.parts[1], {"recapture": i}) for i, x in enumerate("pc")}
    return replace(
        study,
        curves=curves.copy,
        designs=lambda: [regression.design.x.swapaxes(0, 1)],
        averages=lambda: [average_animal(names, regression)] if regression.kinds else [],
    )
