import itertools

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from scipy.special import expit, logsumexp, softmax

import mrlib as mr

THESIS = mr.drift.simulate(rng=1)
MU, P, FOUND = np.array([0.3, -0.2, 0.1]), [0.5, 0.7, 0.4], [0.2, 0.3, 0.6]


def phi(x):
    return 0.85 * expit(1 + 1.5 * x - 0.2 * x**2)


def brute_force(history, x, sigma):
    """Sum over the day of death, and integrate every unseen value on one big grid."""
    hidden = [j for j in range(1, 3) if history[j] != "1"]
    axis = np.linspace(-7, 7, 351) * sigma * 1.3
    path = list(x)
    for j, values in zip(hidden, np.meshgrid(*[axis] * len(hidden)), strict=True):
        path[j] = x[0] + MU[:j].sum() + values
    density = (axis[1] - axis[0]) ** len(hidden)
    for j in range(3 if history[3] == "1" else 2):
        density = density * stats.norm.pdf(path[j + 1] - path[j], MU[j], sigma)
    total = 0
    for lived in range(4):
        chance = 1
        for j, code in enumerate(history[1:]):
            if j < lived:
                chance = chance * phi(path[j]) * {"0": 1 - P[j], "1": P[j], "2": 0}[code]
            elif j == lived:
                chance = (
                    chance * (1 - phi(path[j])) * {"0": 1 - FOUND[j], "1": 0, "2": FOUND[j]}[code]
                )
            else:
                chance = chance * (code == "0")
        total += np.sum(chance * density)
    return total


@pytest.mark.parametrize("sigma", [0.1, 1.0])
@pytest.mark.parametrize(
    "history", ["1000", "1001", "1011", "1010", "1101", "1100", "1002", "1020", "1102", "1200"]
)
def test_the_recursion_against_brute_force(history, sigma):
    masses = np.array([[0.2, 0.2 + sigma, 0.3 - sigma, 0.4], [0.1, 0.5, 0.2, 0.3]])
    seen = np.array([list(history), list("1111")]) == "1"
    frame = pd.DataFrame(np.where(seen, masses, np.nan), columns=["x1", "x2", "x3", "x4"])
    model = mr.covariate_cjs(
        mr.Histories([history, "1111"], covariates=frame),
        "x",
        None,
        "scaled_quadratic",
        True,
        p="~ time",
        recovery="~ time",
    )
    ours = model.loglik(
        beta0=1, beta1=1.5, beta2=-0.2, c=0.85, p=P, recovery=FOUND, mu=MU, sigma=sigma
    )
    wanted = brute_force(history, masses[0], sigma) * brute_force("1111", masses[1], sigma)
    assert ours == approx(np.log(wanted), abs=1e-6)


@pytest.mark.parametrize("sigma", [0.02, 0.1, 0.3, 0.7, 2])
def test_a_finer_grid_changes_nothing(sigma):
    data = mr.drift.simulate(sigma=sigma, p=0.5, rng=2)
    at = {"beta0": 2, "beta1": 2.5, "c": 0.8, "p": 0.5, "sigma": sigma, "mu": np.zeros(5)}
    plain, fine = (
        mr.covariate_cjs(data, "mass", None, "scaled_logit", refine=k).loglik(**at) for k in (1, 3)
    )
    assert plain == approx(fine, abs=1e-5)


@pytest.mark.parametrize(
    ("horizon", "link"), [(1, "logit"), (2, "scaled_logit"), (None, "quadratic")]
)
def test_grams_give_the_same_fit(horizon, link):
    order = np.random.default_rng(0).permutation(500)
    grams = mr.Histories(
        THESIS.matrix[order], covariates=(900 + 60 * THESIS.covariates).iloc[order]
    )
    plain, heavy = (mr.covariate_cjs(data, "mass", horizon, link).fit() for data in (THESIS, grams))
    slope = "beta2" if link == "quadratic" else "beta1"
    factors = (
        pd.Series({"p": 1, "c": 1, "sigma": 1 / 60, slope: 60 ** int(slope[-1])})
        .reindex(plain.se.index)
        .dropna()
    )
    for table in ("estimates", "se"):
        wanted = getattr(plain, table)[factors.index].tolist()
        assert (getattr(heavy, table) * factors)[factors.index].tolist() == approx(wanted, rel=2e-3)
    assert (heavy.rank, heavy.notes) == (plain.rank, [])


