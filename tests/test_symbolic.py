import itertools
import threading

import pytest
import sympy as sp

import mrlib as mr
from mrlib.likelihood import symbolic

a, b, c = sp.symbols("a b c")


@pytest.mark.parametrize(
    ("cells", "alone", "combinations"),
    [
        ([a, a * b, a * b * c], (a, b, c), ()),
        ([a * b * c, a * b * (1 - c)], (c,), (a * b,)),
        ([(a + b) * c, (a + b) ** 2 * c], (c,), (a + b,)),
        ([a + 2.5 * b, c], (c,), (2 * a + 5 * b,)),
        ([a / b + c, c], (c,), (a / b,)),
        ([c * sp.exp(a + b), c**2 * sp.exp(a) * sp.exp(b)], (c,), (a + b,)),
        ([c / (1 + sp.exp(-a * b)), c], (c,), (a * b,)),
        ([c * sp.log(a * b), sp.sqrt(c)], (c,), (a * b,)),
        ([a * b / (1 + sp.exp(-c * x)) for x in (-1, 1, 2)], (c,), (a * b,)),
        ([a + b**2, c], (c,), (a + b**2,)),
    ],
)
def test_the_estimable_functions_are_found(cells, alone, combinations):
    result = mr.symbolic_redundancy(cells)
    assert (result.estimable, result.combinations) == (alone, combinations)
    assert result.rank == len(alone) + len(combinations)


@pytest.mark.parametrize("t", [2, 3, 4])
def test_mtb_is_one_short_and_the_numbers_agree_with_the_algebra(t):
    N, p, later = sp.Symbol("N"), sp.symbols(f"p1:{t + 1}"), sp.symbols(f"c2:{t + 1}")
    seen = list(itertools.product([0, 1], repeat=t))[1:]
    result = mr.symbolic_redundancy([N * mr.history_probability(h, p, later) for h in seen])
    assert (result.rank, result.deficiency, result.estimable) == (2 * t - 1, 1, later)
    assert (result.jacobian * result.null_vectors[0]).applyfunc(sp.cancel).is_zero_matrix
    data = mr.simulate_closed(300, 0.3, 0.5, occasions=t, rng=t)
    assert mr.closed(data, "Mtb").fit().rank == result.rank


def test_symbols_left_out_are_known():
    assert mr.symbolic_redundancy([a * b], [a]).estimable == (a,)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "list of SymPy"),
        ((["a*b"],), "Cell 1"),
        (([a], ["a"]), "SymPy symbols"),
        (([a], [sp.Symbol("a", positive=True)]), "Two different symbols"),
    ],
)
def test_misuse_is_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        mr.symbolic_redundancy(*arguments)


@pytest.mark.parametrize(
    ("cells", "rank", "alone"),
    [
        ([a**b, a ** (2 * b)], 1, ()),
        ([a**b, a ** (b + 1)], 2, (a, b)),
        ([c * (1 - a) ** b, c**2 * (1 - a) ** (b / 2)], 2, (c,)),
        ([(a * b) ** c, (a * b) ** (c + 2)], 2, (c,)),
        ([a ** (b**c), 2**c], 2, (c,)),
        ([sp.sin(a + b) ** 2, sp.cos(2 * a + 2 * b), c], 2, (c,)),
    ],
)
def test_a_symbolic_exponent(cells, rank, alone):
    result = mr.symbolic_redundancy(cells)
    assert (result.rank, result.estimable) == (rank, alone)
    assert result.notes or len(result.combinations) == rank - len(alone)
    for vector in result.null_vectors:
        drift = (result.jacobian * vector).subs({a: 0.3, b: 0.45, c: 0.7})
        assert drift.norm() < 1e-12


def test_work_that_never_ends_is_given_up_in_words(monkeypatch):
    def for_ever(*_):
        while True:
            pass

    monkeypatch.setattr(symbolic, "PATIENCE", 1.0)
    monkeypatch.setattr(symbolic, "_null_space", for_ever)
    result = mr.symbolic_redundancy([a * b, c])
    assert (result.rank, result.estimable) == (2, (c,)) and "no formulas" in repr(result)
    monkeypatch.setattr(symbolic, "_null_at", for_ever)
    with pytest.raises(ValueError, match="mr.multinomial"):
        mr.symbolic_redundancy([a * b, c])
    for thread in threading.enumerate():
        if thread.name.endswith("(run)"):
            thread.join(10)
            assert not thread.is_alive()
