"""The keys of an account's credit banks: "dollars", "kwh", and one such as "kwh_on_peak"."""

from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import CreditBank
from tariffdesk.tariff.references import netting_rules

DOLLARS, KWH = "dollars", "kwh"


def bank_key(period: str) -> str:
    """Return the key of a time-of-use period's bank of kWh. With no period, it is for any hours."""
    return f"{KWH}_{period}" if period else KWH


def bank_period(key: str) -> str:
    """Return the time-of-use period of the bank with that key, or "" if it has none."""
    return key.partition("_")[2]


def bank_unit(key: str) -> str:
    """Return the unit of the bank with that key."""
    return "$" if key == DOLLARS else "kWh"


def banked_periods(rates: Rates) -> tuple[str, ...]:
    """List the time-of-use periods that could have a bank of kWh under these rates."""
    charges = (charge for sheet in rates.sheets_with(CreditBank) for charge in sheet.charges)
    if not (
        any(isinstance(charge, CreditBank) and charge.holds == "kwh" for charge in charges)
        and any(rule.by_period for rule in netting_rules(rates.sheets))
    ):
        return ()
    calendars = [calendar for rules in rates.rules for calendar in rules.calendars]
    calendars += (calendar for sheet in rates.sheets for calendar in sheet.calendars)
    return tuple(dict.fromkeys(period for calendar in calendars for period in calendar.partition))
