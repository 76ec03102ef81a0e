"""What chapters 4 to 7 claim: their builds give the library's answers, and their lessons hold."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from scipy.special import betaincinv

import mrlib as mr
from mrlib.abundance.coverage import coverage_parts
from mrlib.abundance.jackknife_trials import table11_distributions
from mrlib.course.ch04 import build as em
from mrlib.course.ch04.figures import TWO_PEAKS
from mrlib.course.ch05 import build as huggins
from mrlib.course.ch06 import build as jackknife
from mrlib.course.ch07 import build as procedure
from mrlib.course.ch07 import exercises, remedy


def test_em_never_goes_downhill():
    rng = np.random.default_rng(0)
    for _ in range(30):
        f = rng.integers(0, 15, rng.integers(3, 9)) + 1
        assert np.diff(em.climb(f, rng.uniform(0.02, 0.98, 2), 30)[1]).min() > -1e-9


def test_em_ends_at_the_librarys_two_peaks_or_at_m0():
    fit = mr.mixture(TWO_PEAKS, conditional=True).fit()
    alike = mr.closed(TWO_PEAKS, conditional=True).fit()
    for start, steps, N, loglik in [
        ([0.1, 0.6], 3000, fit.estimates["N"], fit.loglik),
        ([0.5, 0.9], 100, fit.rivals["N"][0], fit.rivals["loglik"][0]),
        ([0.5, 0.5], 100, alike.estimates["N"], alike.loglik),
    ]:
        sizes, heights = em.climb(TWO_PEAKS.counts, np.array(start), steps)
        assert sizes[-1] == approx(N, rel=1e-3) and heights[-1] == approx(loglik, abs=1e-4)


@pytest.mark.parametrize("start", [[0.1, 0.6], [0.3, 0.7]])
def test_the_height_looks_level_long_before_n_does(start):
    sizes, heights = em.climb(TWO_PEAKS.counts, np.array(start), 1000)
    assert heights[-1] - heights[99] < 0.05 and sizes[99] < 100 and sizes[-1] > 119


def test_huggins_by_hand_is_the_librarys():
    mice = mr.datasets.deer_mice()
    x, y = mice.covariates, mice.matrix.sum(axis=1)
    X = np.c_[np.ones(38), x["sex"] == "male", x["age"] == "young", x["weight"]]
    ours = mr.Model(
        lambda a, b, c, d: huggins.huggins_loglik(np.array([a, b, c, d]), X, y, 6),
        dict.fromkeys("abcd", (-np.inf, np.inf)),
    ).fit()
    beta, V = ours.estimates.to_numpy(), ours.covariance.to_numpy()
    fit = mr.huggins(mice, "~ sex + age + weight").fit()
    assert ours.loglik == approx(fit.loglik)
    assert huggins.population(beta, X, 6) == approx(fit.estimates["N"], rel=1e-5)
    assert huggins.standard_error(beta, V, X, 6) == approx(fit.se["N"], rel=1e-3)


@pytest.mark.parametrize(("alpha", "t", "least", "most"), [(1, 15, 0.9, 1), (100, 5, 0, 0.25)])
def test_sample_coverage_is_low_for_unequal_animals_and_high_in_five_days(alpha, t, least, most):
    p = betaincinv(alpha, alpha * 0.92 / 0.08, (np.arange(150) + 0.5) / 150)
    captures = np.random.default_rng(0).binomial(t, p, (1000, 150))
    f = (captures[..., None] == np.arange(1, t + 1)).sum(axis=1)
    assert least < np.mean(coverage_parts(f, 1 - 1 / t)[0] < 150) < most


def test_deleting_days_and_the_formula_give_the_librarys_jackknife():
    for seed in range(5):
        data = mr.simulate_mh(30, stats.beta(1, 3), occasions=6, rng=seed)
        matrix, f = np.repeat(data.matrix, data.freq, axis=0), data.frequencies().counts
        for k in range(1, 6):
            wanted = approx(mr.jackknife(data, order=k).estimate)
            assert jackknife.by_deleting(matrix, k) == wanted
            assert f @ [jackknife.coefficient(i, k, 6) for i in range(1, 7)] == wanted


def test_the_chosen_order_is_the_librarys():
    for (f,) in exercises.choose.cases:
        result = mr.jackknife(mr.Frequencies(f, occasions=len(f)))
        row = result.tests.loc[result.order]
        assert procedure.choose(f) == approx((result.order, row["estimate"], row["se"]))
        assert [procedure.statistic(f, k) for k in range(1, 5)] == approx(
            result.tests["statistic"].tolist()[:4]
        )


def test_a_study_simulated_animal_by_animal_passes_with_any_seed():
    def simulate(N, alpha, beta, t, _):
        return np.bincount(rng.binomial(t, rng.beta(alpha, beta, N)), minlength=t + 1)[1:]

    for seed in range(3):
        rng = np.random.default_rng(seed)
        assert exercises.simulate.check(simulate).correct
        results = [procedure.choose(simulate(200, 1, 9, 8, rng)) for _ in range(4000)]
        _, estimate, se = np.transpose(results)
        assert exercises.own_study.check(np.mean(abs(estimate - 200) <= 2 * se)).correct


def test_the_trial_of_the_remedy_reports_what_the_chapter_does():
    awkward = [[9, 0, 0, 0, 0], [7, 0, 2, 0, 0], [0, 3, 8, 9, 2], [1, 0, 5, 9, 9], [1, 9, 5, 2, 0]]
    rows = np.r_[awkward, np.random.default_rng(0).poisson([20, 8, 3, 1, 0.3], (20, 5))]
    for f, low, high in zip(rows, *remedy.reports(rows.astype(float)), strict=True):
        data = mr.Frequencies(f, occasions=5)
        chao, third = mr.chao(data).interval(), mr.jackknife(data).tests.loc[3]
        assert low == np.floor(chao[0])
        assert high == np.ceil(max(chao[1], third["estimate"] + 2 * third["se"]))


def test_the_floor_always_holds_and_the_range_does_outside_the_first_family():
    tried = remedy.trial(table11_distributions(), occasions=[10], studies=2000, rng=2)
    first = tried.index.get_level_values("distribution").str.startswith("B(0")
    assert tried["floor"].min() > 0.94
    assert tried[~first]["range"].mean() > 0.93 and tried[~first]["jackknife"].mean() < 0.73
    assert tried[first]["range"].max() < 0.55
