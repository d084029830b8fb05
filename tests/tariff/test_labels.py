"""Comparisons and searches show labels where a revision has short names."""

import re

import pytest

from tariffdesk.actions.rate_changes import compare, describe_changes, search
from tariffdesk.formats.bundled import book_folders
from tariffdesk.tariff.labels import BookLabels
from tests.making import book, bundled, revision

SCHEDULE = """
    basis = "billing_month"
    determinant = [
      {{ form = "figure", name = "least_kw", label = "Least demand", value = 5 }},
      {{ form = "figure", name = "floor_kw", label = "Least demand", value = 9 }},
    ]
    charge = [
      {{ form = "fixed", name = "meter_fee", label = "Meter charge", price = 10 }},
      {{ form = "formula", name = "extra_fee", label = "Extra", amount = '{amount}' }},
    ]
"""


def schedule(amount, **fields):
    return revision(SCHEDULE.format(amount=amount), **fields)


def test_formulas_and_choices_are_searched_by_their_labels():
    whole = book(schedule('max(meter_fee * least_kw, lines("meter_fee"))'))
    found = {statement.place: statement.words for _, statement in search(whole, "m")}
    formula = 'max(Price of Meter charge * Least demand, lines("Meter charge"))'
    assert formula in found.values()
    assert found["This revision applies by"] == "Billing month"


def test_a_change_between_two_names_with_one_label_is_not_hidden():
    before = schedule("2 * least_kw")
    after = schedule("2 * floor_kw", status="draft", effective="2027-01-01")
    (change,) = describe_changes(after, book(before, after))
    assert change.endswith("2 * floor_kw, was 2 * least_kw")


def test_a_new_label_is_one_difference_however_many_formulas_use_it():
    before = schedule("2 * meter_fee")
    renamed = before.charges[0].but(label="Metering")
    after = before.but(charges=(renamed, before.charges[1]), status="draft")
    pairs = compare(before, after, book(before, after))
    assert [(p.before.words, p.after.words) for p in pairs if p.differs] == [
        ("Meter charge", "Metering")
    ]


@pytest.mark.parametrize("code", [folder.name for folder in book_folders()])
def test_no_bundled_book_shows_a_short_name(code):
    whole = bundled(code).book
    labels = BookLabels(whole)
    # Notes and warnings are their author's own text, and the rest are functions of formulas.
    shown = [
        re.sub(r"(months|bills)_since\(", "(", f"{statement.place}: {statement.words}")
        for sheet in (whole.rules[-1], *whole.latest())
        for statement in labels.outline(sheet)
        if statement.at[0] != "notes" and statement.at[-1] != "warning"
    ]
    assert shown
    assert [text for text in shown if re.search(r"[a-z\d]_[a-z\d]", text)] == []
