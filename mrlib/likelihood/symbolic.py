"""Redundancy by algebra, after Catchpole and Morgan (1997), Detecting parameter redundancy.

A model can estimate as many quantities as the rank of the Jacobian of its cell probabilities.
A function of the parameters is estimable when it does not change along that matrix's null
vectors.
"""

from __future__ import annotations

import random
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from mrlib.likelihood.deadline import within
from mrlib.likelihood.display import listing

if TYPE_CHECKING:
    import sympy as sp

    Point = Mapping[sp.Symbol, sp.Rational]

PATIENCE = 18.0  # seconds


@dataclass(frozen=True, repr=False)
class SymbolicRedundancy:
    """What a model can estimate, however much data it has.

    Attributes
    ----------
    jacobian : a row for each cell, a column for each of `parameters`.
    rank, deficiency : how many quantities are estimable, and how many parameters too many.
    null_vectors : the directions in which no cell changes.
    estimable, not_estimable : the parameters that can and cannot be estimated alone.
    combinations : estimable functions of the rest. With `estimable` they number `rank`.
    notes : what SymPy could not do. The rank and the lists of parameters hold even so.
    """

    parameters: tuple[sp.Symbol, ...]
    jacobian: sp.Matrix
    rank: int
    deficiency: int
    null_vectors: tuple[sp.Matrix, ...]
    estimable: tuple[sp.Symbol, ...]
    not_estimable: tuple[sp.Symbol, ...]
    combinations: tuple[sp.Expr, ...]
    notes: tuple[str, ...] = ()

    def _lines(self, show: Any) -> list[str]:
        groups = {
            "Estimable alone": self.estimable,
            "Not estimable": self.not_estimable,
            "Estimable in combination": self.combinations,
        }
        return (
            [f"{len(self.parameters)} parameters, rank {self.rank}."]
            + [
                f"{label}: {listing([show(item) for item in items])}."
                for label, items in groups.items()
                if items
            ]
            + list(self.notes)
        )

    def __repr__(self) -> str:
        return "\n".join(self._lines(str))

    def _repr_markdown_(self) -> str:
        from sympy import latex

        def show(item: sp.Expr) -> str:
            return "$" + latex(item).replace("$", r"\$").replace("<", r"\lt ") + "$"

        return "\n\n".join(self._lines(show))


def symbolic_redundancy(
    cells: Iterable[Any] | Mapping[Any, Any], parameters: Sequence[sp.Symbol] | None = None
) -> SymbolicRedundancy:
    """Find what a model can estimate, from its cell probabilities or expected counts.

    Parameters
    ----------
    cells : SymPy expressions, one for each thing that can be observed.
    parameters : the unknown symbols; by default, all of them. The rest are taken as known.

    Examples
    --------
    >>> import sympy as sp
    >>> a, b, c = sp.symbols("a b c")
    >>> symbolic_redundancy([a * b * c, a * b * (1 - c)])
    3 parameters, rank 2.
    Estimable alone: c.
    Not estimable: a and b.
    Estimable in combination: a*b.
    """
    import sympy as sp

    column = _column(cells)
    theta = tuple(sorted(column.free_symbols, key=str) if parameters is None else parameters)
    if (
        not theta
        or len(set(theta)) < len(theta)
        or not all(isinstance(x, sp.Symbol) for x in theta)
    ):
        raise ValueError(f"The parameters are {theta}; give SymPy symbols, once each.")
    for x in set(theta) - column.free_symbols:
        if str(x) in map(str, column.free_symbols):
            raise ValueError(f"Two different symbols are called {x}; use the one from the cells.")
    points = _points(column.free_symbols | set(theta), count=2 * len(theta) + 2)
    deadline = time.monotonic() + PATIENCE
    try:
        jacobian, rank, moves = within(PATIENCE, lambda: _at_a_point(column, theta, points[0]))
    except TimeoutError:
        raise ValueError(
            f"SymPy could not find the rank of these cells in {PATIENCE:g} seconds. Try fewer "
            "occasions, or give the cells to mr.multinomial, whose fit finds the rank by numbers."
        ) from None
    alone = tuple(x for x, moving in zip(theta, moves, strict=True) if not moving)
    rest = tuple(x for x in theta if x not in alone)
    result = SymbolicRedundancy(theta, jacobian, rank, len(theta) - rank, (), alone, rest, ())
    try:
        left = deadline - time.monotonic()
        return within(left, lambda: _with_formulas(result, column, points)) if rest else result
    except (TimeoutError, NotImplementedError):
        note = "SymPy found no formulas for the directions of the ridge, or for what stays fixed on it."
        return replace(result, notes=(note,))


