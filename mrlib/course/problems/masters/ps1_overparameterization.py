# ruff: noqa: ANN001, ANN201, B018, E402
# mypy: ignore-errors

# %% text
r"""
# Problem set 1: Too many parameters

Volunteers have ringed 24,000 owl nestlings, and members of the public have reported the ones that they
found dead. A population model says that the owls can hold their numbers only if at least 45% of the young
survive their first year. A draft report finds that far fewer do, and calls for emergency measures.
**Do the rings show that too few young owls survive?**

The data are simulated. You need chapters 1 and 2, and two to three hours.

| Part | You will | Marks |
|---|---|---|
| A | find the model's ridge, with a pencil | 14 |
| B | write a test of what any design can estimate | 12 |
| C | choose a cure, and analyse the owls | 14 |
| D | advise the report's authors | 10 |
"""

# %% given
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import sympy as sp

import mrlib as mr
from mrlib.course.problems.checks import between, evaluate, expect

owls = pd.read_csv("simulated_owls.csv", index_col="reported")
owls[["nestlings"]].T

# %% text
r"""
Each nestling was followed for 8 years. The table counts those reported dead in each year of life, and those
never reported.

A young owl survives its first year with probability $\phi_y$. If it dies in that year, its ring is reported
with probability $\rho_y$. From its second year on it is an adult, and those probabilities are $\phi_a$ and
$\rho_a$, every year. A ring is reported in the year of death or not at all, and the owls' fates are
independent.

## Part A. The ridge

### A1. What the rings can see (5 marks)

Write down $P_1$, the probability that a nestling is reported in year 1, and $P_j$ for $j \ge 2$. Show that
all of them depend on the four parameters only through three quantities, and that each of the three can be
worked out from $P_1$, $P_2$ and $P_3$. Then say why counting statistics, as in chapter 2, raises no alarm.
"""

# %% written A1 5
r"""
$P_1 = (1-\phi_y)\rho_y$. For $j \ge 2$ the owl survives its first year and $j - 2$ adult years, dies, and is
reported: $P_j = \phi_y\,\phi_a^{\,j-2}(1-\phi_a)\,\rho_a$.

Put $a = (1-\phi_y)\rho_y$ and $b = \phi_y\rho_a$. Then $P_1 = a$ and $P_j = b\,\phi_a^{\,j-2}(1-\phi_a)$, and
"never" is what is left over. So only $a$, $b$ and $\phi_a$ appear. Conversely $a = P_1$, $\phi_a = P_3/P_2$
and $b = P_2/(1 - P_3/P_2)$, so the rank is exactly 3.

Nine counts with a fixed total are eight free statistics, for four parameters. But years 4 to 8 only repeat
the ratio $\phi_a$. Too few statistics prove that there is a ridge; enough do not prove that there is none.

**Marking guide.** 1 for $P_1$. 1 for $P_j$, with the right power. 1 for three quantities (any equivalent
three will do). 1 for recovering them from the $P$'s. 1 for the count, and why it proves nothing.
"""

# %% text
r"""
### A2. Walk along it (5 marks)

The truth is $(\phi_y, \phi_a, \rho_y, \rho_a)$. A colleague claims that first-year survival is some other
value, $s$. Find the reporting probabilities, `their_rho_y` and `their_rho_a`, with which the colleague
expects exactly the same recoveries.

Probabilities cannot exceed 1, so not every $s$ can be defended. Give the `lowest` and the `highest` that can.
All four answers are SymPy expressions in the symbols below.
"""

# %% answer A2
phi_y, rho_y, rho_a, s = sp.symbols("phi_y rho_y rho_a s")
# Define their_rho_y, their_rho_a, lowest and highest.
### BEGIN SOLUTION
their_rho_y = (1 - phi_y) * rho_y / (1 - s)
their_rho_a = phi_y * rho_a / s
lowest = phi_y * rho_a
highest = 1 - (1 - phi_y) * rho_y
### END SOLUTION

# %% test A2-ridge 3
example = {"phi_y": 0.4, "rho_y": 0.3, "rho_a": 0.2}
expect("their_rho_y when s is the truth", evaluate(their_rho_y, s=0.4, **example), 0.3)
expect("their_rho_a when s is the truth", evaluate(their_rho_a, s=0.4, **example), 0.2)
### HIDDEN
at = {"phi_y": 0.57, "rho_y": 0.23, "rho_a": 0.11}
for claim in (0.31, 0.8):
    expect("P1 is unchanged", (1 - claim) * evaluate(their_rho_y, s=claim, **at), 0.43 * 0.23)
    expect("P2 is unchanged", claim * evaluate(their_rho_a, s=claim, **at), 0.57 * 0.11)

