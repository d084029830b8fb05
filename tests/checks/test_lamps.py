"""A schedule that takes its kWh from its lamps must list them, or else not say so."""

import pytest

from tariffdesk.checks.structure import problems_in
from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Paragraph, plain_text
from tests.making import book, revision

RULE = 'determinant = [{ form = "figure", name = "kwh", label = "Energy", value = "item_kwh" }]\n'


def lighting(*kwh):
    items = [
        {"code": f"L{n}", "label": "Lamp", "price": 9, "kwh": each} for n, each in enumerate(kwh)
    ]
    lamps = {"form": "per_item", "name": "lamps", "label": "Lamps", "item": items}
    return revision(RULE, charge=[lamps])


@pytest.mark.parametrize(
    ("kwh", "found"),
    [
        ((40, 0), []),
        ((40, None, None), [(1, "no kWh for L1 and L2.")]),
        ((None,) * 5, [(0, "no kWh for 5 of them.")]),
    ],
)
def test_lamps_without_kwh_are_named_at_the_first(kwh, found):
    sheet = lighting(*kwh)
    problems = problems_in(sheet, book(sheet))
    assert [p.at for p in problems] == [("charges", 0, "items", n, "kwh") for n, _ in found]
    assert all(words in p.text for p, (_, words) in zip(problems, found, strict=True))


def test_a_draft_with_no_lamps_at_all_is_an_error():
    fixed = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 5 }]'
    sheet = revision(RULE + fixed, status="draft")
    errors = [p for p in problems_in(sheet, book(sheet)) if p.is_error]
    assert [p.at for p in errors] == [("determinants", 0, "value")]


@pytest.mark.parametrize(("kwh", "is_printed"), [((40, 0), True), ((None, None), False)])
def test_the_sheet_says_that_lamps_give_the_kwh_only_if_they_do(kwh, is_printed):
    sheet = lighting(*kwh)
    blocks = build_sheet_content(Edition(book(sheet).rates(), sheet.effective).source(sheet))
    text = " ".join(plain_text(block.text) for block in blocks if isinstance(block, Paragraph))
    assert ("the energy of the listed items" in text) == is_printed
