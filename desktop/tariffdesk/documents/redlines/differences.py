"""One line of a summary of changes."""

from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.documents.content import Cell, Symbol

BLANK = Cell()


@dataclass(frozen=True)
class Difference:
    """One change to a sheet: what changed, its margin symbols, and its old and new figures.

    `old` and `new` are empty where the change is to wording, which only the redline can show.
    """

    what: str
    symbols: tuple[Symbol, ...]
    old: Cell = BLANK
    new: Cell = BLANK

    @property
    def percent(self) -> Decimal | None:
        """The change in percent; None where that would mislead: from zero, or for a credit."""
        old, new = self.old.figure, self.new.figure
        if old is None or new is None or old <= 0 or new < 0:
            return None
        return (new - old) * 100 / old
