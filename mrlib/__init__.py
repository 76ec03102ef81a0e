"""Mark-recapture statistics, small enough to read.

>>> import mrlib as mr
>>> fit = mr.closed(mr.datasets.hares(), "Mt").fit()
>>> print(f"{fit.estimates['N']:.1f}")
74.3
"""

from mrlib.abundance.classical import chapman, darroch, petersen, schnabel
from mrlib.abundance.closed import closed, history_probability, simulate_closed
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
    "chapman",
    "closed",
    "darroch",
    "datasets",
    "history_probability",
    "petersen",
    "schnabel",
    "simulate_closed",
    "symbolic_redundancy",
]
