"""The exercises of chapter 10."""

from scipy.special import expit

from mrlib.course.exercise import Exercise

heavy_bird = Exercise(
    0.8 * expit(4),
    "Already close to the ceiling. More mass would add almost nothing.",
    [
        (expit(4), "That is the plain logit. Multiply by c."),
        (expit(0.8 * 4), "c multiplies the probability, not the logit."),
        (0.8 * expit(2), "That is for x = 0."),
    ],
    digits=3,
)

kept = Exercise(
    0.5 * 0.8 * (1 - 0.7 * 0.8) * (1 - 0.6 * 0.8),
    "The capture on occasion 5 earns no factor of its own, but it starts a new trial.",
    [
        (
            0.5 * 0.8 * 0.7 * 0.2 * 0.6 * 0.2,
            "Not being caught next time includes having died: 1 − φp.",
        ),
        (0.5 * 0.8 * (1 - 0.7 * 0.8), "The release on occasion 5 is a trial too."),
        (
            0.5 * 0.8 * 0.7 * 0.2 * (1 - 0.6 * 0.8),
            "That peeks ahead to see that it survived. The model does not.",
        ),
    ],
)

same_fit = Exercise(
    0.63 / 0.7,
    "Lower survival, better trapping, and exactly the same data.",
    [
        (0.63 * 0.7, "c × p must stay the same, so p goes up when c goes down."),
        (0.63, "That is the product."),
    ],
)

still_estimable = Exercise(
    {"ratio"},
    "Who survives better, and by how much, is safe. Only the overall level is lost.",
    [
        ({"ratio", "average"}, "The average animal's survival is c times something."),
        (
            {"ratio", "difference"},
            "Multiply both survivals by 1.2. Does their difference stay the same?",
        ),
        (set(), "In one of the three, c cancels."),
    ],
    spellings={"ratio of their survivals": "ratio", "survival ratio": "ratio", "mean": "average"},
)
