"""The exercises of chapter 6."""

import sympy as sp

from mrlib.course.exercise import Exercise

drop_one = Exercise(
    76 - 43 / 18,
    "Each of the 43 is lost in one of the 18 choices, and no other rabbit ever is.",
    [
        (76 - 43, "Only one day is left out at a time, and you want the average."),
        (76 - 142 / 18, "A rabbit caught on another day as well is not lost."),
        (76 * 17 / 18, "Only the rabbits caught exactly once can be lost."),
    ],
    digits=4,
)

first_order = Exercise(
    lambda M, f1, t: M + (t - 1) / t * f1,
    "Roughly: there are as many unseen animals as there are animals seen once.",
    [
        (lambda M, f1, t: M + f1, "Nearly. The weight on the shorter studies is t − 1, not t."),
        (lambda M, f1, t: M - (t - 1) / t * f1, "Two minus signs make a plus."),
        (lambda M, f1, t: M + (t - 1) * f1, "The average loss is f₁/t, not f₁."),
    ],
    cases=[(76, 43, 18), (9, 4, 5), (30, 25, 2)],
)

drop_two = Exercise(
    76 - 43 * 2 / 18 - 16 * 2 / (18 * 17),
    "The animals caught twice cost only a tenth of a rabbit, but the weights will magnify it.",
    [
        (76 - 43 * 2 / 18, "A rabbit caught twice is lost if exactly its two days are left out."),
        (76 - 43 * 2 / 18 - 16 / (18 * 17), "There are 18 × 17/2 pairs of days."),
        (76 - 43 * 2 / 18 - 16 * 2 / 18, "Both of its days must go, and that is 1 pair in 153."),
    ],
    digits=4,
)

_t = sp.Symbol("t")
_denominator = _t * (_t - 1) * (_t - 2)

table_10 = Exercise(
    (10 * _t**3 - 120 * _t**2 + 485 * _t - 660) / _denominator,
    "The sign of 485t is misprinted. For the rabbits, copying it would lose 29 animals.",
    [
        (
            (10 * _t**3 - 120 * _t**2 - 485 * _t - 660) / _denominator,
            "That is the printed version.",
        ),
        (
            1 + (10 * _t**3 - 120 * _t**2 + 485 * _t - 660) / _denominator,
            "That is a₃. The table keeps M apart, so subtract 1.",
        ),
    ],
)
