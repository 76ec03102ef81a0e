"""The working parts of Burnham's (1972) thesis, for those who want to follow it closely."""

from mrlib.abundance.beta_estimators import (
    alpha_one,
    geometric,
    integer_mle,
    mean_and_zeros,
    moments,
    phi,
    scoring,
)
from mrlib.abundance.beta_precision import alpha_one_efficiency, dispersion, efficiencies

__all__ = [
    "alpha_one",
    "alpha_one_efficiency",
    "dispersion",
    "efficiencies",
    "geometric",
    "integer_mle",
    "mean_and_zeros",
    "moments",
    "phi",
    "scoring",
]
