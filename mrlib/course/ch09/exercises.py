"""The exercises of chapter 9."""

import sympy as sp

from mrlib.course.exercise import Exercise

_phi, _p, _n, _k, _x = sp.symbols("phi p n k x")
_r = _phi * (1 - _p)
_printed = _phi * (1 - _phi) * (1 - _r) / (_n * _p * (1 - _phi * _r))

one_occasion = Exercise(
    0.4 * 0.6 / 100 / 0.25,
    "The formula for any k must give this when k = 1.",
    [
        (0.4 * 0.6 / 100, "That is the variance of the share recaptured. φ̂ is that share over p."),
        (0.4 * 0.6 / 100 / 0.5, "Dividing by p divides the variance by p²."),
        (0.8 * 0.2 / 100, "That would be right if every survivor were caught."),
        (0.0096**0.5, "That is the standard deviation."),
    ],
)

ever_seen = Exercise(
    0.4 / 0.6,
    "A third are never seen again, however long we wait.",
    [
        (0.4, "That is the first occasion only."),
        (0.4 / 0.2, "The ratio of one term to the last is r = φ(1 − p), not φ."),
        (0.8, "To be seen, it must also not die while it is being missed."),
    ],
)

the_cube = Exercise(
    _printed * (1 - _r) ** 2,
    "The factor 1 − r must be cubed. At p = 1 that factor is 1, so the obvious check misses it.",
    [
        (_printed, "That is the printed limit, which the simulation contradicts."),
        (_n * _printed * (1 - _r) ** 2, "That is for one animal. Divide by n."),
        (
            1 / (_n * _printed * (1 - _r) ** 2),
            "That is one animal's information. Multiply by n, and invert.",
        ),
        (1 / (_printed * (1 - _r) ** 2), "That is the information. The variance is one over it."),
    ],
)

long_enough = Exercise(
    18,
    "Long-lived animals that are hard to catch need long studies.",
    [
        (7, "That is for φ = 0.8 and p = 0.5."),
        (17, "Nearly: at 17 the variance is still more than 5% above its limit."),
        (24, "That is for 1%."),
    ],
)
