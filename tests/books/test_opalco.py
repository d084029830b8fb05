"""What OPALCO's sample bills cannot hold. Expected figures are worked from the book's text."""

from datetime import UTC, date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal

import pytest

from tariffdesk.formats.accounts.file import read_account
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.sheet_figures import render
from tariffdesk.rating.worksheets import calculate_worksheet, with_factor_value
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bills, bundled, period

NO_ECA = {"ECA": 0}
PROJECT = {
    "contractor": 10500,
    "recording": 300,
    "decommissioning": 450,
    "energy_audit": 250,
    "rebates": 1000,
    "buy_down": 500,
    "interest": 4,
    "payments": 120,
}
MARGINS = {
    "budget_margin": 2_400_000,
    "actual_margin": 2_000_000,
    "remaining_kwh": 120_000_000,
    "unforeseen": "0.001",
    "smoothing": "-0.0005",
}


def opalco():
    return bundled("opalco").book


def sheet(code, year=2026):
    return opalco().rates().on(code, date(year, 6, 1))


def worked(code, entered, year=2026):
    revision = sheet(code, year)
    figures = {name: Decimal(figure) for name, figure in entered.items()}
    return calculate_worksheet(revision.worksheets[0], revision, opalco().rates(), figures).result


def bill(schedule, start="2026-06-01", end="2026-07-01", *, riders=(), facts=None, **given):
    given.setdefault("factors", NO_ECA)
    one = period(start, end, **given)
    return bills(opalco(), one, schedule=schedule, riders=riders, account=facts or {})[0]


def test_the_earlier_eca_is_the_change_in_power_cost_plus_what_is_uncollected():
    entered = {
        "actual_cost": 5_200_000,
        "actual_kwh": 100_000_000,
        "budget_cost": 5_390_000,
        "budget_kwh": 110_000_000,
        "uncollected": 60_000,
        "remaining_kwh": 120_000_000,
        "adjustments": "0.0002",
    }
    # 0.052 - 0.049 + 0.0005 + 0.0002
    assert worked("ECA", entered, 2025) == Decimal("0.00370")


@pytest.mark.parametrize(("actual", "factor"), [(2_000_000, "0.00383"), (3_000_000, "-0.00450")])
def test_the_later_eca_recovers_a_shortfall_in_margin_and_returns_a_surplus(actual, factor):
    assert worked("ECA", MARGINS | {"actual_margin": actual}) == Decimal(factor)


def test_a_worked_eca_is_billed_once_it_is_the_riders_value():
    rider = sheet("ECA")
    revised = with_factor_value(rider, rider.worksheets[0], None, worked("ECA", MARGINS))
    book = opalco().of("opalco", [revised if r is rider else r for r in opalco().everything])
    (june,) = bills(book, period("2026-06-01", "2026-07-01", kwh=1000), schedule="R")
    # 67.58 + 139.50 + 0.99 + 3.83
    assert (june.total, june.complete) == (Decimal("211.90"), True)


def test_a_bill_without_an_eca_is_incomplete():
    june = bill("R", kwh=1000, factors={})
    assert (june.total, list(june.missing_factors)) == (Decimal("208.07"), ["ECA"])


@pytest.mark.parametrize(("interest", "payment"), [(4, "101.25"), (2, "92.01"), (0, "83.33")])
def test_on_bill_financing_repays_ten_thousand_dollars_in_ten_years(interest, payment):
    assert worked("EC", PROJECT | {"interest": interest}) == Decimal(payment)


def test_the_financing_payment_clears_the_loan_month_by_month():
    payment = worked("EC", PROJECT | {"interest": "3.25", "payments": 60})
    owed = Decimal(10_000)
    for _ in range(60):
        owed += (owed * Decimal("0.0325") / 12).quantize(Decimal("0.01"), ROUND_HALF_UP) - payment
    assert abs(owed) < Decimal("0.50")


