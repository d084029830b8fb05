"""Corrects an account's readings for a meter that tested fast or slow."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from dateutil.relativedelta import relativedelta

from tariffdesk.audit.adjustment import with_citation
from tariffdesk.audit.findings import Notice
from tariffdesk.audit.period_readings import DEMAND_UNITS, ENERGY_UNITS, with_true_readings
from tariffdesk.metering.account import Account
from tariffdesk.metering.corrections import MeterTest
from tariffdesk.metering.period import Period
from tariffdesk.tariff.corrections import BackBilling
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import as_decimal, grouped, listed, round_half_away, with_unit
from tariffdesk.tariff.messages import Message, joined, label_and_key
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import LATER_TERMS

KIND = "meter_error"
READING_PLACES = 3
HALF_A_MONTH_DAYS = 15


def describe_error(test: MeterTest) -> str:
    """Word a meter's error, such as "4% fast"."""
    return f"{grouped(abs(test.error_percent))}% {'fast' if test.error_percent > 0 else 'slow'}"


def to_the_watt_hour(value: Fraction) -> Decimal:
    """Round a reading to three decimal places."""
    return as_decimal(Fraction(round_half_away(value, READING_PLACES)))


def correct_for_test(
    account: Account, settings: BackBilling, terms: dict[str, Term]
) -> tuple[Account, list[Notice]]:
    """Correct an account's readings for its meter test, if it has one, and say how."""
    test = account.meter_test
    if test is None:
        return account, []
    result = describe_error(test) if test.error_percent else "true"
    found = Message("The meter tested {result} on {day}", result=result, day=test.tested)
    tolerance = settings.meter_tolerance or Decimal(0)
    if abs(test.error_percent) <= tolerance:
        text = joined(
            ", ", found, f"which is within {grouped(tolerance)}%, so no reading is corrected"
        )
        return account, [Notice(KIND, with_citation(text, settings.meter_clause))]
    start, reason = _correction_start(test, settings)
    what = "Energy and demand readings" if test.demand_too else "Energy readings"
    text = Message(
        "{found}. {what} are corrected from {day}, {reason}",
        found=found,
        what=what,
        day=start,
        reason=reason,
    )
    notices, periods = (
        [Notice(KIND, with_citation(text, settings.meter_clause))],
        list(account.periods),
    )
    for index, days in days_in_error(account, settings).items():
        periods[index], change = _correct_period(periods[index], days, test, terms, account)
        notices += [Notice(KIND, change, index)] if change else []
    first_billed = next((period for period in account.periods if not period.history), None)
    if first_billed and start < first_billed.first_day:
        text = Message(
            "The bills for service before {day} are not in this audit.", day=first_billed.first_day
        )
        notices.append(Notice(KIND, text))
    return account.but(periods=tuple(periods)), notices


def days_in_error(account: Account, settings: BackBilling) -> dict[int, int]:
    """Count the days to be corrected in each period that has any, by the period's index."""
    test = account.meter_test
    if test is None or abs(test.error_percent) <= (settings.meter_tolerance or 0):
        return {}
    start, _ = _correction_start(test, settings)
    days = {
        index: (min(period.until, test.tested) - max(period.first_day, start)).days
        for index, period in enumerate(account.periods)
        if not period.meter_failed
    }
    return {index: count for index, count in days.items() if count > 0}


def scale_for(days: int, period: Period, test: MeterTest) -> Fraction:
    """Return what a period's readings are multiplied by, if so many of its days had the error."""
    share = Fraction(days, period.days)
    return 1 - share + share / (1 + Fraction(test.error_percent) / 100)


def _correction_start(test: MeterTest, settings: BackBilling) -> tuple[date, str]:
    """Return the first day that is corrected, and the reason for it."""
    if test.began:
        start, reason = test.began, "when the error began"
    elif test.last_tested is None or settings.unknown_start is None:
        began = label_and_key("the day that the error began", "began")
        other = label_and_key(", or when it was installed or last tested", "last_tested")
        rest = other if settings.unknown_start else ": the book has no rule for an unknown start"
        raise TariffdeskError(
            Message("The meter test needs {began}{rest}.", began=began, rest=rest)
        )
    elif settings.unknown_start == "since_last_test":
        start, reason = test.last_tested, "when it was installed or last tested"
    else:
        gap = relativedelta(test.tested, test.last_tested)
        months, odd = divmod(gap.years * 12 + gap.months, 2)
        days = timedelta(odd * HALF_A_MONTH_DAYS + gap.days // 2)
        start = test.tested - relativedelta(months=months) - days
        reason = Message(
            "half way back to its installation or last test on {day}", day=test.last_tested
        )
    fast = test.error_percent > 0
    limit = settings.fast_meter_months if fast else settings.slow_meter_months
    if limit is not None and (earliest := test.tested - relativedelta(months=limit)) > start:
        return earliest, f"the limit of {limit} months for a {'fast' if fast else 'slow'} meter"
    return start, reason


def _correct_period(
    period: Period, days: int, test: MeterTest, terms: dict[str, Term], account: Account
) -> tuple[Period, str]:
    """Correct the share of each reading that `days` of the period make, and word the change."""
    if account.meters:
        raise TariffdeskError(
            "A meter test cannot correct one of several meters. Enter that meter's true readings, "
            "and each bill's quantities as billed, in place of the test."
        )
    if account.intervals:
        raise TariffdeskError(
            "A meter test cannot correct interval data. Enter each period's quantities instead."
        )
    if test.demand_too and period.daily_kw:
        raise TariffdeskError(
            "A meter test cannot correct each day's demand. Enter each period's quantities instead."
        )
    units = (*ENERGY_UNITS, *(DEMAND_UNITS if test.demand_too else ()))
    # kVARh and market values follow the kWh, so that the power factor and the prices stay.
    scaled = {n for n, term in terms.items() if term.unit in units or term in LATER_TERMS.values()}
    given = {name: value for name, value in period.readings.items() if name in scaled}
    scale, registration = scale_for(days, period, test), 1 + test.error_percent / 100
    true = {name: to_the_watt_hour(Fraction(value) * scale) for name, value in given.items()}
    for whole in (name for name in given if terms[name].unit in ENERGY_UNITS):
        parts = [name for name in given if terms[name].part_of == whole]
        if parts and sum(given[name] for name in parts) == given[whole]:
            true[whole] = sum((true[name] for name in parts), Decimal(0))
    changes = [
        f"{with_unit(given[name], terms[name].unit)} becomes {with_unit(value, terms[name].unit)}"
        for name, value in true.items()
        if value != given[name]
    ]
    part = "" if days == period.days else f" for {days} of its {period.days} days"
    text = f"{period.month_name}: divided by {grouped(registration)}{part}, {listed(changes)}."
    return with_true_readings(period, true), text if changes else ""
