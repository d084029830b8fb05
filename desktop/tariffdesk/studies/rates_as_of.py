"""Make one day's rates apply to usage of any date. The usage keeps its own seasons."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from tariffdesk.metering.needs import Needs, find_needs
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import listed, short_date
from tariffdesk.tariff.messages import Message, listing
from tariffdesk.tariff.revision import Revision


@dataclass(frozen=True)
class PinnedRates:
    """The rates of one day, set to apply on every date.

    `drafts` is the number of drafts among them. `stale` has the sheet and valid-through date of
    each factor that has expired by `day`.
    """

    rates: Rates
    day: date
    drafts: int
    stale: tuple[tuple[str, date], ...]

    @property
    def description(self) -> str:
        """What to call these rates in a sentence, as in "the rates of 1 Jun 2024"."""
        return f"the {'drafts for' if self.drafts else 'rates of'} {short_date(self.day)}"

    @property
    def schedules(self) -> list[str]:
        """The codes of the schedules in force."""
        return [sheet.code for sheet in self.rates.in_force(self.day) if sheet.kind == "schedule"]

    def needs(self, schedule: str) -> Needs:
        """Return what a schedule needs of an account. Typical bills ask often, so it is kept."""
        if schedule not in self._needs:
            self._needs[schedule] = find_needs(self.rates, schedule)
        return self._needs[schedule]

    @cached_property
    def _needs(self) -> dict[str, Needs]:
        return {}

    def sheet(self, code: str) -> Revision | None:
        """Return the revision of that sheet, or None if it is not in force."""
        return self.rates.on(code, self.day)


def pin_rates(book: Book, day: date) -> PinnedRates:
    """Return the approved rates of a day, or raise if no schedule is in force then."""
    approved = book.rates()
    if not any(sheet.kind == "schedule" for sheet in approved.in_force(day)):
        days = [approved.series[code][0].effective for code in approved.codes("schedule")]
        first = f"The first takes effect on {short_date(min(days))}" if days else "None is approved"
        raise TariffdeskError(f"No schedule is in force on {short_date(day)}. {first}.")
    return _pin_to_day(approved, day, 0)


def pin_drafts(book: Book, present: date) -> PinnedRates:
    """Return the rates once the last draft has taken effect, and no earlier than `present`."""
    day = max([present, *(draft.effective for draft in book.drafts)])
    return _pin_to_day(book.rates().in_place(book.drafts), day, len(book.drafts))


def comparison_warnings(
    sides: tuple[PinnedRates, PinnedRates], factors: Collection[str], billing: Collection[str]
) -> list[str]:
    """List the warnings that a comparison of two sets of rates should carry.

    `factors` are those that the user gave a value. `billing` are the sheets that gave it lines.
    """
    ends = {code: day for side in sides for code, day in side.stale if code in billing}
    until = listed(
        f"those of {code} are valid through {short_date(day)}" for code, day in ends.items()
    )
    stale = f"Factors may be out of date: {until}." if ends else ""
    holds = "The value given for {factors} holds at both sets of rates."
    given = Message(holds, factors=listing([*factors])) if factors else ""
    same = sides[0].rates == sides[1].rates
    unchanged = "The present and proposed rates are the same." if same else ""
    return [text for text in (unchanged, given, stale) if text]


def _pin_to_day(rates: Rates, day: date, drafts: int) -> PinnedRates:
    """Pin the revisions in force on a day, without their gifts or valid-through dates."""
    # A sheet that is not in force stays, as withdrawn, so that its names are still known.
    sheets = [
        rates.on(code, day) or series[0].but(withdrawn=True)
        for code, series in rates.series.items()
    ]
    sheets = [s.but(factors=tuple(_stated(f, rates, day) for f in s.factors)) for s in sheets]
    stale = tuple(
        (s.code, f.vouched_to)
        for s in sheets
        for f in s.factors
        if f.vouched_to and f.vouched_to < day and f.value is not None
    )
    # The engine would judge a factor's age by the dates of the usage.
    undated = [s.but(factors=tuple(f.but(vouched_to=None) for f in s.factors)) for s in sheets]
    # A round-up gift is not revenue, and would hide a change of a few cents.
    priced = [s.but(charges=tuple(c for c in s.charges if not c.is_gift)) for s in undated]
    pinned = replace(rates.in_place([rates.rules_on(day), *priced]), tables={})
    return PinnedRates(pinned, day, drafts, stale)


def _stated(factor: Factor, rates: Rates, day: date) -> Factor:
    """Return a factor that has a table as if its sheet stated the latest value by that day."""
    if not factor.has_table:
        return factor
    if row := rates.table_of(factor.name).latest_by(day):
        factor = factor.but(value=row.value, vouched_to=row.through)
    return factor.but(kept_in="sheet")
