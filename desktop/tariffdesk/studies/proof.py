"""The proof of revenue: each charge's determinants times its price, at two sets of rates."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tariffdesk.rating.columns.outcome import LineKey, LineSum
from tariffdesk.studies.rates_as_of import PinnedRates
from tariffdesk.tariff.charges import Charge, PerItem
from tariffdesk.tariff.formatting import (
    HALF_A_CENT,
    NOTHING,
    as_decimal,
    places_of,
    round_half_away,
)
from tariffdesk.tariff.prices import prices_of
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.vocabulary import vocabulary

# A price that each account works out for itself would otherwise fill pages.
MOST_PRICES_A_LINE = 12

Lines = Mapping[LineKey, LineSum]


@dataclass(frozen=True)
class Extension:
    """A determinant times its price, over all the bills that have that line.

    `billed` adds up the bills' rounded lines. With no single `price`, that is the revenue.
    """

    bills: int
    quantity: Decimal
    price: Fraction | None
    billed: Decimal

    @property
    def revenue(self) -> Decimal:
        """The quantity times the price, to the cent; with no single price, what was billed."""
        if self.price is None:
            return self.billed
        return round_half_away(Fraction(self.quantity) * self.price)


@dataclass(frozen=True)
class ProofLine:
    """One line of the proof. `sides` are present and proposed, or None where a side lacks it."""

    sheet: str
    label: str
    unit: str
    sides: tuple[Extension | None, Extension | None]

    def revenue(self, side: int) -> Decimal:
        """Return the line's revenue at present (0) or proposed (1) rates."""
        return extension.revenue if (extension := self.sides[side]) else NOTHING


@dataclass(frozen=True)
class Proof:
    """One schedule's proof of revenue. A `side` is 0 for present rates, and 1 for proposed."""

    lines: tuple[ProofLine, ...]

    def rounding(self, side: int) -> Decimal:
        """Return what the bills' lines come to, beyond determinants times prices."""
        return sum((e.billed - e.revenue for e in self._extensions(side)), NOTHING)

    def total(self, side: int) -> Decimal:
        """Return the revenue of all the lines with the rounding, as the bills add it up."""
        return sum((line.revenue(side) for line in self.lines), self.rounding(side))

    def places(self, unit: str) -> int:
        """Return the decimal places needed to show every price in this unit."""
        sides = (side for line in self.lines if line.unit == unit for side in line.sides)
        prices = (as_decimal(side.price) for side in sides if side and side.price is not None)
        return max([2, *(places_of(price) for price in prices)])

    @property
    def rounding_label(self) -> str:
        """The label of the rounding line, which says so if it is more than rounding can explain."""
        extensions = (*self._extensions(0), *self._extensions(1))
        more = any(abs(e.billed - e.revenue) > HALF_A_CENT * (e.bills + 1) for e in extensions)
        return "Rounding on each bill" + (", and least amounts" if more else "")

    def _extensions(self, side: int) -> list[Extension]:
        """List the extensions of the lines that one side has."""
        return [extension for line in self.lines if (extension := line.sides[side])]


def prove(
    schedule: str,
    sides: tuple[tuple[PinnedRates, Lines], tuple[PinnedRates, Lines]],
    *,
    taxes: bool = False,
) -> Proof:
    """Build a schedule's proof of revenue, or of its `taxes`, from its summed lines."""
    by_side = [_extensions_by_line(schedule, lines, taxes) for _, lines in sides]
    # A line that only the proposed rates have goes after the line that it follows there.
    order = list(by_side[0])
    place = 0
    for key in by_side[1]:
        if key not in order:
            order.insert(place, key)
        place = order.index(key) + 1
    lines = []
    for key in order:
        pairs = _pair_extensions(*(own.get(key, []) for own in by_side))
        for pair in pairs:
            label = key.label
            for (pinned, _), extension in zip(sides, pair, strict=True):
                if extension and len(pairs) > 1 and label == key.label:
                    label = _label_for_price(key, extension.price, pinned)
            various = key.unit and any(e and e.price is None for e in pair)
            if various:
                label += ", at various prices"
            lines.append(ProofLine(key.sheet, label, key.unit, pair))
    return Proof(tuple(lines))


def _extensions_by_line(schedule: str, lines: Lines, taxes: bool) -> dict[LineKey, list[Extension]]:
    """Group a schedule's summed lines, with an extension for each price that a line has."""
    found = defaultdict[LineKey, list[tuple[Fraction | None, LineSum]]](list)
    for key, line in lines.items():
        if key.schedule == schedule and key.tax == taxes:
            found[key._replace(price=None)].append((key.price, line))
    for key, priced in found.items():
        if len(priced) > MOST_PRICES_A_LINE:
            found[key] = [(None, sum((line for _, line in priced), LineSum()))]
    return {
        key: [Extension(line.bills, line.quantity, price, line.amount) for price, line in priced]
        for key, priced in found.items()
    }


def _pair_extensions(
    present: list[Extension], proposed: Iterable[Extension]
) -> list[tuple[Extension | None, Extension | None]]:
    """Pair a line's present and proposed extensions, so that like determinants go side by side.

    One line may have a price for each season or class.
    """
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


def _label_for_price(key: LineKey, price: Fraction | None, pinned: PinnedRates) -> str:
    """Return the line's label, with the season or class that the sheet states this price for."""
    sheet = pinned.rates.series[key.sheet][0]
    place = next(n for n, charge in enumerate(sheet.charges) if charge.name == key.charge)
    path = [int(step) for step in key.block.split(".") if step.isdigit()]
    labels = [
        stated.label
        for stated in prices_of(sheet, vocabulary(pinned.rates.rules[0], (), sheet))
        if stated.at[:2] == ("charges", place)
        and stated.value == price
        and (stated.kind not in ("energy", "demand") or _block_path(stated.at) == path)
        and (stated.kind != "per_item" or _item_code(sheet.charges[place], stated.at) == key.block)
    ]
    return labels[0] if len(labels) == 1 else key.label


def _item_code(charge: Charge, at: Location) -> str | None:
    """Return the code of the item whose price is at this location in a per-item charge."""
    return charge.items[int(at[3])].code if isinstance(charge, PerItem) else None


def _block_path(at: tuple[str | int, ...]) -> list[str | int]:
    """Return the index of each nested block on the way to a price's location."""
    return [at[place + 1] for place, step in enumerate(at) if step == "blocks"]
