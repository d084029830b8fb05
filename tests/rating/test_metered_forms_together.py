"""Where events, added meters and figures from intervals meet each other, audits and studies."""

import csv
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions.usage import read_usage_file
from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.rate_comparison import compare_schedules
from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.usage.answers import Answers
from tariffdesk.metering.added_meters import Meter
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.population import write_population
from tariffdesk.studies.rates_as_of import pin_rates
from tariffdesk.studies.typical import Customer, TypicalYear, typical_bills
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.progress import ignore_progress
from tests.field import events as e
from tests.field import intervals, meters
from tests.field.cases import interval_rows, metered
from tests.making import account, bills, book, period, revision, rules, totals
from tests.studies.extracts import assert_evaluators_agree, write_rows

TWO_DAYS = {"start": "2025-07-15", "end": "2025-07-17"}
NEXT_YEAR = {"start": "2026-07-15", "end": "2026-07-17"}
SURCHARGE = e.critical_peak(e.JULY_15, kind="on_top")
NAMES = ["North", "South"]


def changed(a_book, **fields):
    return replace(a_book, revisions=tuple(sheet.but(**fields) for sheet in a_book.revisions))


def with_rules(a_book, *more, **fields):
    own = rules(periods=e.PERIODS, **fields)
    return Book.of("example", [own, *a_book.revisions, *more], a_book.event_postings)


def adding(a_book):
    return changed(a_book, meters_added="sum_of_peaks")


def usage(critical, on, off):
    return {"kwh_critical_peak": critical, "kwh_on_peak": on, "kwh_off_peak": off}


@pytest.mark.parametrize(
    ("demand", "hours", "total"),
    [
        # North has 7 kW at the peak, before South is in service.
        ("highest", [e.PEAK_HOUR], "84.00"),
        # North has 7 and 1 kWh, and South 6 in the second hour: 14 / 2 x 12
        ("average", [e.PEAK_HOUR, e.event("2025-07-16 17:00", "2025-07-16 18:00")], "84.00"),
    ],
)
def test_a_meter_has_no_demand_at_a_peak_before_its_service(demand, hours, total):
    north = Meter(name="North", intervals=metered("2025-07-15", e.loaded(48, 1, {16: 7})))
    south = Meter(name="South", first_day="2025-07-16", intervals=metered("2025-07-16", [6] * 24))
    a_book = adding(e.system_peak(*hours, demand=demand))
    assert totals(a_book, TWO_DAYS, meters=[north, south]) == [total]


def test_event_usage_that_is_entered_by_meter_is_billed_or_refused():
    by_meter = {"North": usage(2, 10, 20), "South": usage(3, 10, 30)}
    # The list says nothing of next year: 5 x 1.00 + 20 x 0.30 + 50 x 0.10
    assert totals(adding(SURCHARGE), NEXT_YEAR | {"by_meter": by_meter}, meters=NAMES) == ["16.00"]
    with pytest.raises(TariffdeskError, match="lists no critical peak event"):
        bills(adding(SURCHARGE), period(by_meter=by_meter), meters=NAMES)


def test_one_meters_leading_kvarh_do_not_cancel_anothers_lagging():
    by_meter = {
        "North": {"kwh": 5000, "kw": 60, "kvarh": 6000},
        "South": {"kwh": 3000, "kw": 40, "kvarh": -6000},
    }
    a_book = adding(book(intervals.power_factor_sheet()))
    # A power factor of 0.80: 112.5 kW x 10
    assert totals(a_book, period(by_meter=by_meter), meters=NAMES) == ["1125.00"]


def test_daily_blocks_warn_if_a_meters_intervals_are_not_what_is_entered():
    both = [Meter(name=name, intervals=e.FLAT) for name in NAMES]
    given = TWO_DAYS | {"by_meter": {"South": {"kwh": 60}}}
    (bill,) = bills(adding(book(intervals.daily_sheet())), given, meters=both)
    assert "Meter South: The intervals come to 48 kWh, but kwh is 60." in bill.warnings


def test_a_power_factor_warns_if_the_kwh_are_not_those_of_its_kvarh():
    given = period(end="2024-04-02", kwh=100)
    (bill,) = bills(book(intervals.power_factor_sheet()), given, intervals=intervals.REACTIVE)
    assert any(text.endswith("but kwh is 100.") for text in bill.warnings)


