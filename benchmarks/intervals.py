"""How often the 95% profile interval for c holds the truth, in 200 seeded studies of Mu's design."""

import numpy as np
from common import one_core
from scipy import stats
from tqdm import tqdm

import mrlib as mr

if __name__ == "__main__":
    one_core()
    for horizon in (2, None):
        rows = []
        for seed in tqdm(range(200), leave=False):
            model = mr.covariate_cjs(mr.drift.simulate(rng=seed), "mass", horizon, "scaled_logit")
            fit = model.fit()
            inside = 2 * (fit.loglik - model.fit({"c": 0.8}).loglik) <= stats.chi2.ppf(0.95, 1)
            rows.append([inside, fit.estimates["c"], fit.se["c"], bool(fit.notes)])
        covered, c, se, noted = np.array(rows).T
        print(
            f"Horizon {horizon}: {covered.sum():.0f} of 200 intervals hold c = 0.8. The "
            f"estimates average {c.mean():.3f} "
            f"with SD {c.std():.3f}; the mean standard error is {np.nanmean(se):.3f}; "
            f"{noted.sum():.0f} fits have notes."
        )
