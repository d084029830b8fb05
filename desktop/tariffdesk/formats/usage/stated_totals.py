"""What a file states of itself: totals to check against, and its bills."""

from datetime import date, datetime
from decimal import Decimal
from itertools import pairwise

from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import ALL_METERS
from tariffdesk.formats.usage.channels import (
    LONGEST_INTERVAL,
    Channel,
    Finding,
    Job,
    Statement,
    kwh_words,
    tidy,
)
from tariffdesk.formats.usage.series import Series, Span
from tariffdesk.formats.usage.timestamps import DAY, HOUR
from tariffdesk.metering.intervals import Intervals
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS, Period
from tariffdesk.tariff.formatting import round_half_away


def check_stated(channel: Channel, job: Job) -> None:
    if channel.stated:
        total = channel.total
        nearest = min(channel.stated, key=lambda stated: abs(abs(stated) - abs(total)))
        exported = sum(
            abs(c.total) for c in job.channels if c.role == "received" and c is not channel
        )
        if _agree(abs(nearest), abs(total)) or _agree(nearest, total - exported):
            found = Finding("note", f"It agrees with the file's own total, {kwh_words(nearest)}.")
        else:
            told = (
                f'The file states a total of {kwh_words(nearest)}, but "{channel.label}" '
                f"comes to {kwh_words(total)}."
            )
            found = Finding("doubt", told)
        job.findings.append(found)


def _agree(stated: Decimal, found: Decimal) -> bool:
    """To the last place that is stated, or within a hundredth of a percent."""
    last_place = Decimal(1).scaleb(min(int(tidy(stated).as_tuple().exponent), 0))
    return abs(stated - found) * 2 <= last_place or abs(stated - found) * 10_000 <= abs(stated)


def _statements(job: Job) -> list[Statement]:
    wanted = [s for s in job.statements if job.answers.meter in (None, ALL_METERS, s.meter)]
    return sorted(set(wanted), key=lambda s: s[:2]) if len({s.meter for s in wanted}) == 1 else []


def check_statements(delivered: Series, received: Series, job: Job) -> None:
    for start, end, stated, _, _ in _statements(job) if job.channels else ():
        if stated is not None and (found := series.total_over(delivered, start, end)) is not None:
            net = found - (series.total_over(received, start, end) or 0)
            if _agree(stated, found) or _agree(stated, net):
                job.tell("note", "It agrees with the file's own summary of a bill.")
            else:
                told = (
                    f"The file's summary has {kwh_words(stated)} for {job.when(start)} to "
                    f"{job.when(end)}, but its readings come to {kwh_words(found)}."
                )
                job.tell("doubt", told)


def _nearest_day(instant: int, job: Job) -> date:
    return datetime.fromtimestamp(instant + DAY // 2 - 1, job.zone).date()


def _period(start: int, end: int, job: Job, **told: object) -> list[Period]:
    first, last = _nearest_day(start, job), _nearest_day(end, job)
    if not 0 < (last - first).days <= LONGEST_PERIOD_DAYS:
        return []
    given = {name: value for name, value in told.items() if value is not None}
    return [Period.model_validate({"start": first, "end": last, **given})]


def _cents(amount: Decimal | None) -> Decimal | None:
    return None if amount is None else round_half_away(amount)


def history(intervals: Intervals, cost: Series, demand: Series, job: Job) -> list[Period]:
    spans = list(zip(intervals.starts, intervals.ends, strict=True))
    costs, demands = series.laid_on(spans, cost), series.laid_on(spans, demand)
    billed = {_nearest_day(s.start, job): s.amount for s in _statements(job) if s.amount}
    periods = []
    for n, (start, end) in enumerate(spans):
        periods += _period(
            start,
            end,
            job,
            kwh=tidy(intervals.kwh[n]),
            kwh_received=tidy(intervals.kwh_received[n]) if intervals.kwh_received else None,
            kw=demands[n],
            billed_total=_cents(billed.get(_nearest_day(start, job), costs[n])),
            estimated=start in intervals.estimated,
        )
    return periods


def stated_periods(spans: list[Span], job: Job) -> list[Period]:
    periods: list[Period] = []
    for start, end, _, amount, _ in _statements(job):
        is_covered = spans[0][0] <= start + HOUR and end - HOUR <= spans[-1][1]
        if is_covered and end - start > LONGEST_INTERVAL:
            found = _period(start, end, job, billed_total=_cents(amount or None))
            periods += [p for p in found if not periods or p.start >= periods[-1].end]
    return periods


def bills_as_readings(job: Job) -> Series:
    """For a file that has only summaries of bills."""
    stated = {s.start: (s.start, s.end, s.kwh) for s in _statements(job) if s.kwh is not None}
    bills = [bill for bill in sorted(stated.values()) if bill[0] < bill[1] and bill[2] >= 0]
    for place, ((start, end, kwh), (following, _, _)) in enumerate(pairwise(bills)):
        if following <= end + DAY:
            bills[place] = start, following, kwh
    return bills
