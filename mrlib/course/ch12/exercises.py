"""The exercises of chapter 12."""

import numpy as np

from mrlib.course.exercise import Exercise

lost_zeros = Exercise(
    [1, 2, 3, 2],
    "Restoring the zeros on the wrong side would have moved every capture.",
    [
        ([3, 2, 2, 1], "The lost zeros were at the start of each history, not at the end."),
        ([1, 2, 0, 0], "Those are the new animals. Give all that were caught."),
    ],
)

weight = Exercise(
    np.exp(-2) / (1 + np.exp(-2)),
    "Four units of AIC is about seven to one.",
    [
        (np.exp(-4) / (1 + np.exp(-4)), "Halve the difference first."),
        (np.exp(-2), "That is the ratio of the two weights. They must add up to 1."),
        (1 / (1 + np.exp(-2)), "That is the better model's weight."),
    ],
)

which_test = Exercise(
    "trap",
    "And it may be the traps' doing, or just that some birds are always easier to catch.",
    [
        (
            "transience",
            "That test asks whether an animal is ever seen again. Here they all are, and the question is when.",
        )
    ],
    spellings=dict.fromkeys(
        ["trap dependence", "trap dependency", "trap response", "trap effect", "2.CT"], "trap"
    )
    | dict.fromkeys(["transient", "transients", "3.SR"], "transience"),
)

which_model = Exercise(
    {"cjs"},
    "Over five years voles are born and die, so there is no one N to estimate.",
    [
        (
            {"closed"},
            "A closed model would count every vole that ever lived there as present throughout.",
        ),
        ({"jackknife"}, "The jackknife assumes a closed population too."),
        ({"huggins"}, "Huggins' model assumes a closed population too."),
    ],
    spellings={"Cormack-Jolly-Seber": "cjs", "C.J.S.": "cjs", "open": "cjs", "mr.cjs": "cjs"},
)