def test_everything_is_recovered_with_late_entries_and_changing_rates():
    data = mr.drift.simulate([1500, 800, 800, 100], p=P, recovery=FOUND, mu=MU, sigma=0.3, rng=3)
    fit = mr.covariate_cjs(
        data, "mass", None, "scaled_logit", True, p="~ time", recovery="~ time"
    ).fit()
    assert (abs(fit.estimates - [2, 2, 0.8, *P, *FOUND, 0.3, *MU]) < 3.3 * fit.se).all()


def test_with_no_effect_of_mass_it_is_the_cjs_model():
    data = mr.Histories(THESIS.matrix, np.where(np.arange(500) % 7, 1, -2), THESIS.covariates)
    fit, plain = mr.covariate_cjs(data, "mass").fit({"beta1": 0}), mr.cjs(data).fit()
    assert [expit(fit.estimates["beta0"]), fit.estimates["p"]] == approx(
        plain.estimates.tolist(), rel=1e-5
    )


def test_theorem_3_1_1():
    model = mr.covariate_cjs(THESIS, "mass", 1, "scaled_logit")
    fit, logit = model.fit(), mr.covariate_cjs(THESIS, "mass", 1).fit()
    assert (fit.rank, fit.not_estimable, fit.loglik) == (3, ("c", "p"), approx(logit.loglik))
    table = fit.profile("c", [0.7, 0.85, 1])
    assert np.ptp(table.loglik) < 1e-6 and (table.p * table.index).tolist() == approx(
        [logit.estimates["p"]] * 3
    )


def test_the_bridge_is_the_walk_given_its_end():
    walk, bridge = mr.drift.forward(1, MU, 0.5), mr.drift.bridge(1, 2, MU, 0.5)
    gain = walk.cov[:2, 2] / walk.cov[2, 2]
    assert bridge.mean == approx(walk.mean[:2] + gain * (2 - walk.mean[2]))
    assert bridge.cov == approx(walk.cov[:2, :2] - np.outer(gain, walk.cov[2, :2]))


def test_a_conjugate_posterior_and_a_new_prior():
    fit = mr.Model(
        lambda p: 7 * np.log(p) + 13 * np.log1p(-p), {"p": (0, 1)}, vectorized=True
    ).fit()
    flat = fit.posterior(rng=1)
    for found, law in (
        (flat, stats.beta(8, 14)),
        (flat.with_priors({"p": stats.beta(3, 9)}), stats.beta(10, 22)),
    ):
        assert found.mean["p"] == approx(law.mean(), abs=4 * law.std() / found.ess["p"] ** 0.5)
        assert found.interval("p") == approx(law.interval(0.95), abs=0.008) and not found.notes
    assert "Do not rely" in repr(flat.with_priors({"p": stats.beta(900, 100)}))
    assert flat.sample(4000, rng=1).p.std() == approx(stats.beta(8, 14).std(), rel=0.05)


def test_a_posterior_on_a_half_line_with_two_peaks_elsewhere():
    def loglik(rate, x):
        return (
            9 * np.log(rate)
            - 3 * rate
            + np.logaddexp(-8 * (x - 2) ** 2, np.log(3) - 8 * (x + 2) ** 2)
        )

    model = mr.Model(loglik, {"rate": (0, np.inf), "x": (-5, 5)}, vectorized=True)
    found = model.fit().posterior({"rate": stats.expon()}, rng=1)
    assert found.mean.tolist() == approx([2.5, -1], abs=0.07)
    with pytest.raises(ValueError, match="rate .* needs a prior"):
        model.fit().posterior()


