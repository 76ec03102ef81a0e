"""The exercises of chapter 4."""

from mrlib.course.exercise import Exercise

one_history = Exercise(
    0.8 * 0.1**2 * 0.9 + 0.2 * 0.5**3,
    "Each class tells the whole story, and then the stories are averaged.",
    [
        (0.18**2 * 0.82, "That averages p first. An animal keeps its class for all three days."),
        (
            3 * (0.8 * 0.1**2 * 0.9 + 0.2 * 0.5**3),
            "That is π₂, for all three histories with two captures.",
        ),
        (0.1**2 * 0.9 + 0.5**3, "Weight each class by its share."),
    ],
)

which_class = Exercise(
    0.025 / 0.0322,
    "A fifth of the population, but over three quarters of the animals with this history.",
    [
        (0.2, "That was the chance before we saw its history."),
        (0.025, "That is the chance of being bold and having this history. Divide by the total."),
        (0.0072 / 0.0322, "That is the chance that it is shy."),
    ],
)

days_needed = Exercise(
    6,
    "In general, 2G occasions for G classes. Many more are needed for a useful answer.",
    [
        (7, "The shares add up to 1, so only two of them are free."),
        (5, "Count N too."),
        (3, "Each class has both a p and a share."),
    ],
)

hidden = Exercise(
    5 / (1 - 0.999**6),
    "Over 800 animals could be hiding behind five captures.",
    [
        (5000, "Each of them has six days in which to be caught."),
        (5 / 0.999**6, "0.999⁶ is the chance of being missed. You need the chance of being seen."),
    ],
)
