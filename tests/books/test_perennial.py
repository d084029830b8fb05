"""What Perennial's sample bills cannot hold. Each right answer is worked from the manual."""

from datetime import date
from decimal import Decimal

import pytest
from dateutil.relativedelta import relativedelta

from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.sheet_figures import render
from tariffdesk.rating.worksheets import calculate_worksheet
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.events import EventPosting
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.references import named_prices
from tests.field.cases import metered
from tests.making import account, bills, bundled, period, totals

LP3_USE = {"kwh_on_peak": 1000, "kwh_off_peak": 1000, "kw": 1000}


@pytest.fixture
def book():
    return bundled("perennial").book


def sheet(book, code):
    return book.series(code)[-1]


def month(year, number, **fields):
    start = date(year, 1, 1) + relativedelta(months=number - 1)
    return period(start, start + relativedelta(months=1), **fields)


def amounts(bill, charge):
    return [str(line.amount) for line in bill.lines if line.planned.charge.name == charge]


def worked(book, code, name, case=None, **entries):
    revision = sheet(book, code)
    worksheet = next(found for found in revision.worksheets if found.name == name)
    entered = {key: Decimal(figure) for key, figure in entries.items()}
    return calculate_worksheet(worksheet, revision, book.rates(), entered, case).result


WORKSHEETS = [
    # (265 + 37 x 50) x 7 / 12
    ("DRYING", "annual_share", {"connected": 50, "held": 7}, "1233.75"),
    ("TERMS-2", "commercial_security", {"monthly_revenue": "840.25"}, "1680.50"),
    ("TERMS-2", "commercial_security", {"monthly_revenue": 90}, "250"),
    ("TERMS-2", "additional_deposit", {"highest_bill": "312.40"}, "624.80"),
    ("TERMS-3", "budget_plan", {"year_cost": 2000, "use_change": 0, "rate_change": 0}, "166.67"),
    # 2,400 x 0.9 x 1.05 / 12
    ("TERMS-3", "budget_plan", {"year_cost": 2400, "use_change": -10, "rate_change": 5}, "189"),
    ("TERMS-3", "budget_settlement", {"actual": "2190.35", "paid": 2268}, "-77.65"),
    (
        "TERMS-3",
        "estimate_three_years",
        {"one_year": 900, "two_years": 1000, "three_years": 1220},
        "1040",
    ),
    (
        "TERMS-3",
        "estimate_one_year",
        {"month_before": 900, "same_month": 1200, "month_after": 600},
        "900",
    ),
    (
        "TERMS-3",
        "estimate_one_year",
        {"month_before": 900, "same_month": 500, "month_after": 700},
        "500",
    ),
    (
        "TERMS-4",
        "contribution",
        {"case": "rural_residential", "cost": 9000, "betterment": 0},
        "4300",
    ),
    (
        "TERMS-4",
        "contribution",
        {"case": "town_residential", "cost": 9000, "betterment": 0},
        "6700",
    ),
    ("TERMS-4", "contribution", {"case": "rural_general", "cost": 9000, "betterment": 0}, "5900"),
    ("TERMS-4", "contribution", {"case": "town_general", "cost": 9000, "betterment": 400}, "6000"),
    ("TERMS-4", "contribution", {"case": "town_general", "cost": 2000, "betterment": 0}, "0"),
    # 12,000 - 38 x 75
    (
        "TERMS-4",
        "irrigation_contribution",
        {"cost": 12000, "nameplate": 75, "betterment": 0},
        "9150",
    ),
    # 200,000 - 3.95 x 1,000 x 36
    (
        "TERMS-4",
        "large_power_contribution",
        {"cost": 200000, "new_load": 1000, "betterment": 0},
        "57800",
    ),
    (
        "TERMS-4",
        "temporary_service",
        {"in_and_out": 5000, "materials": 1800, "equipment": 1200},
        "3980",
    ),
]


@pytest.mark.parametrize(("code", "name", "entries", "result"), WORKSHEETS)
def test_worksheet(book, code, name, entries, result):
    assert worked(book, code, name, **entries) == Decimal(result)


def test_every_worksheet_is_tested(book):
    entered = {(r.code, worksheet.name) for r in book.revisions for worksheet in r.worksheets}
    assert entered == {case[:2] for case in WORKSHEETS}


def test_a_share_of_the_drying_year_is_at_most_twelve_months(book):
    with pytest.raises(TariffdeskError, match="at most 12"):
        worked(book, "DRYING", "annual_share", connected=50, held=13)


