"""The exercises of chapter 3."""

import sympy as sp

from mrlib.course.exercise import Exercise

two_kinds = Exercise(
    (0.98**10 + 0.82**10) / 2,
    "Against 0.35 if all had the average p. Unequal catchability always hides more animals.",
    [
        (0.9**10, "That puts the average p in the formula. Average the two answers instead."),
        (1 - (0.98**10 + 0.82**10) / 2, "That is the share caught at least once."),
        (0.98**10 + 0.82**10, "Each kind is half of the population."),
    ],
)

flat = Exercise(
    0.1,
    "With a uniform p, every frequency from 0 to t is equally likely.",
    [
        (0.5**9, "That gives every animal the mean, p = 0.5. Use the product formula."),
        (1 / 9, "Close: write out the last factor, with k = 8."),
        (0.9, "That is the share seen."),
    ],
)

bigger_study = Exercise(
    100 * 5.24**2,
    "Some 2,700 animals. Few live-trapping studies come near that.",
    [
        (524, "The percentage error falls with the square root of N."),
        (100 / 5.24**2, "A smaller error needs more animals, not fewer."),
    ],
)

closed_form = Exercise(
    lambda M, n, t: (1 - 1 / t) * M / (1 - M / n),
    "For the rabbits that is 154.",
    [
        (lambda M, n, t: M / (1 - M / n), "That is the geometric estimator. Keep the factor in t."),
        (lambda M, n, t: (t * M - n) / (n - M), "That is β. Put it back into either equation."),
    ],
    cases=[(76, 142, 18), (50, 80, 5), (9, 11, 2)],
)

_N, _b, _t = sp.symbols("N beta t")
_front = _N * _b / (_t * (_t - 1))
_parts = (
    _N * _b * ((_t + _b) ** 2 + (1 + _b) ** 2 * (1 + _b + _t) / (2 + _b)) / (_t * (_t - 1) ** 2)
)

misprint = Exercise(
    _front * (_t + _b - (1 + _b) / (2 + _b)),
    "The printed t + 1 should be t + β, and then the formula gives 47.1.",
    [
        (
            _front * (_t + 1 - (1 + _b) / (2 + _b)),
            "That is the printed formula, which fails the simulation.",
        ),
        (_parts, "M and n rise and fall together. Include their covariance, twice."),
    ],
)
