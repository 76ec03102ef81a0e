"""The exercises of chapter 11."""

from mrlib.course.exercise import Exercise

in_between = Exercise(
    [22, 0.5**0.5 * 2],
    "Seeing it again halves the variance, from 4 to 2.",
    [
        (
            [22, 2],
            "That is the spread if it is never seen again, or else the variance. Pin both ends.",
        ),
        ([21, 2], "That ignores the second weighing."),
        ([21, 0.5**0.5 * 2], "It gained 4 g in all, and the two steps share that equally."),
    ],
)

two_shares = Exercise(
    0.7,
    "The animals missed once and then found show how often the living are missed.",
    [
        (0.56, "That is the product φp."),
        (0.8, "That is p. The question asks for φ."),
        (0.14, "That is φ(1 − p). Add φp."),
    ],
)

reweight = Exercise(
    (0.7 / 0.8) * (0.3 / 0.2) ** 17,
    "Hundreds to one, and the flat likelihood has nothing to say in reply.",
    [
        (1, "That is the ratio of the likelihoods. Multiply by the ratio of the priors."),
        ((0.7 / 0.8) ** 2 * 1.5**18, "The exponents are α − 1 and β − 1."),
        (1 / ((0.7 / 0.8) * 1.5**17), "That is the other way up."),
    ],
)

best_mass = Exercise(
    0.8,
    "The logit rises with its argument, so survival peaks where the parabola does.",
    [
        (1.6, "The derivative of 0.5x² is x."),
        (-0.8, "Check the sign: β₂ is negative."),
    ],
)
