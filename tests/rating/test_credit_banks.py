"""What a bill shows and says of its credit banks. Each figure is worked in its comment."""

import json

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.cli.bill import bill_json
from tariffdesk.formats.accounts.form_conversion import account_from_entries, account_to_entries
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.metering.account import Account
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.workbooks.audit import audit_workbook
from tests.field.banks import (
    CASES,
    ENERGY,
    HELD_BACK,
    IN_SUMMER_ONLY,
    NETTING,
    PRICES,
    SEASONS,
    SERVICE,
    dollar_bank,
    flat,
    kwh_bank,
    net,
    nets,
    timed,
)
from tests.making import account, bills, book, bundled, period, revision, rules
from tests.workbooks import calc

AVOIDED = [{"name": "AVOIDED", "label": "Avoided cost"}]
MAY = ("2024-05-01", "2024-06-01")


def bills_of(name):
    case = CASES[f"banks_{name}"]
    return bill_account(case.book.rates(), case.account)


@pytest.mark.parametrize("name", CASES)
def test_no_credit_is_made_or_lost(name):
    held = {}
    for bill in bills_of(name.removeprefix("banks_")):
        for bank in bill.banks:
            assert bank.opening == held.get(bank.key, bank.opening)
            spent = bank.used + bank.paid + bank.expired
            assert bank.opening + bank.earned - spent == bank.closing
            held[bank.key] = bank.closing
    assert held


def test_a_bill_shows_each_bank():
    february = bills_of("by_period")[1]
    assert list(map(str, february.banks)) == [
        "Banked energy, on-peak: opening balance 0 kWh, closing balance 0 kWh.",
        "Banked energy, off-peak: opening balance 400 kWh, used 300 kWh, closing balance 100 kWh.",
    ]


def test_json_has_each_bank():
    written = json.loads(json.dumps(bill_json(bills_of("true_up_of_dollars")[1])))
    assert written["banks"] == [
        {"key": "dollars", "label": "Credit", "unit": "$", "opening": "20.00", "earned": "5.00"}
        | {"used": "10.00", "paid": "15.00", "expired": "0.00", "closing": "0.00"}
    ]


def test_credit_left_at_a_final_bill_is_said():
    assert bills_of("left_at_a_final_bill")[0].warnings == (
        '$65.00 is left in "Credit" after this final bill. '
        "The tariff provides no payout at that time.",
    )


def test_nothing_is_said_if_nothing_is_left():
    paying = book(flat(dollar_bank(payout_on_final_bill=True)))
    assert bills(paying, period(**net(-1300, final_bill=True)))[0].warnings == ()
    assert bills(book(flat(dollar_bank())), period(**net(5, final_bill=True)))[0].warnings == ()


def test_credit_left_by_a_rider_is_said_on_the_next_bill_and_the_last():
    said = [
        [text for text in bill.warnings if text.startswith('$65.00 is left in "Credit" after Jan')]
        for bill in bills_of("left_when_the_rider_ends")
    ]
    assert list(map(len, said)) == [0, 1, 0, 1]


def test_credit_left_by_a_change_of_schedule_is_said_past_any_history():
    a_book = book(flat(kwh_bank()), flat(code="T"))
    history = period(*MAY, schedule="T", history=True, **net(5))
    june = period("2024-06-01", "2024-07-01", schedule="T", **net(5))
    (warning,) = bills(a_book, period(**net(-400)), history, june)[-1].warnings
    assert warning.startswith('400 kWh is left in "Banked energy" after April 2024.')


def test_credit_left_by_a_rider_that_ends_within_the_period_is_said():
    rider = revision(code="N", kind="rider", optional=True, charge=[dollar_bank()])
    ended = revision(code="N", kind="rider", optional=True, effective="2024-04-16", withdrawn=True)
    (bill,) = bills(book(flat(), rider, ended), period(**net(-1000)), riders=["N"])
    # Half the days earn: 500 x 0.05.
    assert any(text.startswith('$25.00 is left in "Credit" as it ends') for text in bill.warnings)


def test_credit_that_expires_is_said():
    _, first, second, _ = bills_of("expire_once_in_two_bills")
    assert first.warnings == ()
    assert '300 kWh of unused credit in "Banked energy" expires with this bill.' in second.warnings


@pytest.mark.parametrize(
    ("charge", "total"),
    [
        (dollar_bank("AVOIDED", usable="same_bill"), "30.00"),
        (dollar_bank("AVOIDED", payout_on_final_bill=True), "30.00"),
        (kwh_bank(payout_on_final_bill=True, payout_price="AVOIDED"), "30.00"),
        (ENERGY | {"name": "credit", "on": "excess_kwh", "price": "-AVOIDED"}, "30.00"),
        (ENERGY | {"name": "credit", "on": "kwh_received", "price": "-0.5 * AVOIDED"}, "21.00"),
        (SERVICE | {"name": "credit", "times": "excess_kwh", "price": "-AVOIDED"}, "30.00"),
    ],
)
def test_a_negative_avoided_cost_is_a_charge_with_a_warning(charge, total):
    def bill_at(cost):
        usage = period(**net(-1000, final_bill=True))
        return bills(book(flat(charge, factor=AVOIDED)), usage, factors={"AVOIDED": cost})[0]

    bill = bill_at("-0.02")
    assert str(bill.total) == total  # 10 + 1,000 x 0.02, or half of 1,100 x 0.02
    assert [text.endswith("the credit has become a charge.") for text in bill.warnings] == [True]
    assert not any("become a charge" in text for text in bill_at("0.02").warnings)


