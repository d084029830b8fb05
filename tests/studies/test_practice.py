"""Billing practice in extracts: the same cents as single bills, the tolerance, and calibration."""

from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise, product
from random import Random

import pytest

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies.calibration import calibrate_rebilling, practice_hint
from tariffdesk.studies.difference_causes import Causes
from tariffdesk.studies.rates_as_of import pin_rates
from tariffdesk.studies.rebilling import rebill
from tests.making import book, revision
from tests.rating.practice_books import (
    BY_SEASON,
    GIFT,
    SEASONS,
    changing,
    fixed,
    practicing,
    tax,
)
from tests.rating.test_billing_practice import NETTED, banking, hourly
from tests.studies.extracts import (
    assert_evaluators_agree,
    assert_same_as_single_bills,
    monthly,
    rebilled,
    row,
    told,
    write_rows,
)

RATCHET = {"form": "billing_demand", "name": "billed", "label": "Billed"}
RATCHET |= {"term": [{}, {"months": 11, "percent": 75}]}


def everything(price, **fields):
    blocks = [{"size": "11.5", "per": "days", "price": price}, {"price": BY_SEASON}]
    charges = [
        fixed("0.37", per="day"),
        {"form": "energy", "name": "energy", "label": "Energy", "block": blocks},
        {"form": "demand", "name": "demand", "label": "Demand", "price": "3.33", "on": "billed"},
        {"form": "reactive", "name": "kvar", "label": "kVAR", "price": "0.5", "allowance": 40},
        {"form": "credit_bank", "name": "bank", "label": "Credit"}
        | {"earning": [{"label": "Excess", "price": BY_SEASON}]},
        tax("6.25"),
    ]
    return revision(determinant=[NETTED, RATCHET], charge=charges, **fields)


def ragged_rows(seeded, gap):
    for number in range(12):
        reads = [date(2024, 2, 1) + timedelta(seeded.choice([0, 0, 9, 28]))]
        reads += [reads[0] + timedelta(30 * n + seeded.randint(-1, 1)) for n in range(1, 5)]
        for place, (start, end) in enumerate(pairwise(reads)):
            usage = {name: str(seeded.randint(0, 9000) / 10) for name in ("kwh", "kwh_received")}
            usage |= {name: str(seeded.randint(10, 900) / 10) for name in ("kw", "kvar")}
            usage |= {"history": "yes"} if place < number % 3 else {}
            yield row(f"A{number}", str(start), str(end - gap), riders="GIFT", **usage)


PRACTICES = product(
    ("opening_day", "closing_day", "service_days"), ("by_days", "whole_kwh", "metered")
)


@pytest.mark.parametrize(("dates", "sharing"), list(PRACTICES))
def test_columns_give_the_single_bills_cents(dates, sharing, tmp_path):
    seeded = Random(dates + sharing)
    whole = {
        n: seeded.choice(["exact", "nearest", "up", "down"])
        for n in ("whole_kwh", "whole_kw", "whole_kvar")
    }
    sheets = everything("0.071"), everything("0.083", effective="2024-04-01"), GIFT
    rounding = [{"lines": ["tax", "bank"], "rounding": "up"}]
    a_book = practicing(
        *sheets, text=SEASONS, dates=dates, sharing=sharing, line_rounding=rounding, **whole
    )
    rows = list(ragged_rows(seeded, timedelta(dates == "service_days")))
    rebilling = assert_evaluators_agree(tmp_path, a_book, rows)
    assert_same_as_single_bills(rebilling, rows)
    assert (rebilling.exact, rebilling.errors) == (0, {})
    assert not any("day short" in warning for warning in rebilling.warnings)


def test_intervals_meter_each_side_of_a_change(tmp_path):
    data = hourly("2024-04-29", 2, 1, 3, 5)
    usage = [
        {
            "account": name,
            "start": f"{date(2024, 4, 29) + timedelta(n // 24)} {n % 24:02}:00",
            "kwh": kwh,
        }
        for name in "AB"
        for n, kwh in enumerate(data.kwh)
    ]
    rows = [row("A", "2024-04-29", "2024-05-01"), row("B", "2024-04-28", "2024-05-02")]
    a_book = changing("0.10", "0.20", "2024-05-01", dates="closing_day", sharing="metered")
    rebilling = assert_evaluators_agree(
        tmp_path, a_book, rows, write_rows(tmp_path / "usage.csv", usage)
    )
    # B has 72 kWh in April and 192 in May.
    assert (told(rebilling), rebilling.exact) == (["16.80", "45.60"], 0)