# %% test A2-ends 2
example = {"phi_y": 0.4, "rho_y": 1, "rho_a": 1}
expect("lowest when every ring is reported", evaluate(lowest, **example), 0.4)
expect("highest when every ring is reported", evaluate(highest, **example), 0.4)
### HIDDEN
at = {"phi_y": 0.57, "rho_y": 0.23, "rho_a": 0.11}
expect("lowest", evaluate(lowest, **at), 0.57 * 0.11)
expect("highest", evaluate(highest, **at), 1 - 0.43 * 0.23)

# %% text
r"""
### A3. The usual cure (4 marks)

The draft report assumes that $\rho_y = \rho_a$. With endless data its fit would land on the one point of the
ridge where that is so. Find the first-year survival there, `reported`, as an expression in the true
$\phi_y$, $\rho_y$ and $\rho_a$.
"""

# %% answer A3
phi_y, rho_y, rho_a = sp.symbols("phi_y rho_y rho_a")
# Define reported.
### BEGIN SOLUTION
reported = phi_y * rho_a / (phi_y * rho_a + (1 - phi_y) * rho_y)
### END SOLUTION

# %% test A3 4
expect("when the assumption is true", evaluate(reported, phi_y=0.4, rho_y=0.2, rho_a=0.2), 0.4)
### HIDDEN
for phi, young, adult in [(0.57, 0.23, 0.11), (0.3, 0.05, 0.4)]:
    found = evaluate(reported, phi_y=phi, rho_y=young, rho_a=adult)
    expect("the odds of survival", found / (1 - found), phi / (1 - phi) * adult / young)

# %% text
r"""
## Part B. A test for any design

Write these functions with NumPy, and without calling `mrlib`.

### B1. The probabilities (4 marks)

`nestlings` returns an array of `years + 1` probabilities: of a report in each year, and last of no report.
`adults` does the same for an owl that is already an adult when it is ringed, with the years counted from
its ringing.
"""


# %% answer B1
def nestlings(phi_y, phi_a, rho_y, rho_a, years=8):
    ### BEGIN SOLUTION
    later = phi_y * phi_a ** np.arange(years - 1) * (1 - phi_a) * rho_a
    cells = np.append((1 - phi_y) * rho_y, later)
    return np.append(cells, 1 - cells.sum())
    ### END SOLUTION


def adults(phi_a, rho_a, years=8):
    ### BEGIN SOLUTION
    cells = phi_a ** np.arange(years) * (1 - phi_a) * rho_a
    return np.append(cells, 1 - cells.sum())
    ### END SOLUTION


# %% test B1 4
expect("nestlings, 2 years", nestlings(0.5, 0.8, 0.2, 0.1, years=2), [0.1, 0.01, 0.89])
expect("adults, 2 years", adults(0.8, 0.1, years=2), [0.02, 0.016, 0.964])
expect("the total over 8 years", sum(nestlings(0.5, 0.8, 0.2, 0.1)), 1)
### HIDDEN
cells = [0.7 * 0.25, 0.3 * 0.4 * 0.15, 0.3 * 0.6 * 0.4 * 0.15, 0.3 * 0.36 * 0.4 * 0.15]
expect("nestlings, 4 years", nestlings(0.3, 0.6, 0.25, 0.15, years=4), [*cells, 1 - sum(cells)])
expect("adults, 3 years", adults(0.6, 0.5, years=3), [0.2, 0.12, 0.072, 0.608])

# %% text
r"""
### B2. The rank, in any units (4 marks)

A Jacobian $J$ has a row for each probability and a column for each parameter. Its rank is the number of its
*singular values* that are not zero, and `np.linalg.svd(J, compute_uv=False)` gives those. Like eigenvalues,
they change with the parameters' units, and rounding keeps a zero from being exact.

So write `rank(J)` like this. Divide each column by its length, the square root of its sum of squares, but
leave a column of zeros as it is. Then count the singular values above $10^{-6}$. `J` is a NumPy array of
floats, which you must not alter.
"""


