"""How a change is spread over accounts, and how bills are spread over usage."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import count, pairwise, takewhile
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tariffdesk.metering.columns.arrays import (
    SAFE,
    Ints,
    grouped_by,
    in_dollars,
    number_distinct_rows,
)
from tariffdesk.studies.amount_change import AmountChange
from tariffdesk.tariff.formatting import grouped, round_half_away

MOST_BARS, MOST_BANDS, MOST_AFFECTED = 12, 16, 20
# Beyond this share of accounts or bills at each end, the last band is open.
TAIL = 0.01
# Usage whose top is this many times its middle is banded 1, 2, 5, 10 rather than evenly.
SKEWED = 8
# A label is held as its lines on a chart. A table joins them with spaces.
NO_CHANGE, NO_BASE = ("No", "change"), ("From", "nothing,", "or a credit")
RANKINGS = ("Largest rise, %", "Largest rise, $", "Largest fall, %", "Largest fall, $")


@dataclass(frozen=True)
class Bar(AmountChange):
    """One bar of the histogram: the accounts whose bills change by about the same percent."""

    label_lines: tuple[str, ...]
    accounts: int

    @property
    def label(self) -> str:
        return " ".join(self.label_lines)


@dataclass(frozen=True)
class AffectedAccount(AmountChange):
    """One account's bills, summed. `row` is one of its rows in the extract."""

    row: int
    bills: int


@dataclass(frozen=True)
class DistributionBand(AmountChange):
    """The revenue of the bills of up to `top` kWh, above the band before, and their `taxes`.

    `kwh` is None if they give none.
    """

    label: str
    chart_label: str
    top: int | None
    bills: int
    kwh: Decimal | None
    taxes: AmountChange


