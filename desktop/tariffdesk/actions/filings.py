"""Grouping drafts into filings, and recording what the commission or board decides."""

from collections.abc import Sequence
from pathlib import Path

from tariffdesk.actions.approving import approve_on
from tariffdesk.actions.drafting import Draft, redated, stored_draft
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book, describe_code
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision, Filing
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.revision import Revision


def filings(library: Library, book: str) -> dict[int, Filing]:
    """Return a book's filings by number, oldest first."""
    with library.shelf(book) as store:
        return store.filings()


def open_filing_with(library: Library, book: str, code: str) -> tuple[int, Filing] | None:
    """Return the number and record of the open filing that holds a sheet's draft, if any does."""
    numbered = filings(library, book).items()
    return next(((n, f) for n, f in numbered if f.holds(code)), None)


def drafts_to_file(library: Library, book: str, number: int | None = None) -> list[AnyRevision]:
    """Return the drafts that a new filing, or the one of that number, may hold.

    Those in another open filing are left out. It is an error if that leaves none.
    """
    with library.shelf(book) as store:
        others = [filing for n, filing in store.filings().items() if n != number]
        drafts = [d for d in store.book().drafts if not any(f.holds(d.code) for f in others)]
    if not drafts:
        raise TariffdeskError("There is no draft left to file. Start one, or change prices.")
    return drafts


def write_filing(
    library: Library, book: str, filing: Filing, folder: Path, progress: Progress = ignore_progress
) -> list[Path]:
    """Write a filing's clean sheets, redline and summary, under its name and docket."""
    from tariffdesk.actions.publishing import write_filing_set

    return write_filing_set(
        library.book(book),
        filing.codes,
        folder,
        name=filing.name,
        docket=filing.docket,
        progress=progress,
    )


def save_filing(library: Library, book: str, filing: Filing, number: int | None = None) -> int:
    """Make a filing, or amend the open one of that number, and return its number.

    Its drafts all take its effective date.
    """
    if not filing.name.strip() or not filing.codes:
        raise TariffdeskError("A filing needs a name and at least one draft. Enter them.")
    with library.shelf(book, writing=True) as store:
        if number is not None:
            _open_filing(store, number)
        for other_number, other in store.filings().items():
            shared = [code for code in filing.codes if other.holds(code)]
            if shared and other_number != number:
                raise TariffdeskError(
                    f'{shared[0]} is in the filing "{other.name}". Take it out first.'
                )
        whole = store.book()
        for code in filing.codes:
            if (draft := stored_draft(store, code)) is None:
                raise TariffdeskError(f"{code} has no draft to file. Start one first.")
            store.replace_draft(redated(draft.revision, filing.effective, whole), draft.samples)
        verb = "Made" if number is None else "Amended"
        sheets = listed(map(describe_code, filing.codes))
        store.log("", f'{verb} the filing "{filing.name}", of {sheets}')
        return store.put_filing(filing, number)


def approve_filing(
    library: Library,
    book: str,
    number: int,
    decision: Decision,
    *,
    accepting: bool = False,
    seen: Sequence[Draft] = (),
    keep_worked: bool = False,
) -> None:
    """Approve all of a filing's drafts, and keep a PDF of the approved sheets with the filing."""
    with library.shelf(book, writing=True) as store:
        filing = _open_filing(store, number)
        decision = decision.but(docket=decision.docket or filing.docket)
        approved = approve_on(store, filing.codes, decision, accepting, seen, keep_worked)
        pdf = _as_approved(store.book(), approved)
        store.put_filing(filing.but(status="approved", decision=decision), number, pdf)
        store.log("", f'Approved the filing "{filing.name}"')


def reject_filing(library: Library, book: str, number: int, reason: str) -> None:
    """Close a filing as rejected. Its drafts stay, to be reworked or discarded."""
    with library.shelf(book, writing=True) as store:
        filing = _open_filing(store, number)
        store.put_filing(filing.but(status="rejected", rejected_for=reason), number)
        store.log("", f'The filing "{filing.name}" was rejected. {reason}'.strip())


def kept_pdf(library: Library, book: str, number: int) -> bytes:
    """Return the PDF that was kept when a filing was approved."""
    with library.shelf(book) as store:
        if pdf := store.filed_pdf(number):
            return pdf
    raise TariffdeskError("Only an approved filing has its sheets kept.")


def _as_approved(book: Book, approved: tuple[AnyRevision, ...]) -> bytes:
    """Print the sheets that were just approved.

    A filing of the book's rules alone may affect any sheet, so then the whole book is printed.
    """
    from tariffdesk.documents.books import print_book
    from tariffdesk.documents.clauses.source import Edition
    from tariffdesk.documents.sheets import print_sheets

    edition = Edition(book.rates(), approved[0].effective)
    sheets = [revision for revision in approved if isinstance(revision, Revision)]
    return (print_sheets(sheets, edition) if sheets else print_book(edition)).pdf


def _open_filing(store: BookStore, number: int) -> Filing:
    """Return the filing of that number, or raise if it is no longer open."""
    filing = store.filings().get(number)
    if filing is None or filing.status != "open":
        raise TariffdeskError("That filing has been decided already. Make a new one.")
    return filing
