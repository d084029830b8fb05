"""Saving, approving and printing dated events. No sheet is revised by them."""

from datetime import date
from zoneinfo import ZoneInfo

from tariffdesk.actions.postings import post, require_issued, require_reason, require_unchanged
from tariffdesk.checks.events import event_flags
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, describe_code
from tariffdesk.tariff.calendars import Calendar
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.events import EventPosting, EventTable, events_table
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.tariff.labels import rules_for
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import calendars_used, period_label


def listed_periods(revision: AnyRevision, book: Book) -> dict[str, Calendar]:
    """Return each period with dated events that a sheet or the rules have, with its calendar."""
    calendars = list(revision.calendars)
    if isinstance(revision, Revision) and revision.book_calendars:
        calendars = calendars_used(revision, rules_for(revision, book))
    return {events.period: calendar for calendar in calendars for events in calendar.events}


def events_label(book: Book, period: str) -> str:
    """Return the label of a period, by the book's latest rules."""
    return period_label(period, book.rates(drafts=True).rules[-1])


def save_events(
    library: Library, book: str, period: str, new: EventPosting | None, was: EventPosting | None
) -> None:
    """Make `new` the period's draft events. With None, its draft is discarded.

    `was` is its draft as last read. If another window has changed that, ConflictError is raised.
    """
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        require_unchanged(whole, events_table(period), was)
        if new:
            post_events(store, whole, new.as_draft())
        else:
            store.remove_draft_posting(events_table(period))
            label = events_label(whole, period)
            store.log(_lister(whole, period).code, f"Discarded the draft {label} events")


def approve_events(
    library: Library,
    book: str,
    new: EventPosting,
    was: EventPosting | None,
    *,
    order: str = "",
    approved: date | None = None,
    reason: str = "",
) -> None:
    """Approve these events at once, in place of their period's draft `was`. They then never change.

    One that corrects or cancels what was approved, or that looks mistyped, needs a `reason`.
    """
    require_issued(approved)
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        require_unchanged(whole, new.table, was)
        if (lister := _lister(whole, new.name)).is_draft:
            raise TariffdeskError(
                f"{describe_code(lister.code)} is not approved yet. Save the events, and approve "
                "them with it."
            )
        require_reason(event_flags(whole, new), reason)
        decided = {"order": order, "approved": approved, "reason": reason}
        post_events(store, whole, new.but(approval=whole.last_approval + 1, **decided))


def post_events(store: BookStore, book: Book, posting: EventPosting) -> None:
    """Store and log a posting in place of its period's draft, in an open transaction."""
    zone = ZoneInfo(book.rates().timezone)
    words = describe_posting(book, posting)
    for heading, events in (("Listed", posting.events), ("Canceled", posting.canceled)):
        words += f". {heading}: {'; '.join(e.describe(zone) for e in events)}" if events else ""
    post(store, _lister(book, posting.name).code, posting, words)


def describe_posting(book: Book, posting: EventPosting) -> str:
    """Say how many events a posting has, and for which days it makes the list complete."""
    count = counted(len(posting.events), f"{events_label(book, posting.name)} event")
    first, last = short_date(posting.complete_from), short_date(posting.complete_through)
    return f"{count}, with the list complete from {first} through {last}"


def first_events(book: Book, draft: AnyRevision) -> list[EventPosting]:
    """List the draft events that are approved with a revision's draft: those of its new lists."""
    periods = dict.fromkeys(each.period for c in draft.calendars for each in c.events)
    new = (period for period in periods if not book.has_approved_events(period))
    return [posting for period in new if (posting := book.draft_events(period))]


def events_statement_pdf(book: Book, period: str, table: EventTable | None = None) -> bytes:
    """Return the PDF of a period's statement: its approved events, or else those of `table`."""
    from tariffdesk.documents.statements import print_events

    rates = book.rates(drafts=_lister(book, period).is_draft)
    table = table or book.rates().events.get(period)
    if not (table and table.latest):
        raise TariffdeskError("There is no event to print. Enter or paste some.")
    return print_events(period, table, table.latest, rates).pdf


def _lister(book: Book, period: str) -> AnyRevision:
    """Find the latest approved revision that gives a period dated events, or else a draft."""
    if listers := book.listers_of(period):
        return max(listers, key=lambda revision: (not revision.is_draft, revision.approval))
    known = (each.period for r in book.everything for c in r.calendars for each in c.events)
    raise TariffdeskError(f'No calendar has dated events for "{period}". {suggest(period, known)}')
