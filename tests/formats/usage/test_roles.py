"""What counts as delivered and received, what must not be added, and billing histories."""

from decimal import Decimal

import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import expected, lines, readings, told

DAYS = "2024-06-13", "2024-06-14", "2024-06-15"


def daily(headings, *rows):
    return [f"Date,{headings}", *(f"{day},{row}" for day, row in zip(DAYS, rows, strict=True))]


def long(headings, *kinds):
    """A row for each day and kind."""
    return [
        f"Date,{headings}",
        *(f"{day},{kind[n]}" for n, day in enumerate(DAYS) for kind in kinds),
    ]


EXPORTING = {
    "two columns": daily("Delivered kWh,Received kWh", "9,1", "2,5", "4,0"),
    "negative exports": daily("Import (kWh),Export (kWh)", "9,-1", "2,-5", "4,0"),
    "with a net": daily(
        "Inflow (kWh),Outflow (kWh),Net Consumption (kWh)", "9,1,8", "2,5,-3", "4,0,4"
    ),
    "delivered and net": daily("Delivered kWh,Net kWh", "9,8", "2,-3", "4,4"),
    "net and received": daily("Net kWh,Received kWh", "8,1", "-3,5", "4,0"),
    "one signed column": daily("kWh", "15", "-6", "0"),
    "the grid's words": daily("Received from grid kWh,Delivered to grid kWh", "9,1", "2,5", "4,0"),
    "beside the whole house": daily(
        "Consumption (kWh),Solar (kWh),From grid (kWh),To grid (kWh)",
        "20,12,9,1",
        "7,10,2,5",
        "9,5,4,0",
    ),
    "a row for each": long(
        "Flow,kWh", ["Usage,9", "Usage,2", "Usage,4"], ["Surplus,1", "Surplus,5", "Surplus,0"]
    ),
    "letters": long("Dir,kWh", ["R,1", "R,5", "R,0"], ["D,9", "D,2", "D,4"]),
    "sections": daily("kWh received", 1, 5, 0) + daily("kWh delivered", 9, 2, 4),
    "sections named above": [
        "Flow direction: Reverse",
        *daily("kWh", 1, 5, 0),
        "Flow direction: Forward",
        *daily("kWh", 9, 2, 4),
    ],
    "unnamed sections": daily("kWh", -1, -5, 0) + daily("kWh", 8, -3, 4) + daily("kWh", 9, 2, 4),
    "by time of use": daily(
        "On-peak kWh,Off-peak kWh,Tier 1 kWh,Export kWh", "4,5,9,1", "1,1,2,5", "0,4,4,0"
    ),
    "time of use in rows": long(
        "Register,kWh",
        ["Import day,4", "Import day,1", "Import day,0"],
        ["Import night,5", "Import night,1", "Import night,4"],
        ["Export,1", "Export,5", "Export,0"],
    ),
}


@pytest.mark.parametrize("way", EXPORTING)
def test_an_export_is_received_and_never_added_or_dropped(read, way):
    usage = read(EXPORTING[way])
    assert (usage.kwh, usage.kwh_received) == (15, 6)


def test_a_net_that_never_goes_negative_is_still_found(read):
    usage = read(daily("kWh", 8, 1, 4) + daily("kWh", 9, 6, 4) + daily("kWh", -1, -5, 0))
    assert (usage.kwh, usage.kwh_received) == (19, 6)


def test_no_export_channel_is_not_an_export_of_zero(read):
    assert read(daily("kWh", 9, 2, 4)).kwh_received is None


@pytest.mark.parametrize(
    "rows",
    [
        daily("Electricity (kWh),Gas (kWh)", "9,70", "2,50", "4,60"),
        long("Usage,Units", ["9,kWh", "2,kWh", "4,kWh"], ["7,therms", "5,therms", "6,therms"]),
        long(
            "Type,Usage (kWh)",
            ["Electric,9", "Electric,2", "Electric,4"],
            ["Gas,7", "Gas,5", "Gas,6"],
        ),
        [
            "Service,Gas",
            *daily("Usage", 7, 5, 6),
            "Service,Electric",
            *daily("Usage (kWh)", 9, 2, 4),
        ],
    ],
)
def test_of_gas_and_electricity_only_electricity_is_read_and_the_user_is_told(read, rows):
    usage = read(rows)
    assert (usage.kwh, usage.warnings) == (
        15,
        ["It also has gas or water. Only the electricity was read."],
    )