def test_credit_held_back_without_its_factor_leaves_later_bills_incomplete():
    charges = [c | {"price": "-AVOIDED"} if c["name"] == "export" else c for c in HELD_BACK]
    may = period(*MAY, kwh=400, kwh_received=0)
    found = bills(book(revision(charge=charges, factor=AVOIDED)), period(**net(-900)), may)
    assert [bill.missing_factors for bill in found] == [("AVOIDED",), ("AVOIDED",)]


def test_a_charge_that_is_meant_on_exports_has_no_warning():
    grid = ENERGY | {"name": "grid", "on": "kwh_received", "price": "AVOIDED"}
    usage = period(**net(-1000))
    (bill,) = bills(book(flat(grid, factor=AVOIDED)), usage, factors={"AVOIDED": "0.01"})
    assert bill.warnings == ()


def test_a_bank_is_not_drawn_in_a_season_with_no_netting():
    netting = NETTING | {"when": {"season": "summer"}}
    sheet = revision(charge=[ENERGY, kwh_bank()], determinant=[netting])
    may = bills(book(rules(seasons=SEASONS), sheet), period(**net(-400)), period(*MAY, kwh=100))[1]
    assert (str(may.total), may.banks[0].closing) == ("10.00", 400)


def test_netting_goes_by_the_hours_that_energy_is_billed_by():
    a_book = timed(kwh_bank())
    the_rules, sheet = a_book.rates().rules[0], a_book.rates().sheets[0]
    window = {"period": "demand_peak", "start": "12:00", "end": "14:00"}
    other = revision(calendar=[{"name": "kw", "otherwise": "demand_off", "window": [window]}])
    a_book = book(the_rules, sheet.but(calendars=(*other.calendars, *sheet.calendars)))
    found = bills(a_book, period(**nets(0, -400)), period(*MAY, **nets(0, 500)))
    assert str(found[1].total) == "10.00"  # (500 - 400) x 0.10


def test_an_opening_credit_for_no_period_is_shared_with_a_warning():
    (bill,) = bills(timed(kwh_bank()), period(**nets(100, 300)), opening_bank={"kwh": 200})
    assert str(bill.total) == "30.00"  # 50 x 0.30 + 150 x 0.10
    assert "enter it for each period" in bill.warnings[0]


def test_an_opening_credit_for_an_unknown_period_is_reported():
    (bill,) = bills(timed(kwh_bank()), period(**nets(0, 0)), opening_bank={"kwh_shoulder": 9})
    assert bill.warnings == (
        "An opening credit in shoulder kWh is given, but this bill has no such credit bank.",
    )


def test_kwh_with_no_payout_price_are_refused():
    a_book = timed(kwh_bank(payout_months=[5], period_price=PRICES), IN_SUMMER_ONLY)
    march = period("2024-03-01", "2024-04-01", **nets(0, -100))
    with pytest.raises(TariffdeskError, match='any hours, paid out" has no figure'):
        bills(a_book, march, period(**nets(0, 0)), period(*MAY, **nets(0, 0)))


def test_a_second_bill_in_a_month_does_not_age_the_credit():
    a_book = book(
        revision(
            charge=[dollar_bank(payout_from=999, payout_after_months=1)], determinant=[NETTING]
        )
    )
    halves = period(end="2024-04-16", **net(-100)), period("2024-04-16", **net(0))
    may = period(*MAY, payout=True, **net(0))
    june = period("2024-06-01", "2024-07-01", payout=True, **net(0))
    assert [str(bill.total) for bill in bills(a_book, *halves, may, june)[2:]] == ["0.00", "-5.00"]


def test_the_form_asks_for_each_periods_opening_credit():
    fields = AccountFields(timed(kwh_bank()).rates(), "S")
    labels = [fields[key].label for key in fields.account_keys]
    assert {"Opening credit, on-peak", "Opening credit, off-peak"} <= set(labels)
    given = account(period(**nets(0, 0)), opening_bank={"kwh_on_peak": 50})
    entries = account_to_entries(given, fields)
    again = account_from_entries(entries, fields, Account, {"book": "example"})
    assert again.opening_bank.amounts == {"kwh_on_peak": 50}


def test_a_factor_that_history_lacks_is_no_concern_of_a_bank_before_it():
    july = period("2026-07-01", "2026-08-01", kwh=300, kwh_received=2500, history=True)
    august = period("2026-08-01", "2026-09-01", kwh=1500, kwh_received=100, factors={"ECA": 0})
    (bill,) = bills(bundled("opalco").book, july, august, book="opalco", schedule="RDR")
    assert (str(bill.total), bill.warnings) == ("98.39", ())  # 269.79 - 171.40


@calc.needs_calc
def test_a_workbook_has_each_bank_and_what_is_left_as_formulas(tmp_path):
    usage = period(**nets(100, -1300, final_bill=True, billed_total="18.00"))
    given = account(usage, opening_bank={"kwh_on_peak": 40})
    book_file = audit_workbook(audit_account(timed(kwh_bank()).rates(), given))
    tab = calc.recomputed({"banks": book_file}, tmp_path)["banks"]["Bills"]
    rows = {row[0]: row[1:8] for row in tab.iter_rows(values_only=True)}
    assert rows["Banked energy, on-peak"] == (40, "kWh", 0, 40, None, None, 0)
    assert any(str(text).startswith('1,300 kWh is left in "Banked energy, off') for text in rows)
