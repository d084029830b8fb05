"""What a ratchet or a history asks of an account's earlier periods."""

from calendar import month_abbr
from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby
from typing import Literal

from tariffdesk.rating.bill import Caution, Unconfirmed
from tariffdesk.rating.graph import Node
from tariffdesk.tariff.determinants import PowerFactor
from tariffdesk.tariff.formatting import listed


@dataclass(frozen=True, slots=True)
class LookBack:
    """The figure `name`, as `clause` adjusts it, in those of the preceding `months` that count.

    `defining` is the determinant that asks, within which its own name has another meaning.
    """

    name: str
    months: int
    in_months: tuple[int, ...]
    clause: PowerFactor | None = None
    defining: tuple[str, int] | None = None

    def counts(self, month_index: int) -> bool:
        return not self.in_months or month_index % 12 + 1 in self.in_months


@dataclass(frozen=True, slots=True)
class Past:
    """The periods that a look-back finds: their highest or total, and their number plus some."""

    take: Callable[[Literal["max", "+"]], Node]
    count: Callable[[int], Node]


def short_history(label: str, absent: list[int] | None = None) -> str:
    months = month_spans(absent) if absent else "some months"
    return f"{label} has no history for {months}, so it uses what there is."


def history_caution(label: str, absent: list[int]) -> Caution:
    """Warns that a look-back lacks the months with these indexes."""
    text, gist = short_history(label, absent), short_history(label)
    return Caution(
        "history", text, gist=gist, unconfirmed=Unconfirmed("history", label, tuple(absent))
    )


def month_spans(months: list[int]) -> str:
    spans = []
    for _, run in groupby(enumerate(months), lambda placed: placed[1] - placed[0]):
        names = [f"{month_abbr[month % 12 + 1]} {month // 12}" for _, month in run]
        spans += [f"{names[0]} to {names[-1]}"] if len(names) > 2 else names
    return listed(spans)