def test_gas_alone_is_refused(read):
    with pytest.raises(TariffdeskError, match="no electricity"):
        read(daily("Usage (therms),Cost", "7,$9", "5,$8", "6,$8"))


def test_the_same_energy_at_two_lengths_counts_once(read):
    quarters = lines("{a:%Y-%m-%d %H:%M},0.5", minutes=15)
    rows = [row + (",2" if ":00," in row else ",-") for row in quarters]
    usage = read(["Time,Usage (kWh),Usage (kWh)", *rows])
    assert (usage.kwh, len(usage.intervals.starts), usage.warnings) == (96, 192, [])


def test_two_unexplained_series_are_a_question_though_their_totals_match(read):
    rows = daily("A (kWh),B (kWh)", "9,4", "2,9", "4,2")
    with pytest.raises(QuestionError, match="covers the same times") as asked:
        read(rows)
    totals = {way: read(rows, **{asked.value.key: way}) for way in ("received", "ignore")}
    assert [(u.kwh, u.kwh_received) for u in totals.values()] == [(15, 15), (15, None)]
    assert read(rows, **{asked.value.key: "delivered"}).kwh == 30
    assert "instead" in asked.value.choices
    assert read(rows, **{asked.value.key: "instead"}).intervals.kwh == (4, 9, 2)


def test_a_twin_of_a_series_is_left_out_with_a_warning(read):
    usage = read(daily("A (kWh),B (kWh)", "9,9", "2,2", "4,4"))
    assert (usage.kwh, '"B (kWh)"' in usage.warnings[0]) == (15, True)


def test_solar_production_is_not_assumed_to_be_exported(read):
    with pytest.raises(QuestionError, match="what the utility received"):
        read(daily("Usage (kWh),Solar production (kWh)", "9,4", "2,9", "4,2"))


def test_solar_production_is_not_added_to_a_net_in_silence(read):
    rows = daily("Net (kWh),Solar (kWh)", "9,4", "2,9", "4,2")
    assert read(rows).intervals.doubts == ('"Solar (kWh)" was taken as energy received.',)
    assert read(rows, **{"role.Solar (kWh)": "ignore"}).kwh == 15


def test_several_meters_are_a_question(read):
    rows = long("Meter,kWh", ["A1,9", "A1,2", "A1,4"], ["B2,1", "B2,5", "B2,0"])
    with pytest.raises(QuestionError, match="2 meters") as asked:
        read(rows)
    assert asked.value.choices["B2"] == "Meter B2: 6 kWh delivered"
    assert [read(rows, meter=meter).kwh for meter in ("A1", "B2", "all")] == [15, 6, 21]
    with pytest.raises(TariffdeskError, match='no meter "C3"'):
        read(rows, meter="C3")


def test_a_meter_that_replaces_another_goes_on_from_it(read):
    usage = read(daily("Meter,kWh", "A1,9", "B2,2", "B2,4"))
    assert (usage.kwh, usage.warnings) == (15, ["The meters A1 and B2 were put together."])


def test_a_register_beside_usage_is_not_added(read):
    assert read(daily("Meter reading (kWh),Usage (kWh)", "5009,9", "5011,2", "5015,4")).kwh == 15


def test_a_register_alone_gives_its_rises(read):
    assert read(daily("Meter reading,Multiplier", "5009,40", "5011,40", "5015,40")).kwh == 240


def test_a_running_total_that_is_not_called_one_is_a_question(read):
    reads = (99_950, 99_960, 99_975, 99_990, 99_991, 99_999)
    rows = ["Date,kWh", *(f"2024-06-{13 + n},{read}" for n, read in enumerate(reads))]
    with pytest.raises(QuestionError, match="keeps rising"):
        read(rows)
    assert read([*rows, "2024-06-19,50"], **{"unit.kWh": "register"}).kwh == 100


def test_power_becomes_energy_by_the_interval_s_length(read):
    usage = read(["Time,Load (W),kVAR", *lines("{a:%Y-%m-%d %H:%M},8000,2", minutes=15)])
    assert (set(usage.intervals.kwh), set(usage.intervals.kvarh)) == ({2}, {Decimal("0.5")})


def test_large_whole_numbers_with_no_unit_are_a_question(read):
    rows = ["Time,Value", *lines("{a:%Y-%m-%d %H:%M},750")]
    with pytest.raises(QuestionError, match="no unit"):
        read(rows)
    assert read(rows, **{"unit.Value": "wh"}).kwh == read(["Unit: Wh", *rows]).kwh == 36


