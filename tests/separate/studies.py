"""Draw small studies, with probabilities low or high enough to leave cells empty."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit

from .cjs import Cjs
from .closed import Conditional, Full
from .covariate import Covariate

FAMILIES = ("cjs", "huggins", "closed", "covariate")
FORMULAS = {
    "cjs": "1, 1, time, time, trend, g, g + time, g * time, g + trend, mass, time + mass",
    "huggins": "1, time, g, mass, g + time, time + mass, g + trend, mass + recapture, "
    "time + recapture, trend + recapture, g * recapture",
    "closed": "1, time, trend, recapture, trend + recapture, time + recapture, "
    "trend * recapture, time * recapture",
}


@dataclass(frozen=True)
class Study:
    histories: np.ndarray
    covariates: pd.DataFrame | None
    function: str
    arguments: dict
    model: object

    @property
    def target(self):
        return self.model.target

    def maximum(self):
        return self.model.supremum(np.random.default_rng(0))

    def profile(self, value):
        """The supremum with `target` held. An end of its range stands for a value very near it."""
        if self.target is None:
            raise ValueError("This study has no target to hold.")
        return self.model.supremum(np.random.default_rng(0), value)

    def rank(self):
        return self.model.rank()


def study(family, seed):
    rng = np.random.default_rng([FAMILIES.index(family), seed])
    if family == "covariate":
        return covariate_study(rng, seed)
    formulas = [f"~ {f}" for f in rng.choice(FORMULAS[family].split(", "), 1 + (family == "cjs"))]
    used = [name for name in ("g", "mass") if name in " ".join(formulas).split()]
    while True:
        histories, g, mass = simulate(rng, family == "cjs")
        followed = histories[:, :-1].any(axis=1) | (family != "cjs")
        usable = len(g) >= 15 and histories.sum(axis=1).max() > 1
        if usable and np.ptp(g[followed]) and np.ptp(mass[followed]):
            break
    table = pd.DataFrame({"g": np.array(["a", "b"])[g], "mass": mass})[used] if used else None
    z = (mass - mass.mean()) / mass.std() if "mass" in used else np.zeros(len(g))
    kinds = list(zip((g * ("g" in used)).tolist(), z.tolist(), strict=True))
    if family == "cjs":
        arguments = {"phi": formulas[0], "p": formulas[1]}
        model = Cjs(histories, kinds, *formulas)
    elif family == "huggins":
        arguments, model = {"formula": formulas[0]}, Conditional(histories, kinds, *formulas)
    else:
        arguments = {"model": formulas[0], "conditional": seed % 2 == 1}
        model = (Conditional if arguments["conditional"] else Full)(histories, kinds, *formulas)
    return Study(histories, table, family, arguments, model)


def simulate(rng, mortal):
    """The histories, groups and masses of the animals seen."""
    n, t = int(15 * (81 / 15) ** rng.random()), rng.integers(3, 8)
    g, z = rng.integers(2, size=n), rng.normal(size=n)

    def chances(levels):
        by_animal = rng.normal(0, 0.6) * g + rng.normal(0, 0.6) * z
        return rng.choice(levels) + rng.normal(0, 0.5, t) + by_animal[:, None]

    phi, p = expit(chances([-0.8, 0.5, 2.5])), chances([-2.5, -1.5, -0.5, 2])
    histories, alive, response = np.zeros((n, t), int), np.ones(n, bool), rng.normal(0, 0.8)
    first = rng.integers(rng.integers(1, t + 1), size=n)
    if rng.random() < 0.25:
        first = np.maximum(first, g * rng.integers(1, t - 1))
    for j in range(t):
        if mortal:
            caught = (first < j) & alive & (rng.random(n) < expit(p[:, j]))
            histories[:, j] = caught | (first == j)
            alive &= (first > j) | (rng.random(n) < phi[:, j])
        else:
            histories[:, j] = rng.random(n) < expit(p[:, j] + response * histories.any(axis=1))
    seen = histories.any(axis=1)
    return histories[seen], g[seen], (20 + 3 * z[seen]).round(1)


def covariate_study(rng, seed):
    horizon, recoveries = (2 if seed % 3 == 2 else 1), seed % 3 == 1
    link, target = str(rng.choice(["logit", "scaled_logit"])), str(rng.choice(["beta1", "p"]))
    arguments = {"horizon": horizon, "link": link, "recoveries": recoveries}
    while True:
        n, t = rng.integers(20, 51), rng.integers(3, 6)
        z = rng.normal(size=(n, 1)) + rng.normal(0.1, rng.choice([0.2, 0.6]), (n, t)).cumsum(axis=1)
        phi = rng.choice([0.7, 1]) * expit(rng.choice([-0.5, 1, 2.5]) + rng.normal(0, 2) * z)
        p, recovery = rng.choice([0.2, 0.5, 0.9]), recoveries * rng.choice([0.15, 0.6])
        first = rng.integers(rng.integers(1, t), size=n)
        histories, alive = (first[:, None] == np.arange(t)).astype(int), np.ones(n, bool)
        for j in range(1, t):
            dies = alive & (first < j) & (rng.random(n) > phi[:, j - 1])
            alive &= ~dies
            histories[alive & (first < j) & (rng.random(n) < p), j] = 1
            histories[dies & (rng.random(n) < recovery), j] = 2
        mass = np.where(histories == 1, (z if seed % 2 else 20 + 3 * z).round(2), np.nan)
        again = ((histories[:, :-1] == 1) & (histories[:, 1:] == 1)).any()
        if again and first.min() == 0 and (histories == 2).any() == recoveries:
            model = Covariate(histories, mass, horizon, link, recoveries, target)
            if horizon == 1 or model.bounded():
                table = pd.DataFrame(mass, columns=[f"mass{j + 1}" for j in range(t)])
                arguments["covariate"] = "mass"
                return Study(histories, table, "covariate_cjs", arguments, model)
