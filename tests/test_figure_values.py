"""Figures take short cuts to be quick. These hold what they plot against the long way round."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import expit

import mrlib as mr
from mrlib.course.ch00 import figures as ch00
from mrlib.course.ch01 import figures as ch01
from mrlib.course.ch02 import figures as ch02

HARES = mr.datasets.hares()


def plotted(figure, label):
    lines = [line for ax in figure.figure.axes for line in ax.lines if line.get_label() == label]
    return np.array(lines[0].get_data(), dtype=float)


def test_the_first_figure_is_hypergeometric():
    ways = 1820 * 4 * 3 * 2 * 20475  # C(16, 4) × 4! × C(28, 4)
    chance = ways * np.prod(np.arange(61.0, 85)) / np.prod(np.arange(73.0, 101))
    assert plotted(ch00.guess_the_hares().set(N=100), "Your guess")[1] == approx([chance])


@pytest.mark.parametrize(
    ("fault", "limit"),
    [
        ("Marks fall off", 200 / 0.5),
        ("Some animals are bolder", 200 / (1 + 0.5**2)),
        ("Animals leave", 200),
        ("Animals arrive", 300),
    ],
)
def test_each_fault_has_the_bias_that_theory_gives(fault, limit):
    figure = ch01.broken_assumptions().set(fault=fault, strength=0.5)
    assert plotted(figure, "Your setting")[1] == approx([limit], rel=0.06)
    assert float(figure.caption.split("average ")[-1][:3]) == approx(limit, rel=0.02)


def test_the_closed_form_profiles_are_the_searched_ones():
    figure = ch01.profile_or_wald()
    for model in ("M0", "Mt", "Mb"):
        N, heights = plotted(figure.set(model=model), "Profile")[:, ::50]
        fit = mr.closed(HARES, model).fit()
        assert heights == approx(fit.profile("N", N).loglik.to_numpy() - fit.loglik, abs=1e-5)


def test_the_expected_counts_stand_still_along_the_ridge():
    figure = ch02.walk_the_ridge()
    for N in (68, 100, 1000):
        assert plotted(figure.set(N=N), "Expected")[1] == approx(HARES.new)
        assert "−253.5459" in figure.caption


def test_the_tilt_is_the_profile_of_the_full_likelihood():
    figure = ch02.the_tilt()
    for label, model in (("Mtb, full", "Mtb"), ("Mb, full: a sound model", "Mb")):
        ratio, heights = plotted(figure, label)[:, 120::25]
        fit = mr.closed(HARES, model).fit()
        assert heights == approx(
            fit.profile("N", 68 * ratio).loglik.to_numpy() - fit.loglik, abs=0.01
        )


def test_the_cures_peak_where_the_conditional_fit_does():
    figure = ch02.cures().set(trend=0.1, growth=-0.06)
    logits = -1.1 + 0.1 * (ch02.DAYS - 3.5)
    p, c = expit(logits), expit(logits + 0.6 - 0.06 * (ch02.DAYS - 4))
    new = np.round(1e6 * p * np.cumprod([1, *(1 - p[:-1])]))
    data = mr.Catches(new + np.round(c * (np.cumsum(new) - new)), new)
    for label, formula in ch02.CURES.items():
        N, heights = plotted(figure, label)
        wanted = mr.closed(data, formula, conditional=True).fit().estimates["N"] / 1000
        assert N[heights.argmax()] == approx(wanted, rel=0.01)
