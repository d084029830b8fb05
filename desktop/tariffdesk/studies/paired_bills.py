"""Bills the same rows at two sets of rates, and keeps only those that both bill in full."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.metering.columns.arrays import Flags, Ints, grouped_by, numbered
from tariffdesk.rating.period.parts import NotInForce
from tariffdesk.studies.rates_as_of import Pinned
from tariffdesk.studies.rebilling import LEANS_ON_ERROR, Rebilling, rebill
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.progress import Progress, stage, unwatched


@dataclass(frozen=True)
class LeftOut:
    """`under` is "present", "proposed" or "both". `row` is the first such row of the extract."""

    under: str
    reason: str
    rows: int
    row: int

    @property
    def rates_words(self) -> str:
        return f"{self.under.capitalize()} rates"


@dataclass(frozen=True)
class Comparison:
    """The rebillings' `lines`, if asked for, are those of the `compared` rows alone."""

    pinned: tuple[Pinned, Pinned]
    rebillings: tuple[Rebilling, Rebilling]
    compared: Flags

    @property
    def lacking(self) -> Counter[str]:
        return self.rebillings[0].lacking | self.rebillings[1].lacking

    @property
    def left_out(self) -> tuple[LeftOut, ...]:
        """Every row that is neither compared nor history, by its reason; the commonest first."""
        sides = [rebilling.rows for rebilling in self.rebillings]
        wanted = np.logical_or.reduce([rows.billed | (rows.error > 0) for rows in sides])
        out = np.flatnonzero(wanted & ~self.compared)
        told = [np.where(rows.error > 0, rows.error, rows.note)[out] for rows in sides]
        kinds, _ = numbered(*told)
        counts, first = Counter[tuple[str, str]](), dict[tuple[str, str], int]()
        for _, place, count in zip(*np.unique(kinds, True, False, True), strict=True):
            before, after = (
                _reworded(rows.messages[codes[place]], pinned)
                for rows, codes, pinned in zip(sides, told, self.pinned, strict=True)
            )
            under = "both" if before and after else "present" if before else "proposed"
            key = under, " ".join(dict.fromkeys(filter(None, (before, after))))
            counts[key] += int(count)
            first[key] = min(first.get(key, len(wanted)), int(out[place]))
        return tuple(LeftOut(*key, count, first[key]) for key, count in counts.most_common())


def compare(
    extract: Extract,
    pinned: tuple[Pinned, Pinned],
    factors: Mapping[str, Decimal],
    progress: Progress = unwatched,
    *,
    lines: bool = True,
) -> Comparison:
    def billed(side: int, counted: bool | Flags) -> Rebilling:
        told = stage(progress, side, 2)
        return rebill(extract, pinned[side].rates, factors, lines=lines and counted, progress=told)

    present = billed(0, True)
    proposed = billed(1, present.rows.complete)
    compared = present.rows.complete & proposed.rows.complete
    # A bill after a row that only one side could bill has another ratchet or credit there.
    compared &= _leaning(present) == _leaning(proposed)
    if lines and (present.rows.billed != compared).any():
        present = billed(0, compared)
    if lines and ((present.rows.complete & proposed.rows.billed) != compared).any():
        proposed = billed(1, compared)
    return Comparison(pinned, (present, proposed), compared)


def by_schedule(extract: Extract, rows: Ints) -> dict[str, Ints]:
    """Two spellings of a code, as with a space after it, are one schedule."""
    codes, places = np.unique(extract.schedules, return_inverse=True)
    of_row = places[extract.schedule_of]
    return {str(codes[of_row[own[0]]]): own for own in grouped_by(of_row[rows], rows)}


def _leaning(rebilling: Rebilling) -> Flags:
    rows = rebilling.rows
    leaning: Flags = np.array([LEANS_ON_ERROR in message for message in rows.messages])[rows.note]
    return leaning


def _reworded(message: str, pinned: Pinned) -> str:
    """The engine speaks of a row's own dates, which do not choose the rates here."""
    if isinstance(message, NotInForce):
        return f"{message.fields['code']} is not in force on {short_date(pinned.day)}."
    return message