@pytest.mark.parametrize(("count", "warnings"), [(2, 0), (3, 1)])
def test_a_count_that_is_not_that_of_the_meters_listed_is_a_warning(count, warnings):
    each = {"form": "fixed", "name": "each", "label": "Meter", "price": 5, "times": "meter_count"}
    a_book = adding(book(revision(charge=[each])))
    (bill,) = bills(a_book, period(meter_count=count), meters=NAMES)
    assert (bill.total, len(bill.warnings)) == (5 * count, warnings)


def test_a_meter_test_does_not_pass_over_each_days_demand():
    a_book = book(intervals.averaging(), revision(charge=[intervals.ON_AVERAGE]))
    given = account(
        period(end="2024-04-05", daily_kw=[9, 6, 3, 2], billed_total=60),
        meter_test={
            "tested": "2024-06-01",
            "began": "2024-01-01",
            "error_percent": 10,
            "demand_too": True,
        },
    )
    with pytest.raises(TariffdeskError, match="cannot correct each day's demand"):
        audit_account(a_book.rates(), given)


def test_a_file_whose_meters_were_added_does_not_give_the_sum_of_their_peaks(tmp_path):
    rows = (
        f"{name},2024-04-30 {hour:02}:00,{peak if hour == peak else 1}"
        for name, peak in (("A", 10), ("B", 14))
        for hour in range(24)
    )
    (path := tmp_path / "two.csv").write_text("\n".join(["Meter,Start,kWh", *rows]), "utf-8")
    added = read_usage_file(path, "America/Chicago", Answers(meter="all")).intervals
    day = period("2024-04-30", "2024-05-01")
    # 2 x 5 + (12 + 3) x 0.20 + 11 kW x 10
    assert totals(meters.adding(meters.ON_PEAK, "joint_peak"), day, intervals=added) == ["123.00"]
    summed = meters.adding(meters.CHARGES, "sum_of_peaks")
    with pytest.raises(TariffdeskError, match="the usage file's 2 meters were added together"):
        bills(summed, day, intervals=added)
    assert totals(summed, day | {"kw": 24}, intervals=added) == ["270.00"]


@pytest.mark.parametrize(
    ("sheet", "total"),
    [
        # Two days of 24 kWh in November, each with 15 at 20 cents and 9 at 40.
        (intervals.daily_sheet(), "186.80"),
        (revision(charge=[{"form": "market", "name": "hourly", "label": "Hourly"}]), "176.00"),
    ],
)
def test_a_yearly_minimum_counts_all_the_days_of_an_earlier_month(sheet, total):
    yearly = {"form": "minimum", "name": "least", "label": "Minimum", "settled_in": 12}
    (minimum,) = revision(charge=[yearly | {"floor": [{"amount": 1200}]}]).charges
    found = totals(
        book(sheet.but(charges=(*sheet.charges, minimum))),
        period("2024-11-29", "2024-12-01", first_bill=True),
        period("2024-12-01", "2024-12-02"),
        intervals=metered("2024-11-29", [1] * 72),
        market_prices=intervals.hourly_prices("2024-11-29", [0.5] * 72),
    )
    # The two bills come to two twelfths.
    assert (found[1], sum(map(Decimal, found))) == (total, 200)


def test_an_average_in_events_does_not_give_the_highest_demand():
    calendar = {
        "otherwise": "off_peak",
        "events": [{"period": "critical_peak", "demand": "average"}],
    }
    a_book = e.tariff(calendar, [e.demand("kw", 10)], e.listing("critical_peak", e.JULY_15))
    with pytest.raises(TariffdeskError, match="maximum demand"):
        bills(a_book, TWO_DAYS | {"kw_critical_peak": 9, "kw_off_peak": 5})


def test_events_on_top_are_not_counted_twice_in_each_side_of_a_change():
    calendar = {"window": [e.EVENING], "otherwise": "off_peak"}
    calendar["events"] = [{"period": "critical_peak", "kind": "on_top"}]
    before, after = (
        e.tariff(calendar, [e.energy("", price)], e.listing("critical_peak", e.JULY_15))
        for price in ("0.10", "0.20")
    )
    later = after.revisions[0].but(effective=date(2025, 7, 16))
    parts = [usage(40, 40, 60), usage(0, 40, 60) | {"first_day": "2025-07-16"}]
    a_book = with_rules(before, later, practice={"sharing": "metered"})
    # 100 x 0.10 + 100 x 0.20
    assert totals(a_book, TWO_DAYS | {"part": parts, "kwh": 200}) == ["30.00"]


