"""What chapters 8 to 11 say, and their builds' answers, held against a second route."""

from itertools import product

import numpy as np
import pytest
import sympy as sp
from scipy import integrate, stats

import mrlib as mr
from mrlib.course.ch08 import build as ch08
from mrlib.course.ch09 import build as ch09
from mrlib.course.ch09.figures import unknown_p
from mrlib.course.ch10 import build as ch10
from mrlib.course.ch10 import exercises as exercises10
from mrlib.course.ch10.figures import thesis_study
from mrlib.course.ch11 import build as ch11
from mrlib.course.ch11 import exercises as exercises11


def test_the_m_array_cells_are_sums_over_whole_histories():
    phi, p = np.random.default_rng(1).uniform(0.1, 0.9, (2, 4))
    cells = np.c_[ch08.next_capture(phi, p), ch08.never_seen(phi, p)[:-1]]
    sums = np.zeros((4, 5))
    for i in range(4):
        for rest in map("".join, product("01", repeat=4 - i)):
            history = "0" * i + "1" + rest
            sums[i, i + (rest + "1").index("1")] += mr.cjs_probability(history, phi, p)
    assert cells == pytest.approx(sums)


def test_the_built_likelihood_is_the_librarys_on_the_dippers():
    dippers = mr.datasets.dippers()
    rates = [np.full(6, x) for x in ch08.dipper_peak()]
    built = ch08.m_array_loglik(*rates, dippers.recaptured, dippers.never)
    assert built == pytest.approx(mr.cjs(dippers).fit().loglik)
    diagonal = mr.MArray(dippers.released, np.diag(np.diag(dippers.recaptured)))
    assert mr.cjs(diagonal).fit().at_boundary == ("p",)


def site_errors(data):
    """The chapter's standard errors of each φ and each p."""
    counts = mr.detection_sites(data).counts
    m, r, z = (counts[name].to_numpy()[1:] for name in "mrz")
    p = r / (r + z)
    M, e = np.r_[data.animals, m / p], np.r_[0, (1 - p) * (1 / r - 1 / m)]
    phi = M[1:] / M[:-1]
    return np.sqrt([*phi * (1 - phi) / M[:-1] + phi**2 * (e[:-1] + e[1:]), *p * (1 - p) / (r + z)])


def test_the_standard_errors_are_perrys_and_the_likelihoods():
    assert site_errors(mr.datasets.fish()) == pytest.approx([0.019462, 0.015920], abs=1e-6)
    river = mr.Histories([f"1{i:03b}" for i in range(8)], [150, 12, 25, 21, 70, 33, 61, 80])
    curvature = mr.cjs(river, "~ time", "~ time").fit().se[["phi[1]", "phi[2]", "p[2]", "p[3]"]]
    assert site_errors(river) == pytest.approx(curvature.to_numpy(), rel=1e-3)


@pytest.mark.parametrize("k", [1, 2, 5])
def test_the_tail_trick_gives_the_sums(k):
    point = {ch09.phi: sp.Rational(4, 5), ch09.p: sp.Rational(3, 10), ch09.k: k}
    for a in range(4):
        terms = sum(j**a * ch09.phi * ch09.p * ch09.r ** (j - 1) for j in range(1, k + 1))
        assert (ch09.up_to_k(a).subs(ch09.x, ch09.r**k) - terms).subs(point) == 0


def test_the_cheapest_design_meets_its_target_in_simulation():
    k, n = ch09.cheapest()
    estimates = mr.single_release.simulate(0.85, 0.3, k, n, 50_000, rng=2)
    assert estimates.std() == pytest.approx(0.015, rel=0.02)


def test_a_wrong_p_biases_a_short_lived_animal_however_long_the_study():
    counts = np.round(1e6 * 0.1 * 0.4 ** np.arange(15))
    estimate = mr.single_release.model(counts, 10**6, p=0.16).fit().estimates["phi"]
    assert f"gives {estimate:.3f}" in unknown_p().scene("Short-lived").caption
    assert estimate > 0.53


def releases(study):
    released = study.matrix[:, :-1] == 1
    return study.covariates.to_numpy()[:, :-1][released], study.matrix[:, 1:][released]


def test_the_librarys_simulator_passes_the_builds_check_with_any_seed():
    for seed in range(3):

        def experiment(c, p, n, rho, rng, seed=seed):
            return releases(mr.drift.simulate([n, 0, 0, 0, 0, 0], c=c, p=p, recovery=rho, rng=seed))

        assert exercises10.experiment.check(experiment).correct


def test_the_built_trinomial_is_the_librarys():
    fit = ch10.recovered()
    built = exercises10.trinomial.answer(*fit.estimates, *releases(thesis_study(0.4)))
    assert built == pytest.approx(fit.loglik)


def scaled(horizon, seed, **design):
    data = mr.drift.simulate(**design, rng=seed)
    return mr.covariate_cjs(data, "mass", horizon, "scaled_logit", "recovery" in design).fit()


def test_a_few_recoveries_often_leave_the_best_ceiling_at_an_end_of_the_ridge():
    ends = [{"c", "p"} & set(scaled(1, seed, recovery=0.02).at_boundary) for seed in range(10)]
    assert 3 <= sum(map(bool, ends)) <= 8


@pytest.mark.parametrize(("recovery", "width"), [(0.4, 0.2), (0.95, 0.1)])
def test_the_typical_width_of_the_ceilings_interval(recovery, width):
    errors = [scaled(1, seed, recovery=recovery).se["c"] for seed in range(9)]
    assert 2 * 1.96 * np.median(errors) == pytest.approx(width, rel=0.2)


@pytest.mark.parametrize(("p", "ratio"), [(0.8, 0.9), (0.4, 0.5)])
def test_a_longer_look_pays_when_capture_is_poor(p, ratio):
    ratios = [scaled(None, seed, p=p).se["c"] / scaled(2, seed, p=p).se["c"] for seed in range(3)]
    assert np.median(ratios) == pytest.approx(ratio, abs=0.12)


def test_the_grid_posterior_on_a_ridge_is_the_integral():
    """Over a uniform p, the likelihood of cp integrates to a Beta distribution function over c."""
    first, *rest = ch11.heavy_counts()
    product_of = stats.beta(first + 1, sum(rest) + 1)
    for mean, (a, b) in zip(ch11.four_means(), [(1, 1), (2, 8)], strict=False):
        c = np.linspace(0.2, 1, 2001)
        density = stats.beta.pdf(c, a, b) * product_of.cdf(c) / c
        exact = integrate.simpson(c * density, x=c) / integrate.simpson(density, x=c)
        assert mean == pytest.approx(exact, abs=1e-4)


def test_a_step_refuses_what_would_spoil_a_later_one():
    def with_numbers(*inputs):
        lives, fate = ch10.winter(*inputs)
        return lives.astype(int), fate

    assert "True and False" in exercises10.winter.check(with_numbers).message
    check = exercises11.heavy_loglik.check
    assert "each pair" in check(lambda *inputs: ch11.heavy_loglik(*inputs).sum()).message

    def multinomial(c, p, counts):  # with its constant
        cells = np.c_[c * p, c * (1 - p) * c * p]
        return stats.multinomial.logpmf(counts, sum(counts), np.c_[cells, 1 - cells.sum(axis=1)])

    assert check(multinomial).correct
