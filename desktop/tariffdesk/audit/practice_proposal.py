"""What calibration proposes: a billing practice, and the evidence for it."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple, Self

from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.tariff.practice import CHOICE_LABELS, WHOLE_SETTINGS, Practice
from tariffdesk.tariff.wording import capitalized

_CONDITIONS = {
    "dates": {
        "opening_day": "the closing read day is not a day of service",
        "closing_day": "the closing read day is a day of service",
        "service_days": "a bill's dates are its first and last days of service",
    },
    "sharing": {
        "by_days": "usage is shared across a change of price exactly by days",
        "whole_kwh": "usage is shared across a change of price by days, in whole kWh",
        "metered": "usage is shared across a change of price as metered",
    },
    **{
        name: {
            way: f"{units} are billed {words.lower()}" for way, words in CHOICE_LABELS[name].items()
        }
        for name, units in (
            ("whole_kwh", "kWh"),
            ("whole_kw", "kW and kVA"),
            ("whole_kvar", "kVAR"),
        )
    },
}
TOO_FEW_BILLS = "That may be chance. Enter the printed lines, or more bills, and calibrate."
ROUNDING_WORDS = {
    "half_away": "to the nearest cent",
    "half_even": "to the nearest cent, with halves to the even one",
    "down": "down to the cent",
    "up": "up to the cent",
}
# Each setting of a practice that has one value, with the values that it may have.
CHOICES = {name: tuple(ways) for name, ways in _CONDITIONS.items()}


def describe_setting(setting: str, value: str) -> str:
    """Word a setting's value so that it can follow "if"."""
    return _CONDITIONS[setting][value]


class Tally(NamedTuple):
    """Of so many bills, how many agree within the tolerance, and how many to the cent."""

    bills: int
    agreed: int
    exact: int

    @classmethod
    def of(cls, differences: Iterable[Decimal | None], tolerance: Decimal) -> Self:
        """Count differences. None stands for a bill that could not be worked out."""
        every = list(differences)
        known = [abs(difference) for difference in every if difference is not None]
        return cls(len(every), sum(size <= tolerance for size in known), known.count(Decimal(0)))


@dataclass(frozen=True, slots=True)
class Setting:
    """One change to a practice. `as_good` are other values that these bills cannot tell from it."""

    name: str
    value: str
    condition: str
    as_good: tuple[str, ...] = ()
    on_one_bill: bool = False

    @property
    def caveat(self) -> str:
        """Why the bills may not settle it; empty if they do."""
        reasons = (
            [f"These bills fit as well if {listed(self.as_good, 'or')}."] if self.as_good else []
        )
        if self.on_one_bill:
            reasons.append("Only one of the bills tried shows this, so do not rely on it yet.")
        return " ".join(reasons)

    @property
    def text(self) -> str:
        """The setting as a sentence, with its caveat."""
        # A unit, such as kWh, keeps its own case.
        starts_with_unit = self.name in WHOLE_SETTINGS.values()
        sentence = self.condition if starts_with_unit else capitalized(self.condition)
        return f"{sentence}. {self.caveat}".rstrip()


@dataclass(frozen=True, slots=True)
class Calibration:
    """A proposed billing practice, and how many bills agree before and after it.

    `practice` is the book's, with `settings` changed. With none, there is nothing to propose.
    `first_day` and `last_day` are those that settle the rules of the earliest and latest bills.
    `explained` has each bill that comes to agree, as the places of its account and its period.
    `left_out` counts the bills that could not be compared. `tentative` is a practice under
    which more bills would agree, but which they do not show to be more than chance.
    """

    book: str
    practice: Practice
    settings: tuple[Setting, ...]
    before: Tally
    after: Tally
    first_day: date
    last_day: date
    explained: frozenset[tuple[int, int]] = frozenset()
    left_out: int = 0
    tentative: "Calibration | None" = None
    is_tentative: bool = False

    @property
    def conditions(self) -> str:
        """The settings in words, to follow "if"."""
        return ", and if ".join(setting.condition for setting in self.settings)

    @property
    def evidence(self) -> str:
        """What the bills show, such as "38 of 40 agree, up from 9, if ..."."""
        before, after = self.before, self.after
        agree = f"{after.agreed:,} of {after.bills:,} agree{'s' if after.agreed == 1 else ''}"
        exact = f"{after.exact:,} {'is' if after.exact == 1 else 'are'} exact to the cent"
        if not self.settings:
            reason = "No other billing practice does better"
            if self.tentative:
                reason = "No other billing practice is borne out"
            elif after.exact == after.bills:
                reason = "The book's billing practice gives every total"
            return f"{agree}, and {exact}. {reason}, so there is nothing to propose."
        if after == before:
            return f"{agree} as it is, but the printed lines fit better if {self.conditions}."
        if after.agreed == before.agreed:
            return f"{agree} as it is, but {exact}, up from {before.exact:,}, if {self.conditions}."
        then = f" Then {exact}." if after.exact else ""
        return f"{agree}, up from {before.agreed:,}, if {self.conditions}.{then}"

    @property
    def notes(self) -> list[str]:
        """What a reader should know beyond the evidence and the settings."""
        maybe = [f"{self.tentative.evidence} {TOO_FEW_BILLS}"] if self.tentative else []
        return maybe + ([self._passed_over_words] if self.left_out else [])

    @property
    def _passed_over_words(self) -> str:
        return (
            f"Left out: {counted(self.left_out, 'bill')} with no billed total, a missing "
            "factor, an error, or readings that are known to be wrong."
        )
