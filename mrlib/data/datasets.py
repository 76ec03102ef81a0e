"""Published data. Each data set names its source in `.citation`."""

from pathlib import Path

import pandas as pd

from mrlib.data.histories import Histories
from mrlib.data.summaries import Catches, Frequencies, MArray

__all__ = [
    "cottontails",
    "deer_mice",
    "deer_mice_file",
    "dippers",
    "fish",
    "hare_frequencies",
    "hares",
    "simulated_beta",
    "squirrels_1962",
    "squirrels_1963",
    "wild_cottontails",
]

FILES = Path(__file__).parent / "files"

_HARES = (
    "Collected by Burnham and Cushwa; analysed in Cormack (1989), "
    "Log-linear models for capture-recapture, Biometrics 45: 395-413"
)
_BURNHAM = (
    "Burnham (1972), Estimation of population size in multiple capture-recapture studies when "
    "capture probabilities vary among animals, Table"
)
_RABBITS = f"Edwards and Eberhardt (1967); as given in {_BURNHAM}"
_SQUIRRELS = f"Nixon, Edwards and Eberhardt (1967); as given in {_BURNHAM}"


def hares() -> Catches:
    """Snowshoe hares, trapped on six successive days.

    >>> hares().animals
    68
    """
    return Catches([16, 28, 20, 26, 23, 32], new=[16, 24, 9, 9, 6, 4], citation=_HARES)


def hare_frequencies() -> Frequencies:
    """The same snowshoe hares, by the number of times that each was caught.

    >>> hare_frequencies().captures == hares().captures
    True
    """
    return Frequencies([25, 22, 13, 5, 1, 2], occasions=6, citation=_HARES)


def cottontails() -> Frequencies:
    """135 wild cottontail rabbits, put in a 40-acre pen and trapped for 18 days.

    >>> cottontails().animals
    76
    """
    return Frequencies([43, 16, 8, 6, 0, 2, 1], occasions=18, citation=f"{_RABBITS} 1")


def wild_cottontails() -> Frequencies:
    """A free-living population of cottontails, of unknown size, trapped for 8 days.

    >>> wild_cottontails().animals
    69
    """
    return Frequencies([36, 15, 13, 3, 1, 1], occasions=8, citation=f"{_RABBITS} 2")


def squirrels_1962() -> Frequencies:
    """Wild squirrels, trapped for 11 days in 1962.

    >>> squirrels_1962().captures
    139
    """
    return Frequencies([33, 16, 10, 4, 2, 3], occasions=11, citation=f"{_SQUIRRELS} 3")


def squirrels_1963() -> Frequencies:
    """Wild squirrels, trapped for 11 days in 1963.

    >>> squirrels_1963().captures
    223
    """
    return Frequencies([23, 14, 9, 6, 8, 7, 3, 0, 2], occasions=11, citation=f"{_SQUIRRELS} 4")


def simulated_beta() -> Frequencies:
    """Burnham's simulated study: 100 animals with p from Beta(1, 15.667), and 15 days.

    >>> simulated_beta().animals
    53
    """
    return Frequencies([32, 12, 5, 2, 2], occasions=15, citation=f"Simulated; {_BURNHAM} 5")


def deer_mice() -> Histories:
    """38 deer mice at East Stuart Gulch, Colorado, on 6 occasions, with sex, age and weight (g).

    Two half-grown mice are counted as adults.

    >>> list(deer_mice().covariates)
    ['sex', 'age', 'weight']
    """
    table = pd.read_csv(deer_mice_file(), dtype={"history": str})
    citation = (
        "Collected by V. Reid; in Otis, Burnham, White and Anderson (1978), Statistical inference "
        "from capture data on closed animal populations; taken from the R package VGAM 1.1-7 (GPL-3)"
    )
    return Histories(table.pop("history"), covariates=table, citation=citation)


def deer_mice_file() -> Path:
    """Where the deer mice are kept, as an example of a file to read.

    >>> deer_mice_file().read_text().split()[:2]
    ['history,sex,age,weight', '111111,male,young,12']
    """
    return FILES / "deer_mice.csv"


def dippers() -> MArray:
    """European dippers in eastern France, over 7 breeding seasons. A flood hit intervals 2 and 3.

    >>> dippers().occasions
    7
    """
    recaptured = [
        [11, 2, 0, 0, 0, 0],
        [0, 24, 1, 0, 0, 0],
        [0, 0, 34, 2, 0, 0],
        [0, 0, 0, 45, 1, 2],
        [0, 0, 0, 0, 51, 0],
        [0, 0, 0, 0, 0, 52],
    ]
    citation = (
        "Collected by G. Marzolin; in Lebreton, Burnham, Clobert and Anderson (1992), Modeling "
        "survival and testing biological hypotheses using marked animals"
    )
    return MArray([22, 60, 78, 80, 88, 98], recaptured, citation=citation)


def fish() -> Histories:
    """Perry's worked example: 378 tagged fish pass two detection sites. The counts are made up.

    >>> fish().animals
    378
    """
    citation = "Expected counts from Perry (2008), Mark-recapture maximum likelihood estimators"
    return Histories(["111", "110", "101", "100"], [239, 60, 18, 61], citation=citation)
