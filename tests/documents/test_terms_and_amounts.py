"""Conditions that are said once, terms that run from a date, and amounts that are passed on."""

from datetime import date

import pytest

from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Grid, plain_text
from tariffdesk.documents.redlines.comparison import Comparison
from tariffdesk.documents.summaries import rate_summary
from tests.documents.examples import said
from tests.making import book, revision, rules

RULES = """
periods = { peak = "peak", event = "event", other = "other" }
fact = [{ name = "began", label = "Start of service", kind = "date" }]
quantity = [{ name = "left", label = "Unexpired term", unit = "months" }]
"""
LARGE = {"kwh": {"above": 5000}}
WHERE_LARGE = "where the energy delivered is more than 5,000 kWh"
AGE = {"form": "figure", "name": "age", "label": "Age", "value": "bills_since(began)"}


def fixed(name, **fields):
    return {"form": "fixed", "name": name, "label": name.upper(), "price": 5} | fields


def printed(**fields):
    sheet = revision(**fields)
    return said(sheet, book(rules(RULES), sheet))


def test_a_condition_that_charges_in_a_row_share_is_said_once_above_their_own_table():
    narrower = fixed("c", when=LARGE | {"final_bill": True})
    charges = [fixed("a", when=LARGE), fixed("b", when=LARGE), narrower, fixed("d")]
    assert printed(charge=charges)[1:] == [
        "Charge | Price | ",
        "D | $5.00 | per month",
        f"The following charges apply {WHERE_LARGE}:",
        "Charge | Price | ",
        "A | $5.00 | per month",
        "B | $5.00 | per month",
        "C, on a final bill | $5.00 | per month",
    ]
    summary = rate_summary(Edition(book(revision(charge=charges)).rates(), date(2021, 1, 1)))
    prose = [plain_text(block.text) for block in summary if not isinstance(block, Grid)]
    assert f"The following charges apply {WHERE_LARGE}:" in prose


def test_charges_keep_their_order_where_one_is_taken_of_all_before_it():
    share = {"form": "percentage", "name": "p", "label": "P", "percent": 2, "of": ["all"]}
    lines = printed(charge=[*(fixed(name, when=LARGE) for name in "abc"), share])
    assert lines.count(f"Applies {WHERE_LARGE}.") == 3
    assert lines[-1].startswith("P | 2%")


def test_a_term_is_stated_by_its_length_and_its_start():
    lines = printed(
        determinant=[AGE], charge=[fixed("a", when={"age": {"at_least": 0, "below": 36}})]
    )
    assert lines[-1] == "Applies for 36 months from the start of service."


def test_a_figure_on_which_only_a_replacement_and_a_warning_depend_is_defined():
    young = {"age": {"below": 12}}
    lines = printed(
        kind="rider",
        determinant=[AGE],
        replaces_charges=["demand"],
        replaces_when=young,
        eligibility=[{"requires": young, "warning": "It has ended."}],
    )
    assert "Age = the billing months since the start of service" in lines


@pytest.mark.parametrize(
    ("first", "last", "words"),
    [
        (LARGE, {}, "Otherwise, the count is 2."),
        ({"left": {"given": True}}, {"left": {"given": False}}, "Otherwise, the count is 2."),
        (
            {"left": {"given": True}} | LARGE,
            {"left": {"given": False}},
            "Where the unexpired term is not established, the count is 2.",
        ),
    ],
)
def test_otherwise_is_said_only_of_the_case_that_is_left(first, last, words):
    count = {"form": "figure", "name": "n", "label": "Count"}
    figures = [count | {"value": 1, "when": first}, count | {"value": 2, "when": last}]
    assert printed(determinant=figures, charge=[fixed("a", times="n")])[-1] == words


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"percent": 100, "on": "past_due"}, "P | The amount past due"),
        ({"percent": -100, "of": ["schedule"]}, "P | The schedule's own charges, credited in full"),
    ],
)
def test_a_hundred_percent_is_the_amount_itself(fields, words):
    assert words in printed(charge=[{"form": "percentage", "name": "p", "label": "P"} | fields])


