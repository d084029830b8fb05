"""A column is usage only if its values bear that out, and real usage is never thrown out."""

from decimal import Decimal

import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import JUNE, SPRING, expected, lines, load, readings, spans, told

LOADS = [Decimal(load(n)) for n in range(48)]
BILLS = {"1/15/2025,2/14/2025": 900, "2/14/2025,3/17/2025": 700, "3/17/2025,4/15/2025": 800}


def hourly(headings, cells):
    """`cells` is a format with {kwh}, the row's number {n}, {so_far} and the day's total {day}."""
    rows = [f"Start,{headings}"]
    for n, (start, _) in enumerate(spans(*JUNE)):
        day = sum(LOADS[:24] if n < 24 else LOADS[24:])
        row = cells.format(kwh=LOADS[n], n=n + 1, so_far=sum(LOADS[: n + 1]), day=day)
        rows.append(f"{start:%Y-%m-%d %H:%M},{row}")
    return rows


def bills(headings, *rows):
    """Each row is a format with {kwh}, and {small} and {large} amounts of 5.13¢ and 16.5¢ a kWh."""
    return [f"From,To,{headings}"] + [
        f"{dates}," + row.format(kwh=kwh, small=f"{kwh * 0.0513:.2f}", large=f"{kwh * 0.165:.2f}")
        for dates, kwh in BILLS.items()
        for row in rows
    ]


@pytest.mark.parametrize(
    ("heading", "cell", "reason"),
    [
        ("Meter Consumption ID", "7{n}04", "looks like an identifier"),
        ("Energy Account", "44120", "looks like an identifier"),
        ("Usage Location Ref", "6120045871", "looks like an identifier"),
        ("Energy Record", "{n}", "looks like an identifier"),
        ("Total kWh", "{day}", "repeats one total on many rows"),
        ("Billing Period Usage (kWh)", "5400", "repeats one total on many rows"),
        ("Daily Cost", "$12.50", "repeats one total on many rows"),
        ("Energy to date (kWh)", "{so_far}", "is a running total"),
    ],
)
def test_what_is_not_usage_is_left_out_and_noted(read, heading, cell, reason):
    usage = read(hourly(f"{heading},kWh", cell + ",{kwh}"))
    assert (readings(usage), usage.cost, usage.warnings) == (expected(), None, [])
    assert usage.notes == [f'Not used: "{heading}" ({reason}).']


def test_a_days_total_is_not_usage_in_the_hour_that_the_clocks_skip(read):
    rows = lines("{a:%Y-%m-%d},{a:%H:%M},1,24,kWh", SPRING)
    rows.insert(26, "2024-03-10,02:00,No Data,24,kWh")
    usage = read(["Day,Hour,Hourly Total,Daily Total,Unit", *rows])
    assert (usage.kwh, len(usage.intervals.starts), usage.warnings) == (71, 71, [])


def test_a_repeated_total_alone_is_refused(read):
    with pytest.raises(TariffdeskError, match="repeats one total on many rows"):
        read(hourly("Daily kWh", "{day}"))


@pytest.mark.parametrize("heading", ["YTD kWh", "kWh to date", "Lifetime Energy (kWh)"])
def test_a_running_total_alone_is_a_question(read, heading):
    rows = hourly(heading, "{so_far}")[:11]
    with pytest.raises(QuestionError, match="is a running total") as asked:
        read(rows)
    assert read(rows, **{asked.value.key: "register"}).kwh == sum(LOADS[1:10])


@pytest.mark.parametrize(
    "heading", ["Rolling 12 Month kWh", "Baseline Allowance (kWh)", "Usage Type", "Usage Version"]
)
def test_a_figure_that_is_only_about_the_usage_is_not_read(read, heading):
    assert read(bills(f"{heading},Quantity", "330,{kwh}")).kwh == 2400


def test_exports_that_are_only_a_repeated_total_are_a_warning(read):
    assert read(hourly("kWh,Daily Export kWh", "{kwh},{day}")).warnings == [
        '"Daily Export kWh" was left out: it repeats one total on many rows.'
    ]


def test_the_user_can_overrule_a_doubt(read):
    assert read(hourly("Daily kWh", "2"), **{"role.Daily kWh": "delivered"}).kwh == 96


def test_a_column_that_is_not_read_as_figures_may_still_be_left_out_by_name(read):
    rows = bills("Usage Days,kWh", "30,{kwh}")
    assert read(rows).kwh == read(rows, **{"role.Usage Days": "ignore"}).kwh == 2400


