"""What a ratchet or a history asks of an account's earlier periods."""

from calendar import month_abbr
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from tariffdesk.rating.bill import Caution, Unconfirmed
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.determinants import PowerFactor
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.record import YEARS

# More months than lie between any two dates that a period may have.
ALL_MONTHS = 12 * len(YEARS)


@dataclass(frozen=True, slots=True)
class LookBack:
    """A request for the figure `name` in each of the preceding billing `months`.

    Only the calendar months in `in_months` count, if it has any. `clause` adjusts each month's
    figure for power factor. `defining` is the determinant that asks, as in `Context`.

    Earlier periods are read by the sheets that bill the present one. But if `billed` names a
    billing demand, each is read by its own sheets, for that. `this_month` adds earlier bills of the
    present billing month. `unsettled` stops at a final bill.
    """

    name: str
    months: int
    in_months: tuple[int, ...]
    clause: PowerFactor | None = None
    defining: tuple[str, int] | None = None
    billed: str | None = None
    this_month: bool = False
    unsettled: bool = False
    # For an average over listed hours: which of its two totals is wanted.
    weighs: Literal["", "energy", "hours"] = ""

    @property
    def window(self) -> Hashable:
        """What decides which periods it reaches."""
        return self.months, self.in_months, self.this_month, self.unsettled

    @property
    def is_of_all_service(self) -> bool:
        """Whether it reaches every period that was billed under the sheet that asks."""
        return self.months == ALL_MONTHS

    def counts(self, month_index: int) -> bool:
        """Return whether the month with this index is one of those that count."""
        return not self.in_months or month_index % 12 + 1 in self.in_months


@dataclass(frozen=True, slots=True)
class Past:
    """The earlier periods that a look-back found. `Scope.past` makes it.

    `take` makes the node of their highest or total figure. `count(n, by_month)` makes the node of
    their number plus n, for an average. By month, a bill that only completes another's month of
    service is not counted.
    """

    take: Callable[[Literal["max", "+"]], Node]
    count: Callable[[int, bool], Node]


def short_history_text(label: str, absent: list[int] | None = None) -> str:
    """Word the warning that a look-back lacks some months, named if their indexes are given."""
    months = month_spans(absent) if absent else "some months"
    return f"{label} has no history for {months}, so it uses what there is."


def history_caution(label: str, absent: list[int]) -> Caution:
    """Make the warning that a look-back lacks the months with these indexes."""
    text, gist = short_history_text(label, absent), short_history_text(label)
    return Caution(
        "history", text, gist=gist, unconfirmed=Unconfirmed("history", label, tuple(absent))
    )


def month_spans(months: list[int]) -> str:
    """List month indexes as text, such as "Jan 2024 to Mar 2024 and Jul 2024"."""
    spans = []
    # Consecutive months are the same distance from their places in the list.
    for _, run in groupby(enumerate(months), lambda placed: placed[1] - placed[0]):
        names = [f"{month_abbr[month % 12 + 1]} {month // 12}" for _, month in run]
        spans += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return listed(spans)
