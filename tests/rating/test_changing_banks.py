"""Netting and credit banks that begin, end, change or are replaced."""

import pytest

from tariffdesk.checks.structure import problems_in
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.calculation import line_calculation
from tests.field.banks import (
    ENERGY,
    HELD_BACK,
    NETTING,
    SERVICE,
    TRUE_UP,
    dated,
    dollar_bank,
    flat,
    kwh_bank,
    net,
)
from tests.field.cases import interval_rows, metered
from tests.making import account, bills, book, bundled, period, revision, rules, totals
from tests.studies.extracts import assert_evaluators_agree, row, told, write_rows

MARCH, APRIL, MAY = ((f"2024-{month:02}-01", f"2024-{month + 1:02}-01") for month in (3, 4, 5))
PLAIN = revision(charge=[SERVICE, ENERGY])
MIDMONTH = "2024-04-16"


def rider(code="N", **fields):
    return revision(code=code, kind="rider", **fields)


def sharing(way):
    return rules(practice={"sharing": way})


def sides(before, after):
    """April, with the kWh delivered and received on each side of the 16th."""
    one, other = ({"kwh": kwh, "kwh_received": out} for kwh, out in (before, after))
    return period(*APRIL, part=[one, other | {"first_day": MIDMONTH}])


def closing(bill):
    return [bank.closing for bank in bill.banks]


@pytest.mark.parametrize("banks", [[], [kwh_bank()]])
def test_as_metered_only_the_days_under_the_rider_are_netted(banks):
    netted = rider(effective=MIDMONTH, determinant=[NETTING], charge=banks)
    (bill,) = bills(book(sharing("metered"), PLAIN, netted), sides((400, 0), (100, 700)))
    # 10 + 400 x 0.10, and the later days have 600 kWh over.
    assert (bill.total, closing(bill)) == (50, [600] * len(banks))
    assert all(line_calculation(bill, line) for line in bill.lines)


def test_as_metered_a_bank_that_ends_meets_only_the_energy_of_its_own_days():
    netted = rider(determinant=[NETTING], charge=[kwh_bank()])
    a_book = book(sharing("metered"), PLAIN, netted, rider(effective=MIDMONTH, withdrawn=True))
    (bill,) = bills(a_book, sides((150, 50), (300, 900)), opening_bank={"kwh": 500})
    assert (bill.total, closing(bill)) == (40, [400])


def test_as_metered_two_ways_of_netting_do_not_spend_the_same_kwh():
    later = flat(kwh_bank(), effective=MIDMONTH)
    later = later.but(determinants=(later.determinants[0].but(by_period=True),))
    a_book = book(sharing("metered"), flat(kwh_bank()), later)
    (bill,) = bills(a_book, sides((300, 0), (300, 0)), opening_bank={"kwh": 500})
    assert (bill.total, closing(bill)) == (20, [0])


def test_as_metered_a_payout_that_begins_within_the_bill_pays_for_what_is_left():
    later = flat(kwh_bank(payout_months=[4], payout_price="0.03"), effective=MIDMONTH)
    a_book = book(sharing("metered"), flat(kwh_bank()), later)
    (bill,) = bills(a_book, sides((300, 0), (100, 0)), opening_bank={"kwh": 500})
    # 10 + 100 x 0.10 - 200 x 0.03
    assert (bill.total, closing(bill)) == (14, [0])


def test_columns_net_each_side_from_intervals(tmp_path):
    netted = rider(effective=MIDMONTH, determinant=[NETTING], charge=[kwh_bank()])
    hours = metered(
        "2024-04-15", [10] * 48 + [30] * 24, kwh_received=[0] * 24 + [25] * 24 + [0] * 24
    )
    usage = write_rows(tmp_path / "usage.csv", interval_rows(hours))
    rows = [row(start="2024-04-15", end="2024-04-17"), row(start="2024-04-17", end="2024-04-18")]
    rebilling = assert_evaluators_agree(
        tmp_path, book(sharing("metered"), PLAIN, netted), rows, usage
    )
    # 240 kWh are billed and 360 banked, which leave 360 of the third day's 720.
    assert told(rebilling) == ["34.00", "46.00"]


def test_in_whole_kwh_the_bank_moves_by_whole_kwh():
    netted = rider(effective=MIDMONTH, determinant=[NETTING], charge=[kwh_bank()])
    (bill,) = bills(book(sharing("whole_kwh"), PLAIN, netted), period(*APRIL, **net(-101)))
    # The first 15 days have 51 of the 101.
    assert closing(bill) == [50]


