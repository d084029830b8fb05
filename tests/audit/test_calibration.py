"""Calibration. Billed totals are worked here, apart from the engine."""

from datetime import date, timedelta
from decimal import ROUND_HALF_UP, ROUND_UP, Decimal
from random import Random

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.calibration import calibrate
from tariffdesk.tariff.errors import TariffdeskError
from tests.audit.examples import audited, months, use
from tests.making import account, period, revision
from tests.rating.practice_books import GIFT, changing, energy, fixed, practicing, tax
from tests.rating.test_billing_practice import NETTED

OLD, NEW, CHANGE = Decimal("0.1137"), Decimal("0.1493"), date(2024, 5, 1)
DEMAND = {"form": "demand", "name": "demand", "label": "Demand", "price": "7.77"}
BOOK = changing(OLD, NEW, CHANGE, fixed("0.41", per="day"), DEMAND, tax("6.5"))


def to(places, value, rounding=ROUND_HALF_UP):
    return value.quantize(Decimal(places), rounding)


def issued(seeded, dates="opening_day", whole_kwh=False, kw=None, tax_rounding=ROUND_HALF_UP):
    """One bill, as a billing system with that practice would give it."""
    start = CHANGE - timedelta(seeded.randint(-10, 40))
    end, kwh = start + timedelta(seeded.randint(28, 33)), Decimal(seeded.randint(300, 4000))
    demand = Decimal(seeded.randint(100, 900)) / 10
    first = start + timedelta(dates == "closing_day")
    days = (end - first).days + (dates != "opening_day")
    before = kwh * min(max((CHANGE - first).days, 0), days) / days
    before = to("1", before) if whole_kwh else before
    billed_kw = to("1", demand, kw) if kw else demand
    charges = (
        before * OLD,
        (kwh - before) * NEW,
        days * Decimal("0.41"),
        billed_kw * Decimal("7.77"),
    )
    total = sum(to("0.01", charge) for charge in charges)
    total += to("0.01", total * Decimal("0.065"), tax_rounding)
    return period(start, end, kwh=kwh, kw=demand, billed_total=total)


def calibrated(periods, a_book=BOOK):
    return calibrate(a_book.rates(), [(f"{n}.toml", account(p)) for n, p in enumerate(periods)])


def settings(found):
    return {setting.name: setting.value for setting in found.settings}


@pytest.mark.parametrize(
    ("practice", "expected"),
    [
        ({}, {}),
        ({"dates": "closing_day"}, {"dates": "closing_day"}),
        ({"dates": "service_days"}, {"dates": "service_days"}),
        ({"whole_kwh": True}, {"sharing": "whole_kwh"}),
        ({"kw": ROUND_UP}, {"whole_kw": "up"}),
        ({"tax_rounding": ROUND_UP}, {"line_rounding.tax": "up"}),
        (
            {
                "dates": "closing_day",
                "whole_kwh": True,
                "kw": ROUND_HALF_UP,
                "tax_rounding": ROUND_UP,
            },
            {
                "dates": "closing_day",
                "sharing": "whole_kwh",
                "whole_kw": "nearest",
                "line_rounding.tax": "up",
            },
        ),
    ],
)
def test_it_finds_the_practice_and_no_more_from_totals_alone(practice, expected):
    seeded = Random(1)
    found = calibrated([issued(seeded, **practice) for _ in range(30)])
    assert settings(found) == expected
    assert found.after == (30, 30, 30)


def test_a_few_wrong_bills_do_not_hide_the_practice():
    seeded = Random(2)
    periods = [issued(seeded, "service_days") for _ in range(40)]
    for wrong in periods[:2]:
        wrong["billed_total"] += 25
    found = calibrated(periods)
    assert found.evidence.startswith(
        f"38 of 40 agree, up from {found.before.agreed}, if a bill's dates are its first and last"
    )


@pytest.mark.parametrize("seed", range(8))
def test_given_only_wrong_bills_it_proposes_nothing(seed):
    seeded = Random(seed)
    periods = [issued(seeded) for _ in range(12)]
    for wrong in periods:
        wrong["billed_total"] += seeded.choice([-1, 1]) * Decimal(seeded.randint(10, 400)) / 100
    found = calibrated(periods)
    assert (found.settings, found.after.agreed) == ((), 0)
    assert "nothing to propose" in found.evidence


