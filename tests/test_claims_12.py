"""What chapter 12 says of simulated studies holds over many seeds."""

import numpy as np
from pytest import approx

import mrlib as mr
from mrlib.course.ch12 import exercises, studies


def test_pairs_of_geese_make_false_discoveries_and_c_hat_prevents_most():
    found = []
    for seed in range(100):
        geese = studies.geese(seed)
        c_hat = (mr.transience_test(geese) + mr.trap_dependence_test(geese)).c_hat
        test = mr.likelihood_ratio_test(*(mr.cjs(geese, phi).fit() for phi in ("~ 1", "~ time")))
        found.append([c_hat, test.statistic > 11.07, test.statistic / max(1, c_hat) > 11.07])
    c_hat, plain, allowed = np.mean(found, axis=0)
    assert c_hat == approx(2, abs=0.3)
    assert plain == approx(0.354, abs=0.13)  # the chance that 2χ²₅ is above 11.07
    assert allowed == approx(0.1, abs=0.07)


def test_the_newts_interval_needs_the_term_for_transients():
    truth = 1 / (1 + np.exp(-1.7))
    (wrong,) = (x() for x, why in exercises.newt_survival.mistakes if "for dead" in why)
    _, low, high = exercises.newt_survival.answer()
    assert wrong[2] < truth and low < truth < high
