"""Riders that replace a schedule's charges only for a time."""

from tests.field.cases import Case
from tests.making import book, revision, rules

SCHEDULE = revision("""
charge = [
  { form = "fixed", name = "service", label = "Service", price = 20 },
  { form = "demand", name = "demand", label = "Demand", price = 10 },
  { form = "energy", name = "energy", label = "Energy", price = 0.10 },
  { form = "minimum", name = "minimum", label = "Minimum", floor = [{ amount = 60 }] },
]
""")


def rider(text):
    return revision(text, code="R", kind="rider", title="Incentive")


def month(number, **readings):
    dates = {"start": f"2024-{number:02}-01", "end": f"2024-{number + 1:02}-01"}
    return {"account": "A", "schedule": "S", **dates, **readings}


CASES = {
    # In the term no demand is needed: 20 + 100. After it, 20 + 50 + 100.
    "a rider's term ends": Case(
        book(
            rules('fact = [{ name = "began", label = "Start", kind = "date" }]'),
            SCHEDULE,
            rider("""
replaces_charges = ["demand"]
replaces_when = { age = { below = 12 } }
[[determinant]]
form = "figure"
name = "age"
label = "Time served"
unit = "months"
value = "months_since(began)"
"""),
        ),
        [month(3, kwh=1000, began="2023-04-01"), month(4, kwh=1000, kw=5, began="2023-04-01")],
        ["120.00", "170.00"],
        [
            "This rider takes the place of the schedule's demand charges, but only where the time "
            "served is less than 12 months."
        ],
    ),
    # 20 + 10 + 10 with no minimum; then 20 + 10 + 15, made up to 60.
    "a small user has no minimum": Case(
        book(
            SCHEDULE,
            rider('replaces_charges = ["minimum"]\nreplaces_when = { kwh = { at_most = 100 } }'),
        ),
        [month(3, kwh=100, kw=1), month(4, kwh=150, kw=1)],
        ["40.00", "60.00"],
        [
            "This rider takes the place of the minimum bill make-up, but only where the energy "
            "delivered is at most 100 kWh."
        ],
    ),
    # May is 20 + 50 + 100, and June 20 + 100.
    "a charge is waived in some months": Case(
        book(SCHEDULE, rider('replaces_charges = ["demand"]\nreplaces_when = { month = [6, 7] }')),
        [month(5, kwh=1000, kw=5), month(6, kwh=1000)],
        ["170.00", "120.00"],
        [
            "This rider takes the place of the schedule's demand charges, but only on bills for "
            "June to July."
        ],
    ),
}
