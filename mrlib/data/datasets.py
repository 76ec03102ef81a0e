"""Published data. Each data set names its source in `.citation`."""

from mrlib.data.summaries import Catches, Frequencies

__all__ = ["hare_frequencies", "hares"]

_HARES = (
    "Collected by Burnham and Cushwa; analysed in Cormack (1989), "
    "Log-linear models for capture-recapture, Biometrics 45: 395-413"
)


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
