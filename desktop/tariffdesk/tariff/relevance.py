"""The settings that billing reads only when others allow it.

The editor hides such a setting until it could have an effect, and Problems reports one that is set
where it has none.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from tariffdesk.tariff.calendars import Calendar, EventList
from tariffdesk.tariff.charges import CreditBank, Earning, Energy, Percentage
from tariffdesk.tariff.determinants import DemandTerm, History, PowerFactor
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.record import Record
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Fact, Quantity


class OnlyIf(NamedTuple):
    """Some fields of a record, and the test of whether billing reads them.

    `otherwise` ends the sentence "This has no effect ...". Without it the field may stay set, since
    the sheet promises nothing by it.
    """

    fields: str
    test: Callable[[Any], object]
    otherwise: str = ""


_RULES: dict[type[Record], list[OnlyIf]] = {
    Revision: [
        OnlyIf("optional schedules not_with", lambda sheet: sheet.kind == "rider"),
        OnlyIf("replaces_charges", lambda sheet: sheet.kind == "rider", "except on a rider"),
        OnlyIf(
            "replaces_when", lambda sheet: sheet.replaces_charges, "unless charges are replaced"
        ),
        OnlyIf("rate_codes closed", lambda sheet: sheet.kind != "section"),
        OnlyIf(
            "power_factor meters_added", lambda sheet: sheet.kind != "section", "on a text section"
        ),
    ],
    CreditBank: [
        OnlyIf("earnings", lambda bank: bank.holds == "dollars", "unless the bank holds dollars"),
        OnlyIf("usable", lambda bank: bank.holds == "dollars"),
        OnlyIf("offsets", lambda bank: bank.holds != "kwh"),
        OnlyIf(
            "credits",
            lambda bank: bank.holds == "held_back",
            "unless the bank holds credit that a minimum holds back",
        ),
        OnlyIf(
            "payout_price period_prices",
            lambda bank: bank.holds == "kwh",
            "unless the bank holds kWh",
        ),
        OnlyIf(
            "payout_after_netting",
            lambda bank: bank.payout_months,
            "unless the bank is paid out in some month",
        ),
        OnlyIf(
            "payout_after_months",
            lambda bank: bank.payout_from is not None,
            "unless a payout may be requested",
        ),
    ],
    Calendar: [
        OnlyIf("standard_time", lambda calendar: calendar.windows),
        OnlyIf("otherwise", lambda calendar: calendar.partition or not calendar.events),
    ],
    EventList: [
        OnlyIf("months", lambda events: events.kind == "system_peak", "except for a system peak")
    ],
    Earning: [
        OnlyIf("price", lambda earning: not earning.market, "at hourly market prices"),
        OnlyIf("on", lambda earning: not earning.market),
    ],
    Energy: [OnlyIf("blocks_start", lambda charge: charge.blocks[1:] or charge.blocks[0].blocks)],
    Percentage: [
        OnlyIf("of", lambda charge: not charge.on),
        OnlyIf("excluding", lambda charge: not charge.on, "on a percentage of an amount"),
    ],
    Factor: [
        OnlyIf("value vouched_to", lambda factor: not factor.has_table),
        OnlyIf("by", lambda factor: factor.has_table),
    ],
    DemandTerm: [
        OnlyIf(
            "looks_at in_months without_history",
            lambda term: term.months,
            "unless months are looked back",
        ),
    ],
    History: [OnlyIf("with_earlier_bills", lambda rule: not rule.with_present)],
    PowerFactor: [OnlyIf("share", lambda rule: rule.method == "kva")],
    Fact: [
        OnlyIf("unit least most whole", lambda fact: fact.kind == "number"),
        OnlyIf("choices", lambda fact: fact.kind == "choice"),
    ],
    Quantity: [
        OnlyIf(
            "count",
            lambda reading: reading.is_average,
            "unless the reading is an average of the highest demands",
        ),
        OnlyIf(
            "each_event",
            lambda reading: not reading.from_intervals,
            "on a reading that comes from interval data",
        ),
        OnlyIf("of different_days", lambda reading: reading.is_average),
        OnlyIf("unit may_be_negative", lambda reading: not reading.is_average),
        OnlyIf(
            "capped_at",
            lambda reading: reading.from_intervals == "daily_demands",
            "unless the reading is a sum of daily demands",
        ),
    ],
}


def ignored_fields(record: Record) -> dict[str, str]:
    """Return the fields that billing would not read as the record stands, each with the reason."""
    return {
        name: rule.otherwise
        for rule in _RULES.get(type(record), ())
        if not rule.test(record)
        for name in rule.fields.split()
    }