@pytest.fixture(scope="module")
def exact_binomial_posterior():
    """The likelihood holds c and p only as q = cp. So P(c) is the prior/c times ∫ L(q) dq up to c."""
    x, caught = THESIS.covariates.to_numpy()[:, :5], THESIS.matrix == 1
    x, again = x[caught[:, :5]], caught[:, 1:][caught[:, :5]]
    q, logs = np.arange(0.501, 1, 0.002), []
    for b0, b1 in itertools.product(np.linspace(0.3, 7, 50), np.linspace(0.6, 7, 48)):
        chance = q[:140, None] * expit(b0 + b1 * x)
        logs.append(np.log(np.where(again, chance, 1 - chance)).sum(axis=1) - (b0**2 + b1**2) / 200)
    marginal = np.pad(softmax(logsumexp(logs, axis=0)), (0, len(q) - 140))
    return q, (marginal.cumsum() - marginal / 2) / q


@pytest.mark.parametrize("seed", range(3))
def test_the_posterior_is_right_along_the_binomial_ridge(seed, exact_binomial_posterior):
    c, density = exact_binomial_posterior
    flat = mr.covariate_cjs(THESIS, "mass", 1, "scaled_logit").fit().posterior(rng=seed)
    for prior in (stats.beta(1, 1), stats.beta(2, 3), stats.beta(2, 18)):
        found, wanted = flat.with_priors({"c": prior}), np.cumsum(density * prior.pdf(c))
        ours = (found.draws.c.to_numpy() < c[:, None] + 0.001) @ found.weights
        assert (
            found.ess.min() > 1000
            and abs(ours - wanted / wanted[-1]).max() < 2 / found.ess.min() ** 0.5
        )
    assert flat.weights @ (flat.draws.c > 0.97) == approx(
        density[c > 0.97].sum() / density.sum(), rel=0.25
    )


def test_reweighting_to_a_far_prior_agrees_with_sampling_under_it():
    fit, prior = mr.covariate_cjs(THESIS, "mass", 2, "scaled_logit").fit(), {"c": stats.beta(2, 18)}
    moved, direct = (
        fit.posterior(draws=4000, rng=1).with_priors(prior),
        fit.posterior(prior, draws=4000, rng=2),
    )
    errors = direct.sd * np.sqrt(1 / moved.ess + 1 / direct.ess)
    assert not moved.notes and (abs(moved.mean - direct.mean) < 4 * errors).all()


def changed(row, column, value):
    frame = THESIS.covariates.copy()
    frame.loc[row, column] = value
    return mr.Histories(THESIS.matrix, covariates=frame)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: mr.covariate_cjs(changed(4, "mass1", np.nan), "mass"),
            "Row 5 was caught on occasion 1",
        ),
        (
            lambda: mr.covariate_cjs(changed(THESIS.matrix[:, 1].argmin(), "mass2", 3), "mass"),
            "was not caught",
        ),
        (lambda: mr.covariate_cjs(THESIS, "weight"), "no covariate 'weight1'"),
        (lambda: mr.covariate_cjs(THESIS, "mass", 0), "horizon is 0"),
        (lambda: mr.covariate_cjs(THESIS, "mass", link="probit"), "scaled_logit"),
        (
            lambda: mr.covariate_cjs(mr.drift.simulate(recovery=0.5, rng=1), "mass"),
            "recoveries=True",
        ),
        (
            lambda: mr.covariate_cjs(THESIS, "mass", 1).fit().posterior({"c": stats.beta(1, 1)}),
            "not a free",
        ),
        (
            lambda: mr.covariate_cjs(THESIS, "mass", 1).fit().posterior({"p": 0.5}),
            "SciPy distribution",
        ),
    ],
)
def test_misuse_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_priors_in_the_wrong_units_are_noticed():
    grams = mr.Histories(THESIS.matrix, covariates=2 * THESIS.covariates + 80)
    assert "priors matter" in mr.covariate_cjs(grams, "mass", 1).fit().posterior(rng=1).notes[0]


@pytest.mark.parametrize("seed", [1, 4])
def test_a_posterior_from_very_few_animals(seed):
    fit = mr.covariate_cjs(
        mr.drift.simulate([30, 0, 0, 0], rng=seed), "mass", 2, "scaled_logit"
    ).fit()
    found = fit.posterior(draws=2000, rng=1)
    assert "sheer step" in fit.notes[-1]
    assert abs(found.mean["beta0"]) < 30  # three of its prior's standard deviations
    assert 0.5 < found.mean["c"] < 1 and (found.ess.min() > 400 or "Do not rely" in found.notes[0])