def test_a_failed_meters_estimate_does_not_count_events_on_top_twice():
    last_year = e.event("2024-07-15 16:00", "2024-07-15 21:00")
    a_book = e.critical_peak(last_year, e.JULY_15, kind="on_top")
    given = account(
        period("2024-07-01", "2024-08-01", history=True, **usage(50, 200, 800)),
        period("2025-07-01", "2025-08-01", meter_failed=True, billed_total=0, **usage(0, 0, 0)),
    )
    audit = audit_account(with_rules(a_book, back_billing={"estimate_years": 1}).rates(), given)
    (notice,) = (each for each in audit.corrections if each.kind == "meter_failure")
    assert "estimated at 1,000 kWh" in notice.text
    assert "Energy in events is billed as recorded" in notice.text


def test_a_comparison_keeps_the_kwh_of_events_that_lie_on_top_only_elsewhere():
    other = SURCHARGE.revisions[0].but(code="T")
    flat = revision(code="F", charge=[e.energy("", 1)])
    rates = with_rules(e.critical_peak(e.JULY_15), other, flat).rates()
    given = account(TWO_DAYS | usage(5, 5, 38))
    compared = compare_schedules(rates, given, bill_account(rates, given), ignore_progress)
    assert {each.schedule: each.total for each in compared}["F"] == 48


def problems_of_rider(schedule, events, **calendar):
    calendar |= {"name": "own", "events": [{"period": "critical_peak"} | events]}
    rider = revision(
        code="R", kind="rider", calendar=[calendar], charge=[e.energy("critical_peak", 1)]
    )
    found = problems_in(rider, with_rules(schedule, rider))
    return [(p.is_error, p.text.partition(".")[0]) for p in found if p.at[:1] == ("calendars",)]


def test_a_riders_events_that_its_schedule_would_not_honor_are_a_problem():
    postings = SURCHARGE.event_postings
    evenings = replace(e.time_of_use(e.EVENING), event_postings=postings)
    flat = replace(evenings, revisions=(revision(charge=[e.energy("", 1)]),))
    twice = '"On-peak energy" (S) would still bill the critical peak hours'
    for rest in ("other", "off_peak"):
        assert problems_of_rider(evenings, {}, otherwise=rest) == [(True, twice)]
    assert problems_of_rider(evenings, {}, otherwise="off_peak", window=[e.EVENING]) == []
    assert problems_of_rider(evenings, {"kind": "on_top"}) == []
    assert problems_of_rider(flat, {}, otherwise="other") == [
        (False, '"All energy" (S) would still bill the critical peak hours')
    ]
    assert (True, "Other hours are on-peak too, on S") in problems_of_rider(
        evenings, {"kind": "on_top", "period": "on_peak"}
    )
    assert problems_of_rider(SURCHARGE, {"kind": "on_top", "demand": "average"}) == [
        (True, "S takes the critical peak demand in another way")
    ]


def peak_rider():
    peak = e.system_peak()
    rider = peak.revisions[0].but(code="R", kind="rider")
    return with_rules(replace(peak, revisions=(rider,)), revision(charge=[e.energy("", "0.10")]))


def test_a_typical_bill_has_a_riders_system_peak():
    year = TypicalYear(pin_rates(peak_rider(), date(2025, 1, 1)), Customer("S", ()), 2025)
    # 744 x 0.10 + 3 x 12
    assert str(year.bill_months(Decimal(744), Decimal(3), {})[6].total) == "110.40"


def test_typical_bills_warn_of_a_year_that_the_list_does_not_cover():
    side = pin_rates(SURCHARGE, date(2026, 1, 1))
    found = typical_bills(Customer("S", (Decimal(744),)), (side, side), {})
    assert any("events may lack some" in text for text in found.warnings)


def test_sample_data_has_a_riders_system_peak(tmp_path):
    write_population(tmp_path / "bills.csv", peak_rider().rates(), accounts=5)
    with (tmp_path / "bills.csv").open(encoding="utf-8-sig") as file:
        assert min(float(row["kw_system_peak"]) for row in csv.DictReader(file)) > 0


def test_columns_agree_where_two_calendars_give_one_quantity(tmp_path):
    (sheet,) = SURCHARGE.revisions
    calendars = (sheet.calendars[0].but(standard_time=True),)
    later = sheet.but(effective=date(2025, 7, 16), calendars=calendars)
    across = e.critical_peak(e.event("2025-07-15 23:00", "2025-07-16 01:00"), kind="on_top")
    a_book = with_rules(across, later, practice={"sharing": "metered", "whole_kwh": "nearest"})
    data = write_rows(tmp_path / "usage.csv", interval_rows(metered("2025-07-15", [1.4] * 48)))
    assert_evaluators_agree(tmp_path, a_book, e.TWO_DAYS, data)
