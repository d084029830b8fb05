"""A small book, and extracts as a billing system would write them. Each bill is worked on paper.

S is $10 a month and 10 cents a kWh, with fuel at 2 cents: 1,000 kWh come to $130.00. Three-phase
service adds $7, the optional rider GREEN $5, and the franchise fee is the account's own percentage.
D is $10 a kW, on at least 90% of the highest demand of the last 11 months.
"""

from tariffdesk.actions.rebilling import rebill_extract
from tariffdesk.formats.extract.answers import read_answers
from tariffdesk.formats.extract.extract_reader import Extract
from tests.making import book, revision, rules
from tests.studies.extracts import told

HEAD = "account,schedule,start,end,kwh"
APRIL, MAY, JUNE = "2024-04-01,2024-05-01", "2024-05-01,2024-06-01", "2024-06-01,2024-07-01"
RULES = """
[[fact]]
name = "phase"
label = "Phase"
kind = "choice"
default = "one"
choices = { one = "Single-phase", three = "Three-phase" }
[[fact]]
name = "franchise"
label = "Franchise fee"
unit = "%"
default = 0"""
SMALL = """
rate_codes = { "015" = "Homes", "038" = "Apartments" }
charge = [
  { form = "fixed", name = "service", label = "Customer charge", price = 10 },
  { form = "fixed", name = "wires", label = "Third wire", price = 7, when = { phase = "three" } },
  { form = "energy", name = "kwh_charge", label = "Energy charge", price = 0.10 },
]"""
RATCHET = """
rate_codes = { "244" = "Large" }
determinant = [{ form = "billing_demand", name = "billed", label = "Billing demand", term = [
  { of = "kw" }, { of = "kw", percent = 90, months = 11 } ] }]
charge = [{ form = "demand", name = "demand", label = "Demand", on = "billed", price = 10 }]"""
FUEL = """factor = [{ name = "PCA", label = "Power cost", value = 0.02 }]
charge = [{ form = "energy", name = "fuel", label = "Fuel adjustment", price = "PCA" }]"""
GREEN = 'charge = [{ form = "fixed", name = "green", label = "Green power", price = 5 }]'
FEE = """charge = [
  { form = "percentage", name = "fee", label = "Franchise", percent = "franchise", of = ["all"] },
]"""
BOOK = book(
    rules(RULES),
    revision(SMALL, title="Residential"),
    revision(RATCHET, code="D", title="Large Power"),
    revision(FUEL, code="F", kind="rider", title="Fuel Cost Rider", schedules=["S"], position=1),
    revision(GREEN, code="GREEN", kind="rider", title="Green Power", optional=True, position=2),
    revision(FEE, code="FEE", kind="rider", title="Franchise Fee", position=3),
)


def saved(folder, *lines, name="extract.csv"):
    (folder / name).write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return folder / name


def rebilled(path, *answers, book=BOOK):
    with Extract(path, book, answers=read_answers(answers)) as extract:
        rebilling = rebill_extract(extract, book)
        # These need the open extract.
        rebilling.names = [extract.accounts[place] for place in extract.account_of]
        rebilling.said = " ".join(extract.warnings)
        return rebilling


def totals(path, *answers):
    return told(rebilled(path, *answers))
