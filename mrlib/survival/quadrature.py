"""Averages over the path of an unseen covariate, by Gauss-Hermite quadrature.

Once each unseen value is standardised, the path is a Markov chain of standard normals, and its
correlations depend on no parameter. So the nodes can sit at the same standard scores for every
animal, which spaces them in proportion to σ, and one matrix carries all the animals a step on.
"""

from functools import cache

import numpy as np
from scipy.linalg import eigh_tridiagonal

from mrlib.data.checks import Array

SIZES = np.array([6, 8, 12, 18, 28, 44, 70, 110, 180, 300, 500, 800])


def nodes_needed(sharpness: Array) -> Array:
    """Enough for an error near 1e-8, when the logit moves by `sharpness` per standard deviation."""
    wanted = 4 + 7 * sharpness + 8 * sharpness**2
    return SIZES[np.searchsorted(SIZES, wanted).clip(max=len(SIZES) - 1)]


@cache
def _hermite(size: int) -> tuple[Array, Array]:
    """The nodes, and each orthonormal Hermite polynomial at them, times √weight (Golub-Welsch)."""
    nodes, basis = eigh_tridiagonal(np.zeros(size), np.sqrt(np.arange(1, size)))
    kept = abs(nodes) < 7
    return nodes[kept], (basis * np.sign(basis[0]))[:, kept]


def rule(size: int) -> tuple[Array, Array]:
    """The nodes, and the square roots of their weights."""
    nodes, basis = _hermite(size)
    return nodes, basis[0]


@cache
def transition(size: int, correlation: float) -> Array:
    """One step of the chain. It shrinks the kth Hermite polynomial by correlationᵏ (Mehler)."""
    basis = _hermite(size)[1]
    return (basis.T * correlation ** np.arange(size)) @ basis
