"""Finds the figure that would make a bill come to what was billed."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Plan
from tariffdesk.rating.graph import Node

TotalAt = Callable[[int], Fraction | None]

MOST_STEPS = 14
MOST_LEVEL_STEPS = 4
MOST_NEIGHBORS = 6


def inputs_of(plan: Plan) -> list[g.Input]:
    """List the inputs that a total depends on, with earlier periods' readings but not banks."""
    seen: set[Node] = set()
    found, waiting = [], list[Node]([plan.total])
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            if isinstance(node, g.Input):
                found.append(node)
            elif not (isinstance(node, g.Earlier) and node.take == "+"):
                waiting += reversed(g.operands_of(node))
    return found


def solve(total_at: TotalAt, target: Fraction, start: int, least: int | None = 0) -> list[int]:
    """Find the whole numbers, if any, at which the total is the target."""
    at = cache(total_at)
    return _around(approach(at, target, start, least), at, target, least)


def approach(at: TotalAt, target: Fraction, start: int, least: int | None = 0) -> int:
    """Find the whole number whose total is nearest the target. `at` should cache its answers.

    A bill is straight lines joined at its block limits, so the secant method needs few steps.
    """
    points = [start, start + max(abs(start) // 2, 10)]
    for _ in range(MOST_STEPS):
        first, second = _best_two(points, at)
        one, other = at(first), at(second)
        if one is None or other is None:
            break
        if one == other:
            if len(points) > MOST_LEVEL_STEPS:
                break
            # A minimum bill or a ratchet hides the figure here: look further off.
            guess = max(points) * 4
        else:
            guess = round(first + (target - one) * (second - first) / (other - one))
        guess = guess if least is None else max(guess, least)
        if guess in points:
            break
        points.append(guess)
    return min(points, key=lambda point: abs((at(point) or 0) - target))


def _best_two(points: list[int], at: TotalAt) -> tuple[int, int]:
    """Pick the newest point, and the newest with another total, to draw the next secant through."""
    newest = points[-1]
    return newest, next((p for p in reversed(points) if at(p) != at(newest)), points[-2])


def _around(nearest: int, at: TotalAt, target: Fraction, least: int | None) -> list[int]:
    """Find the points near `nearest` that give the target. Rounding blurs the line by cents."""
    found = [nearest] if at(nearest) == target else []
    for way in (-1, 1):
        for point in range(nearest + way, nearest + way * (MOST_NEIGHBORS + 1), way):
            total = None if least is not None and point < least else at(point)
            if total == target:
                found.append(point)
            elif total is None or abs(total - target) > Fraction(2, 100):
                break
    return found


def is_transposed(one: str, other: str) -> bool:
    """Whether two neighboring digits have changed places."""
    places = differing_places(one, other)
    adjacent = len(places) == 2 and places[1] == places[0] + 1
    width = max(len(one), len(other))
    return adjacent and sorted(one.zfill(width)) == sorted(other.zfill(width))


def differing_places(one: str, other: str) -> list[int]:
    """List the positions at which two figures' digits differ, counting from the left."""
    width = max(len(one), len(other))
    pairs = zip(one.zfill(width), other.zfill(width), strict=True)
    return [place for place, (a, b) in enumerate(pairs) if a != b]
