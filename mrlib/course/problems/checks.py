"""What the tests in a problem set call. A failure is an AssertionError that says what was wrong."""

from collections.abc import Callable
from types import CodeType
from typing import Any

import numpy as np


def expect(what: str, got: Any, wanted: Any, *, rel: float = 1e-4, within: float = 1e-9) -> None:
    """Require the right shape, and each number to be `within` of its value or a share `rel` of it.

    >>> expect("a third", 0.33333, 1 / 3)
    ok: a third
    """
    right = np.asarray(wanted, dtype=float)
    numbers = _numbers(what, got, right.shape)
    if not np.isclose(numbers, right, rtol=rel, atol=within).all():
        raise AssertionError(f"{what}: got {_shown(numbers)}, but expected {_shown(right)}.")
    print(f"ok: {what}")


def between(what: str, got: Any, low: float, high: float, *, count: int | None = None) -> None:
    """Require one number, or `count` of them, in a range. It does not give the answer away.

    >>> between("an interval for p", (0.2, 0.4), 0, 1, count=2)
    in a plausible range: an interval for p
    """
    numbers = _numbers(what, got, () if count is None else (count,))
    if not ((low <= numbers) & (numbers <= high)).all():
        raise AssertionError(f"{what}: got {_shown(numbers)}, which is outside {low} to {high}.")
    print(f"in a plausible range: {what}")


def evaluate(formula: Any, **numbers: float) -> float:
    """A SymPy formula's value. Symbols go by name, so it does not matter how they were declared.

    >>> import sympy as sp
    >>> evaluate(1 - sp.Symbol("p", positive=True), p=0.25)
    0.75
    """
    import sympy as sp

    if not isinstance(formula, sp.Expr | int | float):
        raise AssertionError(f"Give one SymPy expression, and not {formula!r}.")
    formula = sp.sympify(formula)
    if others := sorted({symbol.name for symbol in formula.free_symbols} - set(numbers)):
        raise AssertionError(f"{formula} holds {', '.join(others)}. Use only {', '.join(numbers)}.")
    result = complex(formula.subs({s: numbers[s.name] for s in formula.free_symbols}).evalf())
    return result.real if result.imag == 0 else np.nan


def unaided(function: Callable[..., Any]) -> None:
    """Refuse a function that simply hands its job to `mr`."""

    def names(code: CodeType) -> set[str]:
        inner = [names(part) for part in code.co_consts if isinstance(part, CodeType)]
        return set(code.co_names).union(*inner)

    code = getattr(function, "__code__", None)
    theirs = str(getattr(function, "__module__", "")).startswith("mrlib")
    if theirs or (code and names(code) & {"mr", "mrlib"}):
        raise AssertionError("Write this function yourself, without calling mrlib.")


def _numbers(what: str, got: Any, shape: tuple[int, ...]) -> np.ndarray:
    needed = {0: "one number", 1: f"a list of {sum(shape)} numbers"}.get(
        len(shape), f"an array of shape {shape}"
    )
    try:
        if got is None:
            raise TypeError
        numbers = np.asarray(got, dtype=float)
    except (TypeError, ValueError):
        advice = " Is a return missing?" if got is None else ""
        raise AssertionError(f"{what}: got {got!r}, but expected {needed}.{advice}") from None
    if numbers.shape != shape and not (numbers.size == 1 and np.prod(shape) == 1):
        raise AssertionError(f"{what}: got {_shown(numbers)}, but expected {needed}.")
    return numbers.reshape(shape)


def _shown(numbers: np.ndarray) -> str:
    return np.array2string(numbers, separator=", ", formatter={"float_kind": "{:.6g}".format})
