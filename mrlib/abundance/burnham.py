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
from mrlib.abundance.jackknife_trials import exact_errors, order_probabilities, study, table11
from mrlib.abundance.linear import linear_estimate
from mrlib.abundance.resampling import coefficients, generalized_jackknife, pseudovalues, weights

__all__ = [
    "alpha_one",
    "alpha_one_efficiency",
    "coefficients",
    "dispersion",
    "efficiencies",
    "exact_errors",
    "generalized_jackknife",
    "geometric",
    "integer_mle",
    "linear_estimate",
    "mean_and_zeros",
    "moments",
    "order_probabilities",
    "phi",
    "pseudovalues",
    "scoring",
    "study",
    "table11",
    "weights",
]
