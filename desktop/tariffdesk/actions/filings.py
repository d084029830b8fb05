"""Groups drafts into filings, and records what the commission or board decides."""

from collections.abc import Sequence

from tariffdesk.actions.approving import approve_on
from tariffdesk.actions.drafting import Draft, redated, stored_draft
from tariffdesk.library.book_store import Shelf
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision, Filing
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.revision import Revision


def filings(library: Library, book: str) -> dict[int, Filing]:
    with library.shelf(book) as shelf:
        return shelf.filings()


def open_filing_with(library: Library, book: str, code: str) -> tuple[int, Filing] | None:
    numbered = filings(library, book).items()
    return next(((n, f) for n, f in numbered if f.holds(code)), None)


def save_filing(library: Library, book: str, filing: Filing, number: int | None = None) -> int:
    """Makes a filing, or amends the open one of that number. Its drafts take its date."""
    if not filing.name.strip() or not filing.codes:
        raise TariffdeskError("A filing needs a name and at least one draft. Enter them.")
    with library.shelf(book, writing=True) as shelf:
        if number is not None:
            _open_filing(shelf, number)
        for other_number, other in shelf.filings().items():
            shared = [code for code in filing.codes if other.holds(code)]
            if shared and other_number != number:
                raise TariffdeskError(
                    f'{shared[0]} is in the filing "{other.name}". Take it out first.'
                )
        whole = shelf.book()
        for code in filing.codes:
            if (draft := stored_draft(shelf, code)) is None:
                raise TariffdeskError(f"{code} has no draft to file. Start one first.")
            shelf.replace_draft(redated(draft.revision, filing.effective, whole), draft.samples)
        verb = "Made" if number is None else "Amended"
        shelf.log("", f'{verb} the filing "{filing.name}", of {listed(filing.codes)}')
        return shelf.put_filing(filing, number)


def approve_filing(
    library: Library,
    book: str,
    number: int,
    decision: Decision,
    *,
    accepting: bool = False,
    seen: Sequence[Draft] = (),
) -> None:
    """The sheets are printed as approved, and that PDF is kept with the filing."""
    with library.shelf(book, writing=True) as shelf:
        filing = _open_filing(shelf, number)
        decision = decision.but(docket=decision.docket or filing.docket)
        approved = approve_on(shelf, filing.codes, decision, accepting, seen)
        pdf = _as_approved(shelf.book(), approved)
        shelf.put_filing(filing.but(status="approved", decision=decision), number, pdf)
        shelf.log("", f'Approved the filing "{filing.name}"')


def reject_filing(library: Library, book: str, number: int, reason: str) -> None:
    """Its drafts stay, to be reworked or discarded."""
    with library.shelf(book, writing=True) as shelf:
        filing = _open_filing(shelf, number)
        shelf.put_filing(filing.but(status="rejected", rejected_for=reason), number)
        shelf.log("", f'The filing "{filing.name}" was rejected. {reason}'.strip())


def kept_pdf(library: Library, book: str, number: int) -> bytes:
    with library.shelf(book) as shelf:
        if pdf := shelf.filed_pdf(number):
            return pdf
    raise TariffdeskError("Only an approved filing has its sheets kept.")


def _as_approved(book: Book, approved: tuple[AnyRevision, ...]) -> bytes:
    """A filing of the book's rules alone may touch any sheet, so the whole book is kept."""
    from tariffdesk.documents.books import print_book
    from tariffdesk.documents.clauses.source import Edition
    from tariffdesk.documents.sheets import print_sheets

    edition = Edition(book.rates(), approved[0].effective)
    sheets = [revision for revision in approved if isinstance(revision, Revision)]
    return (print_sheets(sheets, edition) if sheets else print_book(edition)).pdf


def _open_filing(shelf: Shelf, number: int) -> Filing:
    filing = shelf.filings().get(number)
    if filing is None or filing.status != "open":
        raise TariffdeskError("That filing has been decided already. Make a new one.")
    return filing
