"""A revenue goal, and the search for the one move of its prices that comes nearest to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import dollars, places_of, round_half_away
from tariffdesk.tariff.prices import Measure, Price, Raise

MOST_REBILLINGS = 24
MOST_STEPS = 200
# A move is tried up to this many times the prices' own size.
FARTHEST = 1000
FINEST = Fraction(1, 10**11)
PER_KWH = "$/kWh"

Prices = tuple[Decimal, ...]


@dataclass(frozen=True)
class Goal:
    """A revenue target, and the prices that may move to reach it.

    `amount` is the revenue wanted, or its change from the present in dollars or percent. It is of
    one `schedule`, or else of all. Each of `prices` moves `by` the same percent or the same amount.
    Those per kWh are rounded to `places`, if given. With `places_by_measure`, even an empty one,
    the rest are rounded as suits what they are for; a price otherwise keeps its own.
    """

    amount: Decimal
    kind: Literal["revenue", "dollars", "percent"]
    prices: tuple[tuple[str, Price], ...]
    effective: date
    by: Literal["percent", "dollars"] = "percent"
    places: int | None = None
    schedule: str = ""
    places_by_measure: Mapping[Measure, int] | None = None


class PriceSearch:
    """A search for the move of a goal's prices that misses the target by least.

    Revenue goes by steps, as prices and bills are rounded, and bends at minimum bills. So the
    search finds a move on each side of the target, and closes in until no prices lie between. A
    move is a share of each price, or of the largest. `miss` rebills at some prices, and returns the
    revenue less the target.
    """

    def __init__(
        self, goal: Goal, miss: Callable[[Prices], Decimal], unmoved_miss: Decimal, target: Decimal
    ) -> None:
        self._goal, self._miss, self._target = goal, miss, target
        values = [Fraction(price.value) for _, price in goal.prices]
        self._unit = Fraction(100) if goal.by == "percent" else max(map(abs, values)) or Fraction(1)
        # A charge never becomes a credit, nor a credit a charge.
        self._least, self._most = Fraction(-1), Fraction(FARTHEST)
        if goal.by == "dollars":
            self._least = -min((v / self._unit for v in values if v >= 0), default=self._most)
            self._most = -max((v / self._unit for v in values if v < 0), default=-self._most)
        self._misses = {tuple(price.value for _, price in goal.prices): unmoved_miss}

    def find_best(self) -> Prices:
        """Return the rounded prices that come nearest to the target."""
        near, far = self._bracket_target()
        for step in range(MOST_STEPS):
            near_miss, far_miss = self._miss_at(near), self._miss_at(far)
            if (
                not (near_miss and far_miss)
                or abs(far - near) < FINEST
                or len(self._misses) >= MOST_REBILLINGS
            ):
                break
            guess = near + (far - near) * near_miss / (near_miss - far_miss)
            ends = self._prices_at(near), self._prices_at(far)
            # A guess that rounds to an end's prices is pushed inward, until it has its own.
            middle, push = (near + far) / 2, Fraction(1, 4**8)
            while self._prices_at(guess) in ends and push <= 1:
                guess, push = guess + (middle - guess) * push, push * 4
            # Every fourth step bisects, in case interpolation stalls at one end.
            guess = (middle if step % 4 == 3 else guess).limit_denominator(10**18)
            near, far = (guess, far) if self._miss_at(guess) * near_miss > 0 else (near, guess)
        return min(
            (self._prices_at(near), self._prices_at(far)), key=lambda p: abs(self._misses[p])
        )

    def _bracket_target(self) -> tuple[Fraction, Fraction]:
        """Find two moves with the target between them, or raise if no move reaches it."""
        rest = Fraction(0)
        first_miss = self._miss_at(rest)
        probes = [self._clamp(Fraction(n, 10)) for n in (1, -1, 10, 100)] if first_miss else [rest]
        probe = next(
            (move for move in probes if not first_miss or self._miss_at(move) != first_miss), None
        )
        if probe is None:
            raise TariffdeskError("These prices do not change this revenue. Choose others.")
        near, far = rest, probe
        while self._miss_at(far) * first_miss > 0:
            near_miss, far_miss = self._miss_at(near), self._miss_at(far)
            # Extrapolate to the target, and overshoot by 5% so as to pass it.
            onward = (far - near) * (
                far_miss / (near_miss - far_miss) * Fraction(21, 20) if near_miss != far_miss else 4
            )
            near, far = far, self._clamp((far + onward).limit_denominator(10**18))
            if far == near or len(self._misses) >= MOST_REBILLINGS:
                nearest = self._target + min(self._misses.values(), key=abs)
                raise TariffdeskError(
                    f"These prices cannot bring in {dollars(self._target)}: the nearest that they "
                    f"come is {dollars(nearest)}. Let more prices move."
                )
        return near, far

    def _clamp(self, move: Fraction) -> Fraction:
        """Limit a move to the range that is allowed."""
        return min(max(move, self._least), self._most)

    def _miss_at(self, move: Fraction) -> Fraction:
        """Return the revenue less the target after a move, rebilling only for new prices."""
        if (values := self._prices_at(move)) not in self._misses:
            self._misses[values] = self._miss(values)
        return Fraction(self._misses[values])

    def _prices_at(self, move: Fraction) -> Prices:
        """Return the goal's prices after a move, rounded."""
        goal, amount = self._goal, round_half_away(move * self._unit, 12)
        moved = []
        for _, price in goal.prices:
            chosen = goal.places_by_measure
            own = max(2, places_of(price.value)) if chosen is None else price.places(chosen)
            places = goal.places if goal.places and price.unit == PER_KWH else own
            moved.append(Raise(amount=amount, by=goal.by, places=min(places, 12)).of(price.value))
        return tuple(moved)
