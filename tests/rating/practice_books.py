"""Small books with a billing practice, and a change of price for it to act on."""

from tests.making import book, revision, rules


def energy(price, name="energy", **more):
    return {"form": "energy", "name": name, "label": name.capitalize(), "price": price, **more}


def fixed(price, name="service", **more):
    return {"form": "fixed", "name": name, "label": name.capitalize(), "price": price, **more}


def tax(percent, name="tax"):
    label = name.capitalize()
    return {"form": "percentage", "name": name, "label": label, "percent": percent, "of": ["all"]}


def practicing(*revisions, text="", **practice):
    return book(rules(text, practice=practice or None), *revisions)


def changing(old, new, day, *more, **practice):
    """A schedule whose price of a kWh changes on that day."""
    before = revision(charge=[energy(old), *more])
    return practicing(before, revision(charge=[energy(new), *more], effective=day), **practice)


SEASONS = """
    [seasons]
    by = "date"
    season = [
      { name = "winter", label = "Winter", dates = [{ first = "11-01", last = "04-30" }] },
      { name = "summer", label = "Summer", dates = [{ first = "05-01", last = "10-31" }] },
    ]
"""
BY_SEASON = {"by": "season", "values": {"winter": "0.10", "summer": "0.20"}}
GIFT = revision(
    code="GIFT",
    kind="rider",
    optional=True,
    bill_order=1,
    charge=[{"form": "round_up", "name": "gift", "label": "Round-up gift"}],
)
