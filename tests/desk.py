"""A library with one small book, for tests of what is done to it."""

from datetime import date
from decimal import Decimal

from tariffdesk.actions.billing import bill
from tariffdesk.actions.drafting import Draft, save_draft, start_draft
from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.locations import replaced
from tests.making import account, book, period, revision

NEW_YEAR = date(2027, 1, 1)
SERVICE_PRICE = ("charges", 0, "price")

SCHEDULE = """
    sheet = { number = "1", revision = 2, authority = [{ effective = 2020-01-01, order = "100" }] }
    charge = [
      { form = "fixed", name = "service", label = "Service", price = 10.00 },
      { form = "energy", name = "energy", label = "Energy", block = [
        { size = 500, price = 0.100 }, { price = 0.080 } ] },
    ]
"""
FUEL = """
    factor = [{ name = "FUEL", label = "Fuel factor", value = 0.020 }]
    charge = [{ form = "energy", name = "fuel", label = "Fuel", price = "FUEL" }]
"""


def sample(total="100.00", name="Both blocks", kwh=800):
    """10 + 500 x 0.10 + 300 x 0.08 + 800 x 0.02 is 100.00."""
    periods = [period(kwh=kwh, billed_total=total)]
    return validated(Sample, {"name": name, "schedule": "S", "period": periods})


def stocked(library):
    schedule = revision(SCHEDULE)
    whole = book(schedule, revision(FUEL, code="F", kind="rider", title="Fuel"))
    library.add_book(SampledBook(whole, {key_of(schedule): (sample(),)}))
    return library


def drafted(library, price="12.00", total=None, effective=NEW_YEAR):
    """A draft of S with a new service charge, and its sample's total if one is given."""
    started = start_draft(library, "example", "S", effective)
    samples = (sample(total),) if total else started.samples
    draft = Draft(replaced(started.revision, SERVICE_PRICE, Decimal(price)), samples)
    save_draft(library, "example", draft, started, "Changed the service charge")
    return draft


def total_in(library, year, **options):
    usage = account(period(f"{year}-04-01", f"{year}-05-01", kwh=800))
    return str(bill(library, usage, **options)[0].total)
