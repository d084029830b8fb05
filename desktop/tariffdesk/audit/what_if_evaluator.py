"""Works a bill out again with some nodes swapped for others, redoing only what they reach."""

from collections.abc import Container, Mapping
from fractions import Fraction

from tariffdesk.rating.bill import Bill
from tariffdesk.rating.exact import ExactEvaluator
from tariffdesk.rating.graph import Node, operands_of

Swaps = Mapping[Node, Node]


class WhatIfBill:
    """A correct bill's graph, as far back as the bank balances that the bill before left."""

    def __init__(self, bill: Bill, before: Bill | None) -> None:
        self._value = bill.value
        self._users: dict[Node, list[Node]] = (
            {b: [] for b in before.plan.balances} if before else {}
        )
        waiting: list[Node] = [bill.plan.total, *bill.plan.balances]
        self._users |= {node: [] for node in waiting}
        while waiting:
            node = waiting.pop()
            for operand in operands_of(node):
                if operand not in self._users:
                    waiting.append(operand)
                self._users.setdefault(operand, []).append(node)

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
