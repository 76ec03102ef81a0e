"""The reference functions of chapter 10's build. A fate is 1 if caught, 2 if found dead, or else 0."""

from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.special import expit

import mrlib as mr
from mrlib.course.ch10.figures import thesis_study
from mrlib.data.checks import Array
from mrlib.likelihood.fit import Fit


def winter(x: Array, c: float, p: float, rho: float, rng: Generator) -> tuple[Array, Array]:
    lives = rng.random(len(x)) < c * expit(2 + 2 * x)
    seen = rng.random(len(x)) < np.where(lives, p, rho)
    return lives, seen * np.where(lives, 1, 2)


def follow(
    c: float,
    p: float,
    n: int,
    rho: float,
    rng: Generator,
    winters: int = 5,
    missed: str = "wait",
    sigma: float = 0.1,
) -> tuple[Array, Array]:
    """The mass and fate of each release. Survivors that are missed "wait", "leave" or "count"."""
    x, held, masses, fates = rng.normal(0, 1, n), np.full(n, True), [], []
    for _ in range(winters):
        lives, fate = winter(x, c, p, rho, rng)
        masses.append(x[held])
        fates.append(fate[held])
        stay = fate == 1 if missed == "leave" else lives
        x, held = rng.normal(x[stay], sigma), (fate[stay] == 1) | (missed == "count")
    return np.concatenate(masses), np.concatenate(fates)


def experiment(c: float, p: float, n: int, rho: float, rng: Generator) -> tuple[Array, Array]:
    return follow(c, p, n, rho, rng)


def shares_alive_and_caught_and_found_dead(result: tuple[Array, Array]) -> list[float]:
    lives, fate = map(np.asarray, result)
    if lives.dtype != bool:  # in the next step, x[lives] would take 0 and 1 for positions
        raise TypeError("the first array, lives, must hold True and False, and not numbers.")
    return [float(np.mean(share)) for share in (lives, fate == 1, fate == 2)]


def count_of_each_fate_and_of_different_masses_and_total_mass_of_the_dead(
    result: tuple[Array, Array],
) -> list[float]:
    x, fate = map(np.asarray, result)
    counts = [np.sum(fate == code) for code in range(3)]
    return [float(value) for value in (*counts, len(np.unique(x)), x[fate == 2].sum())]


def by_fate(fate: Array, caught: Array, dead: Array, neither: Array | None = None) -> float:
    """The log-likelihood, from each release's chance of each fate."""
    rest = 1 - caught - dead if neither is None else neither
    return float(np.log(np.choose(fate, [rest, caught, dead])).sum())


@cache
def recovered() -> Fit:
    return mr.covariate_cjs(thesis_study(0.4), "mass", 1, "scaled_logit", recoveries=True).fit()


@cache
def interval(name: str) -> tuple[float, float]:
    return recovered().interval(name)
