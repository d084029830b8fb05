"""An amount at present and at proposed rates, and the words for its change."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tariffdesk.tariff.formatting import Exact, dollars, grouped, round_half_away


@dataclass(frozen=True)
class Change:
    present: Decimal
    proposed: Decimal

    @property
    def change(self) -> Decimal:
        return self.proposed - self.present

    @property
    def share(self) -> Fraction | None:
        """A change from nothing, or from a credit, is no share of it."""
        return Fraction(self.change) / Fraction(self.present) if self.present > 0 else None

    @property
    def figures(self) -> tuple[str, str, str, str]:
        """Under CHANGE_HEADINGS."""
        share = "" if self.share is None else percent(self.share, signed=True)
        return dollars(self.present), dollars(self.proposed), signed_dollars(self.change), share

    def each(self, count: int) -> "Change":
        return Change(
            *(round_half_away(Fraction(n) / count) for n in (self.present, self.proposed))
        )


CHANGE_HEADINGS = ("Present", "Proposed", "Change", "Change, %")


def signed_dollars(amount: Exact) -> str:
    return ("+" if amount > 0 else "") + dollars(amount)


def percent(share: Fraction, places: int = 2, *, signed: bool = False) -> str:
    return f"{'+' if signed and share > 0 else ''}{grouped(round_half_away(share * 100, places))}%"
