"""The exercises of chapter 1."""

import numpy as np
from scipy.special import gammaln

from mrlib.course.exercise import Exercise

lost_marks = Exercise(
    500,
    "Only 16 of the 20 marked fish are recognised, so the estimate is 25% too high.",
    [
        (400, "That is the truth, which the method would find if no tag were lost."),
        (320, "Lost tags mean fewer recaptures, and m is in the denominator. Which way is that?"),
        (480, "m is multiplied by 0.8, so the estimate is divided by 0.8; that is not adding 20%."),
    ],
)

history = Exercise(
    0.8 * 0.2 * 0.4 * 0.6,
    "Missed with 1 − p, caught with p, missed with 1 − c, caught with c.",
    [
        (0.2**2 * 0.8**2, "That is model M0. After its first capture the hare switches to c."),
        (0.8 * 0.2 * 0.8 * 0.6, "On day 3 the hare is marked, so it is missed with 1 − c."),
        (0.8 * 0.6 * 0.4 * 0.6, "The capture on day 2 is its first, so it uses p."),
        (0.2 * 0.6, "The misses have probabilities too."),
    ],
)

best_p = Exercise(
    lambda N: 145 / (6 * N),
    "Captures divided by opportunities. This is the blue line on the surface.",
    [
        (lambda N: 145 / N, "Each of the N hares had six opportunities to be caught."),
        (lambda N: 68 / N, "That is the chance of being seen at all, in six days together."),
        (lambda N: 68 / (6 * N), "Count all 145 captures, not just the 68 hares."),
        (lambda N: 145 / (6 * 68), "The hares that were never caught had opportunities too."),
    ],
    cases=[(80,), (120,), (1000,)],
)


def _mb(N: float, p: float, c: float, misses: float = 227, orderings: float = 1) -> float:
    first = 68 * np.log(p) + (6 * N - misses - 68) * np.log(1 - p)
    later = 77 * np.log(c) + (227 - 77) * np.log(1 - c)
    return float(orderings * (gammaln(N + 1) - gammaln(N - 67)) + first + later)


write_mb = Exercise(
    _mb,
    "Notice that c shares no term with N. Only first captures say anything about N in Mb.",
    [
        (lambda N, p, c: _mb(N, p, c, orderings=0), "The term ln N!/(N − M)! is missing."),
        (lambda N, p, c: _mb(N, p, c, misses=0), "The 227 marked hare-days belong to c, not to p."),
        (
            lambda N, p, c: _mb(N, p, c, misses=227 - 68),
            "Subtract the 68 captures from the misses.",
        ),
        (
            lambda N, p, c: _mb(N, p, c) + 77 * np.log(1 - c),
            "Of the 227 marked hare-days, 77 ended in a capture and only the rest in a miss.",
        ),
    ],
    tolerance=1e-6,
    cases=[(80, 0.3, 0.4), (100, 0.2, 0.3), (70, 0.45, 0.6), (150, 0.1, 0.15)],
    up_to_constant=True,
)

rule_out = Exercise(
    {"Mb"},
    "The same data rule out 100 hares or allow them, depending on the model.",
    [
        (
            {"M0", "Mt", "Mb"},
            "A value is ruled out when its profile is more than 1.92 below the top.",
        ),
        ({"M0", "Mt"}, "Those are the models that rule 100 out. Which allows it?"),
        (set(), "Wald's intervals all stop short of 100, but one profile interval does not."),
    ],
)
