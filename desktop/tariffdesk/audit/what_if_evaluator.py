"""Works a bill out again with some nodes swapped for others, redoing only what they reach."""

from collections.abc import Container, Mapping
from fractions import Fraction

from tariffdesk.rating.bill import Bill
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import Node, operands_of

Swaps = Mapping[Node, Node]
Nodes = tuple[Node, ...]


class WhatIfBill:
    """A correct bill's graph, as far back as the bank balances that the bill before left.

    A ratchet may bring in every earlier period, so an account's bills keep their equal lists of
    nodes only once, in `shared`.
    """

    def __init__(self, bill: Bill, before: Bill | None, shared: dict[Nodes, Nodes]) -> None:
        waiting: list[Node] = [bill.plan.total, *bill.plan.balances]
        ends = before.plan.balances if before else ()
        users: dict[Node, list[Node]] = {node: [] for node in (*ends, *waiting)}
        while waiting:
            node = waiting.pop()
            for operand in operands_of(node):
                if operand not in users:
                    waiting.append(operand)
                users.setdefault(operand, []).append(node)
        lists = (shared.setdefault(own, own) for own in map(tuple, users.values()))
        self._users, self._value = dict(zip(users, lists, strict=True)), bill.value

    def with_swaps(self, swaps: Swaps) -> ExactEvaluator:
        """Make an evaluator in which some nodes stand for others. It serves other plans too."""
        reached, waiting = set(swaps), list(swaps)
        while waiting:
            users = [user for user in self._users.get(waiting.pop(), ()) if user not in reached]
            reached.update(users)
            waiting += users
        return _SwappedEvaluator(swaps, self._users, reached, self._value)


class _SwappedEvaluator(ExactEvaluator):
    """Evaluates swapped nodes and what they reach, and takes the rest from the correct bill."""

    def __init__(
        self, swaps: Swaps, graph: Container[Node], reached: set[Node], correct: ExactEvaluator
    ) -> None:
        super().__init__()
        self._swaps, self._graph, self._reached, self._correct = swaps, graph, reached, correct

    def _work_out(self, node: Node) -> Fraction:
        if node in self._graph and node not in self._reached:
            return self._correct(node)
        return super()._work_out(self._swaps.get(node, node))
