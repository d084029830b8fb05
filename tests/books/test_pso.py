"""What PSO's sample bills cannot hold. Expected figures are worked from the book's text."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from tariffdesk.formats.accounts.file import read_account
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.sheet_figures import render
from tariffdesk.rating.worksheets import calculate_worksheet, with_factor_value
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bills, bundled, period

MILLION = 10**6
FUEL = {
    "fuel_expense": 200 * MILLION,
    "purchased_energy": 150 * MILLION,
    "tax_credits": -40 * MILLION,
    "tax_credit_true_up": 2 * MILLION,
    "deferred_tax_return": MILLION,
    "off_system_margin": 10 * MILLION,
    "standby_margin": 4 * MILLION,
    "sales": 5000 * MILLION,
    "expansion": "1.08",
    "system_sales": 10000 * MILLION,
    "certificates": -5 * MILLION,
    "gas_transport": 15 * MILLION,
    "purchased_capacity": 30 * MILLION,
    "demand_allocator": 60,
    "unrecovered": 22 * MILLION,
    "annual_sales": 11000 * MILLION,
}
ASSESSMENT = {
    "annual_assessment": 1_500_000,
    "prior_assessment": 1_400_000,
    "prior_collected": 1_220_000,
    "monthly_bills": 560_000,
}
SPP = {"expenses": 8 * MILLION, "allocator": 25, "true_up": -500_000}
PROGRAMS = {
    "energy_costs": 25 * MILLION,
    "energy_lost": 10 * MILLION,
    "energy_incentive": 3 * MILLION,
    "energy_actual": 36 * MILLION,
    "energy_revenues": 34 * MILLION,
    "demand_costs": 6 * MILLION,
    "demand_lost": 500_000,
    "demand_incentive": 1_500_000,
    "demand_actual": 7 * MILLION,
    "demand_revenues": 8 * MILLION,
    "sales": 5000 * MILLION,
}
SAVINGS = {
    "residential_saved": MILLION,
    "small_saved": 2 * MILLION,
    "large_saved": 3 * MILLION,
    "industrial_saved": 4 * MILLION,
}
GRID = {
    "expenses": 300_000,
    "investment": 20 * MILLION,
    "carrying_rate": 3,
    "revenue": 500_000,
    "intended": 400_000,
    "sales": MILLION,
}
WIND = {"deferred": 10 * MILLION, "true_up": -20_000, "units": MILLION}
STORM = {
    "first_requirement": 20 * MILLION,
    "first_true_up": 100_000,
    "first_units": 1000 * MILLION,
    "second_requirement": 25 * MILLION,
    "second_true_up": 0,
    "second_units": 2000 * MILLION,
}
STORM_BLOCKS = STORM | {"first_units": 10_000, "second_units": 5000}
PLANT = {
    "plant": 900,
    "depreciated": 100,
    "unamortized": 50,
    "rate_of_return": 8,
    "depreciation": 30,
    "operation": 12,
    "tax_credits": -25,
}
OUTPUT = {"requirement": 1000 * MILLION, "production": 10 * MILLION}
EVENT = {"contract_peak": 3000, "highest": 1000, "hours": 3}


def pso():
    return bundled("pso").book


def sheet(code):
    return pso().rates().on(code, date(2024, 3, 1))


def worksheet(code, name):
    return next(found for found in sheet(code).worksheets if found.name == name)


def worked(code, name, case, entered):
    figures = {key: Decimal(figure) for key, figure in entered.items()}
    return calculate_worksheet(
        worksheet(code, name), sheet(code), pso().rates(), figures, case
    ).result


def bill(schedule, start="2024-03-01", end="2024-04-01", *, riders=(), facts=None, **given):
    fields = {"schedule": schedule, "riders": riders, "account": facts or {}}
    return bills(pso(), period(start, end, **given), **fields)[0]


def quantities(a_bill):
    return {line.label: line.quantity for line in a_bill.lines}


@pytest.mark.parametrize(
    ("code", "name", "case", "entered", "expected"),
    [
        # (300m * 0.54 + 40m * 60%) / 5,000m + 22m / 11,000m
        ("FCA", "fuel_factor", "secondary", FUEL, "0.039200"),
        # 1,680,000 / 6,720,000
        ("RA", "assessment_factor", None, ASSESSMENT, "0.25"),
        # 1,500,000 over the units
        ("SPPTC", "factor_per_kwh", "commercial", SPP | {"units": 4000 * MILLION}, "0.000375"),
        ("SPPTC", "factor_per_kw", "sl2", SPP | {"units": 7 * MILLION}, "0.21"),
        # 40m * 42.38% / 5,000m = 0.003390, and 7m * 50.4% / 5,000m = 0.000706
        ("DSM", "dsm_factor", "residential", PROGRAMS, "0.004096"),
        # 40m * 57.62% / 5,000m = 0.004610, and 7m * 49.6% / 5,000m = 0.000694
        ("DSM", "dsm_factor", "commercial", PROGRAMS, "0.005304"),
        # (66,960 + 139,120 + 148,950 + 102,000) * 1.5
        ("DSM", "lost_revenues", None, SAVINGS, "685545.00"),
        # 1,000,000 over 1,000,000 kWh leaves the allocator
        ("GEAR", "gear_factor", "residential", GRID, "0.553467"),
        ("GEAR", "gear_factor", "commercial", GRID, "0.388740"),
        ("GEAR", "gear_factor", "sl3", GRID, "0.057792"),
        # Ten times the allocator, less 0.02
        ("WFA", "factor_per_kwh", "residential", WIND, "3.511810"),
        ("WFA", "factor_per_kwh", "commercial", WIND, "3.016330"),
        ("WFA", "factor_per_kwh", "sl3", WIND, "1.254000"),
        ("WFA", "factor_per_kw", "sl3", WIND, "1.254000"),
        ("WFA", "factor_per_kw", "sl2", WIND, "1.602300"),
        ("WFA", "factor_per_kw", "sl1", WIND, "0.515560"),
        # The first period is the higher: (20m * allocator + 100,000) / 1,000m
        ("WSC", "rate_per_kwh", "residential", STORM, "0.010718"),
        ("WSC", "rate_per_kwh", "commercial", STORM, "0.005144"),
        ("WSC", "rate_per_kwh", "sl3", STORM, "0.001554"),
        # The second period is the higher: 25m * allocator / 5,000
        ("WSC", "rate_per_block", "sl2", STORM_BLOCKS, "590.55"),
        ("WSC", "rate_per_block", "sl1", STORM_BLOCKS, "130.20"),
        # 750 * 8% + 30 + 12 - 25
        ("GECT", "yearly_requirement", None, PLANT, "77.00"),
        # $0.10 a kWh, times the loss factor
        ("GECT", "option_d_price", "commercial", OUTPUT, "0.107307"),
        ("GECT", "option_d_price", "sl3", OUTPUT, "0.104525"),
        ("GECT", "option_d_price", "sl2", OUTPUT, "0.102445"),
        ("GECT", "option_d_price", "sl1", OUTPUT, "0.101690"),
        ("NEBO", "on_peak_cost", None, {"prices": 6300, "hours": 105}, "0.060000"),
        ("NEBO", "off_peak_cost", None, {"prices": 15975, "hours": 639}, "0.025000"),
        # 6 MWh, at half the market price or else at $100
        ("VCS", "one_event", None, EVENT | {"market": 450}, "1350.00"),
        ("VCS", "one_event", None, EVENT | {"market": 150}, "600.00"),
        ("VCS", "one_event", None, EVENT | {"market": 450, "highest": 3100}, "0.00"),
        # 2 kW for 345 hours
        ("AL", "unmetered_energy", None, {"watts": 2000}, "690"),
    ],
)
def test_worksheets(code, name, case, entered, expected):
    assert worked(code, name, case, entered) == Decimal(expected)


def test_a_new_fuel_factor_takes_whole_bills_of_its_month_and_only_its_class():
    result = worked("FCA", "fuel_factor", "secondary", FUEL)
    revised = with_factor_value(sheet("FCA"), worksheet("FCA", "fuel_factor"), "secondary", result)
    book = pso().of("pso", [*pso().everything, revised.but(effective=date(2024, 5, 1))])

    def fuel(schedule, start, end):
        (found,) = bills(book, period(start, end, kwh=1000, kw=5), schedule=schedule)
        return [str(line.amount) for line in found.lines if "FCA" in line.label]

    assert fuel("RS", "2024-04-01", "2024-05-01") == ["35.60"]
    assert fuel("RS", "2024-04-10", "2024-05-10") == ["39.20"]
    assert fuel("GS", "2024-04-10", "2024-05-10") == ["39.20"]
    assert fuel("PND", "2024-04-10", "2024-05-10") == ["30.37"]


def test_printed_factors_go_stale_but_still_bill():
    assert bill("RS", kwh=900).warnings == ()
    later = bill("RS", "2024-07-01", "2024-08-01", kwh=900)
    assert later.complete
    assert all(name in " ".join(later.warnings) for name in ("FCA", "RA", "INTERIM"))


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("RS", "late payment charge of 1.5%"),
        ("RP", "exceed 30% of"),
        ("MA", "adjusted by 1.25%"),
        ("ML", "at $8.48 a meter"),
        ("VCS", "at least $100.00 per MWh"),
        ("VCS", "reduced by $54.00"),
    ],
)
def test_prose_prints_the_figures_that_it_refers_to(code, words):
    revision = sheet(code)
    assert words in " ".join(render(p.body, revision, pso().rates()) for p in revision.text)


@pytest.mark.parametrize(
    ("schedule", "facts", "given", "needed"),
    [
        ("LPL", {}, {"kwh": 1000, "kw": 10}, "rate_code"),
        ("LUGS", {}, {"kwh": 1000}, "rate_code"),
        ("LPL", {"rate_code": "242"}, {"kwh": 1000, "kw": 10}, "winter_event_kwh"),
        ("GS", {}, {"kwh": 1000}, "kw"),
        ("MP", {}, {"kwh": 1000}, "contract_kw"),
        ("ML", {}, {"kwh": 1000}, "items"),
        ("ML", {"items": {"536-A": 1}}, {}, "536-A"),
        ("CCR", {"service_level": 3}, {"kwh": 1000, "kw": 10}, "contract_service_price"),
        ("STANDBY", {"service_level": 3, "standby_kw": 50}, {"kwh": 1, "kw": 1}, "daily_demands"),
        ("RS", {}, {"kwh": 1000, "riders": ["QF"], "kwh_received": 5}, "firm_power"),
        ("RS", {"green_option": "A"}, {"kwh": 1000, "riders": ["GECT"]}, "green_percent"),
    ],
)
def test_what_is_missing_is_named(schedule, facts, given, needed):
    with pytest.raises(TariffdeskError, match=needed):
        bill(schedule, facts=facts, **given)


@pytest.mark.parametrize(
    ("schedule", "riders", "facts", "given", "missing"),
    [
        ("STANDBY", [], {"service_level": 4, "standby_kw": 90}, {"daily_demands": 9}, "STANDBY"),
        ("GS", ["GECT"], {"green_option": "D", "green_percent": 10}, {}, "GECT_D"),
        ("RSTOD", ["NEBO"], {}, {"kwh_received": 900}, "AVOIDED_OFF_PEAK"),
    ],
)
def test_a_price_that_the_book_lacks_leaves_the_bill_incomplete(
    schedule, riders, facts, given, missing
):
    found = bill(schedule, riders=riders, facts=facts, kwh=500, kw=9, **given)
    assert not found.complete
    assert missing in " ".join(found.missing_factors)


def test_the_metering_adjustment_is_only_for_schedules_that_name_it():
    facts = {"metering": "high_side", "rate_code": "262"}
    assert quantities(bill("LUGS", facts=facts, kwh=1000))["Fuel cost adjustment (FCA)"] == 1000


@pytest.mark.parametrize(
    ("schedule", "riders", "facts", "words"),
    [
        ("LPL", ["NEBO"], {"rate_code": "246"}, "not available with LPL"),
        ("RSTOD", ["NEBO", "QF"], {"firm_power": False}, "not available with QF"),
        ("RSTOD", ["NEBO"], {"generator_kw": 301}, "above 300 kW"),
        ("RS", ["GECT"], {"green_option": "C1", "green_percent": 5}, "commercial and industrial"),
        ("GS", ["GECT"], {"green_option": "A", "green_percent": 5, "green_blocks": 1}, "100%"),
        ("GS", ["WSM"], {"credit_start": "2024-02-01", "existing_kw": 0}, "this schedule has none"),
        ("LUGS", [], {"rate_code": "261"}, "100 kWh or less"),
    ],
)
def test_eligibility_warns(schedule, riders, facts, words):
    found = bill(schedule, riders=riders, facts=facts, kwh=500, kwh_received=0, kw=9)
    assert words in " ".join(found.warnings)


def metered(folder, schedule, start, end, account="", peaks=None):
    """A bill from half-hourly data: 2 kW throughout, but for `peaks` by local time."""
    zone, peaks = ZoneInfo("America/Chicago"), peaks or {}
    moment, until = (
        datetime.fromisoformat(day).replace(tzinfo=zone).astimezone(UTC) for day in (start, end)
    )
    rows = ["start,kwh"]
    while moment < until:
        local = moment.astimezone(zone)
        rows.append(f"{local.isoformat()},{peaks.get(f'{local:%m-%d %H:%M}', 2) // 2}")
        moment += timedelta(minutes=30)
    (folder / "meter.csv").write_text("\n".join(rows), encoding="utf-8")
    path = folder / "account.toml"
    path.write_text(
        f'book = "pso"\nschedule = "{schedule}"\nintervals = "meter.csv"\n'
        f"[account]\n{account}\n[[period]]\nstart = {start}\nend = {end}\n",
        encoding="utf-8",
    )
    return quantities(bill_account(pso().rates(), read_account(path))[0])


@pytest.mark.parametrize(
    ("schedule", "start", "end", "hours"),
    [
        # 20 weekdays less Juneteenth; 23 less July 4; 21 less Labor Day.
        ("RSTOD", "2024-06-01", "2024-07-01", 19 * 5),
        ("GSTOD", "2024-07-01", "2024-08-01", 22 * 5),
        ("LUGSTOD", "2024-09-01", "2024-10-01", 20 * 5),
        # A June bill's days in May are on-peak too: 22 weekdays, with Memorial Day.
        ("RSTOD", "2024-05-15", "2024-06-14", 22 * 5),
        ("RSEV", "2024-06-01", "2024-07-01", 20 * 5),
        ("PEVC", "2024-03-01", "2024-04-01", 31 * 17),
    ],
)
def test_on_peak_hours(tmp_path, schedule, start, end, hours):
    assert metered(tmp_path, schedule, start, end)["On-peak energy"] == hours * 2


def test_the_night_that_clocks_go_back_has_another_super_off_peak_hour(tmp_path):
    lines = metered(tmp_path, "RSEV", "2024-11-01", "2024-12-01")
    assert lines["Super off-peak energy"] == (30 * 7 + 1) * 2


def test_large_power_peaks_run_to_nine_and_skip_holidays(tmp_path):
    peaks = {"07-04 15:00": 900, "07-09 20:30": 500, "07-09 21:00": 700}
    lines = metered(tmp_path, "LPL", "2024-07-01", "2024-08-01", 'rate_code = "246"', peaks)
    assert (lines["Peak demand charge"], lines["Maximum demand charge"]) == (500, 900)


def test_fleet_demand_counts_from_seven_to_nine_on_any_day(tmp_path):
    peaks = {"03-03 06:30": 400, "03-03 07:00": 60, "03-03 21:00": 300}
    lines = metered(tmp_path, "FEVC", "2024-03-01", "2024-04-01", 'rate_code = "237"', peaks)
    assert lines["On-peak demand charge"] == 60


@pytest.mark.parametrize(("supplemental", "highest"), [("false", 1200), ("true", 1000)])
def test_standby_sums_each_days_highest_demand(tmp_path, supplemental, highest):
    facts = (
        f"service_level = 3\nstandby_kw = 1000\ngenerator_kw = 1500\nsupplemental = {supplemental}"
    )
    peaks = {"04-08 10:00": 1200, "04-08 16:00": 800, "04-09 03:30": 600}
    lines = metered(tmp_path, "STANDBY", "2024-04-01", "2024-05-01", facts, peaks)
    assert lines["Daily demand charge"] == highest + 600 + 28 * 2