def test_days_of_service_cannot_share_a_day(tmp_path):
    a_book = practicing(revision(charge=[fixed(1, per="day")]), dates="service_days")
    first, second = told(assert_evaluators_agree(tmp_path, a_book, monthly("A", {}, {})))
    assert first == "32.00"
    assert "first and last days of service" in second


def test_a_billing_month_that_is_given_holds_whatever_the_dates_mean(tmp_path):
    may_only = revision(charge=[fixed(7, months=[5]), fixed(1, "meter")])
    rows = [row("A"), row("B", billing_month="2024-04")]
    rebilling = assert_evaluators_agree(tmp_path, practicing(may_only, dates="closing_day"), rows)
    assert told(rebilling) == ["8.00", "1.00"]


def test_history_rows_earn_credit_unless_an_opening_credit_follows_them(tmp_path):
    months = {"kwh": 0, "kwh_received": 1000, "history": "yes"}, {"kwh": 1000, "kwh_received": 0}
    rows = monthly("A", *months) + monthly("B", months[0], months[1] | {"opening_bank_dollars": 5})
    rebilling = assert_evaluators_agree(tmp_path, banking(), rows)
    assert (told(rebilling), rebilling.exact) == ([None, "60.00", None, "105.00"], 0)


def test_a_gift_is_not_revenue(tmp_path):
    a_book = book(revision(charge=[fixed("169.31")]), GIFT)
    rebilling = rebilled(tmp_path, a_book, [row(riders="GIFT")])
    assert told(rebilling) == ["170.00"]
    assert (rebilling.revenue, rebilling.gifts) == (Decimal("169.31"), Decimal("0.69"))
    assert not pin_rates(a_book, date(2024, 1, 1)).sheet("GIFT").charges


def test_bills_within_rounding_are_counted_apart_with_their_net_sum(tmp_path):
    billed = ("10.00", "10.02", "10.05", "9.99", "10.06", "9.00")
    rows = [row(str(number), billed_total=total) for number, total in enumerate(billed)]
    with Extract(
        write_rows(tmp_path / "e.csv", rows), a_book := book(revision(charge=[fixed(10)]))
    ) as extract:
        rebilling = rebill(extract, a_book.rates())
        groups = {group.kind: len(group.rows) for group in Causes.unknown(rebilling).groups()}
    found = rebilling.differences
    assert (found.exact, found.within_rounding, found.over, found.under) == (1, 3, 1, 1)
    assert (found.rounding, found.overbilled) == (Decimal("0.06"), Decimal("0.06"))
    assert groups == {"difference": 2, "rounding": 3}


def closing_day_rows(count):
    """3,000 kWh over 30 days: 100 a day at 10 cents, then at 20 from the first of May."""
    for number in range(count):
        april = number % 20 + 1
        start = date(2024, 4, 30) - timedelta(april)
        total = 10 * april + 20 * (30 - april)
        yield row(str(number), str(start), str(start + timedelta(30)), kwh=3000, billed_total=total)


def test_an_extract_is_calibrated_and_counted_in_full(tmp_path):
    rows = [
        *closing_day_rows(198),
        row("X", kwh=100, billed_total=10),
        row("Y", kwh=1, billed_total=99),
    ]
    rows[-2] |= {"end": "2024-04-29"}
    a_book = changing("0.10", "0.20", "2024-05-01")
    with Extract(write_rows(tmp_path / "e.csv", rows), a_book) as extract:
        rebilling = rebill(extract, a_book.rates())
        found, hint = calibrate_rebilling(rebilling), practice_hint(rebilling)
    assert found.evidence.startswith(
        "199 of 200 agree, up from 1, if the closing read day is a day"
    )
    assert "the closing read day is a day of service" in hint