@pytest.mark.parametrize(
    ("price", "words"),
    [
        (1, "Deposit | The amount agreed"),
        (-1, "Deposit | A credit of the amount agreed"),
        (2, "Deposit | $2.00 | per dollar agreed"),
    ],
)
def test_a_dollar_for_each_dollar_is_the_amount_itself(price, words):
    item = {"code": "d", "label": "Deposit", "price": price, "unit": "dollar agreed"}
    fees = {"form": "per_item", "name": "f", "label": "Fees", "per": "occasion", "item": [item]}
    assert words in printed(charge=[fees])


def test_only_a_charge_that_recurs_is_per_bill():
    once = fixed("a", per="bill", times="left", when={"left": {"given": True}})
    assert printed(charge=[once, fixed("b", per="bill", times="left")])[2:] == [
        "A | $5.00 | per month of unexpired term",
        "B | $5.00 | per month of unexpired term, per bill",
    ]


def test_a_market_price_goes_by_its_own_name():
    market = {"form": "market", "name": "m", "label": "M", "market_name": "the LMP at North Hub"}
    lines = printed(charge=[market])
    assert "M | Each hour's LMP at North Hub, per kWh delivered" in lines
    assert "is valued at that hour's LMP at North Hub." in lines[-1]


def test_standard_time_is_not_said_of_listed_events():
    sheet = revision(EVERYTHING.replace("standard_time = false", "standard_time = true"))
    (words,) = (line for line in said(sheet, book(rules(RULES), sheet)) if "standard" in line)
    assert words.startswith("Peak hours and days are in standard time")
    assert words.endswith("The hours listed in a statement are by the clock.")


EVERYTHING = """
meters_added = "joint_peak"
power_factor = { places = 4, leading = "ignored" }
[[calendar]]
name = "hours"
otherwise = "other"
standard_time = false
window = [{ period = "peak", start = "14:00", end = "19:00" }]
events = [{ period = "event", kind = "in_place", demand = "highest" }]
[[determinant]]
form = "billing_demand"
name = "billing_kw"
label = "Billing demand"
term = [{ of = "kw_event" }, { months = 11, looks_at = "measured" }]
cap = { hours = 100, limits = "all" }
[[charge]]
form = "energy"
name = "energy"
label = "Energy"
blocks_start = "each_bill"
block = [{ size = 15, price = 0.2 }, { price = 0.4 }]
[[charge]]
form = "market"
name = "exports"
label = "Exports"
energy = "received"
negative_prices = "apply"
[[charge]]
form = "credit_bank"
name = "bank"
label = "Bank"
holds = "kwh"
payout_months = [4]
payout_after_netting = false
period_price = [{ period = "peak", price = 0.05 }]
"""


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("joint_peak", "sum_of_peaks"),
        ("places = 4", "places = 3"),
        ("ignored", "netted"),
        ("standard_time = false", "standard_time = true"),
        ("in_place", "on_top"),
        ("in_place", "system_peak"),
        ("highest", "average"),
        ("measured", "billed"),
        ("hours = 100", "percent = 10"),
        ('"all"', '"this_month"'),
        ("each_bill", "each_day"),
        ("received", "delivered"),
        ("apply", "zero"),
        ('"apply"', '"apply"\nmarket_name = "day-ahead price"'),
        ("netting = false", "netting = true"),
        ("0.05", "0.06"),
    ],
)
def test_a_change_of_a_setting_is_marked_on_the_sheet_as_more_than_text(old, new):
    later = revision(EVERYTHING.replace(old, new), effective="2021-01-01")
    rates = book(rules(RULES), revision(EVERYTHING), later).rates()
    comparison = Comparison.between(rates, date(2020, 6, 1), Edition(rates, date(2021, 6, 1)))
    revised = comparison.compare_sheet(*comparison.pairs()[0])
    parts = (p for b in revised.blocks for p in (b.rows if isinstance(b, Grid) else [b]))
    assert {symbol for part in parts for symbol in part.symbols} - {"text"}
    assert revised.differences
