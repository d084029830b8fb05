"""Saving, approving and printing a factor's dated values. No sheet is revised by them."""

from collections.abc import Sequence
from datetime import date

from tariffdesk.checks.factor_values import describe_value, value_flags
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import counted, short_date
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.postings import DatedValue, Posting, ValueTable, describe_days
from tariffdesk.tariff.revision import Revision


def tabled_factors(sheet: Revision) -> list[Factor]:
    """List the factors of a sheet that keep their values in a table."""
    return [factor for factor in sheet.factors if factor.has_table]


def save_values(
    library: Library, book: str, factor: str, values: Sequence[DatedValue], was: Posting | None
) -> None:
    """Make these the factor's draft values. With none, its draft is discarded.

    `was` is its draft as last read. If another window has changed that, ConflictError is raised.
    """
    with library.shelf(book, writing=True) as store:
        _require_unchanged(store.book(), factor, was)
        put_draft_values(store, factor, values)


def put_draft_values(store: BookStore, factor: str, values: Sequence[DatedValue]) -> None:
    """Replace a factor's draft values, within a transaction that is already open."""
    found, sheet = _find(store.book(), factor)
    store.remove_draft_posting(factor)
    if values:
        store.add_posting(validated(Posting, {"name": factor, "values": values}))
        store.log(sheet.code, f"Drafted {_log_words(found, values)}")
    else:
        store.log(sheet.code, f"Discarded the draft values of {found.label}")


def approve_values(
    library: Library,
    book: str,
    factor: str,
    values: Sequence[DatedValue],
    was: Posting | None,
    *,
    order: str = "",
    approved: date | None = None,
    reason: str = "",
) -> None:
    """Approve these values at once, in place of the factor's draft `was`. They then never change.

    A value that corrects an approved one, or that looks mistyped, needs a `reason`.
    """
    if not values:
        raise TariffdeskError("There is no new value to approve. Enter or paste some.")
    require_issued(approved)
    with library.shelf(book, writing=True) as store:
        whole = store.book()
        _require_unchanged(whole, factor, was)
        found, sheet = _find(whole, factor)
        if not whole.has_approved_table(factor):
            raise TariffdeskError(
                f"{sheet.code} is not approved yet. Save the values, and approve them with it."
            )
        flags = list(value_flags(whole, sheet, found, values))
        if flags and not reason.strip():
            raise TariffdeskError("\n".join(["Approving needs a reason for these:", *flags]))
        given = {"name": factor, "values": values, "approval": whole.last_approval + 1}
        given |= {"order": order, "approved": approved, "reason": reason}
        post(store, sheet, found, validated(Posting, given))


def post(store: BookStore, sheet: Revision, factor: Factor, posting: Posting) -> None:
    """Store and log an approved posting in place of the factor's draft, in an open transaction."""
    store.remove_draft_posting(factor.name)
    store.add_posting(posting)
    order = f". Order {posting.order}" if posting.order else ""
    reason = f". Reason: {posting.reason}" if posting.reason else ""
    store.log(sheet.code, f"Approved {_log_words(factor, posting.values)}{order}{reason}")


def first_values(book: Book, sheet: Revision) -> list[tuple[Factor, Posting]]:
    """List the draft values that are approved with a sheet's draft: those of its new tables."""
    new = (f for f in tabled_factors(sheet) if not book.has_approved_table(f.name))
    return [(factor, draft) for factor in new if (draft := book.draft_posting(factor.name))]


def require_issued(approved: date | None) -> None:
    """Raise if the date of an approval is still to come."""
    if approved and approved > date.today():
        raise TariffdeskError(
            f"The approval is dated {short_date(approved)}, which is still to come. "
            "Correct the date, or approve once it is given."
        )


def statement_pdf(book: Book, factor: str, table: ValueTable | None = None) -> bytes:
    """Return the PDF of a factor's statement: its approved values, or else those of `table`."""
    from tariffdesk.documents.statements import print_statement

    found, sheet = _find(book, factor)
    rates = book.rates(drafts=not book.has_approved_table(factor))
    table = table or book.rates().table_of(factor)
    if not table.rows:
        raise TariffdeskError(f"{found.label} has no value to print. Enter or paste some.")
    return print_statement(found, sheet, table, rates).pdf


def _find(book: Book, factor: str) -> tuple[Factor, Revision]:
    """Find a factor that has a table, on the latest approved sheet with it or else on a draft."""
    sheets = sorted(book.revisions, key=lambda sheet: not sheet.is_draft)
    found = {each.name: (each, sheet) for sheet in sheets for each in tabled_factors(sheet)}
    if factor not in found:
        raise TariffdeskError(f'No factor "{factor}" has a table. {suggest(factor, found)}')
    return found[factor]


def _require_unchanged(book: Book, factor: str, was: Posting | None) -> None:
    """Raise ConflictError unless the factor's draft values are still `was`."""
    if book.draft_posting(factor) != was:
        raise ConflictError(
            "The draft values were changed in another window, so nothing was saved. "
            "Copy your new rows, open Values again, and paste them."
        )


def _log_words(factor: Factor, values: Sequence[DatedValue]) -> str:
    """List values for the change log."""
    rows = (
        f"{describe_days(row.start, row.through)} {describe_value(row.value, factor.unit)}"
        for row in values
    )
    return f"{counted(len(values), 'value')} of {factor.label}: {'; '.join(rows)}"
