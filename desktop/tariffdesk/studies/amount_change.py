"""An amount at present and at proposed rates, and how its change is written."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tariffdesk.tariff.formatting import Exact, dollars, grouped, round_half_away


@dataclass(frozen=True)
class AmountChange:
    """An amount of dollars at present rates and at proposed rates."""

    present: Decimal
    proposed: Decimal

    @property
    def change(self) -> Decimal:
        return self.proposed - self.present

    @property
    def share(self) -> Fraction | None:
        """The change as a fraction of the present amount; None if that is zero or a credit."""
        return Fraction(self.change) / Fraction(self.present) if self.present > 0 else None

    @property
    def share_text(self) -> str:
        """The change as a signed percent, or "" if it has no share."""
        return "" if self.share is None else percent(self.share, signed=True)

    @property
    def figures(self) -> tuple[str, str, str, str]:
        """The cells of text that go under CHANGE_HEADINGS."""
        change = signed_dollars(self.change)
        return dollars(self.present), dollars(self.proposed), change, self.share_text

    def plus(self, other: "AmountChange") -> "AmountChange":
        """Add another's present and proposed amounts to these."""
        return AmountChange(self.present + other.present, self.proposed + other.proposed)

    def averaged(self, count: int) -> "AmountChange":
        """Divide both amounts by `count`, to the cent."""
        return AmountChange(
            *(round_half_away(Fraction(n) / count) for n in (self.present, self.proposed))
        )


CHANGE_HEADINGS = ("Present", "Proposed", "Change", "Change, %")


def signed_dollars(amount: Exact) -> str:
    """Write dollars with a plus sign if they are above zero."""
    return ("+" if amount > 0 else "") + dollars(amount)


def percent(share: Fraction, places: int = 2, *, signed: bool = False) -> str:
    """Write a fraction as a percent: 1/8 as "12.50%"."""
    return f"{'+' if signed and share > 0 else ''}{grouped(round_half_away(share * 100, places))}%"
