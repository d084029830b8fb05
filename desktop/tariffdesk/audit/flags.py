"""Flags on the bills themselves, whatever the tariff says."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby, pairwise

from tariffdesk.audit.findings import Notice
from tariffdesk.audit.period_readings import with_totals
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period, month_index
from tariffdesk.tariff.calendars import DAY, HOURS_A_DAY
from tariffdesk.tariff.formatting import dollars, grouped, round_half_away, short_date, with_unit
from tariffdesk.tariff.messages import FileKey, Message
from tariffdesk.tariff.terms import Term

USUAL_DAYS = range(25, 36)
ESTIMATES_IN_A_RUN = 3
SPIKE_TIMES = 2
LEAST_SPIKE_KWH = 100
ENTRY = "entry"
NEAR_REGISTRATION = 15
HIGH_DOLLARS_A_KWH = Decimal("0.15")


def check_dates(periods: Sequence[Period]) -> list[Notice]:
    """Flag duplicate, overlapping, short and long periods, and gaps between them.

    It takes periods in any order, so it can run on those that do not make an account yet.
    """
    notices = []
    ordered = sorted(enumerate(periods), key=lambda pair: (pair[1].start, pair[1].end))
    for (_, earlier), (index, later) in pairwise(ordered):
        if (earlier.start, earlier.end) == (later.start, later.end):
            notices.append(Notice("duplicate", f"{later.dates} is there twice.", index))
        elif later.start < earlier.end:
            notices.append(Notice("overlap", f"{later.dates} overlaps {earlier.dates}.", index))
        elif later.first_day > earlier.until and not (earlier.history or later.history):
            span = f"{short_date(earlier.end)} to {short_date(later.start)}"
            if later.dates_mean == "service_days":
                days = dict.fromkeys((earlier.until, later.first_day - DAY))
                span = " to ".join(map(short_date, days))
            notices.append(Notice("gap", f"No bill covers {span}.", index))
    for index, period in ordered:
        short = period.days < USUAL_DAYS.start
        expected = period.history or (short and (period.first_bill or period.final_bill))
        if period.days not in USUAL_DAYS and not expected:
            length = "short" if short else "long"
            text = f"{period.dates} is a {length} period, of {period.days} days."
            notices.append(Notice(f"{length}_period", text, index))
    return notices


def check_bills(periods: Sequence[Period], terms: dict[str, Term]) -> tuple[Notice, ...]:
    """Flag whatever is odd in the bills' dates, printed lines and usage."""
    readings = [with_totals(period, terms) for period in periods]
    notices = [*check_dates(periods), *_flag_estimates(periods)]
    for index, period in enumerate(periods):
        found = (*_flag_printed_lines(period), *_flag_usage(index, periods, readings))
        notices += [Notice(kind, f"{period.month_name}: {text}", index) for kind, text in found]
    return tuple(sorted(notices, key=lambda notice: notice.period or 0))


def check_entries(account: Account, terms: dict[str, Term]) -> Iterator[Notice]:
    """Flag figures that the auditor may have entered in the wrong measure."""
    if (test := account.meter_test) and abs(test.error_percent - 100) <= NEAR_REGISTRATION:
        given, error = grouped(test.error_percent), grouped(test.error_percent - 100)
        text = f"The meter is taken as {given}% fast. If it registered {given}%, its error is"
        yield Notice(ENTRY, f"{text} {error}%.")
    if (found := account.discovered) and found < (first := account.periods[0].start):
        text = f"The error is given as found on {short_date(found)}, before the first bill"
        yield Notice(ENTRY, f"{text} starts on {short_date(first)}. Check that date.")
    factors: dict[str, Decimal] = {}
    for index, period in enumerate(account.periods):
        new = period.reads and period.reads.new_meter
        if period.reads and new and new.multiplier == 1 != period.reads.multiplier:
            old = f"the old meter's multiplier is {grouped(period.reads.multiplier)}"
            yield Notice(ENTRY, f"{period.month_name}: {old}, but the new one's is 1.", index)
        for name, value in (account.factors | period.factors).items():
            factors[name] = max(value, factors.get(name, value), key=abs)
    for name, value in factors.items():
        if name in terms and terms[name].unit == "$/kWh" and abs(value) >= HIGH_DOLLARS_A_KWH:
            text = Message(
                "{key} is given as {value}, which is high for a factor. "
                "If cents were meant, enter {dollars}.",
                key=FileKey(name, terms[name].label),
                value=with_unit(value, "$/kWh"),
                dollars=f"{value.scaleb(-2):f}",
            )
            yield Notice(ENTRY, text)


