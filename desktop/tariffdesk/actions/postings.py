"""What the approval of a factor's values and that of dated events have in common."""

from collections.abc import Iterable
from datetime import date

from tariffdesk.library.book_store import BookStore
from tariffdesk.library.database import ConflictError
from tariffdesk.tariff.book import AnyPosting, Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import short_date


def require_issued(approved: date | None) -> None:
    """Raise if the date of an approval is still to come."""
    if approved and approved > date.today():
        raise TariffdeskError(
            f"The approval is dated {short_date(approved)}, which is still to come. "
            "Correct the date, or approve once it is given."
        )


def require_unchanged(book: Book, table: str, was: AnyPosting | None) -> None:
    """Raise ConflictError unless a table's draft is still `was`."""
    if next((p for p in book.all_postings if p.table == table and p.is_draft), None) != was:
        raise ConflictError(
            "The draft was changed in another window, so nothing was saved. "
            "Copy your new rows, open the table again, and paste them."
        )


def require_reason(flags: Iterable[str], reason: str) -> None:
    """Raise if anything is flagged and there is no reason for it."""
    if (found := list(flags)) and not reason.strip():
        raise TariffdeskError("\n".join(["Approving needs a reason for these:", *found]))


def post(store: BookStore, code: str, posting: AnyPosting, words: str) -> None:
    """Store a posting in place of its table's draft, and log it under a sheet's code."""
    store.remove_draft_posting(posting.table)
    store.add_posting(posting)
    order = f". Order {posting.order}" if posting.order else ""
    reason = f". Reason: {posting.reason}" if posting.reason else ""
    store.log(code, f"{'Drafted' if posting.is_draft else 'Approved'} {words}{order}{reason}")
