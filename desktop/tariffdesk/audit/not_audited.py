"""Sets aside the periods from before the book has their rates, so that the rest can be audited."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.rating.period.parts import deciding_day
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.messages import Message, joined


@dataclass(frozen=True, slots=True)
class NotAudited:
    """A period that cannot be billed, because the sheet `code` only `begins` later.

    `index` is its place in the account, and `meter` its service's name if there are several.
    """

    index: int
    period: Period
    meter: str
    code: str
    begins: date

    @property
    def title(self) -> str:
        """Its billing month, with its service if the account has several."""
        return self.period.month_name + (f" ({self.meter})" if self.meter else "")

    @property
    def reason(self) -> str:
        return Message(
            "The book's first revision of {code} takes effect on {day}.",
            code=self.code,
            day=self.begins,
        )

    @property
    def cure(self) -> str:
        return (
            f"Check the dates. To audit earlier bills, draft and approve a revision of "
            f"{self.code}, and of its riders, with the date and prices of that time."
        )


def set_aside(rates: Rates, account: Account) -> list[tuple[Account, tuple[NotAudited, ...]]]:
    """Return each service with its periods that are too early marked as history, and those periods.

    If that would leave nothing to audit, none is marked, and billing them raises the reason.
    """
    services = account.each_service()
    early = [tuple(_too_early(rates, each, bool(account.services))) for each in services]
    billed = sum(not period.history for each in services for period in each.periods)
    if sum(map(len, early)) == billed:
        return [(each, ()) for each in services]
    return [(_as_history(each, own), own) for each, own in zip(services, early, strict=True)]


def describe_runs(periods: Sequence[NotAudited]) -> Iterator[tuple[str, NotAudited]]:
    """Yield the months of each run of periods that has one reason, and the first of the run."""
    runs = groupby(
        enumerate(periods), lambda pair: (pair[1].meter, pair[1].code, pair[1].index - pair[0])
    )
    for _, run in runs:
        first, *later = (each for _, each in run)
        months = f"{first.period.month_name} to {later[-1].title}" if later else first.title
        yield months, first


def notes_on(periods: Sequence[NotAudited]) -> list[str]:
    """Tell the auditor which months were not audited, why, and what to do about it."""
    return [
        joined(" ", f"{months}.", first.reason, first.cure)
        for months, first in describe_runs(periods)
    ]


def _too_early(rates: Rates, service: Account, is_named: bool) -> Iterator[NotAudited]:
    """Yield the periods that start before their schedule, or end before a rider that they elect."""
    for index, period in enumerate(service.as_dated_by(rates).periods):
        needed = [(service.schedule_in(period), period.first_day)]
        needed += [(code, period.last_day) for code in service.riders_in(period)]
        for code, day in needed:
            # A code that the book lacks is an error, which billing reports.
            series = () if period.history or code in rates.pinned else rates.series.get(code, ())
            if series and all(deciding_day(r.basis, period, day) < r.effective for r in series):
                meter = service.meter if is_named else ""
                yield NotAudited(index, period, meter, code, series[0].effective)
                break


def _as_history(service: Account, early: Sequence[NotAudited]) -> Account:
    """Mark periods as history, so that ratchets and credit banks still look back on them."""
    if not early:
        return service
    places = {each.index for each in early}
    periods = (p.but(history=True) if n in places else p for n, p in enumerate(service.periods))
    # A credit that was entered as following the history comes before these periods, not after.
    opening = service.opening_bank and service.opening_bank.but(after_history=False)
    return service.but(periods=tuple(periods), opening_bank=opening)
