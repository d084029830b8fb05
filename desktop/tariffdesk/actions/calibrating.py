"""Finding the billing practice that bills follow, and drafting it into the book's rules."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from tariffdesk.actions.cases import account_of
from tariffdesk.actions.drafting import begin, stored_draft
from tariffdesk.actions.remembering import outside_lines
from tariffdesk.audit.calibration import calibrate
from tariffdesk.audit.practice_proposal import Calibration
from tariffdesk.library.case_store import Case
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, short_date
from tariffdesk.tariff.progress import Progress, ignore_progress
from tariffdesk.tariff.rules import Rules

if TYPE_CHECKING:
    from tariffdesk.studies.rebilling import Rebilling


def calibrate_accounts(
    library: Library,
    accounts: Sequence[tuple[str, Account]],
    progress: Progress = ignore_progress,
    *,
    drafts: bool = False,
    rates: Rates | None = None,
) -> Calibration:
    """Propose a billing practice for accounts of one book.

    Each account comes with a name to put before its errors. `rates` replaces the book's present
    ones.
    """
    books = list(dict.fromkeys(library.code_like(account.book) for _, account in accounts))
    if len(books) != 1:
        raise TariffdeskError(
            f"These accounts are of the books {listed(books)}. Calibrate one book at a time."
        )
    if rates is None:
        book = library.book(books[0])
        rates = book.rates(drafts=drafts)
        accounts = [(name, account.with_codes_of(book)) for name, account in accounts]
    return calibrate(rates, accounts, progress, outside_lines(library, books[0]))


def calibrate_case(
    library: Library, case: Case, rates: Rates, progress: Progress = ignore_progress
) -> Calibration:
    """Propose a billing practice for a case's bills, at the rates that it is audited at."""
    accounts = [(case.title, account_of(case, rates))]
    return calibrate_accounts(library, accounts, progress, rates=rates)


def calibrate_extract(rebilling: Rebilling, progress: Progress = ignore_progress) -> Calibration:
    """Propose a billing practice for an extract that has been rebilled."""
    from tariffdesk.studies.calibration import calibrate_rebilling

    return calibrate_rebilling(rebilling, progress)


def practice_hint(rebilling: Rebilling, progress: Progress = ignore_progress) -> str:
    """Describe a practice that explains differences in a small sample, or return "" if none."""
    from tariffdesk.studies import calibration

    return calibration.practice_hint(rebilling, progress)


def draft_practice(library: Library, calibration: Calibration) -> str:
    """Draft the proposed practice into the rules that its bills fall under, and report it.

    The draft corrects those rules from their own date. Later rules follow, unless they state a
    practice of their own.
    """
    if not calibration.settings:
        raise TariffdeskError("There is no billing practice to draft.")
    with library.shelf(calibration.book, writing=True) as shelf:
        book = shelf.book()
        in_force = book.rates().rules_on(calibration.first_day)
        draft = stored_draft(shelf, Rules.code)
        latest = max(calibration.first_day, in_force.effective)
        if draft and not in_force.effective <= draft.revision.effective <= latest:
            raise TariffdeskError(
                f"The book's rules have a draft for {short_date(draft.revision.effective)}, which "
                "does not cover these bills. Approve or discard it, then calibrate again."
            )
        draft = draft or begin(shelf, book, Rules.code, in_force.effective, in_force)
        shelf.replace_draft(draft.revision.but(practice=calibration.practice), draft.samples)
        shelf.log(Rules.code, f"Calibrated the billing practice: {calibration.evidence}")
    since = draft.revision.effective
    own = [r for r in book.rules if since < r.effective <= calibration.last_day and r.practice]
    later = f" The rules of {short_date(own[0].effective)} keep their own practice." if own else ""
    return f"Drafted it into the book's rules of {short_date(since)}.{later}"
