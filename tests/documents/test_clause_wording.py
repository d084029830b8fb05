"""Words on a sheet whose opposite would read as well, and bill differently."""

import re
from datetime import date

import pytest

from tariffdesk.actions.publishing import prepare
from tests.documents.examples import RULES, pages_of, said, with_text
from tests.making import book, period, revision, rules, toml, totals
from tests.rating.practice_books import energy, fixed


def text_of(sheet):
    return "\n".join(said(sheet))


def test_the_least_amount_of_a_percentage_is_printed_as_the_floor_that_it_is():
    late = {"form": "percentage", "name": "late", "label": "Late charge", "on": "past_due"}
    sheet = revision(charge=[late | {"percent": 2, "at_least": 5}])
    assert ", but not less than $5.00" in text_of(sheet)
    # 2% of $100 is $2, and 2% of $400 is $8.
    assert totals(book(sheet), period(past_due=100)) == ["5.00"]
    assert totals(book(sheet), period(past_due=400)) == ["8.00"]


def test_the_least_amount_of_a_fee_is_printed_as_the_floor_that_it_is():
    item = {"code": "labor", "label": "Labor", "price": 40, "unit": "hours", "at_least": 100}
    fees = {"form": "per_item", "name": "fees", "label": "Fees", "per": "occasion", "item": [item]}
    sheet = revision(charge=[fees])
    assert "$40.00 | per hour, but not less than $100.00" in text_of(sheet)
    # 2 hours are $80, and 3 are $120.
    assert totals(book(sheet), period(fees={"labor": 2})) == ["100.00"]
    assert totals(book(sheet), period(fees={"labor": 3})) == ["120.00"]


@pytest.mark.parametrize(
    ("usable", "words", "expected"),
    [
        # Each bill has 100 kWh at $0.10. April earns 200 kWh at $0.03: $6.
        ("next_bill", "beginning with the next bill,", ["10.00", "4.00"]),
        ("same_bill", "beginning with the bill on which it is earned,", ["4.00", "10.00"]),
    ],
)
def test_credit_is_used_from_the_bill_that_the_sheet_names(usable, words, expected):
    earning = {"label": "Generation", "on": "kwh_received", "price": "0.03"}
    bank = {"form": "credit_bank", "name": "bank", "label": "Credit", "earning": [earning]}
    sheet = revision(charge=[energy("0.10", on="kwh"), bank | {"usable": usable}])
    assert words in text_of(sheet)
    april = period("2024-04-01", "2024-05-01", kwh=100, kwh_received=200)
    may = period("2024-05-01", "2024-06-01", kwh=100, kwh_received=0)
    assert totals(book(sheet), april, may) == expected


@pytest.mark.parametrize(
    ("percent", "words", "total"),
    [(3, "is increased by 3%", "103.00"), (-3, "is reduced by 3%", "97.00")],  # 1,000 kWh at $0.10
)
def test_a_metering_adjustment_is_printed_in_the_direction_that_it_bills(percent, words, total):
    rule = {"form": "adjustment", "name": "losses", "label": "Losses", "quantities": ["kwh"]}
    sheet = revision(determinant=[rule | {"percent": percent}], charge=[energy("0.10")])
    assert words in text_of(sheet)
    assert totals(book(sheet), period(kwh=1000)) == [total]


@pytest.mark.parametrize(
    ("by_period", "words"),
    [(True, "within each time-of-use period."), (False, "over the billing period.")],
)
def test_netting_says_what_it_nets_over(by_period, words):
    rule = {"form": "netting", "name": "netting", "label": "Netting", "by_period": by_period}
    assert words in text_of(revision(determinant=[rule], charge=[energy("0.10")]))


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("11:30", "12:30", "11:30 a.m. to 12:30 p.m."),
        ("00:30", "12:00", "12:30 a.m. to noon"),
        ("13:00", "24:00", "1:00 p.m. to midnight"),
    ],
)
def test_hours_around_noon_and_midnight(start, end, words):
    window = {"period": "on_peak", "start": start, "end": end}
    calendar = {"name": "own", "otherwise": "off_peak", "window": [window]}
    assert words in text_of(revision(calendar=[calendar], charge=[energy("0.10")]))


