"""Numbers and lessons in the prose of chapters 1 to 3 that no output beside them shows."""

import numpy as np
import pytest
import sympy as sp
from scipy import stats
from scipy.optimize import brentq
from scipy.special import betaln, gammaln, xlogy

import mrlib as mr
from mrlib.course.ch01 import build as intervals
from mrlib.course.ch01 import exercises as ch01
from mrlib.course.ch02 import build as ridges
from mrlib.course.ch03 import build as beta_model
from mrlib.course.ch03 import exercises as ch03

HARES, RABBITS = mr.datasets.hares(), mr.datasets.cottontails()


def test_the_hares_p_value_is_the_same_by_simulation_as_by_chi_squared():
    caught = np.random.default_rng(1).random((5000, 75, 6)) < 0.32
    M, n = caught.any(axis=2).sum(axis=1)[:, None], caught.sum(axis=1)[:, None]
    N = M + np.arange(0, 30, 0.5)

    def top(p):
        days = xlogy(n, p) + xlogy(N[..., None] - n, 1 - p)
        return (gammaln(N + 1) - gammaln(N - M + 1) + days.sum(axis=2)).max(axis=1)

    G2 = 2 * (top(n / N[..., None]) - top(n.mean(axis=2, keepdims=True) / N[..., None]))
    assert G2.mean() == pytest.approx(5, abs=0.2)
    assert np.mean(G2 > 10.25) == pytest.approx(1 / 15, abs=0.012)


@pytest.mark.parametrize(("f", "t"), [([25, 22, 13, 5, 1, 2], 6), ([36, 4], 2), ([33, 7, 1], 5)])
def test_the_intervals_of_the_build_are_the_librarys(f, t):
    data = mr.Frequencies(f, t)
    fit, given = mr.closed(data).fit(), (data.animals, data.captures, t)
    wald = fit.estimates["N"] + 1.96 * fit.se["N"] * np.array([-1, 1])
    assert intervals.profile_interval(*given) == pytest.approx(fit.interval("N"), abs=0.2)
    assert intervals.wald_interval(*given) == pytest.approx(wald, abs=0.2)


def test_walds_misses_are_on_one_side_and_any_seed_passes():
    assert np.round(intervals.misses(), 3).tolist() == [0.027, 0.024, 0.078, 0]
    M, n = intervals.simulate(100, 0.1, 5, 40_000, np.random.default_rng(2))
    pairs, which = np.unique(np.c_[M, n], axis=0, return_inverse=True)
    both = intervals.profile_interval, intervals.wald_interval
    ends = np.array([[interval(*pair, 5) for interval in both] for pair in pairs])[which.ravel()]
    missed = np.stack([ends[..., 1] < 100, ends[..., 0] > 100], axis=2).reshape(20, 2000, 4)
    assert missed.mean(axis=(0, 1)) == pytest.approx(intervals.misses(), abs=0.004)
    assert all(ch01.coverage.check(run.mean(axis=0)).correct for run in missed)
    widths = np.ptp(ends[:, 1], axis=1)
    assert widths[ends[:, 1, 1] < 100].max() < np.median(widths)


def test_a_simulation_by_whole_histories_passes():
    def simulate(N, p, t, studies, rng):
        caught = rng.random((studies, N, t)) < p
        return caught.any(axis=2).sum(axis=1), caught.sum(axis=(1, 2))

    assert ch01.simulate.check(simulate).correct


@pytest.mark.parametrize(("extra", "values"), [(10, [40, 200]), (0, [0, 160])])
def test_the_worked_hessian(extra, values):
    a, b = sp.symbols("a b")
    height = 15 * sp.log(a * b) + 45 * sp.log(1 - a * b)
    height += extra // 2 * sp.log(a * (1 - a) * b * (1 - b))
    information = -sp.hessian(height, (a, b)).subs({a: sp.S.Half, b: sp.S.Half})
    assert information == sp.Matrix([[80 + 4 * extra, 80], [80, 80 + 4 * extra]])
    assert sorted(information.eigenvals()) == values
    if extra:
        assert information.inv()[0, 0] == sp.Rational(15, 1000)
        assert -ridges.hessian(*ridges.TOPS[0]) == pytest.approx(np.array(information, float))


