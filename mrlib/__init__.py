"""Mark-recapture statistics, small enough to read.

>>> import mrlib as mr
>>> fit = mr.closed(mr.datasets.hares(), "Mt").fit()
>>> print(f"{fit.estimates['N']:.1f}")
74.3
"""

from mrlib.abundance import burnham
from mrlib.abundance.beta import beta_binomial
from mrlib.abundance.catchability import frequency_probabilities, simulate_mh
from mrlib.abundance.classical import chapman, darroch, petersen, schnabel
from mrlib.abundance.closed import closed, history_probability, simulate_closed
from mrlib.abundance.constancy import constant_p_test
from mrlib.abundance.coverage import chao, sample_coverage
from mrlib.abundance.huggins import horvitz_thompson, huggins
from mrlib.abundance.jackknife import jackknife
from mrlib.abundance.mixture import mixture
from mrlib.data import datasets
from mrlib.data.histories import Histories
from mrlib.data.summaries import Catches, Frequencies
from mrlib.likelihood.model import Model
from mrlib.likelihood.symbolic import symbolic_redundancy

__all__ = [
    "Catches",
    "Frequencies",
    "Histories",
    "Model",
    "beta_binomial",
    "burnham",
    "chao",
    "chapman",
    "closed",
    "constant_p_test",
    "darroch",
    "datasets",
    "frequency_probabilities",
    "history_probability",
    "horvitz_thompson",
    "huggins",
    "jackknife",
    "mixture",
    "petersen",
    "sample_coverage",
    "schnabel",
    "simulate_closed",
    "simulate_mh",
    "symbolic_redundancy",
]