@pytest.mark.parametrize(
    ("entered", "words"),
    [({"interest": "4.01"}, "4%"), ({"payments": 121}, "120"), ({"payments": "60.5"}, "whole")],
)
def test_financing_beyond_the_riders_limits_is_refused(entered, words):
    with pytest.raises(TariffdeskError, match=words):
        worked("EC", PROJECT | entered)


@pytest.mark.parametrize(
    ("code", "earlier", "later"),
    [
        ("R", "59.99", "67.58"),
        ("RDR", "59.99", "67.58"),
        ("TOU", "72.12", "75.73"),
        ("SCS", "83.71", "85.73"),
        ("LCS", "83.71", "83.73"),
        ("CDR", "83.71", "83.73"),
        ("P", "53.87", "57.25"),
        ("LR", "53.87", "59.97"),
    ],
)
def test_each_sheet_prints_its_minimum_bill(code, earlier, later):
    for year, minimum in ((2025, earlier), (2026, later)):
        revision = sheet(code, year)
        provisions = render(revision.text[-1].body, revision, opalco().rates())
        assert f"monthly minimum is the service access charge of ${minimum}," in provisions


def test_hourly_usage_falls_in_the_four_periods_on_the_day_the_clocks_go_back(tmp_path):
    midnight = datetime(2026, 11, 1, 7, tzinfo=UTC)
    rows = [f"{(midnight + timedelta(hours=hour)).isoformat()},1" for hour in range(25)]
    (tmp_path / "meter.csv").write_text("\n".join(["start,kwh", *rows]), encoding="utf-8")
    (tmp_path / "account.toml").write_text(
        'book = "opalco"\nschedule = "TOU"\nintervals = "meter.csv"\n'
        "[[period]]\nstart = 2026-11-01\nend = 2026-11-02\n",
        encoding="utf-8",
    )
    (day,) = bill_account(opalco().rates(), read_account(tmp_path / "account.toml"))
    energy = [line.quantity for line in day.lines if line.label.startswith("Energy, period")]
    assert energy == [6, 6, 2, 11]


@pytest.mark.parametrize(
    ("end", "first_bill", "total"),
    [("2026-06-16", True, "29.99"), ("2026-06-16", False, "59.97"), ("2026-07-04", True, "59.97")],
)
def test_only_a_short_first_or_final_bill_is_prorated(end, first_bill, total):
    assert bill("LR", end=end, first_bill=first_bill).total == Decimal(total)


def test_the_oversized_service_charge_starts_with_the_later_revision():
    def charge(start, end):
        lines = bill("LR", start, end, facts={"service_amps": 400}).lines
        return sum(line.amount for line in lines if line.label.startswith("Oversized"))

    assert charge("2025-11-01", "2025-12-01") == 0
    assert charge("2025-12-14", "2026-01-15") == Decimal("4.38")  # 14 of 32 days


def test_a_payout_without_the_wholesale_cost_leaves_the_bill_incomplete():
    march = period("2026-03-01", "2026-04-01", kwh=100, kwh_received=600)
    april = period("2026-04-01", "2026-05-01", kwh=100, kwh_received=100)
    found = bills(opalco(), march, april, schedule="R", riders=["LRR"], factors=NO_ECA)
    assert [list(one.missing_factors) for one in found] == [[], ["WHOLESALE_COST"]]


@pytest.mark.parametrize(
    ("schedule", "given", "words"),
    [
        ("R", {"start": "2024-12-01", "end": "2025-01-01", "kwh": 1}, "No revision of R"),
        ("RDR", {"kwh": 100}, "kwh_received"),
        ("LCS", {"kwh": 100}, r"\bkw\b"),
        ("TOU", {"kwh": 100}, "kwh_period_1"),
        ("POL", {}, "items"),
        ("POL", {"facts": {"items": {"400W": 1}}}, "400W"),
        ("R", {"kwh": 100, "riders": ["EC"]}, "ec_charge"),
        ("R", {"kwh": 100, "facts": {"assist_household_size": 0}}, "too low"),
    ],
)
def test_what_is_missing_or_impossible_is_refused_by_name(schedule, given, words):
    with pytest.raises(TariffdeskError, match=words):
        bill(schedule, **given)
