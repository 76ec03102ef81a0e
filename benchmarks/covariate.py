"""The full likelihood at the thesis's size: its maximum, and its posterior beside JAGS (Debian's jags)."""

import shutil
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from common import one_core, timed, verdict

import mrlib as mr

NAMES, BURN, DRAWS = ["beta0", "beta1", "c", "p"], 1000, 6000
MODEL = """model {
  c ~ dunif(0, 1); p ~ dunif(0, 1); tau ~ dgamma(0.001, 0.001)
  beta0 ~ dnorm(0, 0.01); beta1 ~ dnorm(0, 0.01)
  for (j in 2:t) {
    mu[j] ~ dnorm(0, 0.0001)
    for (i in 1:n) {
      x[i, j] ~ dnorm(x[i, j - 1] + mu[j], tau)
      alive[i, j] ~ dbern(alive[i, j - 1] * c * ilogit(beta0 + beta1 * x[i, j - 1]))
      y[i, j] ~ dbern(alive[i, j] * p)
    }
  }
}"""


def dump(**values: Any) -> str:
    """In the R syntax that JAGS reads."""
    lines = []
    for name, value in values.items():
        cells = ", ".join(map(str, np.ravel(value, "F"))).replace("nan", "NA")
        shape = ", ".join(map(str, np.shape(value)))
        lines.append(
            f'"{name}" <- ' + (f"structure(c({cells}), .Dim = c({shape}))" if shape else cells)
        )
    return "\n".join(lines) + "\n"


def chain_ess(chain: Any) -> float:
    """Geyer's initial positive sequence."""
    spectrum = abs(np.fft.rfft(chain - chain.mean(), 2 * len(chain))) ** 2
    covariances = np.fft.irfft(spectrum)[: len(chain)]
    pairs = (covariances[::2] + covariances[1::2]) / covariances[0]
    return len(chain) / (2 * pairs[: np.argmax(pairs < 0)].sum() - 1)


def jags(data: mr.Histories) -> tuple[float, pd.DataFrame]:
    """The time of the kept iterations alone, which leaves out compiling and burn-in, and their draws."""
    known = np.where(np.cumsum(data.matrix[:, ::-1], axis=1)[:, ::-1] > 0, 1, np.nan)
    monitors = "".join(f"monitor {name}\n" for name in NAMES)
    files = {
        "model": MODEL,
        "data": dump(
            n=len(known), t=data.occasions, y=data.matrix, x=data.covariates.to_numpy(), alive=known
        ),
        "start": dump(c=0.8, p=0.8, beta0=2, beta1=2, tau=100)
        + '".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n',
        "script": 'model in "model"\ndata in "data"\ncompile\nparameters in "start"\ninitialize\n'
        f"adapt {BURN}\n{monitors}update {DRAWS}\ncoda *\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text)
        seconds = timed(
            lambda: subprocess.run(
                ["jags", "script"], cwd=folder, check=True, stdout=subprocess.DEVNULL
            )
        )
        draws = np.loadtxt(Path(folder, "CODAchain1.txt"))[:, 1].reshape(4, DRAWS)
    return seconds * DRAWS / (BURN + DRAWS), pd.DataFrame(draws.T, columns=NAMES)


def fit(data: mr.Histories) -> Any:
    return mr.covariate_cjs(data, "mass", None, "scaled_logit").fit()


if __name__ == "__main__":
    one_core()
    small, medium, large = (mr.drift.simulate([n, 0, 0, 0, 0, 0], rng=1) for n in (500, 2000, 8000))
    times = [timed(partial(fit, data), 3) for data in (small, medium, large)]
    verdict("Maximum likelihood, 500 animals", times[0], "s", at_most=1)
    verdict("  8,000 animals beside 2,000", times[2] / times[1], "times", at_most=4.8)

    started = time.perf_counter()
    posterior = fit(small).posterior(rng=1)
    ours = posterior.ess[NAMES].min() / (time.perf_counter() - started)
    if not shutil.which("jags"):
        sys.exit("The comparison needs JAGS: apt-get install jags")
    seconds, chain = jags(small)
    sizes = chain.apply(lambda column: chain_ess(column.to_numpy()))
    errors = chain.std() * np.sqrt(1 / sizes + 1 / posterior.ess[NAMES])
    print(f"Effective draws a second: mrlib {ours:.0f}, JAGS {sizes.min() / seconds:.1f}")
    verdict("  gain", ours * seconds / sizes.min(), "times", at_least=30)
    verdict(
        "  largest gap between the means",
        (abs(chain.mean() - posterior.mean[NAMES]) / errors).max(),
        "Monte Carlo errors",
        at_most=3,
    )
