"""Puts the channels that count together, and checks the whole against what the file states."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import ALL_METERS, Role
from tariffdesk.formats.usage.channels import (
    ENERGY,
    Channel,
    Finding,
    Job,
    tidy,
)
from tariffdesk.formats.usage.quality import check_shape
from tariffdesk.formats.usage.series import Series, Span
from tariffdesk.formats.usage.stated_totals import (
    bills_as_readings,
    check_stated,
    check_statements,
    history,
    stated_periods,
)
from tariffdesk.formats.usage.timestamps import DAY, HOUR
from tariffdesk.metering.intervals import Intervals
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS, Period
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, listed

_ZERO = Decimal(0)
_GAPS_LISTED = 3
_SHORTEST_BILL = 8 * DAY


@dataclass(frozen=True)
class Usage:
    """`periods` are the bills that the file lists. A billing history has nothing finer."""

    intervals: Intervals
    periods: tuple[Period, ...]
    is_history: bool
    cost: Decimal | None
    zone: tzinfo
    findings: tuple[Finding, ...]

    @property
    def kwh(self) -> Decimal:
        return tidy(sum(self.intervals.kwh, _ZERO))

    @property
    def kwh_received(self) -> Decimal | None:
        received = self.intervals.kwh_received
        return None if received is None else tidy(sum(received, _ZERO))

    @property
    def start(self) -> datetime:
        return datetime.fromtimestamp(self.intervals.starts[0], self.zone)

    @property
    def end(self) -> datetime:
        return datetime.fromtimestamp(self.intervals.ends[-1], self.zone)

    def offset_at(self, instant: int) -> int:
        """Seconds by which the local clock is ahead of UTC."""
        offset = datetime.fromtimestamp(instant, self.zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    def whole_months(self) -> list[tuple[date, date]]:
        """Read dates to offer where none are known: calendar months, or else all its whole days."""
        first = self.start.date() + timedelta(days=self.start.time() != time())
        last = self.end.date()
        days = (first + timedelta(n) for n in range((last - first).days + 1))
        months = list(pairwise(day for day in days if day.day == 1))
        return months or ([(first, last)] if first < last else [])

    @property
    def warnings(self) -> list[str]:
        return [text for level, text in self.findings if level != "note"]

    @property
    def notes(self) -> list[str]:
        return [text for level, text in self.findings if level == "note"]


def combined(job: Job) -> Usage:
    used = [channel for channel in job.channels if channel.role != "ignore"]
    for channel in used:
        if channel.fault:
            raise channel.fault
        job.findings += channel.findings
        if channel.role in ENERGY:
            check_stated(channel, job)
            check_shape(channel, job)
    delivered, received = _directions(used, job)
    if not delivered and not received:
        raise _no_electricity(job)
    spans = series.spans_of([delivered, received])
    reactive = _sum_of(used, "reactive")
    if (gaps := series.gaps_in(spans)) and job.answers.gaps == "zero":
        job.tell("doubt", f"Counted as no usage: {_gap_words(gaps, job)}.")
        zeros = _zeros_in(gaps)
        delivered, received, reactive = (
            one and series.added([one, zeros]) for one in (delivered, received, reactive)
        )
        spans = series.spans_of([delivered, received])
    elif gaps:
        job.tell("warning", f"Nothing is given for {_gap_words(gaps, job)}.")
    kwh = _filled(spans, delivered, "delivered", job)
    kwh_received = _filled(spans, received, "received", job) if received else None
    kvarh = series.laid_on(spans, reactive)
    estimated = sorted({start for c in used if c.role in ENERGY for start in c.estimated})
    if estimated:
        count = counted(len(estimated), "reading")
        job.tell("warning", f"Estimated: {count}, the first at {job.when(estimated[0])}.")
    check_statements(delivered, received, job)
    if any(figure is not None for figure in kvarh) and None in kvarh:
        job.tell("doubt", "Some intervals have no kVARh, so all of it was left out.")
    findings = tuple(dict.fromkeys(job.findings))
    # The readings are sound by construction, and checking each again would double the time.
    intervals = Intervals.model_construct(
        starts=tuple(start for start, _ in spans),
        ends=tuple(end for _, end in spans),
        kwh=tuple(kwh),
        kwh_received=kwh_received and tuple(kwh_received),
        kvarh=None if None in kvarh else tuple(kvarh),
        estimated=tuple(estimated),
        timezone=str(job.zone) if job.is_local else "",
        doubts=tuple(text for level, text in findings if level == "doubt"),
    )
    is_history = 2 * sum(end - start >= _SHORTEST_BILL for start, end in spans) > len(spans)
    periods = (
        history(intervals, _sum_of(used, "cost"), _sum_of(used, "demand"), job)
        if is_history
        else stated_periods(spans, job)
    )
    costs = _sum_of(used, "cost")
    cost = tidy(series.total(costs)) if costs else None
    return Usage(intervals, tuple(periods), is_history, cost, job.zone, findings)


def _sum_of(channels: list[Channel], role: Role) -> Series:
    return series.added([c.readings for c in channels if c.role == role])


def _directions(used: list[Channel], job: Job) -> tuple[Series, Series]:
    delivered: list[Series] = []
    received: list[Series] = []
    for meter in dict.fromkeys(channel.meter for channel in used):
        own = [channel for channel in used if channel.meter == meter]
        for channel in own:
            _require_one_sign(channel, job)
        given, taken, net = (_sum_of(own, role) for role in ENERGY)
        if net and given and not taken and len(series.apart_from(net, given)) < len(net):
            taken = [
                (a, b, max(n, _ZERO)) for a, b, n in series.added([given, series.negated(net)])
            ]
            job.tell("note", "Energy received is delivered less the net.")
        elif net and taken and not given:
            given = [(a, b, max(n, _ZERO)) for a, b, n in series.added([net, taken])]
            job.tell("note", "Energy delivered is the net plus received.")
        elif net := series.apart_from(net, given):
            delivered.append([(a, b, max(n, _ZERO)) for a, b, n in net])
            if any(figure < 0 for _, _, figure in net):
                received.append([(a, b, max(_ZERO, -n)) for a, b, n in net])
                told = "Negative figures were taken as energy received, and the rest as delivered."
                job.tell("doubt", told)
        delivered += [given] if given else []
        received += [taken] if taken else []
    if job.answers.meter == ALL_METERS and len({len(one) for one in delivered}) > 1:
        job.tell("doubt", "The meters do not all have the same intervals.")
    if not delivered and not received:
        return bills_as_readings(job), []
    return series.added(delivered), series.added(received)


def _require_one_sign(channel: Channel, job: Job) -> None:
    """Exports are written as positive by some and as negative by others."""
    negative = [reading for reading in channel.readings if reading[2] < 0]
    if negative and channel.role in ("delivered", "received"):
        if any(figure > 0 for _, _, figure in channel.readings):
            raise TariffdeskError(
                f'"{channel.label}" is negative at {job.when(negative[0][0])} and positive at '
                f"other times, so it cannot all be {channel.role}. Correct it, or mark it as net."
            )
        channel.readings = series.negated(channel.readings)


def _filled(spans: list[Span], readings: Series, direction: str, job: Job) -> list[Decimal]:
    figures = series.laid_on(spans, readings)
    if missing := [span for span, figure in zip(spans, figures, strict=True) if figure is None]:
        told = (
            f"Energy {direction} is not given for {counted(len(missing), 'interval')}, from "
            f"{job.when(missing[0][0])}, though the other direction is. It was taken as none."
        )
        job.tell("doubt", told)
    if len(readings) > len(spans):
        told = f"Energy {direction} was added up into the longer intervals of the other direction."
        job.tell("doubt", told)
    return [figure or _ZERO for figure in figures]


def _zeros_in(gaps: list[Span]) -> Series:
    """Short enough not to pass for intervals too coarse to give a demand."""
    step = HOUR // 4
    if sum(end - start for start, end in gaps) > LONGEST_PERIOD_DAYS * DAY:
        raise TariffdeskError("Its gaps come to over a year, too much to count as no usage.")
    return [
        (at, min(at + step, end), _ZERO) for start, end in gaps for at in range(start, end, step)
    ]


def _gap_words(gaps: list[Span], job: Job) -> str:
    told = [f"{job.when(start)} to {job.when(end)}" for start, end in gaps[:_GAPS_LISTED]]
    others = [counted(len(gaps) - _GAPS_LISTED, "other gap")] if gaps[_GAPS_LISTED:] else []
    return listed(told + others)


def _no_electricity(job: Job) -> TariffdeskError:
    if any(channel.traits.unit == keywords.NOT_ELECTRIC for channel in job.channels):
        return TariffdeskError(
            "It has gas or water, but no electricity. Download the electric usage."
        )
    if job.channels:
        labels = listed(dict.fromkeys(f'"{channel.label}"' for channel in job.channels[:8]), "or")
        return TariffdeskError(
            f"No kWh were found in {labels}. Mark one as delivered, with its unit."
        )
    if "Green Button" in job.layout:
        return TariffdeskError(
            "It is XML with no Green Button readings of electricity. Download the "
            "usage again, as Green Button, CSV or Excel."
        )
    return TariffdeskError(
        "No readings were found. It needs rows that each have a date, such as 2024-06-03 14:00, "
        "and a figure, under headings."
    )
