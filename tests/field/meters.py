"""Tariffs that add an account's meters together for one bill."""

from tariffdesk.metering.added_meters import Meter
from tests.field.cases import Case, metered
from tests.making import book, revision
from tests.studies.extracts import row

ADDED = (
    "Where an account is served through more than one meter, the meters' readings are added "
    "together and billed as if from one meter. Demand is "
)
JOINT = ADDED + "the highest combined demand of the meters in any one interval (coincident demand)."
SUMMED = ADDED + (
    "the sum of the meters' separate highest demands, whenever each occurs (non-coincident demand)."
)
CHARGES = """
demand_minutes = 60
charge = [
  { form = "fixed", name = "customer", label = "Customer charge", price = 30 },
  { form = "demand", name = "demand", label = "Demand charge", on = "kw", price = 10 },
]
"""
BLOCKS = """
demand_minutes = 60
[[charge]]
form = "energy"
name = "energy"
label = "Energy charge"
block = [{ size = 1000, price = 0.10 }, { price = 0.05 }]
"""
TOTALIZING = """
optional = true
meters_added = "joint_peak"
charge = [
  { form = "fixed", name = "extra", label = "Totalizing", price = 7, times = "additional_meters" },
]
"""
ON_PEAK = """
demand_minutes = 60
charge = [
  { form = "fixed", name = "meter", label = "Meter charge", price = 5, times = "meter_count" },
  { form = "energy", name = "energy", label = "On-peak energy", on = "kwh_on_peak", price = 0.2 },
  { form = "demand", name = "demand", label = "On-peak demand", on = "kw_on_peak", price = 10 },
]
[[calendar]]
name = "hours"
otherwise = "off_peak"
window = [{ period = "on_peak", start = "09:00", end = "12:00" }]
"""
RATCHET = """
demand_minutes = 60
charge = [{ form = "demand", name = "demand", label = "Demand", on = "billing_kw", price = 10 }]
[[determinant]]
form = "billing_demand"
name = "billing_kw"
label = "Billing demand"
term = [{ of = "kw" }, { of = "kw", percent = 80, months = 1 }]
"""
TWO_DAYS = {"start": "2024-04-30", "end": "2024-05-02"}


def load(hours, each_hour=1):
    """Two days at 10 kW, but for some hours, in intervals of which an hour has so many."""
    kwh = [hours.get(hour, 10) / each_hour for hour in range(48) for _ in range(each_hour)]
    return metered(TWO_DAYS["start"], kwh, 60 // each_hour)


# 560 and 530 kWh. Together they draw 80 kW at 10 am and 90 kW at 2 pm on the first day.
NORTH, SOUTH = load({10: 60, 14: 40}), load({10: 20, 14: 50})
METERS = Meter(name="North", intervals=NORTH), Meter(name="South", intervals=SOUTH)
QUARTER_HOURS = METERS[0], Meter(name="South", intervals=load({10: 20, 14: 50}, 4))


def adding(sheet, way):
    return book(revision(sheet, meters_added=way))


def case(a_book, totals, on_sheet, rows=None, meters=METERS):
    return Case(a_book, rows or [row(**TWO_DAYS)], totals, on_sheet, meters=meters)


BY_DAY = [row(start="2024-04-30", end="2024-05-01"), row(start="2024-05-01", end="2024-05-02")]

CASES = {
    # 30 + 90 x 10
    "meters at their joint peak": case(adding(CHARGES, "joint_peak"), ["930.00"], [JOINT]),
    # 30 + (60 + 50) x 10
    "meters with their peaks added": case(adding(CHARGES, "sum_of_peaks"), ["1130.00"], [SUMMED]),
    "meters by the hour and the quarter hour": case(
        adding(CHARGES, "joint_peak"), ["930.00"], [JOINT], meters=QUARTER_HOURS
    ),
    # 1,000 x 0.10 + 90 x 0.05 + 1 x 7
    "meters added by a rider, with one set of blocks": case(
        book(revision(BLOCKS), revision(TOTALIZING, code="T", kind="rider")),
        ["111.50"],
        [JOINT, "Totalizing | $7.00 | per additional meter, per month"],
        [row(**TWO_DAYS, riders="T")],
    ),
    # 2 x 5 + (110 + 70) x 0.20 + 80 x 10
    "meters at their joint peak in some hours": case(
        adding(ON_PEAK, "joint_peak"), ["846.00"], [JOINT]
    ),
    # April's 90 kW, then 80% of it over May's 20
    "meters with a ratchet on their joint peak": case(
        adding(RATCHET, "joint_peak"), ["900.00", "720.00"], [JOINT], BY_DAY
    ),
    # April's 110 kW, then 80% of it
    "meters with a ratchet on their added peaks": case(
        adding(RATCHET, "sum_of_peaks"), ["1100.00", "880.00"], [SUMMED], BY_DAY
    ),
}