@pytest.mark.parametrize(
    ("code", "figures"),
    [
        ("FARM", ["$29.00", "$45.00"]),
        ("FARM-AE", ["$29.00", "$45.00"]),
        ("RURAL-GS", ["$29.00", "$45.00"]),
        ("URBAN-RES", ["$22.75", "$38.00"]),
        ("DRYING", ["$265.00", "$37.00"]),
        ("IRRIGATION", ["$80.00"]),
    ],
)
def test_prose_gives_the_minimum(book, code, figures):
    revision = sheet(book, code)
    [text] = [text.body for text in revision.text if text.heading.startswith("Minimum")]
    printed = render(text, revision, book.rates())
    assert [figure for figure in figures if figure not in printed] == []


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("IRRIGATION", "code 17 to No Control"),
        ("IRRIGATION", "per kVA"),
        ("INTERRUPTIBLE", "$4.18 and $4.18"),
        ("URBAN-RES", "code 23 as three-phase"),
        ("URBAN-GS", "$23.25"),
        ("EDR", "$0.00028"),
        ("IDLE", "Idle 2"),
        ("PCA", "$0.003812"),
    ],
)
def test_a_contradiction_is_marked_on_its_sheet(book, code, words):
    notes = sheet(book, code).notes
    assert any(note.kind == "contradicted" and words in note.text for note in notes)


def test_back_billing_limits(book):
    limits = book.rules[-1].back_billing
    assert (limits.refund_months, limits.collect_months) == (48, 36)


@pytest.mark.parametrize(
    ("schedule", "riders", "facts", "use", "named"),
    [
        ("FARM", [], {}, month(2024, 4, kwh=100), "rate_code"),
        ("FARM", [], {"rate_code": "04"}, month(2024, 4, kwh=100), "not a rate code of FARM"),
        ("URBAN-RES", [], {"rate_code": "20"}, month(2024, 4, kwh=100), "phase"),
        ("URBAN-GS", [], {"rate_code": "58", "phase": 1}, month(2024, 4, kwh=100), "kw "),
        ("DRYING", [], {}, month(2024, 2, kwh=100), "transformer_kva"),
        ("LP", [], {"rate_code": "75"}, month(2024, 4, kwh=100, kw=10), "transformer_kva"),
        (
            "INTERRUPTIBLE",
            [],
            {"transformer_kva": 750},
            month(2024, 7, kwh=100, kw=10),
            "kw_on_peak",
        ),
        ("PRIMARY", [], {}, month(2023, 5, kwh=100, kw=10), "No revision of PRIMARY"),
        ("LP-3", [], {}, month(2024, 10, **LP3_USE), "kw_on_peak"),
        ("LP-3", [], {"extension_cost": 9000}, month(2024, 4, **LP3_USE), "in_service"),
        ("LIGHTING", [], {"items": {"20": 1}}, month(2024, 4), 'no item "20"'),
        ("POLE", [], {}, month(2024, 4), "poles"),
        ("IDLE", [], {}, month(2024, 4), "phase"),
        ("IDLE", [], {"phase": 1}, month(2024, 4, unpaid_30_days=100), "interest_agreed"),
        (
            "FARM",
            ["AC-1"],
            {"rate_code": "01"},
            month(2024, 4, kwh=1, kwh_received=9),
            "generation",
        ),
        (
            "PRIMARY",
            ["EDR"],
            {"edr_agreement": "from_2023"},
            month(2024, 4, kwh=100, kw=10, transmission_kw=10),
            "loss_percent",
        ),
    ],
)
def test_what_is_missing_is_named(book, schedule, riders, facts, use, named):
    with pytest.raises(TariffdeskError, match=named):
        bills(book, use, schedule=schedule, riders=riders, account=facts)


@pytest.mark.parametrize(
    ("schedule", "riders", "facts", "words"),
    [
        ("FARM", [], {"rate_code": "01", "transformer_kva": 150}, "under 150 kVA"),
        ("FARM", [], {"rate_code": "01", "inside_city": True}, "No gross revenue tax"),
        ("URBAN-RES", [], {"rate_code": "20", "phase": 1}, "no gross revenue tax"),
        ("URBAN-GS", [], {"rate_code": "25", "phase": 3}, "rate code 24"),
        ("LP", [], {"rate_code": "75", "transformer_kva": 750}, "under 750 kVA"),
        ("IRRIGATION", ["AC-1"], {"rate_code": "13", "generation": "wind"}, "not available"),
        (
            "FARM",
            ["AC-1"],
            {"rate_code": "01", "generation": "wind", "generator_kw": 26},
            "25 kW or less",
        ),
    ],
)
def test_eligibility_warns(book, schedule, riders, facts, words):
    use = month(2024, 7, kwh=900, kwh_received=0, kw=101)
    [bill] = bills(book, use, schedule=schedule, riders=riders, account=facts)
    assert words in " ".join(bill.warnings)


def test_a_bill_before_the_cost_adjustment_says_so(book):
    [bill] = bills(book, month(2022, 4, kwh=1000), schedule="FARM", account={"rate_code": "01"})
    assert str(bill.total) == "110.50"  # 29 + 51.50 + 30
    assert "no Production Cost Adjustment" in " ".join(bill.warnings)


