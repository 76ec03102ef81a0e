"""The exercises of chapter 7."""

from mrlib.course.exercise import Exercise

first_se = Exercise(
    (43 * (35 / 18) * (17 / 18)) ** 0.5,
    "Only the rabbits caught once contribute, because the others have aᵢ = 1.",
    [
        (43 * (35 / 18) * (17 / 18), "That is the variance. Take its square root."),
        ((43 * (35 / 18) ** 2 + 33) ** 0.5, "Subtract the estimate itself, 116.6."),
    ],
)

stricter = Exercise(
    2,
    "The estimate drops from 158 to 141, on a choice that has nothing to do with rabbits.",
    [
        (3, "That is the choice at 5%. Is the second P value below 0.01?"),
        (1, "Order 1 is rejected even at 1%. Take the first order that is not."),
    ],
)

true_coverage = Exercise(
    0.8399948,
    "A bias of one standard error triples the failures, and more.",
    [
        (0.8413447, "That counts only the misses on one side. A few fall on the other."),
        (0.9545, "That is the coverage with no bias."),
        (0.6827, "The interval covers when the error is between −3 and +1 standard errors."),
    ],
)

ceiling = Exercise(
    1 + 17 / 18,
    "So order 1 must be too low whenever under half of the animals are seen.",
    [
        (17 / 18, "That is f₀/M. Add the animals seen."),
        (2, "Nearly, but keep the factor (t − 1)/t."),
    ],
)