def test_an_answer_for_no_column_is_refused(read):
    with pytest.raises(TariffdeskError, match=r'no column "Usge"\. Did you mean "Usage"'):
        read(daily("Usage", 9, 2, 4), **{"role.Usge": "ignore"})


def test_the_user_can_choose_the_column_of_times(read):
    rows = ["Logged,Metered,kWh", *lines("{a:%Y-%m-%d 23:%H},{a:%Y-%m-%d %H:%M},{kwh}")]
    assert readings(read(rows, **{"role.Metered": "start"})) == expected()


@pytest.mark.parametrize(
    ("above", "below"), [(["Total usage: {} kWh"], []), ([], ["Total,{}"]), ([], [",{}"])]
)
def test_a_stated_total_is_checked(read, above, below):
    def stating(total):
        return read([row.format(total) for row in (*above, *daily("kWh", 9, 2, 4), *below)])

    assert (stating(15).warnings, "agrees" in told(stating(15))) == ([], True)
    assert stating(16).warnings == ['The file states a total of 16 kWh, but "kWh" comes to 15 kWh.']


@pytest.mark.parametrize(
    ("heading", "yes", "no"),
    [
        ("Notes", "* This was estimated", ""),
        ("Estimated/Actual", "E", "A"),
        ("Estimated Usage", "Y", "N"),
    ],
)
def test_estimates_are_told(read, heading, yes, no):
    usage = read(daily(f"kWh,{heading}", f"9,{no}", f"2,{yes}", f"4,{no}"))
    assert usage.warnings == ["Estimated: 1 reading, the first at 14 Jun 2024 00:00."]


@pytest.mark.parametrize(
    ("headings", "first", "second"),
    [
        ("From,To", "2024-01-05,2024-02-06", "2024-02-06,2024-03-05"),
        ("Start date,End date", "1/5/2024,2/5/2024", "2/6/2024,3/4/2024"),
        ("Billing period", '"Jan 5, 2024 - Feb 6, 2024"', '"Feb 6, 2024 - Mar 5, 2024"'),
        ("Read date,Days", "2024-02-06,32", "2024-03-05,28"),
        ("Bill date,From,To", "2/9/24,1/5/24,2/6/24", "3/8/24,2/6/24,3/5/24"),
    ],
)
def test_a_billing_history_gives_periods(read, headings, first, second):
    rows = [f"{second},800,4.5,$95.50,$0.12", f'{first},"1,200",6,$130.25,$0.11']
    usage = read([f"{headings},kWh,Demand (kW),Total charges,Cost per kWh", *rows])
    assert [(str(p.start), str(p.end), p.quantities, p.billed_total) for p in usage.periods] == [
        ("2024-01-05", "2024-02-06", {"kwh": 1200, "kw": 6}, 130.25),
        ("2024-02-06", "2024-03-05", {"kwh": 800, "kw": 4.5}, 95.5),
    ]


@pytest.mark.parametrize(
    "months", [("Jan 2024", "Feb-24"), ("2024-01", "2024-02"), ("2024-01-01", "2024-02-01")]
)
def test_calendar_months(read, months):
    usage = read(["Month,kWh", f"{months[0]},1200", f"{months[1]},800"])
    assert [period.dates for period in usage.periods] == [
        "1 Jan 2024 to 1 Feb 2024",
        "1 Feb 2024 to 1 Mar 2024",
    ]
    assert usage.warnings == []


@pytest.mark.parametrize(
    ("start", "end", "offered"),
    [
        ("2024-05-30", "2024-08-02", ["2024-06-01", "2024-07-01", "2024-07-01", "2024-08-01"]),
        ("2024-06-13 06:00", "2024-06-16 06:00", ["2024-06-14", "2024-06-16"]),
        ("2024-06-13", "2024-06-13 06:00", []),
    ],
)
def test_the_read_dates_offered_are_wholly_within_the_data(read, start, end, offered):
    usage = read(["Start,kWh", *lines("{a:%Y-%m-%d %H:%M},{kwh}", (start, end))])
    assert [str(day) for month in usage.whole_months() for day in month] == offered


def test_the_first_period_of_read_dates_alone_is_a_warning(read):
    usage = read(["Read date,kWh", "2024-02-06,1200", "2024-03-05,800"])
    assert (usage.kwh, "ends on 2024-02-06 has only that date" in usage.warnings[0]) == (2000, True)
