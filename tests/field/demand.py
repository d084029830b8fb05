"""Ratchets on billing demand, caps for low load factor, and what falls due once a year."""

from itertools import pairwise

from tests.field.cases import Case
from tests.making import book, revision
from tests.studies.extracts import monthly, row

ON_BILLED = "term = [{}, { percent = 75, months = 2, looks_at = 'billed' }]"
HALF = "term = [{}, { percent = 50, months = 11 }]\nfloors = [45]"


def demand_sheet(rule, price=10, **fields):
    """A schedule that bills only its billing demand, at $10 a kW."""
    charge = {"form": "demand", "name": "d", "label": "Demand", "on": "billing_kw", "price": price}
    heading = "form = 'billing_demand'\nname = 'billing_kw'\nlabel = 'Billing demand'"
    return revision(f"[[determinant]]\n{heading}\n{rule}", **{"charge": [charge]} | fields)


def demands(*kw):
    return monthly("A", *({"kw": each} for each in kw))


def read_on(*days, account="A", **cells):
    return [row(account, start, end, **cells) for start, end in pairwise(days)]


def capped(limits):
    """January's 120 kW leave a ratchet of 60. The caps are then 30 and 50 kW."""
    rows = [{"kw": 120, "kwh": 60_000}, {"kw": 80, "kwh": 3000}, {"kw": 80, "kwh": 5000}]
    sheet = demand_sheet(f"{HALF}\ncap = {{ hours = 100, limits = '{limits}' }}")
    return book(sheet), monthly("A", *rows)


FIRM = """
kind = "rider"
optional = true
[[determinant]]
form = "figure"
name = "billing_kw"
label = "Billing demand"
unit = "kW"
value = "billing_kw"
at_least = 200
"""
YEARLY = revision("""charge = [
  { form = "energy", name = "energy", label = "Energy", price = 0.10 },
  { form = "minimum", name = "y", label = "Minimum", settled_in = 12, floor = [{ amount = 1200 }] },
]""")
SETTLED = (
    "This minimum is for the twelve billing months that end with December, and any shortfall is "
    "added to that month's bill."
)
RATCHET = "75% of the highest billing demand established in the preceding 2 months."
LIMITED = "is limited to the month's kWh divided by 100 hours"

CASES = {
    "demand: a ratchet on billing demand": Case(
        book(demand_sheet(ON_BILLED)),
        demands(100, 10, 10, 10),
        ["1000.00", "750.00", "750.00", "562.50"],
        [RATCHET],
    ),
    # 100 x 90 / 75 = 120 kW. Then 90 twice, 67.5 twice, and the floor of 60 over 50.625.
    "demand: the power factor is not applied twice": Case(
        book(
            demand_sheet(
                f"{ON_BILLED}\nfloors = [60]\npower_factor = {{ method = 'ratio', target = 90 }}"
            )
        ),
        monthly("A", {"kw": 100}, *[{"kw": 10}] * 5, power_factor="0.75"),
        ["1200.00", "900.00", "900.00", "675.00", "675.00", "600.00"],
        [
            "If the power factor in the current month is below 90%, that month's demand is "
            "multiplied by 90% and divided by the power factor, before any minimum demand is "
            "applied. An earlier month's billing demand is not adjusted again."
        ],
    ),
    # January was billed at the floor of 200 kW, which February's revision no longer has.
    "demand: an earlier month had an earlier revision": Case(
        book(
            demand_sheet("term = [{}]\nfloors = [200]"),
            demand_sheet(ON_BILLED, effective="2024-02-01"),
        ),
        demands(10, 10),
        ["2000.00", "1500.00"],
        [RATCHET],
    ),
    "demand: history gives only the billing demand on its bill": Case(
        book(demand_sheet(ON_BILLED)),
        monthly("A", {"billing_kw_as_billed": 80, "history": "yes"}, *[{"kw": 10}] * 3),
        ["600.00", "600.00", "450.00"],
        [RATCHET],
    ),
    "demand: a rider raised an earlier billing demand": Case(
        book(demand_sheet(ON_BILLED), revision(FIRM, code="FIRM")),
        monthly("A", {"kw": 10, "riders": "FIRM"}, {"kw": 10}),
        ["2000.00", "1500.00"],
        [RATCHET],
    ),
    # Only February counts. It is 50 kW, by its own ratchet on the measured demand of January.
    "demand: only some months' billing demands count": Case(
        book(
            demand_sheet(
                "term = [{}, { percent = 50, months = 1 }, "
                "{ percent = 80, months = 11, in_months = [2], looks_at = 'billed' }]"
            )
        ),
        demands(100, 10, 10, 10),
        ["1000.00", "500.00", "400.00", "400.00"],
        [
            "80% of the highest billing demand established in the billing month of February "
            "within the preceding 11 months."
        ],
    ),
    "demand: a cap for low load factor": Case(
        book(demand_sheet("term = [{}]\ncap = { hours = 100 }")),
        monthly("A", {"kwh": 6000, "kw": 80}, {"kwh": 9000, "kw": 80}),
        ["600.00", "800.00"],
        [f"The billing demand {LIMITED}."],
    ),
    # 7,200 kWh over 20% of 720 hours are 50 kW. In May, 80 x 90 / 80 is under the cap.
    "demand: a cap as a load factor, after the power factor": Case(
        book(
            demand_sheet(
                "term = [{}]\ncap = { percent = 20 }\n"
                "power_factor = { method = 'ratio', target = 90 }"
            )
        ),
        [
            row(kwh=7200, kw=80, power_factor="0.8"),
            row("A", "2024-05-01", "2024-06-01", kwh=14_880, kw=80, power_factor="0.8"),
        ],
        ["500.00", "900.00"],
        [
            "The billing demand is limited to the month's kWh divided by 20% of the hours in the "
            "billing period, at 24 hours a day. This limit is applied after the power factor "
            "adjustment."
        ],
    ),
    "demand: a cap on everything": Case(
        *capped("all"),
        ["1200.00", "300.00", "500.00"],
        [
            f"The billing demand {LIMITED}. The limit also applies to a demand set by earlier "
            "months and the minimum demand."
        ],
    ),
    "demand: a cap that the floor may exceed": Case(
        *capped("ratchets"),
        ["1200.00", "450.00", "500.00"],
        [
            f"The billing demand {LIMITED}. The limit also applies to a demand set by earlier "
            "months, but not to the minimum demand."
        ],
    ),
    "demand: a cap that the ratchet may exceed": Case(
        *capped("this_month"),
        ["1200.00", "600.00", "600.00"],
        [
            f"The current month's demand {LIMITED}. The limit does not apply to a demand set by "
            "earlier months or the minimum demand."
        ],
    ),
    # November and December owe $200, less $100. January's $100 is for the next year.
    "demand: a yearly minimum's month is skipped": Case(
        book(YEARLY),
        read_on("2024-11-01", "2024-11-30", "2025-01-02", "2025-02-01", kwh=500),
        ["50.00", "150.00", "50.00"],
        ["The minimum is $1,200.00 per year.", SETTLED],
    ),
    "demand: a yearly minimum's month has two bills": Case(
        book(YEARLY),
        read_on("2024-11-01", "2024-12-01", "2024-12-16", "2025-01-01", kwh=500),
        ["50.00", "50.00", "100.00"],
        [SETTLED],
    ),
    "demand: a final bill settles a yearly minimum": Case(
        book(YEARLY),
        monthly("A", {}, {}, {"final_bill": "yes"}, kwh=500),
        ["50.00", "50.00", "200.00"],
        [SETTLED],
    ),
}