def test_idle_service_may_give_its_phase_for_its_code(book):
    assert totals(book, month(2024, 4), schedule="IDLE", account={"phase": 3}) == ["20.00"]


@pytest.mark.parametrize("first", range(1, 13))
def test_a_new_dryer_pays_once_for_the_months_left(book, first):
    year = [month(2024, n, kwh=0, first_bill=n == first) for n in range(first, 13)]
    billed = bills(book, *year, schedule="DRYING", account={"transformer_kva": 60})
    left = 13 - first
    # 60 kVA x $37 is $185 a month.
    assert sum(bill.total for bill in billed) == round(Decimal(265) * left / 12, 2) + 185 * left


def test_the_construction_credit_ends_after_36_months(book):
    periods = [month(2023, n, **LP3_USE, coincident_kw=900) for n in range(1, 38)]
    periods[0]["kw"] = 2000
    facts = {"in_service": date(2023, 1, 1), "extension_cost": 10**6}
    billed = bills(book, *periods, schedule="LP-3", account=facts)
    credits = [amounts(bill, "construction") for bill in billed]
    assert credits == [["-7900.00"]] * 12 + [["-3950.00"]] * 24 + [[]]


def test_earlier_construction_credits_count_toward_the_cost(book):
    facts = {"in_service": date(2023, 1, 1), "extension_cost": 60000, "credited_earlier": 55000}
    periods = [month(2024, n, **LP3_USE) for n in (3, 4, 5)]
    billed = bills(book, *periods, schedule="LP-3", account=facts)
    assert [amounts(bill, "construction") for bill in billed] == [["-3950.00"], ["-1050.00"], []]


def test_the_minimum_does_not_take_back_the_construction_credit(book):
    facts = {"in_service": date(2024, 1, 1), "extension_cost": 60000, "contract_minimum": 25000}
    # 25,000 - 3,950 - 4.90 of cost adjustment
    assert totals(book, month(2024, 1, **LP3_USE), schedule="LP-3", account=facts) == ["21045.10"]


def test_lp3_prices_go_by_date_and_its_demand_by_billing_month(book):
    use = period("2024-09-21", "2024-10-21", **LP3_USE, coincident_kw=900)
    [bill] = bills(book, use, schedule="LP-3")
    # 900 kW: a third at $5.01 and two thirds at $19.15.
    assert amounts(bill, "demand_power") == ["1503.00", "11490.00"]


@pytest.mark.parametrize("schedule", ["DRYING", "IRRIGATION", "POLE"])
def test_a_tax_or_lease_that_the_sheet_lacks_is_not_dropped_in_silence(book, schedule):
    facts = {"rate_code": "15"} if schedule == "IRRIGATION" else {"poles": 12}
    facts |= {"inside_city": True, "lease_percent": 10}
    [bill] = bills(book, month(2024, 7, kwh=100, kw=10), schedule=schedule, account=facts)
    assert amounts(bill, "tax") == amounts(bill, "lease") == []
    assert "no lease payment clause" in " ".join(bill.warnings)
    assert "gross revenue tax" in " ".join(bill.warnings)


def test_the_development_rider_repeats_the_prices_of_primary_service(book):
    theirs, ours = (named_prices(sheet(book, code)) for code in ("PRIMARY", "EDR"))
    assert [theirs[name].value for name in ("demand_power", "demand_delivery", "energy")] == [
        ours[name].value for name in ("primary_power", "primary_delivery", "primary_energy")
    ]


def test_listed_hours_and_peaks_let_intervals_give_lp3_its_readings(book):
    def listing(name, first, until):
        event = {"start": f"2024-10-01T{first}:00-05:00", "end": f"2024-10-01T{until}:00-05:00"}
        days = {"complete_from": "2024-10-01", "complete_through": "2024-10-31"}
        return validated(EventPosting, {"name": name, "approval": 1, "event": [event], **days})

    postings = [listing("on_peak", "14:00", "18:00"), listing("production_peak", "16:00", "17:00")]
    # 10,000 kW all day, but for 9,000 in the hour of the system's peak.
    usage = metered("2024-10-01", [2500] * 64 + [2250] * 4 + [2500] * 28, minutes=15)
    day = account(period("2024-10-01", "2024-10-02"), schedule="LP-3").but(intervals=usage)
    [bill] = bill_account(book.of(book.code, book.everything, postings).rates(), day)
    # 390 + 9,000 x 19.15 + 39,000 x 0.0314 + 200,000 x 0.0224 - 239,000 x 0.00245
    assert (str(bill.total), bill.warnings) == ("177859.05", ())
    with pytest.raises(TariffdeskError, match="kw_on_peak"):
        bill_account(book.rates(), day)
