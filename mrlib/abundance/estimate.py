"""The result of an estimator that is a formula rather than a fit."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mrlib.data import checks
from mrlib.likelihood.display import Report, number


@dataclass(frozen=True, repr=False)
class Estimate:
    """An estimate of population size.

    Attributes
    ----------
    estimate, se : N̂ and its standard error.
    seen : the number of animals seen, below which N cannot lie.
    notes : whatever needs attention, in plain sentences.
    """

    name: str
    estimate: float
    se: float
    seen: int
    _limits: Callable[[float], tuple[float, float]]
    notes: tuple[str, ...] = ()

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """A confidence interval for N, never below the number seen. The estimator says which."""
        low, high = self._limits(checks.confidence(level))
        return float(max(low, self.seen)), float(max(high, self.seen))

    def _report(self) -> Report:
        limits = " to ".join(f"{end:.1f}" for end in self.interval())
        se = number(self.se, 3) if np.isfinite(self.se) else "none"
        columns = ["", "estimate", "standard error", "95% interval"]
        return Report(
            self.name, columns, [["N", f"{self.estimate:.1f}", se, limits]], "", self.notes
        )

    def __repr__(self) -> str:
        return self._report().text()

    def _repr_html_(self) -> str:
        return self._report().html()
