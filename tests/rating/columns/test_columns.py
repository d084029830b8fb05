"""The columns evaluator against the exact one, on graphs that no book has."""

from fractions import Fraction
from random import Random

import numpy as np
import pytest

from tariffdesk.rating import graph as g
from tariffdesk.rating.columns import fraction_columns as n
from tariffdesk.rating.columns.evaluator import ColumnEvaluator
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.tariff.errors import TariffdeskError

ROWS = 12
ARITIES = {
    **dict.fromkeys(("-", "/", "percent", "=", "<>", "<", "<=", ">", ">="), (2,)),
    **dict.fromkeys(("+", "*", "min", "max", "and", "or"), (2, 3)),
    **dict.fromkeys(("abs", "ceiling", "floor", "not"), (1,)),
    **dict.fromkeys(("^", "half_away", "half_even", "down"), (0,)),
    "if": (3,),
}


def figure(random, most):
    edge = random.choice((2**31, 2**62, 2**63, 10**18)) + random.randint(-1, 1)
    size = random.choice((0, 5, 25, random.randint(0, most), edge if most > 10**9 else most))
    return size * random.choice((1, 1, -1))


def graph(random, inputs, depth):
    if depth == 0 or random.random() < 0.1:
        if random.random() < 0.03:
            return g.Refusal("no figure")
        value = Fraction(figure(random, 10**12), random.choice((1, 3, 100, 10**20)))
        return random.choice((*inputs, *inputs, g.const(value)))
    name = random.choice([*ARITIES])
    if count := random.choice(ARITIES[name]):
        return g.op(name, *(graph(random, inputs, depth - 1) for _ in range(count)))
    return g.op(name, graph(random, inputs, depth - 1), g.const(random.choice((0, 1, 2, 2, 3, -1))))


@pytest.mark.parametrize("seed", range(4))
def test_any_graph_gives_the_exact_value_unless_the_exact_evaluator_refuses(seed):
    random, valued = Random(seed), 0
    for _ in range(400):
        columns = {
            g.Input("", "", "", 0, "reading"): n.ratios(
                np.array([figure(random, most) for _ in range(ROWS)], object), scale
            )
            for most, scale in ((1000, 1000), (10**9, 10), (10**13, random.choice((1, 10**20))))
        }
        root = graph(random, [*columns], 4)
        column, undecided = ColumnEvaluator(ROWS, columns.get)(root)
        for row, is_undecided in enumerate(np.broadcast_to(undecided, ROWS)):
            for node, values in columns.items():
                node.value = values.at(row)
            try:
                exact = ExactEvaluator()(root)
            except TariffdeskError:
                assert is_undecided
            else:
                assert not is_undecided and column.at(row) == exact
                valued += 1
    assert valued > 200 * ROWS


@pytest.mark.parametrize(
    ("way", "cents"),
    [
        ("half_away", [21, -21, 22, 20]),
        ("half_even", [20, -20, 22, 20]),
        ("down", [20, -20, 21, 20]),
    ],
)
def test_half_cents(way, cents):
    amounts = n.ratios(np.array([2050, -2050, 2150, 2049]), 10_000)
    assert n.rounded(amounts, 2, way).tops(4).tolist() == cents


def test_a_store_keeps_pieces_of_any_size_and_denominator():
    store, thirds = n.ColumnStore(4), n.inverse(n.integers(np.array([3, -6])))
    store[np.array([0])] = n.constant(Fraction(1, 8))
    store[np.array([1, 2])] = thirds
    store[np.array([3])] = n.constant(10**22)
    held = store[np.arange(4)]
    assert [held.at(row) for row in range(4)] == [
        Fraction(1, 8),
        Fraction(1, 3),
        Fraction(-1, 6),
        10**22,
    ]