# %% answer B2
def rank(J):
    ### BEGIN SOLUTION
    lengths = np.linalg.norm(J, axis=0)
    scaled = J / np.where(lengths > 0, lengths, 1)
    return int(np.sum(np.linalg.svd(scaled, compute_uv=False) > 1e-6))
    ### END SOLUTION


# %% test B2 4
expect("two columns in proportion", rank(np.array([[1.0, 2], [2, 4], [3, 6]])), 1)
expect("a parameter in tiny units", rank(np.array([[1, 1e-9], [2, 0], [3, 0]])), 2)
expect("a parameter that does nothing", rank(np.array([[1.0, 0], [2, 0]])), 1)
### HIDDEN
rng = np.random.default_rng(1)
for true in (1, 2, 3, 4):
    J = rng.normal(size=(7, true)) @ rng.normal(size=(true, 4)) + 1e-10 * rng.normal(size=(7, 4))
    J = J * [1e-9, 1, 1e8, 30]
    before = J.copy()
    expect("a rounded matrix in mixed units", rank(J), true)
    expect("J, after the call", J, before, within=0)

# %% text
r"""
### B3. Can this be estimated? (4 marks)

Often we want one function of the parameters, such as $\phi_y$ itself or $\phi_y\rho_a$. It is estimable if
it stays still along every ridge. In that case, measuring it directly would tell us nothing that the study
could not, and so would not raise the rank.

Turn that into `estimable(J, gradient)`, which returns `True` or `False`. Here `gradient` lists the function's
derivatives with respect to the parameters, in the order of the columns of `J`.
"""


# %% answer B3
def estimable(J, gradient):
    ### BEGIN SOLUTION
    return rank(np.vstack([J, gradient])) == rank(J)
    ### END SOLUTION


# %% test B3 4
example = np.array([[3.0, 2, 0], [6, 4, 1]])  # of the cells ab and 2ab + c, at a = 2 and b = 3
expect("c is estimable", estimable(example, np.array([0.0, 0, 1])), True)
expect("a is not", estimable(example, np.array([1.0, 0, 0])), False)
### HIDDEN
rng = np.random.default_rng(2)
for true in (2, 3, 5):
    J = rng.normal(size=(8, true)) @ rng.normal(size=(true, 5))
    expect("a combination of the cells", estimable(J, rng.normal(size=8) @ J), True)
    expect("any other function", estimable(J, rng.normal(size=5)), true == 5)

# %% text
r"""
The next cell finds a Jacobian by small differences, and tries your functions on the nestlings. It should
agree with your answer to A1.
"""


# %% given
def jacobian(function, at):
    """The derivatives of function(*at), with a column for each argument."""
    steps = 1e-6 * np.eye(len(at))
    slopes = [np.subtract(function(*(at + h)), function(*(at - h))) / 2e-6 for h in steps]
    return np.transpose(slopes)


guess = np.array([0.5, 0.7, 0.2, 0.1])  # phi_y, phi_a, rho_y, rho_a
ringing = jacobian(nestlings, guess)
print("Rank:", rank(ringing))
for name, gradient in zip(["phi_y", "phi_a", "rho_y", "rho_a"], np.eye(4), strict=True):
    print(name, "is estimable:", estimable(ringing, gradient))

# %% text
r"""
## Part C. The owls

### C1. Four proposals (3 marks)

There is money to add one thing to the study.

| Key | Proposal |
|---|---|
| `"longer"` | Follow the nestlings for 20 years, and not 8. |
| `"radio"` | Radio-track some adults for a year, which measures $\phi_a$ directly. |
| `"reward"` | Give more nestlings a reward ring, known to multiply both $\rho_y$ and $\rho_a$ by 1.5. |
| `"adults"` | Ring some adults too, and follow them for 8 years. |

Make a dict, `ranks`, with the rank of the whole study under each proposal. Stack the new rows of the Jacobian
under `ringing`, at the same `guess`.
"""

# %% answer C1
# Define ranks.
### BEGIN SOLUTION
proposals = {
    "longer": lambda *theta: nestlings(*theta, years=20),
    "radio": lambda phi_y, phi_a, rho_y, rho_a: [phi_a, 1 - phi_a],
    "reward": lambda phi_y, phi_a, rho_y, rho_a: nestlings(phi_y, phi_a, 1.5 * rho_y, 1.5 * rho_a),
    "adults": lambda phi_y, phi_a, rho_y, rho_a: adults(phi_a, rho_a),
}
ranks = {key: rank(np.vstack([ringing, jacobian(new, guess)])) for key, new in proposals.items()}
ranks
### END SOLUTION

