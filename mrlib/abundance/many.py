"""N by the conditional likelihoods of M0, the Beta and two classes, for many studies at once.

Each study starts from the best of a table of parameters, and climbs as any fit does. The
estimates are those of `closed`, `beta_binomial` and `mixture`, without their diagnoses.
"""

from collections.abc import Callable
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.special import expit

from mrlib.abundance.catchability import beta_log_histories
from mrlib.data.checks import Array
from mrlib.likelihood.climb import climb
from mrlib.likelihood.surface import Surface

# From working parameters and t, to the chance of one history with 1 … `most` captures given
# that the animal was seen; and to the number of animals for each one seen.
Family = Callable[[Array, int, int], tuple[Array, Array]]


def alike(z: Array, t: int, most: int) -> tuple[Array, Array]:
    """The parameter is the root of the odds of capture, so that N = ∞ is a place like any other."""
    odds = z[..., :1] ** 2 / 16 + 1e-12
    per_seen = 1 / np.expm1(t * np.log1p(odds))
    return np.exp(np.log(odds) * np.arange(1, most + 1)) * per_seen, 1 + per_seen[..., 0]


def beta(z: Array, t: int, most: int) -> tuple[Array, Array]:
    """The parameters are ln α, and ln(α + 1)/β, which stays finite as α goes to 0 or infinity."""
    alpha = np.exp(z[..., 0].clip(-20, 20))
    logs = beta_log_histories(alpha, (alpha + 1) * np.exp(-z[..., 1].clip(-20, 20)), t)
    per_seen = -1 / np.expm1(logs[..., :1])
    return np.exp(logs[..., 1 : most + 1]) * per_seen, per_seen[..., 0]


def two_classes(z: Array, t: int, most: int) -> tuple[Array, Array]:
    """The third parameter is the first class's share of the animals seen."""
    (shy, many), (bold, few), w = alike(z, t, most), alike(z[..., 1:], t, most), expit(z[..., 2:])
    return bold + w * (shy - bold), few + w[..., 0] * (many - few)


_ROOTS = np.r_[0.05, np.geomspace(0.3, 8, 16)]
STARTS: dict[Family, Array] = {
    alike: np.geomspace(0.1, 10, 161)[:, None],
    beta: np.array([*product([-12, *np.linspace(-3, 6, 19)], np.linspace(-6, 1, 57))]),
    two_classes: np.array([(*p, w) for p in combinations(_ROOTS, 2) for w in np.arange(-4.0, 6)]),
}


@cache
def _table(family: Family, t: int) -> Array:
    return np.log(family(STARTS[family], t, t)[0]).T


def estimates(family: Family, f: Array) -> Array:
    """N for each row of frequencies. One that is really infinite comes out as merely huge."""
    t, most = f.shape[1], np.flatnonzero(f.any(axis=0)).max(initial=0) + 1
    rows, which = np.unique(f[:, :most], axis=0, return_inverse=True)

    def heights(z: Array, who: Array) -> Array:
        return (np.log(family(z, t, most)[0]) @ rows[who, :, None])[..., 0]

    # The first parameter's lowest value in the table has N almost infinite: often a rival peak.
    table, scores = STARTS[family], rows @ _table(family, t)[:most]
    edge = table[:, 0] == table[0, 0]
    best = np.c_[(scores - 1e9 * edge).argmax(axis=1), (scores - 1e9 * ~edge).argmax(axis=1)]
    near = np.take_along_axis(scores, best, axis=1) > scores.max(axis=1, keepdims=True) - 0.3
    study = np.nonzero(near)[0]
    ends, tops = np.zeros((*near.shape, table.shape[1])), np.full(near.shape, -np.inf)
    surface = Surface(lambda z, who: heights(z, study[who]), size=most)
    ends[near], tops[near] = climb(surface, table[best[near]], tolerance=0.02, most=10)
    found = ends[np.arange(len(rows)), tops.argmax(axis=1)]
    return (rows.sum(axis=1) * family(found, t, most)[1])[which]
