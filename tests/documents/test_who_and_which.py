"""A sheet says who approved it, and a schedule's names its riders."""

from datetime import date

import pytest

from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Paragraph, plain_text
from tariffdesk.documents.redlines.comparison import Comparison
from tariffdesk.documents.sheets import sheet_pdf
from tests.documents.examples import pages_of
from tests.making import book, revision, rules

NAMING = rules("style = { names_riders = true }")
SCHEDULE = revision(approval=2)
OTHERS = "Any other rider or tax in this tariff applies as its own sheet provides."


def rider(code, **fields):
    return revision(
        **{"code": code, "kind": "rider", "title": code.title(), "approval": 1} | fields
    )


def paragraphs(sheet, *others):
    edition = Edition(book(sheet, *others).rates(drafts=True), date(2030, 1, 1))
    blocks = build_sheet_content(edition.source(sheet))
    return [plain_text(block.text) for block in blocks if isinstance(block, Paragraph)]


@pytest.mark.parametrize("footer", ["order_history", "adoption_block", "one_line"])
def test_each_footer_names_the_council_and_its_ordinance(footer):
    style = {"authority_kind": "council", "order_name": "ordinance", "footer": footer}
    sheet = revision('sheet = { authority = [{ effective = 2020-01-01, order = "7" }] }')
    (text,) = pages_of(sheet_pdf(sheet, book(rules(style=style), sheet)))
    assert "by the Council" in text
    assert "Ordinance" in text
    assert "Commission" not in text


def test_a_schedule_names_the_riders_that_go_with_it():
    found = paragraphs(
        SCHEDULE,
        NAMING,
        rider("FUEL"),
        rider("GREEN", optional=True),
        rider("ELSEWHERE", schedules=["T"]),
        rider("ENDED", effective="2019-01-01"),
        rider("ENDED", withdrawn=True),
    )
    assert found[1::2] == ["Fuel (FUEL)", "Green (GREEN)"]
    assert ["are subject to" in found[0], "may elect" in found[2], found[4]] == [True, True, OTHERS]


def test_an_approved_sheet_does_not_change_with_later_riders():
    later = (
        rider("FUEL", title="Renamed", approval=3),
        rider("NEW", approval=3),
        rider("DRAFTED", status="draft", approval=0),
    )
    before = paragraphs(SCHEDULE, NAMING, rider("FUEL"))
    assert paragraphs(SCHEDULE, NAMING, rider("FUEL"), *later) == before
    draft = SCHEDULE.but(status="draft", approval=0)
    assert paragraphs(draft, NAMING, *later)[1:4] == [
        "Drafted (DRAFTED)",
        "Renamed (FUEL)",
        "New (NEW)",
    ]


def test_a_stored_book_prints_as_before_until_a_redline_shows_the_clause():
    assert paragraphs(SCHEDULE, rider("FUEL")) == []
    drafts = NAMING.but(status="draft"), rider("FUEL", status="draft", approval=0)
    comparison = Comparison.of_filing(book(rules(), SCHEDULE, rider("FUEL"), *drafts), drafts)
    assert comparison.compare_sheet(SCHEDULE, SCHEDULE).differences
    sheet = comparison.after.source(SCHEDULE)
    assert "Fuel (FUEL)" in repr(build_sheet_content(sheet))
