"""The proof of revenue: each charge's determinants times its price, at two sets of rates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tariffdesk.rating.columns.outcome import LineKey, LineSum
from tariffdesk.studies.rates_as_of import Pinned
from tariffdesk.tariff.formatting import (
    HALF_A_CENT,
    NOTHING,
    as_decimal,
    places_of,
    round_half_away,
)
from tariffdesk.tariff.prices import prices_of
from tariffdesk.tariff.vocabulary import vocabulary

# A price that each account works out for itself would otherwise fill pages.
MOST_PRICES_A_LINE = 12

Lines = Mapping[LineKey, LineSum]


@dataclass(frozen=True)
class Extension:
    """`billed` adds up the bills' rounded lines. With no `price`, it is all that there is."""

    bills: int
    quantity: Decimal
    price: Fraction | None
    billed: Decimal

    @property
    def revenue(self) -> Decimal:
        if self.price is None:
            return self.billed
        return round_half_away(Fraction(self.quantity) * self.price)


@dataclass(frozen=True)
class ProofLine:
    """`sides` are the present and the proposed; None where those rates have no such line."""

    sheet: str
    label: str
    unit: str
    sides: tuple[Extension | None, Extension | None]

    def revenue(self, side: int) -> Decimal:
        return extension.revenue if (extension := self.sides[side]) else NOTHING


@dataclass(frozen=True)
class Proof:
    lines: tuple[ProofLine, ...]

    def rounding(self, side: int) -> Decimal:
        """What the bills' lines come to, beyond determinants times prices."""
        return sum((e.billed - e.revenue for e in self._extensions(side)), NOTHING)

    def total(self, side: int) -> Decimal:
        return sum((line.revenue(side) for line in self.lines), self.rounding(side))

    def places(self, unit: str) -> int:
        """The decimal places that show every price in this unit."""
        sides = (side for line in self.lines if line.unit == unit for side in line.sides)
        prices = (as_decimal(side.price) for side in sides if side and side.price is not None)
        return max([2, *(places_of(price) for price in prices)])

    @property
    def rounding_label(self) -> str:
        extensions = (*self._extensions(0), *self._extensions(1))
        more = any(abs(e.billed - e.revenue) > HALF_A_CENT * (e.bills + 1) for e in extensions)
        return "Rounding on each bill" + (", and least amounts" if more else "")

    def _extensions(self, side: int) -> list[Extension]:
        return [extension for line in self.lines if (extension := line.sides[side])]


def prove(schedule: str, sides: tuple[tuple[Pinned, Lines], tuple[Pinned, Lines]]) -> Proof:
    by_side = [_by_line(schedule, lines) for _, lines in sides]
    order = list(by_side[0])
    place = 0
    for key in by_side[1]:
        if key not in order:
            order.insert(place, key)
        place = order.index(key) + 1
    lines = []
    for key in order:
        pairs = _paired(*(own.get(key, []) for own in by_side))
        for pair in pairs:
            label = key.label
            for (pinned, _), extension in zip(sides, pair, strict=True):
                if extension and len(pairs) > 1 and label == key.label:
                    label = _told_apart(key, extension.price, pinned)
            various = key.unit and any(e and e.price is None for e in pair)
            label += ", at various prices" if various else ""
            lines.append(ProofLine(key.sheet, label, key.unit, pair))
    return Proof(tuple(lines))


def _by_line(schedule: str, lines: Lines) -> dict[LineKey, list[Extension]]:
    found = defaultdict[LineKey, list[tuple[Fraction | None, LineSum]]](list)
    for key, line in lines.items():
        if key.schedule == schedule:
            found[key._replace(price=None)].append((key.price, line))
    for key, priced in found.items():
        if len(priced) > MOST_PRICES_A_LINE:
            found[key] = [(None, sum((line for _, line in priced), LineSum()))]
    return {
        key: [Extension(line.bills, line.quantity, price, line.amount) for price, line in priced]
        for key, priced in found.items()
    }


def _paired(
    present: list[Extension], proposed: Iterable[Extension]
) -> list[tuple[Extension | None, Extension | None]]:
    """One line may have a price for each season or class. Like determinants go side by side."""
    spare, partners = list(proposed), dict[int, Extension]()
    for alike in (("price", "quantity"), ("quantity",), ("price",)):
        for place, one in enumerate(present):
            same = [e for e in spare if all(getattr(e, n) == getattr(one, n) for n in alike)]
            if same and place not in partners:
                partners[place] = same[0]
                spare.remove(same[0])
    if len(spare) == 1 == len(present) - len(partners):
        (place,) = set(range(len(present))) - set(partners)
        partners[place] = spare.pop()
    paired = [(one, partners.get(place)) for place, one in enumerate(present)]
    return [*paired, *((None, other) for other in spare)]


def _told_apart(key: LineKey, price: Fraction | None, pinned: Pinned) -> str:
    """The line's label, with the season or class for which the sheet states that price."""
    sheet = pinned.rates.series[key.sheet][0]
    place = next(n for n, charge in enumerate(sheet.charges) if charge.name == key.charge)
    path = [int(step) for step in key.block.split(".") if step.isdigit()]
    labels = [
        stated.label
        for stated in prices_of(sheet, vocabulary(pinned.rates.rules[0], (), sheet))
        if stated.at[:2] == ("charges", place)
        and stated.value == price
        and (stated.kind not in ("energy", "demand") or _blocks(stated.at) == path)
        and (stated.kind != "per_item" or stated.label.startswith(f"{key.block}: "))
    ]
    return labels[0] if len(labels) == 1 else key.label


def _blocks(at: tuple[str | int, ...]) -> list[str | int]:
    return [at[place + 1] for place, step in enumerate(at) if step == "blocks"]
