"""Dated events in a library: drafted, approved, corrected, moved and printed."""

from datetime import date

import pytest

from tariffdesk.actions import events, exchanging
from tariffdesk.actions.event_entry import EventEntry
from tariffdesk.checks.samples import SampledBook
from tariffdesk.documents.statements import events_content
from tariffdesk.library.database import ConflictError
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.renaming import RenameError, with_names_in_step
from tests.field import events as e
from tests.field.cases import Case

PERIOD = "critical_peak"
EVENING = ["7/15/2025", "4 pm", "9 pm"]


def stock(library, status="approved", model=None):
    model = model or e.critical_peak()
    sheet = model.revisions[0].but(status=status)
    library.add_book(SampledBook(Book.of("example", [*model.rules, sheet])))
    return library


def entry_of(library, *rows):
    book = library.sampled("example").book
    entry = EventEntry(book, book.revisions[0].calendars[0], PERIOD)
    entry.paste(rows)
    return entry


def approve(library, entry, **decision):
    events.approve_events(library, "example", entry.required(), entry.stored, **decision)


def total(library, code="example", **which):
    book = library.sampled(code).book
    account = Case(book, e.TWO_DAYS, [], [], e.FLAT).account
    return str(bill_account(book.rates(**which), account)[0].total)


def test_draft_events_are_billed_only_with_drafts(empty_library):
    library = stock(empty_library)
    events.save_events(library, "example", PERIOD, entry_of(library, EVENING).required(), None)
    assert (total(library), total(library, drafts=True)) == ("6.80", "10.30")
    with pytest.raises(ConflictError):
        events.save_events(library, "example", PERIOD, None, None)
    approve(library, entry_of(library))
    assert total(library) == "10.30"


def test_a_later_approval_corrects_or_cancels_with_a_reason(empty_library):
    library = stock(empty_library)
    approve(library, entry_of(library, EVENING), order="25-1")
    entry = entry_of(library, EVENING)
    assert entry.required() is None
    entry.put(0, 2, [["6 pm"]])
    with pytest.raises(TariffdeskError, match="canceled or corrected"):
        approve(library, entry)
    approve(library, entry, reason="Ended early")
    entry = entry_of(library)
    entry.put(0, 0, [[""]])
    approve(library, entry, reason="Never called")
    # Five, two and no hours at 0.70 more
    assert [total(library, up_to_approval=n) for n in (1, 2, 3)] == ["10.30", "8.20", "6.80"]
    rates = library.sampled("example").book.rates()
    table = rates.events[PERIOD]
    assert len(list(events_content(PERIOD, table, table.latest, rates.rules[-1]))) == 1 + 2


def test_an_event_on_a_day_that_was_complete_needs_a_reason(empty_library):
    library = stock(empty_library)
    entry = entry_of(library)
    entry.complete = date(2025, 1, 1), date(2025, 7, 31)
    approve(library, entry)
    assert "was complete" in entry_of(library, EVENING).flags[0]
    assert not entry_of(library, ["8/1/2025", "4 pm", "9 pm"]).flags


def test_events_move_with_the_book_folder(empty_library, tmp_path):
    library = stock(empty_library)
    approve(library, entry_of(library, EVENING, ["11/2/2025", "HE 2 CST"]))
    exchanging.export_book(library, "example", tmp_path / "out")
    exchanging.import_book(library, tmp_path / "out", "copy")
    assert total(library, "copy") == "10.30"
    approve(library, entry_of(library, ["7/16/2025", "HE 17"]), reason="Left out")
    exchanging.export_book(library, "example", tmp_path / "out")
    assert not exchanging.import_book(library, tmp_path / "out", "copy").warnings
    assert total(library, "copy") == "11.00"


def test_a_period_with_events_may_change_its_label_but_not_its_short_name():
    whole = e.critical_peak(e.JULY_15)
    rules, sheet = (each.but(status="draft") for each in whole.everything)
    book = Book.of("example", [rules, sheet], whole.event_postings)
    relabeled = rules.but(periods=rules.periods | {PERIOD: "peak event"})
    assert with_names_in_step(rules, relabeled, book) == relabeled
    assert events.events_label(book.with_draft(relabeled), PERIOD) == "peak event"
    renamed = {name.replace(PERIOD, "cpp"): label for name, label in rules.periods.items()}
    with pytest.raises(RenameError, match="dated events"):
        with_names_in_step(rules, rules.but(periods=renamed), book)
