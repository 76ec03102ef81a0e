"""Redundancy by algebra, after Catchpole and Morgan (1997), Detecting parameter redundancy.

A model can estimate as many quantities as the rank of the Jacobian of its cell probabilities.
A function of the parameters is estimable when it does not change along that matrix's null
vectors.
"""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from mrlib.likelihood.display import listing

if TYPE_CHECKING:
    import sympy as sp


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
    """

    parameters: tuple[sp.Symbol, ...]
    jacobian: sp.Matrix
    rank: int
    deficiency: int
    null_vectors: tuple[sp.Matrix, ...]
    estimable: tuple[sp.Symbol, ...]
    not_estimable: tuple[sp.Symbol, ...]
    combinations: tuple[sp.Expr, ...]

    def _lines(self, show: Any) -> list[str]:
        groups = {
            "Estimable alone": self.estimable,
            "Not estimable": self.not_estimable,
            "Estimable in combination": self.combinations,
        }
        return [f"{len(self.parameters)} parameters, rank {self.rank}."] + [
            f"{label}: {listing([show(item) for item in items])}."
            for label, items in groups.items()
            if items
        ]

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
    jacobian = column.jacobian(theta)
    points = _points(column.free_symbols | set(theta), count=2 * len(theta) + 2)
    rank = _rank(jacobian, points[0])
    null = _null_space(jacobian, len(theta) - rank)
    alone = tuple(x for i, x in enumerate(theta) if all(vector[i] == 0 for vector in null))
    rest = tuple(x for x in theta if x not in alone)

    found: list[sp.Expr] = list(alone)
    for candidate in _candidates(column, theta, rest, null, points) if null else []:
        if len(found) == rank:
            break
        if _rank(sp.Matrix([*found, candidate]).jacobian(theta), points[0]) > len(found):
            found.append(candidate)
    return SymbolicRedundancy(
        theta, jacobian, rank, len(null), tuple(null), alone, rest, tuple(found[len(alone) :])
    )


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


def _rank(matrix: sp.Matrix, point: Mapping[sp.Symbol, sp.Rational]) -> int:
    import mpmath

    with mpmath.workdps(80):
        sizes = mpmath.svd(mpmath.matrix(matrix.xreplace(point).evalf(80)), compute_uv=False)
        return sum(size > 1e-50 * max(sizes) for size in sizes)


def _null_space(jacobian: sp.Matrix, size: int) -> list[sp.Matrix]:
    """Exact null vectors. The rank at one point is a lower bound, and they prove it is no more."""
    import sympy as sp
    from sympy.polys.matrices import DomainMatrix

    if size == 0:
        return []
    # Exact elimination needs ratios of polynomials, so anything else gets a symbol of its own.
    stand_ins: dict[sp.Expr, sp.Symbol] = {}

    def stand_in(part: sp.Expr) -> sp.Expr:
        return stand_ins.setdefault(part, sp.Dummy())

    def exponential(argument: sp.Expr) -> sp.Expr:
        terms = [term.as_coeff_Mul() for term in sp.Add.make_args(sp.expand(argument))]
        return sp.Mul(*(stand_in(sp.exp(term / k.q)) ** k.p for k, term in terms))

    rational = jacobian.replace(sp.exp, exponential).replace(
        lambda part: part.is_Function or (part.is_Pow and not part.exp.is_Integer), stand_in
    )
    rows = DomainMatrix.from_Matrix(rational).to_field().nullspace().to_Matrix()
    null = [rows.row(i).T for i in range(rows.rows)]
    if len(null) != size:
        raise ValueError(
            "SymPy could not simplify these cells far enough to prove their rank. Write them as "
            "ratios of polynomials, or use fit.redundancy()."
        )
    null = [(v / next(x for x in v if x != 0)).applyfunc(sp.factor) for v in null]
    return [v.subs([(symbol, part) for part, symbol in reversed(stand_ins.items())]) for v in null]


def _candidates(
    column: sp.Matrix,
    theta: Sequence[sp.Symbol],
    rest: Sequence[sp.Symbol],
    null: Sequence[sp.Matrix],
    points: Sequence[Mapping[sp.Symbol, sp.Rational]],
) -> list[sp.Expr]:
    """Estimable functions, simplest first: sums, products, parts of cells, and the cells."""
    import sympy as sp

    def drifts(function: sp.Expr) -> list[sp.Expr]:
        return [sum(function.diff(x) * v[i] for i, x in enumerate(theta)) for v in null]

    def constant_blends(basis: Sequence[sp.Expr]) -> list[sp.Matrix]:
        """Whole-number weights that make a sum of the basis constant along the null vectors."""
        rates = sp.Matrix([drifts(function) for function in basis]).T
        samples = sp.Matrix.vstack(*(rates.xreplace(point) for point in points))
        if not all(entry.is_Rational for entry in samples):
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
    steady = [
        guess
        for guess in dict.fromkeys(guesses)
        if isinstance(guess, sp.Expr)
        and guess.has(*rest)
        and all(abs(d.xreplace(points[0]).evalf(60, chop=True)) < 1e-40 for d in drifts(guess))
    ]
    return sorted(steady, key=sp.count_ops)
