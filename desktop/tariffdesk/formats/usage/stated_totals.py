"""What a file states of itself: totals to check against, and its bills."""

from datetime import date
from decimal import Decimal
from itertools import pairwise

from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import ALL_METERS
from tariffdesk.formats.usage.channels import (
    LONGEST_INTERVAL,
    BillSummary,
    Channel,
    UsageJob,
    UsageNotice,
    format_kwh,
    trim_zeros,
)
from tariffdesk.formats.usage.series import Series, Span
from tariffdesk.formats.usage.timestamps import DAY, HOUR, moment_at
from tariffdesk.metering.intervals import Intervals
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS, Period
from tariffdesk.tariff.formatting import round_half_away


def check_stated_total(channel: Channel, job: UsageJob) -> None:
    """Compare a channel with the total that the file states for it, and report the result."""
    if channel.stated:
        total = channel.total
        nearest = min(channel.stated, key=lambda stated: abs(abs(stated) - abs(total)))
        exported = sum(
            abs(c.total) for c in job.channels if c.role == "received" and c is not channel
        )
        if _agree(abs(nearest), abs(total)) or _agree(nearest, total - exported):
            found = UsageNotice(
                "note", f"It agrees with the file's own total, {format_kwh(nearest)}."
            )
        else:
            message = (
                f'The file states a total of {format_kwh(nearest)}, but "{channel.label}" '
                f"comes to {format_kwh(total)}."
            )
            found = UsageNotice("bill_warning", message)
        job.findings.append(found)


def _agree(stated: Decimal, found: Decimal) -> bool:
    """Return whether totals agree to the last stated place, or within a hundredth of a percent."""
    last_place = Decimal(1).scaleb(min(int(trim_zeros(stated).as_tuple().exponent), 0))
    return abs(stated - found) * 2 <= last_place or abs(stated - found) * 10_000 <= abs(stated)


def _usable_summaries(job: UsageJob) -> list[BillSummary]:
    """Return the chosen meter's bill summaries in order, or none if they are of several meters."""
    wanted = [s for s in job.bill_summaries if job.answers.meter in (None, ALL_METERS, s.meter)]
    return sorted(set(wanted), key=lambda s: s[:2]) if len({s.meter for s in wanted}) == 1 else []


def check_bill_summaries(delivered: Series, received: Series, job: UsageJob) -> None:
    """Compare each bill summary's kWh with the readings in its period, and report the result."""
    for start, end, stated, _, _ in _usable_summaries(job) if job.channels else ():
        if stated is not None and (found := series.total_over(delivered, start, end)) is not None:
            net = found - (series.total_over(received, start, end) or 0)
            if _agree(stated, found) or _agree(stated, net):
                job.add_finding("note", "It agrees with the file's own summary of a bill.")
            else:
                message = (
                    f"The file's summary has {format_kwh(stated)} for {job.format_time(start)} to "
                    f"{job.format_time(end)}, but its readings come to {format_kwh(found)}."
                )
                job.add_finding("bill_warning", message)


def _nearest_day(instant: int, job: UsageJob) -> date:
    """Return the local date whose midnight is nearest to the instant."""
    return moment_at(instant + DAY // 2 - 1, job.zone).date()


def _make_period(start: int, end: int, job: UsageJob, **fields: object) -> list[Period]:
    """Return a list of the one period between two instants, or none if it is no likely length."""
    first, last = _nearest_day(start, job), _nearest_day(end, job)
    if not 0 < (last - first).days <= LONGEST_PERIOD_DAYS:
        return []
    given = {name: value for name, value in fields.items() if value is not None}
    return [Period.model_validate({"start": first, "end": last, **given})]


def _round_to_cents(amount: Decimal | None) -> Decimal | None:
    return None if amount is None else round_half_away(amount)


def history_periods(
    intervals: Intervals, cost: Series, demand: Series, job: UsageJob
) -> list[Period]:
    """Turn each interval of a billing history into a period, with its demand and its cost."""
    spans = list(zip(intervals.starts, intervals.ends, strict=True))
    costs, demands = series.totals_by_span(spans, cost), series.totals_by_span(spans, demand)
    billed = {_nearest_day(s.start, job): s.amount for s in _usable_summaries(job) if s.amount}
    periods = []
    for n, (start, end) in enumerate(spans):
        periods += _make_period(
            start,
            end,
            job,
            kwh=trim_zeros(intervals.kwh[n]),
            kwh_received=trim_zeros(intervals.kwh_received[n]) if intervals.kwh_received else None,
            kw=demands[n],
            billed_total=_round_to_cents(billed.get(_nearest_day(start, job), costs[n])),
            estimated=start in intervals.estimated,
        )
    return periods


def summary_periods(spans: list[Span], job: UsageJob) -> list[Period]:
    """Return a period for each bill summary that the intervals cover."""
    periods: list[Period] = []
    for start, end, _, amount, _ in _usable_summaries(job):
        is_covered = spans[0][0] <= start + HOUR and end - HOUR <= spans[-1][1]
        if is_covered and end - start > LONGEST_INTERVAL:
            found = _make_period(start, end, job, billed_total=_round_to_cents(amount or None))
            periods += [p for p in found if not periods or p.start >= periods[-1].end]
    return periods


def summaries_as_readings(job: UsageJob) -> Series:
    """Return the bill summaries as readings, for a file that has no others."""
    stated = {s.start: (s.start, s.end, s.kwh) for s in _usable_summaries(job) if s.kwh is not None}
    bills = [bill for bill in sorted(stated.values()) if bill[0] < bill[1] and bill[2] >= 0]
    for place, ((start, end, kwh), (following, _, _)) in enumerate(pairwise(bills)):
        if following <= end + DAY:
            bills[place] = start, following, kwh
    return bills