@pytest.mark.parametrize(
    ("headings", "cells", "kwh", "received"),
    [
        ("Usage,Temperature", "5,71", 240, None),
        ("kWh,Daily Total kWh", "5,120", 240, None),
        ("Delivered kWh,Received kWh", "{kwh},0", 300, 0),
        ("Delivered kWh,Received kWh", "24,1", 1152, 48),
        ("Usage,Temperature", "{n},71", 1176, None),
        ("Meter Reading,Temperature", "881002{n:02},71", 47, None),
        ("Account Number,Hourly Total", "9100.0,{kwh}", 300, None),
        ("Meter 12", "{n}", 1176, None),
        ("Water heater kWh", "{kwh}", 300, None),
    ],
)
def test_flat_idle_and_climbing_figures_may_be_real(read, headings, cells, kwh, received):
    usage = read(hourly(headings, cells))
    assert (usage.kwh, usage.kwh_received) == (kwh, received)


@pytest.mark.parametrize(
    "cells",
    [
        *("Recorder ID,REC77", "Device,REC-1", "Facility,Rec Center", "Site,Water Plant 2"),
        *("Location,12 W Main", "Description,Solar Way Pump Station", "Class,Gen Service"),
    ],
)
def test_a_name_or_code_gives_no_direction_or_unit(read, cells):
    heading, name = cells.split(",")
    usage = read(hourly(f"{heading},Usage", name + ",{kwh}"))
    assert (readings(usage), usage.kwh_received) == (expected(), None)


@pytest.mark.parametrize(
    "cells", ["Channel,REC_01", "Item,Energy received from customer", "What,Reverse flow summation"]
)
def test_a_description_does_give_its_direction(read, cells):
    heading, name = cells.split(",")
    assert read(hourly(f"{heading},kWh", name + ",{kwh}")).kwh_received == 300


@pytest.mark.parametrize(
    ("headings", "cells", "cost"),
    [
        ("Electric Charges,Gas Charges,kWh,Total Charges", "{large},{small},{kwh},999", 396),
        ("Elec Use,Electric Bill,Gas Use,Total Bill", "{kwh},{large},30,999", 396),
        ("kWh,Gas (therms),Total Bill", "{kwh},30,999", None),
        ("Usage,Energy Charge,Solar Credit,Bill Amount", "{kwh},{small},-3.10,{large}", 396),
        ("kWh,Energy Charge", "{kwh},{small}", None),
        ("kWh,Demand Charge ($)", "{kwh},{small}", None),
        ("kWh Charge,kWh Used,Net Amount", "{small},{kwh},{large}", None),
        ("kWh,Generation,Delivery", "{kwh},{small},{large}", None),
        ("Billed Usage,Energy Rate,Hours Use", "{kwh},0.1137,163", None),
        ("kWh,kWh/Day,Weather Normalized kWh", "{kwh},25.5,810", None),
    ],
)
def test_money_is_not_energy_and_only_the_whole_electric_bill_is_its_cost(
    read, headings, cells, cost
):
    usage = read(bills(headings, cells))
    assert (usage.intervals.kwh, usage.kwh_received, usage.cost) == ((900, 700, 800), None, cost)


def test_money_that_only_its_figures_show_is_a_warning(read):
    assert read(bills("kWh,Generation", "{kwh},{small}")).warnings == [
        '"Generation" was left out: it looks like money.'
    ]
    assert read(bills("kWh,Generation", "{kwh},12.5")).kwh_received == 37.5


def test_a_total_on_each_line_of_a_bill_counts_once(read):
    rows = bills("Line,Total kWh,Bill Total", "On-peak,{kwh},${large}", "Off-peak,{kwh},${large}")
    assert (read(rows).kwh, read(rows).cost) == (2400, 396)
    assert read(bills("Period,kWh", "On-peak,500", "Off-peak,500")).kwh == 3000


@pytest.mark.parametrize(
    "rows",
    [
        bills("Electricity Use (kBtu),Site Energy Use (kBtu)", "3412,9000"),
        bills("Electric Use (MMBtu),Natural Gas Use (MMBtu)", "3.412,9"),
        bills(
            "Meter Type,Usage/Quantity,Usage Units",
            "Electric - Grid,3412,kBtu (thousand Btu)",
            "Natural Gas,5000,kBtu (thousand Btu)",
        ),
    ],
)
def test_electricity_in_btu_is_converted(read, rows):
    usage = read(rows)
    assert (usage.intervals.kwh, "Btu to the kWh" in told(usage)) == ((1000, 1000, 1000), True)


def test_btu_of_no_stated_fuel_are_a_question(read):
    rows = bills("Usage (kBtu)", "3412")
    with pytest.raises(QuestionError, match="may include other fuels") as asked:
        read(rows)
    assert read(rows, **{asked.value.key: "delivered"}).kwh == 3000