def _flag_estimates(periods: Sequence[Period]) -> Iterator[Notice]:
    """Flag each long run of estimated bills."""
    for estimated, group in groupby(enumerate(periods), key=lambda pair: pair[1].estimated):
        run = list(group)
        if estimated and len(run) >= ESTIMATES_IN_A_RUN:
            months = f"{run[0][1].month_name} to {run[-1][1].month_name}"
            yield Notice(
                "estimates", f"{len(run)} bills in a row are estimated, {months}.", run[0][0]
            )


def _flag_printed_lines(period: Period) -> Iterator[tuple[str, str]]:
    """Yield a kind and a text if the lines do not add up, or one is printed twice."""
    total = sum(line.amount for line in period.billed)
    if period.billed and period.billed_total not in (None, total):
        billed = dollars(period.billed_total or 0)
        yield "lines_do_not_add", f"the lines come to {dollars(total)}, but the total is {billed}."
    for (label, amount), count in Counter((n.label, n.amount) for n in period.billed).items():
        if count > 1 and amount:
            times = "twice" if count == 2 else f"{count} times"
            yield "duplicate", f'"{label}", {dollars(amount)}, is printed {times}.'


def _flag_usage(
    index: int, periods: Sequence[Period], readings: list[dict[str, Decimal]]
) -> Iterator[tuple[str, str]]:
    """Yield a kind and a text for no use, an impossible load factor, or a spike on last year."""
    period, kwh, kw = periods[index], readings[index].get("kwh"), readings[index].get("kw")
    if kwh is None:
        return
    if not (kwh or period.history or period.meter_failed):
        yield "zero_use", "no energy was used. The meter may have stopped."
    # An hour is allowed for the day that the clocks go back.
    if kw is not None and kwh > kw * (period.days * HOURS_A_DAY + 1):
        used = f"{grouped(kwh)} kWh in {period.days} days"
        yield "load_factor", f"{used} is impossible at a highest demand of {grouped(kw)} kW."
    if index:
        yield from _flag_against_previous(
            period, periods[index - 1], readings[index - 1 : index + 1]
        )
    for earlier, before in zip(periods[:index], readings, strict=False):
        if month_index(period.month) - month_index(earlier.month) == 12 and before.get("kwh"):
            times = Fraction(kwh * earlier.days) / Fraction(before["kwh"] * period.days)
            if times >= SPIKE_TIMES and kwh - before["kwh"] >= LEAST_SPIKE_KWH:
                ratio = round_half_away(times, 1)
                yield "spike", f"daily use is {ratio} times that of {earlier.month_name}."


def _flag_against_previous(
    period: Period, last: Period, readings: list[dict[str, Decimal]]
) -> Iterator[tuple[str, str]]:
    """Yield a kind and a text if a bill repeats the one before, or its reads do not follow."""
    alike = readings[0] == readings[1] and period.billed_total == last.billed_total
    if alike and readings[0]["kwh"] and period.billed_total is not None:
        yield "duplicate", "its readings and total are those of the bill before."
    now, then = period.reads, last.reads and (last.reads.new_meter or last.reads)
    if now and then and period.first_day == last.until:
        if now.previous != then.present:
            reads = f"{grouped(now.previous)}, but the bill before ends at {grouped(then.present)}"
            yield "reads", f"it starts from a read of {reads}."
        if now.multiplier != then.multiplier:
            change = f"{grouped(then.multiplier)} to {grouped(now.multiplier)}"
            yield "reads", f"the multiplier changes from {change}."
