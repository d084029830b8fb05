"""What the OPPD book's sample bills cannot hold: prose, worksheets, intervals and refusals."""

from datetime import date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from tariffdesk.checks.samples import try_samples
from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.usage.usage_reader import read_usage
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.sheet_figures import render
from tariffdesk.rating.worksheets import calculate_worksheet
from tariffdesk.tariff.charges import PerItem
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bills, bundled, period

EARLIER, LATER = date(2020, 6, 11), date(2022, 1, 1)
OMAHA = ZoneInfo("America/Chicago")


def sheet(code, day=LATER):
    return bundled("oppd").book.rates().on(code, day)


def bill(schedule, start="2022-04-01", end="2022-05-01", usage=None, **fields):
    fields = {"schedule": schedule, "factors": {"FPPA": 0}} | fields
    [only] = bills(bundled("oppd").book, period(start, end, **usage or {}), **fields)
    return only


def line(of_bill, name):
    [found] = [line for line in of_bill.lines if line.planned.charge.name == name]
    return found


def write_series(path, column, year, month, figure, minutes=60):
    """A month of rows; `figure` is given each row's local time."""
    first, last = (datetime(year, m, 1, tzinfo=OMAHA).timestamp() for m in (month, month + 1))
    times = (datetime.fromtimestamp(t, OMAHA) for t in range(int(first), int(last), minutes * 60))
    rows = [f"start,{column}", *(f"{time.isoformat()},{figure(time)}" for time in times)]
    path.write_text("\n".join(rows), encoding="utf-8")
    return path


# In 2020, and in 2022 where it differs.
PRINTED_MINIMUMS = {
    "110": ["$32.07"],
    "115": ["$32.07"],
    "119": ["$32.07"],
    "226": ["$179.40 $240.60"],
    "230": ["$33.00"],
    "230M": ["$33.00"],
    "231": ["$116.70 $96.84"],
    "231M": ["$116.70 $96.84"],
    "232": ["$10,285.31 $10,170.00", "$11,765.31 $11,650.00"],
    "240": ["$67,915.28 $67,450.00"],
    "245": ["$143,265.28 $142,800.00", "$135,165.28 $134,700.00"],
    "250": ["$286,111.73 $285,600.00", "$269,911.73 $269,400.00"],
    "261": ["$253,784.53 $2,532,584.53 $253,200.00 $2,532,000.00"],
    "261M": [
        "$459,000.00 $4,500,000.00 $449,000.00 $4,490,000.00",
        "$440,200.00 $4,312,000.00 $430,200.00 $4,302,000.00",
    ],
    "351": ["$3.01"],
}


@pytest.mark.parametrize("code", PRINTED_MINIMUMS)
def test_each_sheet_computes_the_minimum_that_the_book_prints(code):
    printed = PRINTED_MINIMUMS[code]
    for day, figures in ((EARLIER, printed[0]), (LATER, printed[-1])):
        revision = sheet(code, day)
        [body] = [part.body for part in revision.text if part.heading.startswith("Minimum")]
        text = render(body, revision, bundled("oppd").book.rates())
        assert "$" not in body
        assert [figure for figure in figures.split() if figure not in text] == []


def test_samples_reach_every_charge_and_item_of_every_revision():
    oppd, unreached = bundled("oppd"), []
    for revision in oppd.book.revisions:
        lines = [
            line
            for trial in try_samples(oppd.samples_of(revision), revision, oppd.book)
            for one in trial.bills
            for line in one.lines
        ]
        for charge in revision.charges:
            labels = {line.label for line in lines if line.planned.charge is charge}
            parts = charge.items if isinstance(charge, PerItem) else getattr(charge, "blocks", [1])
            if len(labels) < len(parts):
                unreached.append((revision.code, revision.effective, charge.name))
    assert unreached == []