def test_a_wrong_price_is_not_a_practice():
    seeded = Random(3)
    dearer = changing(
        OLD + Decimal("0.002"),
        NEW + Decimal("0.002"),
        CHANGE,
        fixed("0.41", per="day"),
        DEMAND,
        tax("6.5"),
    )
    assert not calibrated([issued(seeded) for _ in range(20)], dearer).settings


def test_a_total_that_a_practice_gives_is_not_enough_if_the_lines_say_otherwise():
    a_book = practicing(revision(charge=[fixed(1, per="day"), energy("0.10")]))

    def found(**printed):
        lines = [{"label": label, "amount": amount} for label, amount in printed.items()]
        return settings(calibrated([period(kwh=100, billed_total=41, billed=lines)], a_book))

    assert found(Service=31, Energy=10) == {"dates": "service_days"}
    assert found(Service=30, Energy=11) == {}


def test_it_says_when_the_bills_cannot_tell():
    a_book = practicing(revision(charge=[DEMAND]))
    (setting,) = calibrated([period(kw="10.2", billed_total="77.70")], a_book).settings
    assert "fit as well if kW and kVA are billed whole, rounded down" in setting.text
    assert "Only one of the bills" in setting.text


def test_it_needs_a_bill_to_compare():
    with pytest.raises(TariffdeskError, match="No bill can be compared"):
        calibrated([period(kwh=1, kw=1)])


def test_an_audit_offers_the_practice_before_blaming_anyone():
    # 15 days of service before the change and 15 after; with the closing day, 14 and 16.
    a_book = changing("0.10", "0.20", CHANGE)
    reads = period("2024-04-16", "2024-05-16", kwh=3000, billed_total=460)
    audit = audit_account(a_book.rates(), account(reads))
    assert [cause.kind for cause in audit.bills[0].causes] == ["practice"]
    (reservation,) = audit.provisional
    assert (
        "1 of 1 agrees, up from 0, if the closing read day is a day of service" in reservation.text
    )
    confirmed = audit_account(a_book.rates(), account(reads, confirmed=[reservation.key]))
    assert (confirmed.provisional, confirmed.adjustment) == ((), 10)
    assert all(cause.kind != "practice" for cause in confirmed.bills[0].causes)


def test_a_mistake_that_fits_as_well_as_a_practice_is_named_after_it():
    # Summer prices on a bill read on 1 June: wrong, unless that day makes it June's bill.
    (bill,) = audited(period("2024-05-01", "2024-06-01", **use(1000, 178))).bills
    assert [(c.kind, c.tied) for c in bill.causes] == [("practice", True), ("wrong_season", True)]


def test_a_practice_that_the_bills_do_not_prove_still_makes_the_amount_provisional():
    a_book = changing("0.10", "0.20", CHANGE)
    near = period("2024-04-16", "2024-05-16", kwh=3000, billed_total="460.01")
    wrong = period("2024-06-16", "2024-07-16", kwh=100, billed_total=77)
    assert settings(calibrated([near], a_book)) == {"dates": "closing_day"}
    found = calibrated([near, wrong], a_book)
    assert (found.settings, "That may be chance" in found.notes[0]) == ((), True)
    assert audited(near, wrong, a_book=a_book).provisional[0].kind == "practice"


def test_printed_lines_show_a_practice_that_a_gift_hides():
    a_book = practicing(revision(charge=[fixed("0.21", per="day")]), GIFT)
    printed = [{"label": "Service", "amount": "6.51"}, {"label": "Round up", "amount": "0.49"}]
    found = calibrate(
        a_book.rates(), [("", account(period(billed=printed, billed_total=7), riders=["GIFT"]))]
    )
    assert settings(found) == {"dates": "service_days"}
    assert "the printed lines fit better" in found.evidence


def test_a_credit_that_only_the_practice_leaves_is_carried():
    bank = {
        "form": "credit_bank",
        "name": "bank",
        "label": "Credit",
        "earning": [{"label": "Excess", "price": 1}],
    }
    a_book = practicing(revision(determinant=[NETTED], charge=[DEMAND, bank]))
    # 10 kW are $77.70, which leaves 30 cents of $78; 10.4 kW would use it all.
    used = ((78, 0, 0), (0, "10.4", 0), (0, 10, "77.40"))
    rows = [
        {"kwh": 0, "kwh_received": out, "kw": kw, "billed_total": total} for out, kw, total in used
    ]
    found = calibrate(a_book.rates(), [("", account(*months("2024-01-01", rows)))])
    assert (settings(found), found.after) == ({"whole_kw": "nearest"}, (3, 3, 3))
