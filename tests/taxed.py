"""Small books with taxes. The schedule S comes to $100.00 for 900 kWh."""

from tests.making import revision
from tests.rating.practice_books import energy, fixed

OWN = [fixed(10), energy("0.10")]
PLACES = [{"label": "Omaha", "price": 7}, {"label": "Blair", "price": "6.5"}]


def percent(rate, name, of=("all",), **more):
    label = name.replace("_", " ").capitalize()
    return {"form": "percentage", "name": name, "label": label, "percent": rate, "of": of, **more}


def tax(rate, name="sales_tax", of=("all",), **more):
    return percent(rate, name, of, tax=True, **more)


def schedule(*more, **fields):
    return revision(charge=[*OWN, *more], **fields)


def rider(code, *charges, **fields):
    return revision(code=code, kind="rider", title=f"Rider {code}", charge=charges, **fields)