@dataclass(frozen=True)
class AccountTotals:
    """Each account's bills summed in cents at both sets of rates, with one of its rows."""

    row: Ints
    bills: Ints
    present: Ints
    proposed: Ints

    @classmethod
    def from_rows(cls, rows: Ints, account: Ints, present: Ints, proposed: Ints) -> Self:
        """Sum by account the present and proposed cents of these rows."""
        place, examples = number_distinct_rows(account)
        sums = np.zeros((2, len(examples)), np.int64)
        for total, cents in zip(sums, (present, proposed), strict=True):
            np.add.at(total, place, cents)
        return cls(rows[examples], np.bincount(place), *sums)

    def histogram(self) -> tuple[Bar, ...]:
        """Group the accounts by the percent change in their bills.

        A bar includes its edge that is nearer to no change, and not the other.
        """
        change = self.proposed - self.present
        moved = np.flatnonzero((change != 0) & (self.present > 0))
        bars: dict[int, tuple[tuple[str, ...], Ints]] = {
            0: (NO_CHANGE, np.flatnonzero(change == 0))
        }
        if len(moved):
            tenths = change[moved] / self.present[moved] * 1000
            low, high = np.quantile(tenths, [TAIL, 1 - TAIL], method="nearest")
            step = round_up_nicely((max(high, 0) - min(low, 0)) / MOST_BARS)
            size, base = abs(change[moved]), self.present[moved]
            # Python's own integers take over where 64 bits could overflow.
            if max(int(size.max()) * 1000, int(base.max()) * step) >= SAFE:
                size, base = size.astype(object), base.astype(object)
            # Bar 1 is a rise of under one step, and bar -1 such a fall.
            far = np.minimum(size * 1000 // (base * step) + 1, SAFE).astype(np.int64)
            exact = far * np.sign(change[moved])
            least, most = np.quantile(exact, [TAIL, 1 - TAIL], method="nearest").tolist()
            bar = np.clip(exact, min(least, 0) - 1, max(most, 0) + 1)
            for n in range(min(int(bar.min()), 0), max(int(bar.max()), 0) + 1):
                if n:
                    is_open = not min(least, 0) <= n <= max(most, 0)
                    bars[n] = (_bar_label(n, step, is_open), moved[bar == n])
        unmeasured = np.flatnonzero((change != 0) & (self.present <= 0))
        ordered = [bars[n] for n in sorted(bars)]
        if len(unmeasured):
            ordered.append((NO_BASE, unmeasured))
        return tuple(
            Bar(in_dollars(self.present[own]), in_dollars(self.proposed[own]), label, len(own))
            for label, own in ordered
        )

    def most_affected(self) -> dict[str, tuple[AffectedAccount, ...]]:
        """Return the top accounts under each of RANKINGS."""
        change = self.proposed - self.present
        share = np.where(self.present > 0, change / np.maximum(self.present, 1), 0)
        ranked = {}
        for title, figure in zip(RANKINGS, (share, change, -share, -change), strict=True):
            places = np.flatnonzero(figure > 0)
            top = places[np.argsort(-figure[places], kind="stable")[:MOST_AFFECTED]]
            ranked[title] = tuple(
                AffectedAccount(
                    in_dollars(self.present[[n]]),
                    in_dollars(self.proposed[[n]]),
                    int(self.row[n]),
                    int(self.bills[n]),
                )
                for n in top
            )
        return ranked


def _bar_label(bar: int, tenths: int, is_open: bool) -> tuple[str, ...]:
    """Return the lines of a bar's label, such as "Up", "2 to 4%".

    Each bar is `tenths` of a percent wide, and one that `is_open` has no far edge.
    """
    near, far = (grouped(Fraction(n * tenths, 10)) for n in (abs(bar) - 1, abs(bar)))
    direction = "Up" if bar > 0 else "Down"
    if is_open:
        return (direction, f"{near}%", "or more") if abs(bar) > 1 else (direction,)
    return direction, (f"{near} to {far}%" if abs(bar) > 1 else f"under {far}%")


def frequency_bands(
    kwh: NDArray[np.float64], present: Ints, proposed: Ints, taxes: tuple[Ints, Ints]
) -> tuple[DistributionBand, ...]:
    """Group bills into bands by their kWh, which is NaN for a bill that gives none.

    The cents are each bill's revenue, and its `taxes`, at present and at proposed rates.
    """
    known = kwh[~np.isnan(kwh)]
    tops = _band_tops(known) if len(known) else []
    # Each band's label in a table, its label on a chart, and its top.
    named: list[tuple[str, str, int | None]] = [("0", "0", 0)] if tops else []
    named += [(f"Over {a:,} to {b:,}", f"{a:,} to\n{b:,}", b) for a, b in pairwise(tops)]
    highest = max(tops, default=0)
    named.append((f"Over {highest:,}", f"Over\n{highest:,}", None))
    named.append(("No kWh given", "No kWh\ngiven", None))
    band = np.where(np.isnan(kwh), len(tops) + 1, np.searchsorted(tops, kwh))
    members = {int(band[own[0]]): own for own in grouped_by(band, np.arange(len(band)))}
    bands = []
    for place, (label, chart_label, top) in enumerate(named):
        own = members.get(place, band[:0])
        # An empty band is kept only between two that have bills.
        if len(own) or min(members) < place < max(n for n in (0, *members) if n <= len(tops)):
            total = None if place > len(tops) else round_half_away(Fraction(kwh[own].sum()), 0)
            sums = in_dollars(present[own]), in_dollars(proposed[own])
            taxed = AmountChange(*(in_dollars(cents[own]) for cents in taxes))
            bands.append(DistributionBand(*sums, label, chart_label, top, len(own), total, taxed))
    return tuple(bands)


def _band_tops(kwh: NDArray[np.float64]) -> list[int]:
    """Choose round upper limits for the bands of this usage, starting with 0."""
    low, middle, high = np.quantile(kwh, [0.05, 0.5, 1 - TAIL])
    if high > SKEWED * middle > 0:
        steps = takewhile(lambda top: top <= round_up_nicely(high), _nice_numbers())
        return [0, *[top for top in steps if top >= max(low, 10)][-MOST_BANDS:]]
    step = round_up_nicely(high / MOST_BANDS)
    return list(range(0, int(high) + step, step))


def round_up_nicely(figure: float) -> int:
    """Round up to the next of 1, 2, 5, 10, 20 and so on."""
    return next(number for number in _nice_numbers() if number >= figure)


def _nice_numbers() -> Iterator[int]:
    """Yield 1, 2, 5, 10, 20, 50 and so on, without end."""
    return (digit * 10**power for power in count() for digit in (1, 2, 5))
