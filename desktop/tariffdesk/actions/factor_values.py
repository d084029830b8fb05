"""Saving, approving and printing a factor's dated values. No sheet is revised by them."""

from collections.abc import Sequence
from datetime import date

from tariffdesk.actions.postings import post, require_issued, require_reason, require_unchanged
from tariffdesk.checks.factor_values import describe_value, value_flags
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import counted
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
        require_unchanged(store.book(), factor, was)
        put_draft_values(store, factor, values)


def put_draft_values(store: BookStore, factor: str, values: Sequence[DatedValue]) -> None:
    """Replace a factor's draft values, within a transaction that is already open."""
    found, sheet = _find(store.book(), factor)
    if values:
        post_values(store, sheet, found, validated(Posting, {"name": factor, "values": values}))
    else:
        store.remove_draft_posting(factor)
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
        require_unchanged(whole, factor, was)
        found, sheet = _find(whole, factor)
        if not whole.has_approved_table(factor):
            raise TariffdeskError(
                f"{sheet.code} is not approved yet. Save the values, and approve them with it."
            )
        require_reason(value_flags(whole, sheet, found, values), reason)
        given = {"name": factor, "values": values, "approval": whole.last_approval + 1}
        given |= {"order": order, "approved": approved, "reason": reason}
        post_values(store, sheet, found, validated(Posting, given))


def post_values(store: BookStore, sheet: Revision, factor: Factor, posting: Posting) -> None:
    """Store and log a posting in place of the factor's draft, in an open transaction."""
    post(store, sheet.code, posting, _log_words(factor, posting.values))


def first_values(book: Book, sheet: Revision) -> list[tuple[Factor, Posting]]:
    """List the draft values that are approved with a sheet's draft: those of its new tables."""
    new = (f for f in tabled_factors(sheet) if not book.has_approved_table(f.name))
    return [(factor, draft) for factor in new if (draft := book.draft_posting(factor.name))]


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


def _log_words(factor: Factor, values: Sequence[DatedValue]) -> str:
    """List values for the change log."""
    rows = (
        f"{describe_days(row.start, row.through)} {describe_value(row.value, factor.unit)}"
        for row in values
    )
    return f"{counted(len(values), 'value')} of {factor.label}: {'; '.join(rows)}"
