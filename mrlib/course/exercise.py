"""The exercise checker. It knows the usual wrong answers, and says why each is wrong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mrlib.likelihood.display import callout
from mrlib.live.style import FAINT, GREEN, YOURS


@dataclass(frozen=True, repr=False)
class Feedback:
    """The checker's reply. `correct` is None until the exercise has been tried."""

    correct: bool | None
    message: str

    def __repr__(self) -> str:
        return {True: "Right. ", False: "Not yet. ", None: ""}[self.correct] + self.message

    def _repr_html_(self) -> str:
        return callout(repr(self), {True: GREEN, False: YOURS, None: FAINT}[self.correct])


@dataclass(frozen=True, repr=False)
class Exercise:
    """One exercise.

    Parameters
    ----------
    answer : a number, a list of numbers, a word, a set of words, a SymPy expression, or a
        function that returns any of these.
    praise : what to say when the answer is right.
    mistakes : pairs of a likely wrong answer and what went wrong in it.
    tolerance : the relative error allowed in a number.
    cases : for a function, the arguments on which it is tried.

    Examples
    --------
    >>> half = Exercise(0.5, "Either face is as likely.", [(50, "Give a probability.")])
    >>> half.check(1 / 2), half.check(50)
    (Right. Either face is as likely., Not yet. Give a probability.)
    """

    answer: Any
    praise: str
    mistakes: Sequence[tuple[Any, str]]
    tolerance: float = 0.005
    cases: Sequence[tuple[Any, ...]] = ()

    def check(self, attempt: Any) -> Feedback:
        """Say whether `attempt` is right. This never raises, so the chapter can always run on."""
        if self.cases and attempt is not ... and not callable(attempt):
            return Feedback(False, "Pass the function itself, with no brackets after its name.")
        try:
            given = self._results(attempt)
        except Exception as error:
            return Feedback(False, f"Your function stopped with {type(error).__name__}: {error}")
        if any(_blank(value) for value in given):
            return Feedback(None, "Replace the ... with your answer, and run the cell again.")
        if self._agrees(given, self.answer):
            return Feedback(True, self.praise)
        for mistake, why in self.mistakes:
            if self._agrees(given, mistake):
                return Feedback(False, why)
        return Feedback(False, self._default_reply(given))

    def _results(self, answer: Callable[..., Any] | Any) -> list[Any]:
        if not self.cases or answer is ...:
            return [answer]
        with np.errstate(all="ignore"):
            return [answer(*case) for case in self.cases]

    def _agrees(self, given: list[Any], other: Any) -> bool:
        pairs = zip(given, self._results(other), strict=True)
        return all(_same(mine, theirs, self.tolerance) for mine, theirs in pairs)

    def _default_reply(self, given: list[Any]) -> str:
        wanted = self._results(self.answer)
        if any(value is None for value in given):
            return "The answer is None. A function needs a return line."
        if _kind(given[0]) != _kind(wanted[0]):
            return f"The answer should be {_kind(wanted[0])}, and yours is {_kind(given[0])}."
        if all(_same(a, b, 5 * self.tolerance) for a, b in zip(given, wanted, strict=True)):
            return "That is close. Keep more digits, or let Python do the arithmetic."
        return "That is not the answer, nor a slip that this check knows. Try the hint below."

    def __repr__(self) -> str:
        return "<Exercise: call .check(your_answer)>"


def _blank(value: Any) -> bool:
    return value is ... or (isinstance(value, list | tuple | set) and any(v is ... for v in value))


def _kind(value: Any) -> str:
    if isinstance(value, str):
        return "a word in quotes"
    if getattr(value, "free_symbols", None):
        return "a SymPy expression"
    if isinstance(value, list | tuple | set) and all(isinstance(v, str) for v in value):
        return "a list of words in quotes"
    try:
        size = np.asarray(value, dtype=float).size
    except (TypeError, ValueError):
        return f"a {type(value).__name__}"
    return "a number" if size == 1 else f"a list of {size} numbers"


def _same(given: Any, wanted: Any, tolerance: float) -> bool:
    try:
        if isinstance(wanted, str | set) and not isinstance(given, int | float):
            return _words(given) == _words(wanted)
        if getattr(wanted, "free_symbols", None):
            return _same_expression(given, wanted)
        if given is None or _kind(given) != _kind(wanted):
            return False
        mine, theirs = (np.asarray(x, dtype=float).ravel() for x in (given, wanted))
        return bool(np.allclose(mine, theirs, rtol=tolerance, atol=1e-12))
    except (TypeError, ValueError, AttributeError, KeyError):
        return False


def _words(value: Any) -> set[str]:
    words = value if isinstance(value, list | tuple | set) else [value]
    return {str(word).strip().casefold() for word in words}


def _same_expression(given: Any, wanted: Any) -> bool:
    """Equal at arbitrary points. Symbols match by name, whatever their assumptions."""
    names = sorted({str(x) for x in given.free_symbols | wanted.free_symbols})
    for values in np.random.default_rng(0).uniform(0.2, 0.8, (3, len(names))):
        at = dict(zip(names, values, strict=True))
        pair = [complex(e.subs({x: at[str(x)] for x in e.free_symbols})) for e in (given, wanted)]
        if not np.isclose(pair[0], pair[1], rtol=1e-8, atol=1e-12):
            return False
    return True
