"""A cause names the right mistake, the right month, and no more certainty than it has."""

from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tests.audit.examples import audited, example_book, flat, months, use
from tests.making import account, book, period, revision
from tests.rating.practice_books import GIFT, energy, fixed

# On S in March or April 2024, a bill is $20 + $0.113 a kWh + $0.021 a kWh of fuel.


def printed(**amounts):
    return [{"label": label, "amount": amount} for label, amount in amounts.items()]


def test_a_misreading_names_the_month_that_was_misread():
    rows = [use(1000, 154), use(1230, "305.42")]  # 20 + 2,130 x 0.134
    cause = audited(*months("2024-03-01", rows)).bills[1].causes[0]
    assert "2,130 kWh rather than 1,230 kWh for April 2024 (two digits transposed)" in cause.text


def test_a_bill_without_its_energy_is_put_down_to_a_missing_reading():
    causes = audited(period(**use(1234, 20))).bills[0].causes
    (usage,) = (cause for cause in causes if cause.kind == "usage")
    assert "Billed on 0 kWh rather than 1,234 kWh" in usage.text
    assert usage.certainty == "likely"


def test_the_energy_register_is_no_evidence_of_a_misread_demand():
    demand = {"form": "demand", "name": "demand", "label": "Demand", "price": 10}
    # 117 kW for 97 changes two digits, though 20 more on a read of 1,500 would change only one.
    bill = period(reads={"previous": 1000, "present": 1500}, kw=97, billed_total=1170)
    (cause,) = audited(bill, a_book=book(revision(charge=[demand]))).bills[0].causes
    assert (cause.kind, cause.certainty) == ("usage", "possible")


def test_a_finding_that_may_be_chance_says_so():
    (finding,) = audited(period(**use(1000, "203.18"))).findings  # 20 + 1,367 x 0.134
    assert (finding.kind, finding.certainty) == ("usage", "possible")
    assert "by chance" in finding.text


def test_a_recorded_misreading_stands_whatever_the_printed_lines_are():
    # 1,100 kWh are $124.30 of energy and $23.10 of fuel. The bill moves $10 from one to the other.
    lines = printed(Service=20, Energy="114.30", Fuel="33.10")
    bill = period(**use(1000, "167.40", as_billed={"kwh": 1100}, billed=lines))
    cause = audited(bill).bills[0].causes[0]
    assert (cause.kind, cause.certainty) == ("usage", "known")


@pytest.mark.parametrize("power", [-3, -2, -1, 1, 2, 3])
def test_a_price_with_its_decimal_point_moved_is_found_on_one_bill(power):
    a_book = book(revision(charge=[energy("0.113"), energy("0.021", "fuel")]))
    billed = 1130 + Decimal(210).scaleb(power)  # 10,000 kWh
    causes = audited(period(**use(10000, billed)), a_book=a_book).bills[0].causes
    assert any(c.kind == "wrong_price" and "decimal point moved" in c.text for c in causes)


def test_old_prices_of_two_riders_are_not_blamed_on_one():
    def rider(code, price, **fields):
        charge = [energy(price, code.lower())]
        return revision(code=code, kind="rider", title=f"{code} Rider", charge=charge, **fields)

    old = rider("FUEL", "0.011"), rider("WIRES", "0.023")
    new = (
        rider("FUEL", "0.018", effective="2024-01-01"),
        rider("WIRES", "0.054", effective="2024-01-01"),
    )
    audit = audited(period(**use(1000, 134)), a_book=book(flat("0.10"), *old, *new))  # 100+11+23
    cause = audit.bills[0].causes[0]
    assert cause.text.startswith("Billed at the prices that ended on 31 Dec 2023")


def test_two_mistakes_that_fit_equally_are_shown_as_tied():
    a_book = book(revision(charge=[fixed(10), fixed(10, "meter"), fixed(77, "wires")]))
    audit = audited(period(billed_total=87), a_book=a_book)
    assert [cause.tied for cause in audit.bills[0].causes] == [True, True]
    assert audit.findings[0].certainty_text == "Likely, tied"


def test_a_line_of_the_book_is_checked_though_its_label_was_once_marked_as_outside():
    bill = period(**use(1000, 163, billed=printed(Service=20, Energy=113, Fuel=30)))
    audit = audit_account(example_book().rates(), account(bill), outside={"Fuel": False})
    assert audit.adjustment == 9  # $30 of fuel rather than $21


@pytest.mark.parametrize(
    ("service", "gift", "is_provisional"), [("170.03", "0.97", True), ("170.04", "0.96", False)]
)
def test_a_printed_gift_excuses_a_dollar_only_within_the_tolerance(service, gift, is_provisional):
    a_book = book(revision(charge=[fixed("169.98")]), GIFT)  # The tolerance is 5 cents.
    bill = period(billed_total=171, billed=printed(Service=service, **{"Round-up gift": gift}))
    audit = audited(bill, a_book=a_book, riders=["GIFT"])
    assert ("gift" in [each.kind for each in audit.provisional]) == is_provisional


def test_a_wrong_rate_code_is_found_where_only_a_rider_goes_by_it():
    schedule = flat("0.10", rate_codes={"1": "Primary", "2": "Secondary"})
    by_code = {"by": "rate_code", "values": {"1": "0.011", "2": "0.047"}}
    a_book = book(schedule, revision(code="F", kind="rider", charge=[energy(by_code, "fuel")]))
    audit = audited(period(**use(1000, 147)), a_book=a_book, account={"rate_code": "1"})  # 100 + 47
    cause = audit.bills[0].causes[0]
    assert (cause.kind, "under rate code 2" in cause.text) == ("wrong_schedule", True)


def test_one_printed_line_that_differs_comes_before_a_guessed_reading():
    a_book = book(revision(charge=[fixed(20), energy("0.15")]))
    lines = printed(Service=20, Energy="205.05")  # 1,367 kWh would give it.
    audit = audited(period(**use(1000, "225.05", billed=lines)), a_book=a_book)
    causes = [(cause.kind, cause.certainty) for cause in audit.bills[0].causes]
    assert causes == [("line", "likely"), ("usage", "possible")]


def test_bills_that_are_explained_do_not_cut_the_search_for_pairs_short():
    a_book = book(revision(charge=[fixed(10), fixed(23, "meter"), fixed(77, "wires")]))
    # Of $110, one bill lacks the $10, one the $23, and the last both.
    rows = [{"billed_total": total} for total in (100, 87, 77)]
    last = audited(*months("2024-01-01", rows), a_book=a_book).bills[-1]
    assert '"Service" was left off' in last.verdict
    assert '"Meter" was left off' in last.verdict