@pytest.mark.parametrize("when", [{}, {"month": [4, 5]}])
def test_a_bank_that_a_rider_replaces_lowers_no_bill(when):
    instead = rider(effective=APRIL[0], replaces_charges=["bank"], replaces_when=when)
    usage = zip((MARCH, APRIL, MAY), (-500, 300, 300), strict=True)
    billed = bills(book(flat(kwh_bank()), instead), *(period(*d, **net(kwh)) for d, kwh in usage))
    assert [bill.total for bill in billed] == [10, 40, 40]
    assert billed[1].warnings[0].startswith('500 kWh is left in "Banked energy"')


def test_a_bank_waits_while_the_rider_that_nets_is_not_taken():
    a_book = book(
        revision(charge=[SERVICE, ENERGY, kwh_bank()]), rider(optional=True, determinant=[NETTING])
    )
    (bill,) = bills(a_book, period(*APRIL, kwh=300), opening_bank={"kwh": 500})
    assert (bill.total, closing(bill)) == (40, [500])


def test_a_bank_of_kwh_that_becomes_one_of_dollars():
    a_book = book(flat(kwh_bank()), flat(dollar_bank(), effective=MIDMONTH))
    (used,) = bills(a_book, period(*APRIL, **net(300)), opening_bank={"kwh": 500})
    (earned,) = bills(a_book, period(*APRIL, **net(-300)))
    assert (used.total, sorted(closing(used))) == (25, [0, 350])
    assert sorted(closing(earned)) == [7.5, 150]


def test_a_bank_that_follows_another_takes_over_its_balance(tmp_path):
    sheets = (
        rider(charge=[dollar_bank()]),
        rider(effective=MIDMONTH, withdrawn=True),
        rider("M", effective=MIDMONTH, charge=[dollar_bank("0.03")]),
    )
    rows = dated([*MARCH, *MAY], net(-100), net(-1000), net(1000))
    # March earns $5, which April uses. April earns 500 x 0.05 + 500 x 0.03.
    rebilling = assert_evaluators_agree(tmp_path, book(flat(), *sheets), rows)
    assert told(rebilling) == ["10.00", "5.00", "70.00"]


def test_a_change_in_what_a_bank_of_dollars_holds_is_warned_of():
    later = flat(kwh_bank(holds="negative_balance"), effective=MIDMONTH)
    (bill,) = bills(book(flat(dollar_bank()), later), period(*APRIL, **net(-300)))
    assert any("kind of credit that is banked changes" in text for text in bill.warnings)


def test_a_balance_below_zero_at_a_final_bill_is_said_to_be_owed():
    final = period(*APRIL, **net(-1000), final_bill=True)
    (bill,) = bills(book(flat(dollar_bank("-0.02"))), final)
    assert bill.total == 10
    assert bill.warnings[-1] == (
        '$20.00 that the customer owes is left in "Credit" after this final bill. It is not in '
        "this total."
    )
    assert totals(book(flat(dollar_bank("-0.02", payout_on_final_bill=True))), final) == ["30.00"]


def test_credit_that_is_carried_over_missing_days_is_warned_of(tmp_path):
    rows = [
        row(name, *days, **net(0), **(flags if n else {}))
        for name, second, flags in (
            ("A", MAY, {}),
            ("B", APRIL, {}),
            ("C", MAY, {"first_bill": "yes"}),
        )
        for n, days in enumerate((MARCH, second))
    ]
    warnings = assert_evaluators_agree(tmp_path, book(flat(kwh_bank())), rows).warnings
    assert [(text[:16], count) for text, count in dict(warnings).items()] == [
        ("No period covers", 1)
    ]


