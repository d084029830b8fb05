"""An audit says only what it knows. On S in April 2024, 1,000 kWh are $20 + $113 + $21."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.metering.account import Account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tests.audit.examples import FUEL, audited, example_book, flat, months, use
from tests.making import account, book, period, revision
from tests.rating.practice_books import GIFT, changing, energy, fixed, practicing, tax
from tests.rating.test_billing_practice import banking


def lines(*printed):
    return [{"label": label, "amount": amount} for label, amount in printed]


RIGHT = (("Service", 20), ("Energy", 113), ("Fuel", 21))


def kinds(audit):
    return [reservation.kind for reservation in audit.provisional]


@pytest.mark.parametrize(
    ("billed", "agrees"), [("154.05", True), ("153.95", True), ("154.06", False)]
)
def test_a_bill_within_the_tolerance_agrees(billed, agrees):
    audit = audited(period(**use(1000, billed)), a_book=example_book(refund_interest=10))
    (bill,) = audit.bills
    assert (bill.agrees, bill.difference) == (agrees, Decimal(billed) - 154)
    if agrees:
        assert (bill.causes, audit.adjustment, audit.provisional) == ((), 0, ())
        assert audit.verdict == "The bill agrees within rounding."


def test_a_book_may_set_another_tolerance_or_none():
    def owed(tolerance):
        return audited(
            period(**use(1000, "154.02")), a_book=example_book(tolerance=tolerance)
        ).adjustment

    assert (owed(0), owed("0.01"), owed(1)) == (Decimal("0.02"), Decimal("0.02"), 0)


def test_a_bill_that_splits_a_line_has_one_difference():
    a_book = book(revision(charge=[fixed("10665.37", "distribution"), fixed(88)]))
    printed = lines(("Service", 88), ("Distribution", "4442.81"), ("Distribution", "6233.29"))
    (bill,) = audited(period(billed_total="10764.10", billed=printed), a_book=a_book).bills
    assert [match.difference for match in bill.matches] == [Decimal("10.73"), 0]
    assert '"Distribution" comes in all to $10,676.10 rather than $10,665.37' in bill.verdict


def test_a_cause_that_the_printed_lines_contradict_is_not_given():
    # 1,100 kWh would give this total too, but the energy and fuel lines are right.
    printed = lines(*RIGHT, ("County tax", "13.40"))
    audit = audited(period(**use(1000, "167.40", billed=printed)))
    assert [cause.kind for cause in audit.bills[0].causes] == ["line"]
    assert '"County tax" ($13.40) matches no line of the book' in audit.bills[0].verdict
    assert kinds(audit) == ["unknown_line"]
    assert audited(period(**use(1000, "167.40"))).bills[0].causes[0].kind == "usage"


def test_a_guessed_usage_does_not_swallow_an_unknown_line():
    # 1,140 kWh at 15 cents would give both lines together, and nothing else bears that out.
    printed = lines(("Energy", 160), ("City sales tax", 11))
    audit = audited(period(**use(1000, 171, billed=printed)), a_book=book(flat("0.15")))
    assert [match.difference for match in audit.bills[0].matches] == [10, 11]
    assert (kinds(audit), audit.bills[0].causes[0].kind) == (["unknown_line"], "line")


def test_a_guessed_price_does_not_swallow_an_unknown_line():
    # 16 cents and a tax of 1 cent a kWh look like 17 cents on every bill.
    rows = [
        use(kwh, kwh * 17 // 100, billed=lines(("Energy", kwh * 16 // 100), ("Tax", kwh // 100)))
        for kwh in (1000, 1200, 700)
    ]
    audit = audited(*months("2024-01-01", rows), a_book=book(flat("0.15")))
    assert kinds(audit) == ["unknown_line"]


def test_a_guessed_usage_joins_lines_if_another_line_bears_it_out():
    # 1,100 kWh are $124.30 of energy and $23.10 of fuel.
    printed = lines(("Service", 20), ("Generation", "84.30"), ("Wires", 40), ("Fuel", "23.10"))
    audit = audited(period(**use(1000, "167.40", billed=printed)))
    assert (audit.bills[0].causes[0].kind, kinds(audit)) == ("usage", [])


def test_lines_with_other_names_are_paired_by_the_mistake_that_gives_them():
    printed = lines(("Basic", 20), ("Power", 137), ("ECA", 21))
    audit = audited(period(**use(1000, 178, billed=printed)))
    assert audit.bills[0].causes[0].kind == "wrong_season"
    assert [match.difference for match in audit.bills[0].matches] == [0, 24, 0]
    assert not audit.provisional


def test_a_line_known_to_be_outside_the_tariff_is_carried():
    bill = account(period(**use(1000, 159, billed=lines(*RIGHT, ("Donation", 5)))))
    known = {"DONATION": False, "Fuel": False}
    audit = audit_account(example_book().rates(), bill, outside=known)
    assert (audit.adjustment, audit.provisional) == (0, ())
    assert [match.label for match in audit.bills[0].matches if match.is_outside] == ["Donation"]


def test_a_stale_factor_makes_only_a_wrong_bill_provisional():
    stale = FUEL.replace("value = 0.0210", "value = 0.0210, vouched_to = 2024-03-31")
    a_book = book(flat("0.1"), revision(stale, code="F", kind="rider"))
    assert kinds(audited(period(**use(1000, 121)), a_book=a_book)) == []
    audit = audited(period(**use(1000, 125)), a_book=a_book)
    assert kinds(audit) == ["stale_factor"]
    key = audit.provisional[0].key
    assert kinds(audited(period(**use(1000, 125)), a_book=a_book, confirmed=[key])) == []
    # What was confirmed for April says nothing of May.
    both = months("2024-04-01", [use(1000, 125)] * 2)
    assert kinds(audited(*both, a_book=a_book, confirmed=[key])) == ["stale_factor"]


def test_a_ratchet_without_its_history():
    def reservations(**fields):
        return audited(period(**use(1, 1200, kw=100, **fields)), schedule="W").provisional

    assert "no history for May 2023 to Mar 2024" in reservations()[0].text
    assert reservations(first_bill=True) == ()


def test_a_bank_without_its_history():
    def found(**fields):
        return kinds(audited(period(**use(1000, 70, kwh_received=0)), a_book=banking(), **fields))

    assert (found(), found(opening_bank={"dollars": 0})) == (["bank"], [])


def test_two_right_net_metering_bills_agree_if_the_first_is_history():
    rows = [use(0, 10, kwh_received=1800, history=True), use(1000, 20, kwh_received=0)]
    assert audited(*months("2024-03-01", rows), a_book=banking()).verdict == "The bill is correct."


def test_a_missing_day_of_discovery_matters_only_where_today_would_change_the_amount():
    def found(a_book, today, **fields):
        bill = account(period(**use(1000, 133)), **fields)
        return kinds(audit_account(a_book.rates(), bill, today=date.fromisoformat(today)))

    limited = example_book(collect_months=6)
    assert found(limited, "2025-01-01") == ["discovery"]
    assert found(limited, "2024-09-01") == found(example_book(), "2025-01-01") == []
    assert found(limited, "2025-01-01", discovered="2024-06-01") == []


def test_metered_sharing_without_the_usage_is_provisional():
    a_book = changing("0.10", "0.20", "2024-04-16", sharing="metered")
    assert kinds(audited(period(**use(1000, 177)), a_book=a_book)) == ["sharing"]


def test_days_of_service_leave_no_gap():
    a_book = practicing(revision(charge=[fixed(10)]), dates="service_days")
    dates = (
        ("2020-05-29", "2020-06-28"),
        ("2020-06-29", "2020-07-28"),
        ("2020-07-30", "2020-08-28"),
    )
    audit = audited(*(period(*two, billed_total=10) for two in dates), a_book=a_book)
    assert [notice.text for notice in audit.checks] == ["No bill covers 29 Jul 2020."]


def test_the_bill_after_an_exchange_starts_from_the_new_meter():
    exchanged = {"previous": 48200, "present": 48260, "new_meter": {"previous": 0, "present": 45}}
    rows = [
        {"reads": exchanged, "billed_total": "10.50"},
        {"reads": {"previous": 45, "present": 145}, "billed_total": 10},
    ]
    audit = audited(*months("2024-03-01", rows), a_book=book(revision(charge=[energy("0.10")])))
    assert (audit.verdict, audit.checks) == ("Every bill is correct.", ())


def statement(*billed):
    """Three meters, read on different days. At a dollar a kWh they come to $851,167.98."""
    meters = {
        "Plant": ("04-02", "850402.64"),
        "Office": ("04-09", "732.86"),
        "Sign": ("04-20", "32.48"),
    }
    services = [
        {
            "meter": name,
            "period": [period(f"2024-{day}", f"2024-05{day[2:]}", kwh=kwh, billed_total=total)],
        }
        for (name, (day, kwh)), total in zip(meters.items(), billed, strict=True)
    ]
    given = {"book": "example", "schedule": "S", "customer": "Example Mill", "service": services}
    return audit_account(book(flat(1)).rates(), validated(Account, given))


def test_three_services_have_one_adjustment():
    audit = statement("850402.64", "832.86", "22.48")
    assert (audit.correct, audit.adjustment) == (Decimal("851167.98"), 90)
    assert [audited.bill.title for audited in audit.bills][1:] == [
        "Office, May 2024",
        "Sign, May 2024",
    ]
    assert audit.largest_finding.months == "May 2024 (Office)"


def test_an_error_names_its_service():
    other = {"meter": "Barn", "schedule": "S", "period": [period(billed_total=1)]}
    with pytest.raises(TariffdeskError, match=r"Barn: Period 1 .* kwh"):
        audited(period(**use(1000, 154)), service=[other])
    with pytest.raises(TariffdeskError, match="Service 2 has its own customer"):
        account(period(), service=[other | {"customer": "Example Farm"}])


def test_a_rider_or_attribute_that_was_not_entered_is_asked_about():
    gifted = audited(period(**use(1000, 155)), a_book=book(flat("0.1543"), GIFT))
    assert "fits if the account takes the rider" in gifted.provisional[0].text
    assert kinds(audited(period(**use(1000, "161.70")))) == ["setup"]
    assert kinds(audited(period(**use(1000, "161.70", account={"in_town": False})))) == []


@pytest.mark.parametrize(
    ("of", "reserved"), [(["schedule"], ["tax"]), (["schedule", "taxed_outside"], [])]
)
def test_a_taxed_outside_line_that_no_tax_includes_is_not_passed_over(of, reserved):
    printed = [
        *lines(("Service", 100), ("Tax", 7)),
        {"label": "Supplier", "amount": 40, "outside": True, "taxed": True},
    ]
    a_book = book(revision(charge=[fixed(100), tax(5) | {"of": of}]))
    assert kinds(audited(period(billed=printed, billed_total=147), a_book=a_book)) == reserved


@pytest.mark.parametrize(("gift", "total"), [("0.20", "153.50"), ("0.70", "154.00")])
def test_a_round_up_may_come_before_or_after_a_donation(gift, total):
    printed = [
        *lines(("Service", "150.80"), ("Round up", gift)),
        {"label": "Fund", "amount": "2.50", "outside": True},
    ]
    a_book = book(revision(charge=[fixed("150.80")]), GIFT)
    audit = audited(period(billed=printed, billed_total=total), a_book=a_book, riders=["GIFT"])
    assert audit.verdict == "The bill is correct."


@pytest.mark.parametrize(("price", "reserved"), [("169.99", ["gift"]), ("169.50", [])])
def test_a_cent_that_a_gift_turns_into_a_dollar_is_provisional(price, reserved):
    a_book = book(revision(charge=[fixed(price)]), GIFT)
    assert kinds(audited(period(billed_total=171), a_book=a_book, riders=["GIFT"])) == reserved


def test_a_line_printed_twice_is_found_though_the_total_is_a_cent_off():
    printed = lines(("Basic", 20), ("Basic", 20), ("Energy", "113.01"), ("Fuel", 21))
    audit = audited(period(**use(1000, "174.01", billed=printed)))
    assert (audit.bills[0].causes[0].kind, kinds(audit)) == ("charge_doubled", [])


def test_slips_in_what_was_entered_are_pointed_out():
    reads = {
        "previous": 0,
        "present": 50,
        "multiplier": 10,
        "new_meter": {"previous": 0, "present": 40},
    }
    audit = audited(period(reads=reads, billed_total=1), discovered="2020-01-01")
    assert [
        "before the first bill" in n.text or "new one's is 1" in n.text for n in audit.checks
    ] == [True] * 2
    with pytest.raises(TariffdeskError, match='Did you mean "practice"'):
        audited(period(**use(1000, 154)), confirmed=["practise"])
