"""Reading books, and the choices that the window's dialogs make for the user."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from tariffdesk.actions import browsing, filings, publishing, rate_changes, urdb_import
from tariffdesk.actions.drafting import discard_draft
from tariffdesk.actions.starting import copy_sheet
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Filing
from tariffdesk.tariff.revision import RevisionKey
from tests.desk import NEW_YEAR, drafted, stocked
from tests.making import book, revision


@pytest.fixture
def library(empty_library):
    return stocked(empty_library)


def days_from_now(count):
    return date.today() + timedelta(days=count)


def test_books_are_listed_and_read_again_unless_they_are_kept(library):
    assert browsing.list_books(library) == {"example": "Example Power"}
    before = browsing.open_book(library, "example")
    drafted(library)
    assert browsing.open_books(library, [before])["example"] is before
    assert browsing.open_books(library)["example"].draft("S")
    assert browsing.change_log(library, "example")[0].what == "Changed the service charge"


def test_a_draft_that_is_gone_is_compared_with_the_last_revision(library):
    draft = drafted(library)
    assert browsing.open_revision(library, "example", RevisionKey("S")) == draft
    assert browsing.stored_version(library, "example", draft.revision).is_draft
    discard_draft(library, "example", "S")
    assert browsing.open_revision(library, "example", RevisionKey("S")) is None
    assert browsing.stored_version(library, "example", draft.revision).effective.year == 2020
    with pytest.raises(TariffdeskError, match="discarded"):
        browsing.stored_version(library, "example", revision(code="NEW"))


def test_a_sheet_opens_on_its_draft_unless_the_date_is_past():
    first, wrong = revision(), revision(effective="2022-01-01", approval=1)
    corrected, draft = wrong.but(approval=2), revision(effective=days_from_now(30), status="draft")
    whole = book(first, wrong, corrected, draft)
    days = date(2019, 1, 1), date(2021, 12, 31), date(2022, 1, 1), date.today()
    opened = [browsing.default_revision(whole.series("S"), day) for day in days]
    assert opened == [first, first, corrected, draft]
    assert [r for r in (first, wrong, corrected) if browsing.was_corrected(r, whole)] == [wrong]


def test_a_draft_is_offered_to_only_one_open_filing(library):
    drafted(library)
    filing = Filing(name="Case", codes=("S",), effective=NEW_YEAR)
    number = filings.save_filing(library, "example", filing)
    assert [draft.code for draft in filings.drafts_to_file(library, "example", number)] == ["S"]
    with pytest.raises(TariffdeskError, match="no draft left"):
        filings.drafts_to_file(library, "example")
    filings.reject_filing(library, "example", number, "Too high")
    assert [draft.code for draft in filings.drafts_to_file(library, "example")] == ["S"]


def test_a_copy_of_a_sheet_brings_its_samples(library):
    original = browsing.open_book(library, "example").series("S")[0]
    copy = copy_sheet(library, "example", original, "T", "Second", NEW_YEAR)
    assert [(sample.name, sample.schedule) for sample in copy.samples] == [("Both blocks", "T")]


@pytest.mark.parametrize(
    ("typed", "amount", "by"),
    [
        ("4.5%", "4.5", "percent"),
        ("-2 Percent", "-2", "percent"),
        ("$1.50", "1.50", "dollars"),
        ("0.25¢", "0.0025", "dollars"),
        ("0.25c", "0.0025", "dollars"),
        ("2 cents", "0.02", "dollars"),
    ],
)
def test_a_raise_is_read_in_the_unit_that_was_typed(typed, amount, by):
    rule = rate_changes.read_raise(typed)
    assert (rule.amount, rule.by) == (Decimal(amount), by)


@pytest.mark.parametrize("typed", ["4.5", "4.5 CR"])
def test_a_raise_with_no_unit_is_refused(typed):
    with pytest.raises(TariffdeskError, match="Enter the unit too"):
        rate_changes.read_raise(typed)


def test_only_prices_that_move_are_changes_and_mixed_units_are_noticed(library):
    listed = rate_changes.price_list(browsing.open_book(library, "example"))
    prices = [("S", price) for price in listed["S"]]
    # 0.1% of $10.00 is a cent; of $0.100 and $0.080 it is lost in rounding.
    slight, dollar = rate_changes.read_raise("0.1%"), rate_changes.read_raise("$1")
    assert [new.value for new in rate_changes.raised_prices(slight, prices)] == [Decimal("10.01")]
    changes = rate_changes.raised_prices(dollar, prices)
    assert rate_changes.mixes_units(dollar, changes)
    assert not rate_changes.mixes_units(dollar, changes[1:])
    assert not rate_changes.mixes_units(slight, changes)


def test_the_usual_redline_is_of_what_is_to_come_or_else_the_latest_change():
    past = revision(), revision(effective="2022-01-01")
    assert publishing.usual_redline_dates(book(*past), False) == (date(2021, 12, 31), date.today())
    ahead = book(*past, *(revision(effective=days_from_now(n)) for n in (10, 40)))
    assert publishing.usual_redline_dates(ahead, False) == (days_from_now(9), days_from_now(40))
    assert publishing.next_approved_day(ahead, days_from_now(10)) == days_from_now(40)


def test_a_pdf_cannot_be_saved_over_a_library(library):
    before = library.path.read_bytes()
    with pytest.raises(TariffdeskError, match="pdf"):
        publishing.save_pdf(b"%PDF", library.path)
    assert library.path.read_bytes() == before


def test_imported_rates_go_to_their_own_utilitys_book():
    books = {"a": "Example Power Company", "b": "EXAMPLE POWER CO.", "c": "Other Power Co"}
    assert urdb_import.book_for_utility("Example Power Co", books, "c") == "a"
    assert urdb_import.book_for_utility("Example Power Co", books, "b") == "b"
    assert urdb_import.book_for_utility("Example Gas Co", books, "a") is None


def test_refused_records_are_reported_before_those_that_only_have_warnings():
    done = urdb_import.ImportedRates("example", refused_titles={"Lighting"})
    done.warn('Its note says "refused".', about="Farm")
    done.warn("It has no prices.", about="Lighting")
    done.warn("The book keeps its own time zone.")
    assert done.titles_by_urgency == ["", "Lighting", "Farm"]