@pytest.mark.parametrize(
    ("code", "day", "name", "entries", "result"),
    [
        # (250 + 5) / 11,000 = 0.0231818..., less 0.02095.
        ("461", EARLIER, "annual_calculation",
         {"costs": "250e6", "balance": "-5e6", "sales": "11e9"}, "0.00223"),
        # (180 + 10 + 210 - 170 - 8) / 12,400 = 0.0179032..., less 0.01606.
        ("461", LATER, "annual_calculation",
         {"fuel": "180e6", "consumables": "10e6", "purchased_power": "210e6",
          "off_system_sales": "170e6", "balance": "8e6", "sales": "12.4e9"}, "0.00184"),
        # 1,804.50 x 184 / 365 = 909.67, less the whole year's charge.
        ("226", LATER, "proration",
         {"full_year": "1804.50", "days_served": "184", "days_in_year": "365",
          "thirds": "1804.50"}, "-894.83"),
        ("230M", LATER, "differential", {"oppd_cost": "0.0351", "wapa_cost": "0.0309"}, "0.0042"),
        ("231M", EARLIER, "differential", {"oppd_cost": "0.034", "wapa_cost": "0.031"}, "0.003"),
        # 17,000 / 900,000
        ("499", LATER, "market_revenue",
         {"revenues": "21000", "costs": "4000", "output": "900000"}, "0.018889"),
        # (480,000 - 250,000 - 2,500 x 60) / 10,000,000 x 100
        ("500", LATER, "value_of_solar",
         {"contract_cost": "480000", "energy_value": "250000", "accredited_kw": "2500",
          "capacity_value": "60", "output": "1e7"}, "0.80"),
        # 400 x 80 x 1.23 x 3
        ("GENERATION", LATER, "unreported_units",
         {"rating": "400", "peaker_cost": "80", "years": "3"}, "118080"),
        # 1,390 / 12
        ("LATE", LATER, "level_payment_plan",
         {"year_of_bills": "1450", "balance": "-60"}, "115.83"),
        ("LATE", LATER, "late_level_payment", {"payment": "115.83"}, "4.63"),
    ],
)  # fmt: skip
def test_worksheets(code, day, name, entries, result):
    revision = sheet(code, day)
    [worksheet] = [worksheet for worksheet in revision.worksheets if worksheet.name == name]
    entered = {entry: Decimal(figure) for entry, figure in entries.items()}
    assert calculate_worksheet(
        worksheet, revision, bundled("oppd").book.rates(), entered
    ).result == Decimal(result)


def test_261m_prices_each_hour_from_a_file_across_a_clock_change(tmp_path):
    def by_day(day, night):
        return lambda time: day if 8 <= time.hour < 20 else night

    write_series(tmp_path / "meter.csv", "kwh", 2022, 3, by_day(6000, 4000), minutes=15)
    write_series(tmp_path / "prices.csv", "dollars_per_mwh", 2022, 3, by_day("41.25", "-2.50"))
    (tmp_path / "account.toml").write_text(
        """book = "oppd"
        schedule = "261M"
        intervals = "meter.csv"
        market_prices = "prices.csv"
        account = { voltage = 161000, service_start = 2018-05-01 }
        period = [{ start = 2022-03-01, end = 2022-04-01 }]
        """,
        encoding="utf-8",
    )
    [march] = bill_account(bundled("oppd").book.rates(), read_account(tmp_path / "account.toml"))
    # 372 day hours of 24 MWh at $41.25, and 371 night hours of 16 MWh at -$2.50.
    assert line(march, "market_energy").amount == 368_280 - 14_840
    assert march.total == 10_000 + 24_000 * Decimal("21.51") + 353_440
    assert march.complete


@pytest.mark.parametrize(
    ("rider", "peak", "billed_kw"),
    [
        ("469", "2022-07-05 12:00", 120),
        ("469", "2022-07-05 21:45", 120),
        ("469", "2022-07-05 22:00", 40),
        ("469", "2022-07-09 15:00", 40),  # Saturday
        ("469", "2022-07-04 15:00", 40),
        ("469", "2021-07-05 15:00", 40),  # Independence Day, as observed
        ("469", "2022-06-20 15:00", 40),  # Juneteenth, as observed
        ("469", "2022-09-05 15:00", 40),  # Labor Day
        ("469", "2022-09-15 15:00", 120),
        ("469", "2022-09-16 15:00", 40),
        ("469S", "2022-07-05 13:45", 40),
        ("469S", "2022-07-05 14:00", 120),
        ("469S", "2022-07-05 19:00", 40),
    ],
)
def test_time_of_use_demand_counts_only_on_peak_quarter_hours(tmp_path, rider, peak, billed_kw):
    """The load is 40 kW, but for one quarter-hour of 120 kW, of which 33% is under 40."""
    at = datetime.fromisoformat(peak).replace(tzinfo=OMAHA)
    path = write_series(
        tmp_path / "meter.csv", "kwh", at.year, at.month, lambda t: 30 if t == at else 10, 15
    )
    start = at.date().replace(day=1)
    end = (start + timedelta(31)).replace(day=1)
    billed = bill("231", start, end, riders=[rider], intervals=read_usage(path).intervals)
    assert line(billed, "demand").quantity == billed_kw


def test_purchase_hours_and_standby_hours_do_not_mix(tmp_path):
    """Rider 355's on-peak starts at 6 a.m. and rider 464's at noon."""
    path = write_series(
        tmp_path / "meter.csv", "kwh,kwh_received", 2022, 7,
        lambda time: f"{200 if time.hour == 8 else 100},10",
    )  # fmt: skip
    july = bill(
        "231", "2022-07-01", "2022-08-01", riders=["355", "464"],
        intervals=read_usage(path).intervals,
        account={"purchase_metering": "time_of_day", "standby_option": 3, "firm_kw": 90},
        factors={"FPPA": 0, "PEAKER_COST": 80},
    )  # fmt: skip
    # 21 weekdays, Independence Day among them, of 16 hours.
    assert line(july, "peak_purchase").quantity == 21 * 16 * 10
    assert line(july, "off_peak_purchase").quantity == (744 - 21 * 16) * 10
    assert line(july, "excess_demand").quantity == 100 - 90