YEARLY = SERVICE | {"name": "year", "per": "year", "price": 1200}
MINIMUM = {
    "form": "minimum",
    "name": "m",
    "label": "M",
    "settled_in": 4,
    "floor": [{"amount": 1200}],
}


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ([], [YEARLY], ["10.00", "110.00"]),
        ([YEARLY], [YEARLY], ["110.00", "10.00"]),
        ([], [YEARLY | {"months": [4]}], ["10.00", "1210.00"]),
        ([MINIMUM], [], ["100.00", "10.00"]),
        ([MINIMUM], [MINIMUM], ["10.00", "90.00"]),
        ([], [MINIMUM], ["10.00", "90.00"]),
        # 10 - 500 x 0.03
        ([TRUE_UP], [], ["-5.00", "10.00"]),
        ([TRUE_UP], [TRUE_UP], ["10.00", "-5.00"]),
    ],
)
def test_what_is_due_once_is_billed_once_if_the_schedule_changes_in_its_month(
    first, second, expected, tmp_path
):
    rows = dated([APRIL[0], MIDMONTH, APRIL[1]], net(0, first_bill="yes"), net(0, schedule="B"))
    rows[0] |= {"opening_bank_kwh": 500} if TRUE_UP in first else {}
    a_book = book(flat(*first), flat(*second, code="B"))
    assert told(assert_evaluators_agree(tmp_path, a_book, rows)) == expected


def test_a_final_bill_is_the_last_of_its_month(tmp_path):
    final = net(-500, final_bill="yes")
    rows = dated([APRIL[0], MIDMONTH, APRIL[1]], final, net(0, first_bill="yes"))
    assert told(assert_evaluators_agree(tmp_path, book(flat(TRUE_UP)), rows)) == ["-5.00", "10.00"]


def test_held_back_credit_is_not_known_after_a_minimum_that_lacks_a_factor():
    *charges, minimum, bank = HELD_BACK
    sheet = revision(
        factor=[{"name": "F", "label": "Floor", "unit": "$"}],
        charge=[*charges, minimum | {"floor": [{"amount": "F"}]}, bank],
    )
    periods = period(*MARCH, **net(-900)), period(*APRIL, **net(900), factors={"F": 25})
    assert [bill.missing_factors for bill in bills(book(sheet), *periods)] == [("F",), ("F",)]


ON_EXCESS = ENERGY | {"name": "exports", "on": "excess_kwh"}
BY_MONTH = {"by": "month", "values": {"1": "0.01"}, "otherwise": "0.02"}
NEGATIVE_BALANCE = kwh_bank(holds="negative_balance")


@pytest.mark.parametrize(
    ("charges", "expected"),
    [
        ([ON_EXCESS | {"price": BY_MONTH}, kwh_bank()], []),
        ([ON_EXCESS | {"price": BY_MONTH | {"otherwise": "-0.02"}}, kwh_bank()], ["error"]),
        ([ON_EXCESS | {"price": "service / 100"}, kwh_bank()], ["warning"]),
        ([ON_EXCESS | {"percent": -100}, NEGATIVE_BALANCE], []),
        ([MINIMUM | {"when": {"month": [6, 7]}}], ["error"]),
        ([YEARLY | {"months": [4], "when": {"month": [6, 7]}}], ["error"]),
    ],
)
def test_problems_refuses_only_what_cannot_work(charges, expected):
    sheet = flat(*charges)
    assert [problem.severity for problem in problems_in(sheet, book(sheet))] == expected


def test_a_yearly_minimum_names_the_earlier_months_lines_and_its_missing_months():
    months = ("2024-02-01", MARCH[0]), MARCH, APRIL
    bill = bills(book(flat(MINIMUM)), *(period(*days, **net(200)) for days in months))[-1]
    calculation = line_calculation(bill, bill.lines[-1])
    # Each month owes 100 - 10 - 20.
    assert calculation.explanation == "$210.00 = $140.00 + $70.00"
    assert [str(step) for _, step in calculation.rows() if step.label == "Energy"] == [
        "Energy: $20.00"
    ] * 3
    (caution,) = bill.cautions
    assert caution.text.startswith("M has no history for May 2023 to Jan 2024")
    assert caution.formerly.startswith("M, shortfall of the earlier months has no history")


@pytest.mark.parametrize(("exported", "is_complete"), [(5000, False), (0, True)])
def test_a_balance_that_lacks_a_factor_leaves_the_next_bill_incomplete(exported, is_complete):
    rates = bundled("oppd").book.rates()
    months = (
        period("2022-03-01", "2022-04-01", kwh=100, kwh_received=exported, factors={"FPPA": 0}),
        period("2022-04-01", "2022-05-01", kwh=100, kwh_received=0),
        period("2022-05-01", "2022-06-01", kwh=100, kwh_received=0, factors={"FPPA": 0}),
    )
    bills = bill_account(rates, account(*months, schedule="110", riders=["483"]))
    assert [bill.complete for bill in bills] == [True, False, is_complete]
