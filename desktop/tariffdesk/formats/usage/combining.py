"""Puts the channels that count together, and checks the whole against what the file states."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise

from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage import series
from tariffdesk.formats.usage.answers import ALL_METERS, Role
from tariffdesk.formats.usage.channels import (
    ANY_KWH,
    ENERGY,
    WHOLE_SITE,
    Channel,
    UsageJob,
    UsageNotice,
    trim_zeros,
)
from tariffdesk.formats.usage.quality import check_shape
from tariffdesk.formats.usage.series import Series, Span
from tariffdesk.formats.usage.stated_totals import (
    check_bill_summaries,
    check_stated_total,
    history_periods,
    summaries_as_readings,
    summary_periods,
)
from tariffdesk.formats.usage.timestamps import DAY, HOUR, moment_at
from tariffdesk.metering.intervals import Intervals
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS, Period
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, listed

_ZERO = Decimal(0)
_GAPS_LISTED = 3
_SHORTEST_BILL = 8 * DAY


@dataclass(frozen=True)
class MeterUsage:
    """What a usage file gives. `periods` are the bills that it lists.

    If it `is_history`, its intervals are those bills, and it has nothing finer.
    """

    intervals: Intervals
    periods: tuple[Period, ...]
    is_history: bool
    cost: Decimal | None
    zone: tzinfo
    findings: tuple[UsageNotice, ...]

    @property
    def kwh(self) -> Decimal:
        """The total energy delivered."""
        return trim_zeros(sum(self.intervals.kwh, _ZERO))

    @property
    def kwh_received(self) -> Decimal | None:
        """The total energy received, or None if the file has none."""
        received = self.intervals.kwh_received
        return None if received is None else trim_zeros(sum(received, _ZERO))

    @property
    def start(self) -> datetime:
        return moment_at(self.intervals.starts[0], self.zone)

    @property
    def end(self) -> datetime:
        return moment_at(self.intervals.ends[-1], self.zone)

    def offset_at(self, instant: int) -> int:
        """Return the seconds by which the local clock is ahead of UTC at that instant."""
        offset = moment_at(instant, self.zone).utcoffset()
        return int(offset.total_seconds()) if offset else 0

    def whole_months(self) -> list[tuple[date, date]]:
        """Return periods to offer if none are known: its calendar months, or all its whole days."""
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


def combine_channels(job: UsageJob) -> MeterUsage:
    """Build the usage from the channels that have a role, raising the first of their errors."""
    used = [channel for channel in job.channels if channel.role != "ignore"]
    for channel in used:
        if channel.error:
            raise channel.error
        job.findings += channel.findings
        if channel.role in ANY_KWH:
            check_stated_total(channel, job)
            check_shape(channel, job)
    delivered, received = _delivered_and_received(used, job)
    if not delivered and not received:
        raise _no_electricity_error(job)
    spans = series.common_spans([delivered, received])
    reactive = _sum_role(used, "reactive")
    if (gaps := series.find_gaps(spans)) and job.answers.gaps == "zero":
        job.add_finding("bill_warning", f"Counted as no usage: {_describe_gaps(gaps, job)}.")
        zeros = _zero_readings(gaps)
        delivered, received, reactive = (
            one and series.add_series([one, zeros]) for one in (delivered, received, reactive)
        )
        spans = series.common_spans([delivered, received])
    elif gaps:
        job.add_finding("warning", f"Nothing is given for {_describe_gaps(gaps, job)}.")
    kwh = _fill_spans(spans, delivered, "delivered", job)
    kwh_received = _fill_spans(spans, received, "received", job) if received else None
    kvarh = series.totals_by_span(spans, reactive)
    estimated = sorted({start for c in used if c.role in ANY_KWH for start in c.estimated})
    if estimated:
        count = counted(len(estimated), "reading")
        job.add_finding(
            "warning", f"Estimated: {count}, the first at {job.format_time(estimated[0])}."
        )
    check_bill_summaries(delivered, received, job)
    if any(figure is not None for figure in kvarh) and None in kvarh:
        job.add_finding("bill_warning", "Some intervals have no kVARh, so all of it was left out.")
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
        doubts=tuple(text for level, text in findings if level == "bill_warning"),
        meters=_meters_at_once(used),
    )
    is_history = 2 * sum(end - start >= _SHORTEST_BILL for start, end in spans) > len(spans)
    periods = (
        history_periods(intervals, _sum_role(used, "cost"), _sum_role(used, "demand"), job)
        if is_history
        else summary_periods(spans, job)
    )
    costs = _sum_role(used, "cost")
    cost = trim_zeros(series.total(costs)) if costs else None
    return MeterUsage(intervals, tuple(periods), is_history, cost, job.zone, findings)


def _meters_at_once(used: list[Channel]) -> int:
    """Count the most meters that have energy at any one time. An exchanged meter counts once."""
    spans = [
        (c.meter, c.readings[0][0], c.readings[-1][1])
        for c in used
        if c.role in ANY_KWH and c.readings
    ]
    at_once = ({name for name, start, end in spans if start <= at < end} for _, at, _ in spans)
    return max(map(len, at_once), default=1)


def _sum_role(channels: list[Channel], role: Role) -> Series:
    """Add up the readings of the channels in one role."""
    return series.add_series([c.readings for c in channels if c.role == role])


def _delivered_and_received(used: list[Channel], job: UsageJob) -> tuple[Series, Series]:
    """Return the energy delivered and received, over all meters.

    A net channel supplies whichever direction is missing. With no readings at all, the file's
    summaries of bills are used.
    """
    delivered: list[Series] = []
    received: list[Series] = []
    for meter in dict.fromkeys(channel.meter for channel in used):
        own = [channel for channel in used if channel.meter == meter]
        for channel in own:
            _require_one_sign(channel, job)
        inflow, outflow, net = (_sum_role(own, role) for role in ENERGY)
        net = series.add_series([net, site]) if (site := _use_less_generation(own, job)) else net
        if net and inflow and not outflow and len(series.not_overlapping(net, inflow)) < len(net):
            outflow = _above_zero(series.subtract(inflow, net))
            job.add_finding("note", "Energy received is delivered less the net.")
        elif net and outflow and not inflow:
            inflow = _above_zero(series.add_series([net, outflow]))
            job.add_finding("note", "Energy delivered is the net plus received.")
        elif net := series.not_overlapping(net, inflow):
            delivered.append(_above_zero(net))
            if any(figure < 0 for _, _, figure in net):
                received.append(_above_zero(series.negate(net)))
                message = (
                    "Negative figures were taken as energy received, and the rest as delivered."
                )
                job.add_finding("bill_warning", message)
        delivered += [inflow] if inflow else []
        received += [outflow] if outflow else []
    if job.answers.meter == ALL_METERS and len({len(one) for one in delivered}) > 1:
        job.add_finding("bill_warning", "The meters do not all have the same intervals.")
    if not delivered and not received:
        return summaries_as_readings(job), []
    return series.add_series(delivered), series.add_series(received)


def _use_less_generation(channels: list[Channel], job: UsageJob) -> Series:
    """Return the net of all that a site used and all that it made, if its channels give them."""
    used, made = ([c for c in channels if c.role == role] for role in WHOLE_SITE)
    if not made:
        return _sum_role(used, "consumption")
    uses, outputs = (listed(channel.title for channel in group) for group in (used, made))
    if not used:
        raise TariffdeskError(
            f"It has no usage to subtract {outputs} from. Mark all that the site used as "
            "consumption."
        )
    job.add_finding("bill_warning", f"The net was taken as {uses} less {outputs}.")
    output = series.add_series([channel.positive_readings for channel in made])
    return series.subtract(_sum_role(used, "consumption"), output)


def _above_zero(readings: Series) -> Series:
    """Return the readings, with zero in place of any that is negative."""
    return [(start, end, max(_ZERO, figure)) for start, end, figure in readings]


def _require_one_sign(channel: Channel, job: UsageJob) -> None:
    """Make a one-way channel positive, or raise if it has both signs.

    Some utilities write exports as positive and others as negative.
    """
    negative = [reading for reading in channel.readings if reading[2] < 0]
    if negative and channel.role in ("delivered", "received"):
        if any(figure > 0 for _, _, figure in channel.readings):
            raise TariffdeskError(
                f'"{channel.label}" is negative at {job.format_time(negative[0][0])} and '
                f"positive at other times, so it cannot all be {channel.role}. "
                "Correct it, or mark it as net."
            )
        channel.readings = series.negate(channel.readings)


def _fill_spans(
    spans: list[Span], readings: Series, direction: str, job: UsageJob
) -> list[Decimal]:
    """Return one direction's kWh in each span, taking a missing one as zero with a warning."""
    figures = series.totals_by_span(spans, readings)
    if missing := [span for span, figure in zip(spans, figures, strict=True) if figure is None]:
        message = (
            f"Energy {direction} is not given for {counted(len(missing), 'interval')}, from "
            f"{job.format_time(missing[0][0])}, though the other direction is. "
            "It was taken as none."
        )
        job.add_finding("bill_warning", message)
    if len(readings) > len(spans):
        message = (
            f"Energy {direction} was added up into the longer intervals of the other direction."
        )
        job.add_finding("bill_warning", message)
    return [figure or _ZERO for figure in figures]


def _zero_readings(gaps: list[Span]) -> Series:
    """Fill gaps with zeros, each 15 minutes long so that a demand can still be measured."""
    step = HOUR // 4
    if sum(end - start for start, end in gaps) > LONGEST_PERIOD_DAYS * DAY:
        raise TariffdeskError("Its gaps come to over a year, too much to count as no usage.")
    return [
        (at, min(at + step, end), _ZERO) for start, end in gaps for at in range(start, end, step)
    ]


def _describe_gaps(gaps: list[Span], job: UsageJob) -> str:
    """List the first few gaps by their times, and count the rest."""
    first = [f"{job.format_time(a)} to {job.format_time(b)}" for a, b in gaps[:_GAPS_LISTED]]
    others = [counted(len(gaps) - _GAPS_LISTED, "other gap")] if gaps[_GAPS_LISTED:] else []
    return listed(first + others)


def _no_electricity_error(job: UsageJob) -> TariffdeskError:
    """Build the error for a file that gave no kWh, saying what it had instead."""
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
        "and a number, under headings."
    )
