"""Billing the same rows at two sets of rates, and keeping only those that both bill in full."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.columns.arrays import (
    Flags,
    Ints,
    grouped_by,
    merge_equal_texts,
    number_distinct_rows,
)
from tariffdesk.rating.period.parts import NotInForce
from tariffdesk.studies.rates_as_of import PinnedRates
from tariffdesk.studies.rebilling import Rebilling, rebill
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.progress import Progress, ignore_progress, stage


@dataclass(frozen=True)
class LeftOut:
    """The rows that a comparison leaves out for one reason.

    `under` is the rates that cannot bill them: "present", "proposed" or "both". `rows` counts them,
    and `row` is the first in the extract.
    """

    under: str
    reason: str
    rows: int
    row: int

    @property
    def rates_caption(self) -> str:
        """The rates that cannot bill the rows, such as "Both rates"."""
        return f"{self.under.capitalize()} rates"


@dataclass(frozen=True)
class Comparison:
    """An extract rebilled at present and at proposed rates, and the rows that can be compared.

    The rebillings' `lines`, if asked for, are those of the `compared` rows alone.
    """

    pinned: tuple[PinnedRates, PinnedRates]
    rebillings: tuple[Rebilling, Rebilling]
    compared: Flags

    @property
    def missing_factors(self) -> Counter[str]:
        """The number of bills without each factor, on whichever side has more."""
        return self.rebillings[0].missing_factors | self.rebillings[1].missing_factors

    @property
    def factor_labels(self) -> dict[str, str]:
        return self.rebillings[0].factor_labels | self.rebillings[1].factor_labels

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """The rows that are neither compared nor history, by reason, the most common first."""
        sides = [rebilling.rows for rebilling in self.rebillings]
        wanted = np.logical_or.reduce([rows.billed | (rows.error > 0) for rows in sides])
        out = np.flatnonzero(wanted & ~self.compared)
        message_codes = [np.where(rows.error > 0, rows.error, rows.note)[out] for rows in sides]
        kinds, _ = number_distinct_rows(*message_codes)
        counts, first = Counter[tuple[str, str]](), dict[tuple[str, str], int]()
        for _, place, count in zip(*np.unique(kinds, True, False, True), strict=True):
            before, after = (
                _with_rates_date(rows.messages[codes[place]], pinned)
                for rows, codes, pinned in zip(sides, message_codes, self.pinned, strict=True)
            )
            under = "both" if before and after else "present" if before else "proposed"
            key = under, joined(" ", *dict.fromkeys((before, after)))
            counts[key] += int(count)
            first[key] = min(first.get(key, len(wanted)), int(out[place]))
        return tuple(LeftOut(*key, count, first[key]) for key, count in counts.most_common())


def compare(
    extract: Extract,
    pinned: tuple[PinnedRates, PinnedRates],
    factors: Mapping[str, Decimal],
    progress: Progress = ignore_progress,
    *,
    lines: bool = True,
) -> Comparison:
    """Rebill an extract at both sets of rates. `lines` also sums the compared bills' lines."""

    def bill_side(side: int, counted: bool | Flags) -> Rebilling:
        side_progress = stage(progress, side, 2)
        return rebill(
            extract, pinned[side].rates, factors, lines=lines and counted, progress=side_progress
        )

    present = bill_side(0, True)
    proposed = bill_side(1, present.rows.complete)
    compared = present.rows.complete & proposed.rows.complete
    # A bill after a row that only one side could bill has another ratchet or credit there.
    compared &= present.after_error == proposed.after_error
    # Bill a side again if its lines were summed over other rows than those compared.
    if lines and (present.rows.billed != compared).any():
        present = bill_side(0, compared)
    if lines and ((present.rows.complete & proposed.rows.billed) != compared).any():
        proposed = bill_side(1, compared)
    return Comparison(pinned, (present, proposed), compared)


def by_schedule(extract: Extract, rows: Ints) -> dict[str, Ints]:
    """Group rows by schedule code. Two spellings, as with a trailing space, are one schedule."""
    codes, of_row = merge_equal_texts(extract.schedules, extract.schedule_of)
    return {str(codes[of_row[own[0]]]): own for own in grouped_by(of_row[rows], rows)}


def _with_rates_date(message: str, pinned: PinnedRates) -> str:
    """Reword a sheet's not being in force by the day of the rates, and not the row's own dates."""
    if isinstance(message, NotInForce):
        return f"{message.fields['code']} is not in force on {short_date(pinned.day)}."
    return message
