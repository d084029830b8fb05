"""A line's calculation says what was done, so that a reader who follows it gets the same amount."""

import pytest

from tariffdesk.rating.calculation import line_calculation
from tests.making import bills, book, period, revision
from tests.rating.practice_books import fixed


def steps_of_the_line(sheet, *periods):
    bill = bills(book(sheet), *periods)[-1]
    return [step for _, step in line_calculation(bill, bill.lines[0]).rows()]


@pytest.mark.parametrize(
    ("formula", "how", "amount"),
    [
        ("min(kw, kva)", "the lower of 4 kW and 5 kVA", "$4.00"),
        ("max(kw, kva)", "the higher of 4 kW and 5 kVA", "$5.00"),
        ("kw / (kva * 2)", "4 kW ÷ (5 kVA × 2)", "$0.40"),
        ("kw * (kva / 2)", "4 kW × (5 kVA ÷ 2)", "$10.00"),
        ("(kw * kva) ^ 2", "(4 kW × 5 kVA) ^ 2", "$400.00"),
        ("(kw / kva) ^ 2", "(4 kW ÷ 5 kVA) ^ 2", "$0.64"),
        ("kw - (kva - 2)", "4 kW − (5 kVA − 2 kVA)", "$1.00"),
    ],
)
def test_a_formula_keeps_its_meaning(formula, how, amount):
    rule = {"form": "figure", "name": "units", "label": "Units", "value": formula}
    sheet = revision(determinant=[rule], charge=[fixed(1, times="units")])
    steps = steps_of_the_line(sheet, period(kw=4, kva=5))
    assert steps[0].value == amount
    assert how in [step.how for step in steps]


def test_a_negative_figure_in_a_sum_is_subtracted():
    credit = {"form": "figure", "name": "credit", "label": "Credit", "value": -3, "unit": "kW"}
    rule = {"form": "figure", "name": "units", "label": "Units", "value": "kw + credit"}
    sheet = revision(determinant=[credit, rule], charge=[fixed(1, times="units")])
    steps = steps_of_the_line(sheet, period(kw=4))
    assert steps[0].value == "$1.00"
    assert "4 kW − 3 kW" in [step.how for step in steps]


def test_the_limits_of_a_figure_are_named_as_what_they_are():
    rule = {"form": "figure", "name": "units", "label": "Units", "value": "kw", "unit": "kW"}
    rule |= {"at_least": 2, "at_most": 9}
    sheet = revision(determinant=[rule], charge=[fixed(1, times="units")])
    steps = {step.label: step.value for step in steps_of_the_line(sheet, period(kw=4))}
    assert (steps["Units, at least"], steps["Units, at most"]) == ("2 kW", "9 kW")


def test_a_ratchet_names_the_months_that_it_looks_at():
    rule = {"form": "billing_demand", "name": "billed", "label": "Billing demand"}
    rule |= {"term": [{}, {"months": 11, "percent": 80}]}
    charge = {"form": "demand", "name": "demand", "label": "Demand", "on": "billed", "price": 1}
    march = period("2024-03-01", "2024-04-01", kw=100, history=True)
    steps = steps_of_the_line(revision(determinant=[rule], charge=[charge]), march, period(kw=4))
    assert ("Ratchet on the preceding 11 months", "80 kW") in [(s.label, s.value) for s in steps]
