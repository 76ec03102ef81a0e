"""The exercises of chapter 5."""

from mrlib.course.exercise import Exercise

seen_mean = Exercise(
    0.1 / (1 - 0.9**5),
    "Nearly two and a half times the truth. That is what an ordinary regression would report.",
    [
        (0.1, "That is the share among all the mice, the unseen included."),
        (0.5 / (1 - 0.9**5), "That is the mean number of captures. Divide by the 5 nights."),
        (1 - 0.9**5, "That is π. Now share out all the captures among the mice seen."),
    ],
)

add_them_up = Exercise(
    10 / 0.9 + 4 / 0.2,
    "The four shy mice stand for more animals than the ten bold ones do.",
    [
        (14 / (9.8 / 14), "That uses the average π of those seen. Divide each mouse by its own."),
        (14 / 0.55, "That averages the two chances. Divide each mouse by its own."),
        (9.8, "Divide by π: a mouse that was hard to see stands for many."),
    ],
)

rabbit_coverage = Exercise(
    1 - 43 / 142,
    "We had met 56% of the rabbits, and they made about 70% of the traffic.",
    [
        (1 - 43 / 76, "Divide f₁ by the number of captures, not of rabbits."),
        (43 / 142, "That is the share not covered."),
        (76 / 135, "That is the share of the rabbits seen. Coverage weights each by its p."),
    ],
)

chao_by_hand = Exercise(
    lambda f1, f2, M, t: M + (t - 1) / t * f1**2 / (2 * f2),
    "For the rabbits that is 130.6.",
    [
        (lambda f1, f2, M, t: M + f1**2 / (2 * f2), "Some programs stop there. Keep (t − 1)/t."),
        (lambda f1, f2, M, t: (t - 1) / t * f1**2 / (2 * f2), "That is f₀. Add the animals seen."),
        (lambda f1, f2, M, t: M + f1**2 / f2, "Each fᵢ carries a binomial coefficient, C(t, i)."),
    ],
    cases=[(43, 16, 76, 18), (25, 22, 68, 6), (7, 2, 9, 2)],
)
