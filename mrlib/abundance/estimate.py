"""The result of an estimator that is a formula rather than a fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import ndtri

from mrlib.data import checks
from mrlib.likelihood.display import Displayed, Report, number

NO_RECAPTURES = (
    "No animal was recaptured, so the data set no upper limit on N. "
    "Report the lower limit of the interval, or trap more."
)


def lognormal_limits(estimate: Any, se: Any, seen: Any, level: float) -> tuple[Any, Any]:
    """Limits that take the number unseen, N̂ − M, to be log-normal (Chao 1987)."""
    unseen = np.maximum(estimate - seen, 1e-100)
    factor = np.exp(ndtri((1 + level) / 2) * np.sqrt(np.log1p((se / unseen) ** 2)))
    return seen + unseen / factor, seen + unseen * factor


@dataclass(frozen=True, repr=False)
class Estimate(Displayed):
    """An estimate of population size.

    Attributes
    ----------
    estimate, se : N̂ and its standard error.
    seen : the number of animals seen, below which N cannot lie.
    details : other quantities that the estimator found on the way, by name.
    notes : whatever needs attention, in plain sentences.
    """

    name: str
    estimate: float
    se: float
    seen: int
    _limits: Callable[[float], tuple[float, float]]
    notes: tuple[str, ...] = ()
    details: Mapping[str, float] = field(default_factory=dict)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for N, never below the number seen. The estimator says which."""
        low, high = self._limits(checks.confidence(level))
        return float(max(low, self.seen)), float(max(high, self.seen))

    def _report(self) -> Report:
        limits = " to ".join(f"{end:.1f}" for end in self.interval())
        se = number(self.se, 3) if np.isfinite(self.se) else "none"
        found = ", ".join(f"{name} {number(value)}" for name, value in self.details.items())
        columns = ["", "estimate", "standard error", "95% interval"]
        return Report(
            self.name, columns, [["N", f"{self.estimate:.1f}", se, limits]], found, self.notes
        )
