"""The reference functions of chapter 9's build. The symbol x stands for rᵏ."""

import math
from typing import Any

import numpy as np
import sympy as sp

from mrlib import single_release
from mrlib.data.checks import Array

phi, p, k, x = sp.symbols("phi p k x")
r = phi * (1 - p)


def whole(a: int) -> Any:
    """Σ jᵃPⱼ over every j from 1 on."""
    return sp.factor(phi * whole(a - 1).diff(phi)) if a else phi * p / (1 - r)


def up_to_k(a: int) -> Any:
    """Σ jᵃPⱼ as far as k. The tail is x Σ (i + k)ᵃPᵢ, by the binomial theorem."""
    return whole(a) - x * sum(math.comb(a, b) * k ** (a - b) * whole(b) for b in range(a + 1))


def one_animal(survival: float, capture: float, years: int) -> float:
    return float(single_release.variance(survival, capture, years))


def sums(survival: float, capture: float, years: int) -> list[float]:
    """S₀, S₁ and S₂, added up term by term."""
    j = np.arange(1, years + 1)
    cells = survival * capture * (survival * (1 - capture)) ** (j - 1)
    return [float(j**a @ cells) for a in range(3)]


def animals_needed() -> Array:
    """For a standard error of 0.015 with φ = 0.85 and p = 0.3, at k = 1 … 20. Not yet rounded up."""
    return single_release.variance(0.85, 0.3, np.arange(1, 21)) / 0.015**2


def cheapest(year: float = 40) -> list[int]:
    """The best [k, n] when a year costs as much as `year` animals."""
    n = np.ceil(animals_needed())
    i = int(np.argmin(n + year * np.arange(1, 21)))
    return [i + 1, int(n[i])]
