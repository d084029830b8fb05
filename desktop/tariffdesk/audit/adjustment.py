"""How much of a difference is owed: the book's time limits, and its interest."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from tariffdesk.metering.period import Period
from tariffdesk.tariff.corrections import BackBilling
from tariffdesk.tariff.formatting import NOTHING, grouped, round_half_away
from tariffdesk.tariff.messages import Message, joined

DAYS_A_YEAR = 365


@dataclass(frozen=True, slots=True)
class AdjustmentTerms:
    """The time limit and interest for one direction: overcharges, or undercharges."""

    months: int | None
    percent: Decimal | None
    discovered: date

    @property
    def cutoff(self) -> date | None:
        """The day after which a bill must end to be within the time limit; None if no limit."""
        return None if self.months is None else self.discovered - relativedelta(months=self.months)

    def is_within_limit(self, period: Period) -> bool:
        return self.cutoff is None or period.end > self.cutoff

    def days_of_interest(self, period: Period) -> int:
        return max((self.discovered - period.end).days, 0)

    def interest(self, difference: Decimal, period: Period) -> Decimal:
        """Compute simple interest on a difference, from the bill's end to its discovery."""
        if not self.percent or not self.is_within_limit(period):
            return NOTHING
        years = Fraction(self.days_of_interest(period), DAYS_A_YEAR)
        return round_half_away(Fraction(difference) * Fraction(self.percent) / 100 * years)


def terms_for(overcharged: bool, settings: BackBilling, discovered: date) -> AdjustmentTerms:
    """Return the book's terms for an overcharge, or for an undercharge."""
    if overcharged:
        return AdjustmentTerms(settings.refund_months, settings.refund_interest, discovered)
    return AdjustmentTerms(settings.collect_months, settings.collect_interest, discovered)


def sets_terms(overcharged: bool, settings: BackBilling) -> bool:
    """Whether the book has a time limit, interest or a clause for that direction."""
    terms = terms_for(overcharged, settings, date.max)
    return terms.months is not None or bool(terms.percent or settings.clause)


def describe_terms(overcharged: bool, settings: BackBilling, discovered: date) -> str:
    """State one direction's time limit and interest in a sentence."""
    terms = terms_for(overcharged, settings, discovered)
    if not sets_terms(overcharged, settings):
        which = "overcharges" if overcharged else "undercharges"
        return f"The book sets no time limit or interest for {which}."
    what = "Overcharges are refunded" if overcharged else "Undercharges are billed"
    reach = "in full"
    if terms.cutoff:
        reach = Message(
            "for {months} months (bills that end after {day})",
            months=str(terms.months),
            day=terms.cutoff,
        )
    interest = "without interest"
    if terms.percent:
        interest = Message(
            "with simple interest at {percent}% a year to {day}",
            percent=grouped(terms.percent),
            day=discovered,
        )
    return with_citation(
        Message("{what} {reach}, {interest}", what=what, reach=reach, interest=interest),
        settings.clause,
    )


def with_citation(sentence: str, clause: str) -> str:
    """End a sentence with the clause that it rests on, if there is one."""
    return joined("", sentence, f", under {clause}." if clause else ".")
