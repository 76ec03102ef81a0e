"""The exercises of chapter 8."""

from mrlib.course.exercise import Exercise

one_history = Exercise(
    0.6 * 0.3 * 0.6 * 0.7 * (0.4 + 0.6 * 0.3),
    "Up to the last sighting there is one story. After it there are two.",
    [
        (0.6 * 0.3 * 0.6 * 0.7 * 0.6 * 0.3, "After its last capture it may also have died."),
        (0.6 * 0.3 * 0.6 * 0.7 * 0.4, "After its last capture it may also have been missed."),
        (0.6 * 0.3 * 0.6 * 0.7, "The final 0 has a probability too."),
        (
            0.7 * 0.6 * 0.3 * 0.6 * 0.7 * 0.58,
            "We start from its first release, so that has no factor.",
        ),
    ],
)

by_counting = Exercise(
    120 / (90 / 110) / 200,
    "Though only 60% were detected at the first site, and 70% anywhere.",
    [
        (0.6, "That is the share detected at the first site. Some others slipped past."),
        (0.7, "That is the share known to be alive. Some were missed at both sites."),
        (90 / 110, "That is p̂₂. Use it to find how many fish were there."),
        (0.8, "r/m is λ, not p₂. Judge the first site by the 110 fish seen below it."),
    ],
)

three_sites = Exercise(
    5,
    "φ₁, φ₂, p₂, p₃ and λ. A further site rescues one reach, and makes a new last one.",
    [
        (6, "That is the number of parameters. Two of them appear only as a product."),
        (4, "The product of the last φ and p counts as one."),
        (7, "There is no p₁: the release is not a detection."),
    ],
)

both_arrays = Exercise(
    1 - (1 - 150 / 170) * (1 - 150 / 200),
    "Two imperfect arrays make a nearly perfect site, and tell you how nearly.",
    [
        (150 / 170, "That is the first array alone."),
        (150 / 170 * 150 / 200, "That is the chance of being detected by both."),
        (
            1 - (20 / 220) * (50 / 220),
            "Judge each array only on the fish that the other one detected.",
        ),
    ],
    digits=3,
)

flood_test = Exercise(
    2 * (333.4188 - 330.0514),
    "With one extra parameter, anything over 3.84 is significant at 5%.",
    [
        (333.4188 - 330.0514, "Double the difference in log-likelihood."),
        (4.735, "That is the difference in AIC, which has already charged 2 for the parameter."),
    ],
)