def test_the_agreed_minimum_demand_stands_over_time_of_use_demand():
    billed = bill(
        "232", usage={"kwh": 700_000, "kw": 3600}, riders=["469", "490"],
        account={"agreement_stage": "terminated", "agreement_max_kw": 4000},
    )  # fmt: skip
    assert line(billed, "demand").quantity == 4000


def test_a_discount_stays_one_line_across_a_change_of_season():
    billed = bill(
        "232", "2022-05-14", "2022-06-13", {"kwh": 500_000, "kw": 1400},
        riders=["462"], account={"voltage": 69_000},
    )  # fmt: skip
    # 5% of 115.31 + 16,310.00 + 22,450.00
    assert line(billed, "primary_discount").amount == Decimal("-1943.77")


@pytest.mark.parametrize(
    ("schedule", "usage", "fields", "factor"),
    [
        ("110", {"kwh": 500}, {"factors": {}}, "FPPA"),
        ("230M", {"kwh": 500}, {}, "OFFUTT_230"),
        ("110", {"kwh": 500, "fees": {"470F-extension": 20}}, {}, "EXTENSION_PER_FOOT"),
        ("110", {"kwh": 500}, {"riders": ["500"], "account": {"solar_shares": 2}}, "SOLAR_VALUE"),
    ],
)
def test_a_price_that_the_book_lacks_leaves_the_bill_incomplete(schedule, usage, fields, factor):
    assert bill(schedule, usage=usage, **fields).missing_factors == (factor,)


@pytest.mark.parametrize(
    ("schedule", "usage", "fields", "words"),
    [
        ("236", {}, {"account": {"items": {"100-HPS": 1}}}, r"kwh \(energy delivered\) is needed"),
        ("350", {"kwh": 30}, {"account": {"items": {"51L-OH-metal": 1}}}, "51L-OH-metal"),
        ("110", {"kwh": 1, "kwh_received_on_peak": 5, "kwh_received_off_peak": 5},
         {"riders": ["355"], "account": {"purchase_metering": "time_of_day"}},
         "kwh_received_purchase_on_peak .* is needed .* Enter it"),
        ("351", {}, {"account": {"burning": "continuous"}}, "watts"),
        ("226", {"kwh": 1}, {"start": "2022-05-01", "end": "2022-06-01"}, "horsepower"),
        ("261", {"kwh": 1, "kw": 1}, {"account": {"voltage": 69_000, "service_start": EARLIER}},
         "under 161,000"),
        ("261M", {"kwh": 1, "kw": 1}, {"account": {"voltage": 161_000, "service_start": EARLIER}},
         "market_cost"),
        ("110", {"kwh": 1}, {"riders": ["463A"], "account": {"green_level": 1}}, "withdrawn"),
        ("232", {"kwh": 1}, {"riders": ["469W"], "start": "2022-06-01", "end": "2022-07-01"},
         "withdrawn"),
        ("110", {"kwh": 1}, {"start": "2020-05-01", "end": "2020-06-01"}, "11 Jun 2020"),
    ],
)  # fmt: skip
def test_refusals_name_their_cause(schedule, usage, fields, words):
    with pytest.raises(TariffdeskError, match=words):
        bill(schedule, usage=usage, **fields)


@pytest.mark.parametrize(
    ("schedule", "usage", "fields", "words"),
    [
        ("245", {}, {"riders": ["462"], "account": {"voltage": 13_800}}, "not available with 245"),
        ("232", {}, {"riders": ["467L", "469"], "account": {"leased_kw": 200}},
         "469 is not available with 467L"),
        ("110", {"kwh_received": 0}, {"riders": ["483"], "account": {"level_payment": 90}},
         "Level Payment Plan is not available"),
        ("226", {"first_bill": True}, {}, "may need prorating"),
        ("226", {"final_bill": True}, {}, "may need prorating"),
        ("351", {}, {"account": {"watts": 100, "burning": "continuous"}}, "kWh given differ"),
        ("232", {"uncurtailed_kw": 50},
         {"riders": ["467"], "account": {"curtailable_kw": 600, "curtailment_hours": 100}},
         "only in the billing months of June to September"),
    ],
)  # fmt: skip
def test_warnings(schedule, usage, fields, words):
    billed = bill(schedule, usage={"kwh": 900, "kw": 10} | usage, **fields)
    assert words in " ".join(billed.warnings)
