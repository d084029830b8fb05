"""A sheet whose end is approved ahead can still be revised until then."""

from datetime import date

from tariffdesk.actions.default_dates import first_of_next_month, next_effective_date
from tariffdesk.actions.drafting import start_draft
from tariffdesk.actions.libraries import new_library
from tariffdesk.checks.samples import SampledBook
from tests.making import book, revision

FEE = 'charge = [{ form = "fixed", name = "fee", label = "Fee", price = 2 }]'
ENDING = book(revision(FEE), revision(effective="2090-07-01", withdrawn=True))


def test_a_draft_before_the_end_starts_from_the_sheet_in_force(tmp_path):
    library = new_library(tmp_path / "library.db", empty=True)
    library.add_book(SampledBook(ENDING))
    draft = start_draft(library, "example", "S", date(2030, 1, 1))
    assert [charge.name for charge in draft.revision.charges] == ["fee"]


def test_the_suggested_date_does_not_bring_the_sheet_back():
    assert next_effective_date(ENDING, "S") == first_of_next_month()
