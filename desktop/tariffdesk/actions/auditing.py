"""Auditing an account, comparing its rates, and exporting the audit.

The PDF and Excel libraries are slow to load, so each export loads what it needs.
"""

from datetime import date
from pathlib import Path

from tariffdesk.actions.billing import book_of
from tariffdesk.actions.remembering import outside_lines
from tariffdesk.audit.auditing import audit_account, with_alternatives
from tariffdesk.audit.findings import Alternative, Audit
from tariffdesk.formats.accounts.file import files_named_in
from tariffdesk.formats.outputs import PDF, WORKBOOK, require_replaceable, write_output
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.progress import Progress, ignore_progress


def audit(
    library: Library,
    account: Account,
    progress: Progress = ignore_progress,
    *,
    drafts: bool = False,
) -> Audit:
    """Compare what was billed with what the book gives: why they differ, and what is owed.

    `drafts` counts drafts as approved.
    """
    book, account = book_of(library, account)
    rates = book.rates(drafts=drafts)
    return audit_account(rates, account, progress, outside=outside_lines(library, account.book))


def compare_rates(
    library: Library,
    audit: Audit,
    progress: Progress = ignore_progress,
    *,
    drafts: bool = False,
    rates: Rates | None = None,
) -> Audit:
    """Return the audit with its `alternatives`: the same usage on the book's other schedules.

    `rates` replaces the book's present ones, as for a case that keeps those it was closed with.
    """
    rates = rates or library.book(audit.account.book).rates(drafts=drafts)
    return with_alternatives(rates, audit, progress)


def best_alternative(audit: Audit) -> Alternative | None:
    """Return the schedule that saves the most, of those with no known obstacle, if any saves."""
    cheaper = (
        other for other in audit.alternatives if not other.obstacle and (other.saving or 0) > 0
    )
    return max(cheaper, key=lambda other: other.saving or 0, default=None)


def check_exports(account_file: Path, workbook: Path | None, letter: Path | None) -> None:
    """Raise if saving either export would cost a file, such as one that the account file names."""
    for path, kind in ((workbook, WORKBOOK), (letter, PDF)):
        if path:
            require_replaceable(path, kind, account_file, *files_named_in(account_file))


def export_workbook(audit: Audit, path: str | Path) -> None:
    """Save the audit as an Excel workbook of live formulas."""
    from tariffdesk.workbooks.audit import audit_workbook

    write_output(Path(path), WORKBOOK, audit_workbook(audit))


def export_letter(audit: Audit, path: str | Path, dated: date | None = None) -> None:
    """Save the customer's letter as a PDF, dated today unless `dated` is given.

    An incomplete audit has no letter.
    """
    from tariffdesk.documents.letter import letter_pdf

    write_output(Path(path), PDF, letter_pdf(audit, dated or date.today()))