def test_mbs_interval_without_the_added_term():
    def height(p):
        misses = HARES.new @ np.arange(6)
        return 68 * np.log(p / (1 - (1 - p) ** 6)) + misses * np.log(1 - p)

    cut = height(np.linspace(0.1, 0.5, 4001)).max() - stats.chi2.ppf(0.95, 1) / 2
    p = np.array([brentq(lambda p: height(p) - cut, *span) for span in [(0.01, 0.25), (0.25, 0.9)]])
    assert p.round(3).tolist() == [0.144, 0.368]
    assert (68 / (1 - (1 - p) ** 6)).round(1).tolist() == [112.0, 72.6]


def test_the_tilt_would_end_the_trends_interval():
    assert round(mr.closed(HARES, "~ trend + time:recapture").fit().interval("N")[1]) == 103


def test_the_chicks_are_as_simulated_and_their_ridge_is_the_jacobians():
    truth = ridges.chicks(0.4, 0.7, 0.2, 0.1)
    assert np.random.default_rng(1).multinomial(10_000, truth).tolist() == ridges.REPORTS
    young, old = ridges.products()
    top = np.array([0.5, 0.7, 2 * young, 2 * old])
    step = 1e-5 * np.array(ridges.ridge(0.5))
    assert ridges.chicks(*top + step) == pytest.approx(ridges.chicks(*top - step), abs=1e-12)


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_false_constraint_fits_as_well_and_misses_the_truth(seed):
    reports = np.random.default_rng(seed).multinomial(10_000, ridges.chicks(0.4, 0.7, 0.2, 0.1))
    three = dict.fromkeys(["S1", "S", "r"], (0, 1))
    equal = mr.multinomial(lambda S1, S, r: ridges.chicks(S1, S, r, r), reports, three).fit()
    informed = mr.multinomial(ridges.chicks, reports, three | {"r1": (0, 1)}).fit({"r": 0.1})
    assert equal.loglik == pytest.approx(informed.loglik, abs=1e-5)
    assert equal.estimates["S1"] + 4 * equal.se["S1"] < 0.4
    assert abs(informed.estimates["S1"] - 0.4) < 3 * informed.se["S1"]


def test_under_m0_fewer_than_one_study_in_a_hundred_fits_as_badly_as_the_rabbits():
    i, p = np.arange(1, 19), np.linspace(0.02, 0.2, 400)[:, None]
    cells = stats.binom.pmf(i, 18, p) / (1 - (1 - p) ** 18)
    truth = cells[(np.log(cells) @ RABBITS.counts).argmax()]
    f = np.random.default_rng(1).multinomial(76, truth, 10_000)
    fitted = 76 * cells[(f @ np.log(cells).T).argmax(axis=1)]
    observed, expected = (np.add.reduceat(x, range(4), axis=1) for x in (f, fitted))
    assert 0.003 < np.mean(2 * xlogy(observed, observed / expected).sum(axis=1) > 10.22) < 0.01


def test_five_thousand_rabbits_pass_the_test_of_fit():
    counts = mr.beta_binomial(RABBITS).fit(fixed={"N": 5000}).counts().to_numpy()
    observed, expected = np.vstack([counts[:3], counts[3:].sum(axis=0)]).T
    test = stats.power_divergence(observed, 76 * expected / expected.sum(), lambda_=0)
    assert observed.tolist() == [43, 16, 8, 9] and round(test.statistic, 2) == 0.13


def test_the_builds_beta_likelihood_is_burnhams():
    assert beta_model.RABBITS.tolist() == RABBITS.counts.tolist()
    assert round(beta_model.loglik(253, 0.375, 11.66, RABBITS.counts), 2) == 155.53  # his Table 1
    assert round(betaln(600, 1400) / np.log(10)) == -532


def test_the_misprint_shows_in_the_difference():
    N, beta, t = sp.symbols("N beta t")
    front = N * beta / (t * (t - 1))
    printed = front * (t + 1 - (1 + beta) / (2 + beta))
    assert sp.factor((ch03.misprint.answer - printed) / front) == beta - 1