# %% test C1 3
between("ranks", [ranks[key] for key in ["longer", "radio", "reward", "adults"]], 3, 4, count=4)
### HIDDEN
expect("ranks", [ranks[key] for key in ["longer", "radio", "reward", "adults"]], [3, 3, 3, 4])

# %% text
r"""
### C2. The draft report (4 marks)

Fit the nestlings alone, with $\rho_y = \rho_a$. `mr.multinomial` takes a function that returns the cells, the
counts `owls["nestlings"].to_numpy()`, and the parameters' ranges. Store the estimate of $\phi_y$ as `draft`,
and its 95% profile interval as the pair `draft_interval`.

This fit is one point on the ridge of the four-parameter model. Put it into your formulas of A2, and store the
lowest and highest $\phi_y$ that fit exactly as well, as the pair of numbers `ridge_ends`.
"""

# %% answer C2
# Define draft, draft_interval and ridge_ends.
### BEGIN SOLUTION
young = owls["nestlings"].to_numpy()


def equal_reporting(phi_y, phi_a, rho):
    return nestlings(phi_y, phi_a, rho, rho)


three = dict.fromkeys(["phi_y", "phi_a", "rho"], (0, 1))
draft_fit = mr.multinomial(equal_reporting, young, three).fit()
draft, rho = draft_fit.estimates[["phi_y", "rho"]]
draft_interval = draft_fit.interval("phi_y")
ridge_ends = (draft * rho, 1 - (1 - draft) * rho)
np.round([draft, *draft_interval, *ridge_ends], 3)
### END SOLUTION

# %% test C2 4
between("draft_interval", draft_interval, 0, 1, count=2)
between("draft", draft, *draft_interval)
between("ridge_ends", ridge_ends, 0, 1, count=2)
### HIDDEN
counts = pd.read_csv("simulated_owls.csv")["nestlings"].to_numpy()


def cells(phi, later, rho):
    found = rho * np.append(1 - phi, phi * later ** np.arange(7) * (1 - later))
    return np.append(found, 1 - found.sum())


fit = mr.multinomial(cells, counts, dict.fromkeys(["phi", "later", "rho"], (0, 1))).fit()
phi, rho = fit.estimates[["phi", "rho"]]
expect("draft", draft, phi, within=0.002)
expect("draft_interval", draft_interval, fit.interval("phi"), within=0.002)
expect("ridge_ends", ridge_ends, [phi * rho, 1 - (1 - phi) * rho], within=0.002)

# %% text
r"""
### C3. Other data (4 marks)

It turns out that a neighbouring group has ringed 8,000 adults in the same woods: `owls["adults"]`. The two
samples are independent, so their log-likelihoods add. Fit all four parameters to both with `mr.Model`.
Store the estimate of $\phi_y$ as `joint`, and its 95% profile interval as `joint_interval`.

Then fit both samples again with $\rho_y = \rho_a$. Store twice the loss in log-likelihood as `statistic`. If
the assumption were true, this would exceed 3.84 in only 5% of studies.
"""

# %% answer C3
# Define joint, joint_interval and statistic.
### BEGIN SOLUTION
old = owls["adults"].to_numpy()


def both(phi_y, phi_a, rho_y, rho_a):
    from_nestlings = young @ np.log(nestlings(phi_y, phi_a, rho_y, rho_a))
    return from_nestlings + old @ np.log(adults(phi_a, rho_a))


four = dict.fromkeys(["phi_y", "phi_a", "rho_y", "rho_a"], (0, 1))
joint_fit = mr.Model(both, four).fit()
tied_fit = mr.Model(lambda phi_y, phi_a, rho: both(phi_y, phi_a, rho, rho), three).fit()
joint, joint_interval = joint_fit.estimates["phi_y"], joint_fit.interval("phi_y")
statistic = 2 * (joint_fit.loglik - tied_fit.loglik)
print(f"Interval {np.round(joint_interval, 3)}, statistic {statistic:.1f}")
joint_fit
### END SOLUTION

# %% test C3 4
between("joint_interval", joint_interval, 0, 1, count=2)
between("joint", joint, *joint_interval)
between("statistic", statistic, 0, np.inf)
### HIDDEN
table = pd.read_csv("simulated_owls.csv")
counts = np.r_[table["nestlings"], table["adults"]]