def figure(value, **more):
    return {"form": "figure", "name": "units", "label": "Billed units", "value": value, **more}


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ({"round_up": True}, "is 2.5, rounded up to a whole number."),
        ({"at_least": "kw"}, "is 2.5, but not less than the maximum demand."),
        ({"at_most": "kw"}, "is 2.5, but not more than the maximum demand."),
        ({"when": {"season": "summer"}}, "In the summer season, the billed units"),
    ],
)
def test_a_qualified_figure_is_never_printed_as_its_bare_number(more, words):
    charge = {"form": "formula", "name": "rent", "label": "Rent", "amount": "units * kwh"}
    text = text_of(revision(determinant=[figure("2.5", **more)], charge=[charge]))
    assert words in text
    assert "Billed units × " in text


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("kw ^ 2", "maximum demand to the power of 2"),
        ("round(kw, 2)", "maximum demand, rounded to 2 decimal places"),
        ("min(kw, 2)", "the lesser of maximum demand and 2"),
        ("max(kw, 2, 3)", "the greatest of maximum demand, 2 and 3"),
        ("if(kw > 5, 1, 2)", "1, if maximum demand > 5; otherwise 2"),
        ("abs(kw)", "the absolute value of maximum demand"),
        ("ceiling(kw)", "maximum demand, rounded up to a whole number"),
        ("floor(kw)", "maximum demand, rounded down to a whole number"),
    ],
)
def test_each_function_of_a_formula_has_its_operands_in_place(formula, words):
    sheet = revision(determinant=[figure(formula)], charge=[fixed(1, times="units")])
    assert f"Billed units = {words}" in said(sheet)


@pytest.mark.parametrize(
    ("when", "words"),
    [
        ({"kw": {"above": 5}, "kva": {"below": 9}}, "5 kW and the "),
        ({"in_town": True}, "where “Inside the town” applies"),
        ({"in_town": False}, "where “Inside the town” does not apply"),
        ({"phase": "3"}, "where the phase is “Three”"),
        ({"phase": {"none_of": ["3"]}}, "where the phase is other than “Three”"),
    ],
)
def test_a_condition_says_what_it_requires(when, words):
    in_town = {"name": "in_town", "label": "Inside the town", "kind": "yes_no"}
    a_book = book(rules(RULES, fact=[*toml(RULES)["fact"], in_town]))
    assert words in "\n".join(said(revision(charge=[fixed(10, when=when)]), a_book))


def test_a_charge_on_part_of_the_energy_says_which_part():
    assert "per kWh, on 40% of the kWh" in text_of(revision(charge=[energy("0.10", percent=40)]))


def test_two_charges_with_one_label_both_have_their_prices_printed():
    def seasonal(name, summer, winter):
        price = {"by": "season", "values": {"summer": summer, "winter": winter}}
        return energy(price, name, label="Energy")

    sheet = revision(charge=[seasonal("power", "0.07", "0.05"), seasonal("wires", "0.03", "0.02")])
    rows = {"Energy | $0.07 | $0.05 | per kWh", "Energy | $0.03 | $0.02 | per kWh"}
    assert rows <= set(said(sheet))


def test_prose_quotes_the_price_for_any_other_choice_too():
    price = {"by": "phase", "values": {"3": 30}, "otherwise": 12}
    sheet = with_text({"body": "At least {service} is due."}, charge=[fixed(price)])
    (sentence,) = (line for line in said(sheet) if line.startswith("At least"))
    assert "$30.00" in sentence
    assert "$12.00" in sentence


def test_prose_quotes_each_case_of_a_conditional_figure():
    deposits = [figure(70, unit="$", when={"phase": "3"}), figure(40, unit="$")]
    sheet = with_text({"body": "The deposit is {units}."}, determinant=deposits)
    (sentence,) = (line for line in said(sheet) if line.startswith("The deposit"))
    assert "$70.00" in sentence
    assert "$40.00" in sentence


def test_a_redline_compares_the_last_block_with_the_last_when_one_is_added():
    def in_blocks(*blocks, **fields):
        charge = {"form": "energy", "name": "energy", "label": "Energy", "block": blocks}
        return revision(charge=[charge], **fields)

    first, added = {"size": 500, "price": "0.12"}, {"size": 300, "price": "0.09"}
    old = in_blocks(first, {"price": "0.08"})
    new = in_blocks(first, added, {"price": "0.10"}, effective="2021-01-01")
    redline = prepare(book(old, new), as_of=date(2021, 6, 1), redline_since=date(2020, 6, 1))
    # From 8 cents to 10 is 25%. The new block's 9 cents would be 12.5%.
    assert re.findall(r"\+[\d.]+%", " ".join(pages_of(redline.pdf))) == ["+25.0%"]