def _at_a_point(
    column: sp.Matrix, theta: Sequence[sp.Symbol], point: Point
) -> tuple[sp.Matrix, int, list[bool]]:
    """The Jacobian, its rank, and which parameters move along its null vectors."""
    null = _null_at(jacobian := column.jacobian(theta), point)
    moves = [any(abs(vector[i]) > 1e-30 for vector in null) for i in range(len(theta))]
    return jacobian, len(theta) - len(null), moves


def _with_formulas(
    result: SymbolicRedundancy, column: sp.Matrix, points: Sequence[Point]
) -> SymbolicRedundancy:
    import sympy as sp

    theta, found = result.parameters, list(result.estimable)
    null = _null_space(result.jacobian, result.deficiency)
    for candidate in _candidates(column, theta, result.not_estimable, null, points):
        ways = _null_at(sp.Matrix([*found, candidate]).jacobian(theta), points[0])
        if len(theta) - len(ways) > len(found):
            found.append(candidate)
        if len(found) == result.rank:
            break
    combinations = tuple(found[len(result.estimable) :])
    return replace(result, null_vectors=tuple(null), combinations=combinations)


def _column(cells: Any) -> sp.Matrix:
    import sympy as sp

    given = cells.values() if isinstance(cells, Mapping) else cells
    entries = list(given) if isinstance(given, Iterable | sp.MatrixBase) else []
    if not entries:
        raise ValueError(f"cells is {cells!r}; give a list of SymPy expressions.")
    for i, cell in enumerate(entries, 1):
        if not isinstance(cell, sp.Expr | int | float):
            raise ValueError(f"Cell {i} is {cell!r}; write it with symbols from sympy.symbols.")
    column = sp.Matrix(entries)
    return column.xreplace({x: sp.Rational(str(x)) for x in column.atoms(sp.Float)})


def _points(symbols: set[sp.Symbol], count: int) -> list[dict[sp.Symbol, sp.Rational]]:
    """Unremarkable values, at which a matrix has the rank that it has almost everywhere."""
    import sympy as sp

    pick, ordered = random.Random(0), sorted(symbols, key=str)
    return [
        {x: sp.Rational(pick.randrange(999, 9000), 10007) for x in ordered} for _ in range(count)
    ]


def _value(expression: Any, point: Point) -> Any:
    """To 80 digits. Exact fractions would not do: as exponents they make enormous numbers."""
    return expression.xreplace({x: value.evalf(80) for x, value in point.items()}).evalf(80)


def _null_at(matrix: sp.Matrix, point: Point) -> list[list[Any]]:
    import mpmath

    values = _value(matrix, point)
    if not all(entry.is_number and entry.is_finite for entry in values):
        raise ValueError(
            "These cells have no derivative that can be given a value. Write them with arithmetic, "
            "powers and functions such as exp and log."
        )
    with mpmath.workdps(80):
        rows = [mpmath.matrix(row) for row in values.tolist()]
        rows = [list(row / (max(mpmath.norm(row), 1e-30))) for row in rows]
        _, sizes, ways = mpmath.svd(
            mpmath.matrix(rows + [[0] * matrix.cols] * (matrix.cols - len(rows)))
        )
        return [way for size, way in zip(sizes, ways.tolist(), strict=True) if size < 1e-40]


