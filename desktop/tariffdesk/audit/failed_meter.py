"""Estimates the energy of periods in which the meter failed, from the account's own history."""

from collections import defaultdict
from decimal import Decimal
from fractions import Fraction

from tariffdesk.audit.adjustment import with_citation
from tariffdesk.audit.findings import Notice
from tariffdesk.audit.meter_test import to_the_watt_hour
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period, month_index
from tariffdesk.tariff.corrections import BackBilling
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, with_unit
from tariffdesk.tariff.messages import ByReader, FileKey, Message
from tariffdesk.tariff.terms import Term

KIND = "meter_failure"
A_YEAR = 12

# The periods of each billing month that the meter measured.
History = dict[int, list[Period]]


def estimate_failures(
    account: Account, settings: BackBilling, terms: dict[str, Term]
) -> tuple[Account, list[Notice]]:
    """Replace each failed period's energy with an estimate, and say how it was made.

    A period with `as_billed` has the staff's own estimate already, and keeps it.
    """
    history: History = defaultdict(list)
    for period in account.periods:
        history[month_index(period.month)].append(period)
    measured = {
        month: periods
        for month, periods in history.items()
        if all(_delivered_kwh(p, terms) and not (p.meter_failed or p.estimated) for p in periods)
    }
    notices, periods = [], list(account.periods)
    for index, period in enumerate(periods):
        if not period.meter_failed:
            continue
        if period.as_billed:
            true, basis = _delivered_kwh(period, terms), "as judged by staff"
        else:
            shared = len(history[month_index(period.month)]) > 1
            by_staff = shared or account.schedule_in(period) in settings.estimated_by_staff
            true, basis = _estimate(period, None if by_staff else settings, measured, terms)
            kept = {n: v for n, v in period.readings.items() if not _is_energy(n, terms)}
            registered = _delivered_kwh(period, terms)
            periods[index] = period.with_readings(kept | true).but(as_billed=registered)
        # Several meters, or intervals, leave the period no total of its own.
        total = f" at {with_unit(sum(true.values()), 'kWh')}" if true else ""
        text = f"{period.month_name}: the meter failed, so use is estimated{total}, {basis}"
        text = with_citation(text, settings.estimate_clause)
        if any(name in terms and terms[name].unit == "kW" for name in period.quantities):
            text += " Demand is billed as recorded."
        if any(
            n in terms and terms[n].on_top and terms[n].unit == "kWh" for n in period.quantities
        ):
            text += " Energy in events is billed as recorded."
        notices.append(Notice(KIND, text, index))
    return account.but(periods=tuple(periods)), notices


def _is_energy(name: str, terms: dict[str, Term]) -> bool:
    """Return whether a reading is the kWh delivered, or one of the parts that add up to it."""
    return name in terms and "kwh" in (name, terms[name].part_of)


def _delivered_kwh(period: Period, terms: dict[str, Term]) -> dict[str, Decimal]:
    """Return the kWh delivered: by time of use if it is all given so, or else as one figure."""
    given = period.readings
    parts = {n: v for n, v in given.items() if n != "kwh" and _is_energy(n, terms)}
    if "kwh" in given and sum(parts.values()) != given["kwh"]:
        return {"kwh": given["kwh"]}
    return parts or ({"kwh": given["kwh"]} if "kwh" in given else {})


def _estimate(
    period: Period, settings: BackBilling | None, measured: History, terms: dict[str, Term]
) -> tuple[dict[str, Decimal], str]:
    """Estimate a period's kWh from the same month of earlier years, and word the basis.

    With too few years, take the lower of last year's month and its three-month average.
    """
    month, years = month_index(period.month), settings.estimate_years if settings else None
    if years is None or month - A_YEAR not in measured:
        why = "the book gives no rule for it" if years is None else "the year before is not given"
        raise TariffdeskError(
            Message(
                "The meter failed in {month}, and its use cannot be estimated: {why}. "
                "Enter your own estimate as {kwh}, and what the meter registered {where}.",
                month=period.month_name,
                why=why,
                kwh=FileKey("kwh"),
                where=ByReader("under as_billed", "as billed, in the period's details"),
            )
        )

    def average(months: list[int]) -> tuple[dict[str, Decimal], str]:
        totals: dict[str, Fraction] = defaultdict(Fraction)
        for earlier in (p for m in months for p in measured[m]):
            for name, value in _delivered_kwh(earlier, terms).items():
                totals[name] += Fraction(value) / len(months)
        if "kwh" in totals:
            totals = {"kwh": sum(totals.values(), Fraction(0))}
        names = listed(measured[m][0].month_name for m in months)
        basis = f"the average of {names}" if len(months) > 1 else f"as in {names}"
        return {name: to_the_watt_hour(total) for name, total in totals.items()}, basis

    same_months = [month - A_YEAR * back for back in range(years, 0, -1)]
    if all(earlier in measured for earlier in same_months):
        return average(same_months)
    around = [month - A_YEAR + shift for shift in (-1, 0, 1)]
    choices = [[month - A_YEAR], *([around] if all(m in measured for m in around) else [])]
    return min(map(average, choices), key=lambda estimate: sum(estimate[0].values()))