def loglik(phi, later, first, rho):
    grown = later ** np.arange(8) * (1 - later) * rho
    small = np.append((1 - phi) * first, phi * grown[:7])
    return counts @ np.log(np.concatenate([small, [1 - small.sum()], grown, [1 - grown.sum()]]))


ranges = dict.fromkeys(["phi", "later", "rho"], (0, 1))
fit = mr.Model(loglik, ranges | {"first": (0, 1)}).fit()
tied = mr.Model(lambda phi, later, rho: loglik(phi, later, rho, rho), ranges).fit()
expect("joint", joint, fit.estimates["phi"], within=0.002)
expect("joint_interval", joint_interval, fit.interval("phi"), within=0.003)
expect("statistic", statistic, 2 * (fit.loglik - tied.loglik), rel=0.01)

# %% text
r"""
### C4. Three profiles (3 marks)

On one pair of labelled axes, draw the profile log-likelihood of $\phi_y$ for the draft's model, for the
four-parameter model of the nestlings alone, and for the joint model. Show each as the drop from its own
maximum, down to −5. Mark the 95% cut, and the 0.45 that the owls need. `fit.profile(name, values)` returns a
table with a column `"loglik"`.
"""

# %% plot C4 3
### BEGIN SOLUTION
# Marking guide: 1 for three labelled curves, each from its own maximum. 1 for a flat top between
# the ridge's ends, and two separate peaks. 1 for the cut, the 0.45 and labelled axes.
fits = {
    "Nestlings, equal reporting": draft_fit,
    "Nestlings, four parameters": mr.multinomial(nestlings, young, four).fit(),
    "Nestlings and adults": joint_fit,
}
for (label, fit), line in zip(fits.items(), ["--", ":", "-"], strict=True):
    profile = fit.profile("phi_y")
    plt.plot(profile.index, profile["loglik"] - fit.loglik, line, label=label)
plt.axhline(-1.92, color="grey", linewidth=1, label="95% cut")
plt.axvline(0.45, color="black", linewidth=1, label="Needed")
plt.gca().set(xlim=(0, 1), ylim=(-5, 0.3), xlabel="First-year survival", ylabel="Drop from maximum")
plt.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=2)
plt.show()
### END SOLUTION

# %% text
r"""
## Part D. Judgement

### D1. Advise the authors (10 marks)

The draft says:

> First-year survival is well below 0.45, and with 24,000 rings the interval is narrow. We checked our
> assumption of equal reporting: giving the young a probability of their own did not raise the likelihood
> at all.

In one paragraph of at most 250 words, tell its authors what their check shows, what their rings can and
cannot say, and what you would report. Use your own numbers. Name an assumption on which your own answer
rests, and say which way it would err if that failed.
"""

# %% written D1 10
r"""
The check could not have come out otherwise. The nestlings determine only $\phi_a$, $(1-\phi_y)\rho_y$ and
$\phi_y\rho_a$, and the model with equal reporting already fits all three freely. Any $\phi_y$ between the
ends of the ridge, from under 0.1 to over 0.8, fits exactly as well. The narrow interval measures the sampling
error of the point that the assumption picks, and more nestlings would only narrow it around the wrong value.
The ringed adults measure $\rho_a$, which makes the assumption testable, and it fails by far more than 3.84.
A young owl's ring is much likelier to be reported, so the draft counted the extra reports as extra deaths:
by A3 it multiplied the odds of survival by $\rho_a/\rho_y$. I would report the joint estimate, which is above
0.45, with its wider interval. The rings give no evidence that too few young survive. But this assumes that
owls ringed as adults are reported like adults that were ringed in the nest. In effect we divide
$\phi_y\rho_a$ by the neighbours' $\rho_a$. If their birds live further from roads and are found less often,
my estimate is too high.

**Marking guide.** Give 2 for each point that is made with the student's own numbers where it has any, and 1
if it is only asserted. Do not penalise an error in Part C twice.

- The equal likelihoods follow from the rank, and are no evidence for the assumption.
- The nestlings alone leave the whole ridge open; the narrow interval comes from the assumption.
- The adults reject equal reporting, and the direction of the draft's bias is explained.
- The joint estimate and interval are compared with 0.45. "Enough survive" needs the whole interval above it.
- An assumption of the joint model, with the right direction of error. Ring loss, or emigration of the young
  to where rings are not reported, also earns this.
"""