def _null_space(jacobian: sp.Matrix, size: int) -> list[sp.Matrix]:
    """Exact null vectors. The rank at one point is a lower bound, and they prove it is no more."""
    import sympy as sp
    from sympy.polys.matrices import DomainMatrix

    # Exact elimination needs ratios of polynomials, so anything else gets a symbol of its own.
    stand_ins: dict[sp.Expr, sp.Symbol] = {}

    def stand_in(part: sp.Expr) -> sp.Expr:
        return stand_ins.setdefault(part, sp.Dummy())

    def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        whole, rest = sp.expand(exponent).as_coeff_Add()
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(rest)]
        return base**whole * sp.Mul(*(stand_in(base ** (term / k.q)) ** k.p for k, term in terms))

    powers = jacobian.replace(
        lambda part: part.is_Pow and not part.exp.is_number, lambda part: power(*part.args)
    )
    rational = powers.replace(sp.exp, lambda exponent: power(sp.E, exponent)).replace(
        lambda part: part.is_Function or (part.is_Pow and not part.exp.is_Integer), stand_in
    )
    reduced, pivots = DomainMatrix.from_Matrix(rational).to_field().rref(method="GJ")
    rows = reduced.nullspace_from_rref(pivots).to_Matrix()
    null = [rows.row(i).T for i in range(rows.rows)]
    if len(null) != size:
        raise NotImplementedError  # the stand-ins hide a relation between them
    null = [(v / next(x for x in v if x != 0)).applyfunc(sp.factor) for v in null]
    return [v.subs([(symbol, part) for part, symbol in reversed(stand_ins.items())]) for v in null]


def _candidates(
    column: sp.Matrix,
    theta: Sequence[sp.Symbol],
    rest: Sequence[sp.Symbol],
    null: Sequence[sp.Matrix],
    points: Sequence[Point],
) -> Iterator[sp.Expr]:
    """Estimable functions, simplest first: sums, products, parts of cells, and the cells."""
    import sympy as sp

    vectors = sp.Matrix.hstack(*null).T
    rational = all(x.is_rational_function() for x in vectors)
    at_points = [vectors.xreplace(point) for point in points] if rational else []

    def constant_blends(basis: Sequence[sp.Expr]) -> list[sp.Matrix]:
        """Whole-number weights that make a sum of the basis constant along the null vectors."""
        slopes = sp.Matrix(basis).jacobian(theta).T
        pairs = zip(at_points, points, strict=False)
        samples = sp.Matrix.vstack(*(ways * slopes.xreplace(point) for ways, point in pairs))
        if not samples or not all(entry.is_Rational for entry in samples):
            return []
        rows = samples.to_DM().to_field().nullspace().to_Matrix()
        blends = [rows.row(i) / next(w for w in rows.row(i) if w) for i in range(rows.rows)]
        return [blend * sp.ilcm(1, *(w.q for w in blend)) for blend in blends]

    factors = [*rest, *(1 - x for x in rest)]
    guesses = [blend.dot(rest) for blend in constant_blends(rest)]
    for blend in constant_blends([sp.log(f) for f in factors]):
        guesses.append(sp.Mul(*(f**w for f, w in zip(factors, blend, strict=True))))
    for cell in column:
        guesses += [cell.as_independent(*rest, as_Add=False)[1], *sp.preorder_traversal(cell)]
    ways = _value(vectors, points[0])
    distinct = [x for x in dict.fromkeys(guesses) if isinstance(x, sp.Expr) and x.has(*rest)]
    for guess in sorted(distinct, key=sp.count_ops):
        slopes = _value(sp.Matrix([guess.diff(x) for x in theta]), points[0])
        if all(abs(drift.evalf(80)) < 1e-40 for drift in ways * slopes):
            yield guess
