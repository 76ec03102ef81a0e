"""Seeded sparse studies, each with answers derived without mrlib.

`s = study(family, seed)` is the model that mrlib builds with

    getattr(mr, s.function)(mr.Histories(s.histories, covariates=s.covariates), **s.arguments)

`s.maximum()` is the supremum of its log-likelihood, and `s.profile(value)` the supremum with the
quantity `s.target` held. Both are values that the likelihood reaches or tends to, found by search:
they can fall short, but cannot overshoot. `s.rank()` counts the separately estimable quantities.
"""

from .studies import FAMILIES, study

__all__ = ["FAMILIES", "study"]
