"""Tariffdesk's public API: what `__all__` names, as docs/python.md describes it.

Each function imports what it needs, so that the window can paint before the rest is loaded.
"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from tariffdesk.tariff.errors import TariffdeskError

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from datetime import date

    from tariffdesk.audit.findings import Audit
    from tariffdesk.library.library import Library
    from tariffdesk.metering.account import Account
    from tariffdesk.rating.bill import Bill

__all__ = [
    "TariffdeskError",
    "audit_bills",
    "bill",
    "make_account",
    "open_library",
    "publish",
    "read_account",
]


def open_library(path: str | Path | None = None) -> Library:
    """Open the library named; else `$TARIFFDESK_DB`; else the user's own, made on first use."""
    from tariffdesk.actions import libraries

    return libraries.open_library(path)


def read_account(path: str | Path, library: Library | None = None) -> Account:
    """Read an account file, and the usage files that it names, in its book's time zone."""
    from tariffdesk.actions import usage
    from tariffdesk.formats.accounts import file as account_file

    return usage.open_account(library, path) if library else account_file.read_account(path)


def make_account(data: Mapping[str, object]) -> Account:
    """Make an account from the keys of an account file, without the file."""
    from tariffdesk.metering.account import Account
    from tariffdesk.tariff.from_data import validated

    return validated(Account, dict(data))


def bill(
    library: Library, account: Account, *, drafts: bool = False, no_riders: bool = False
) -> tuple[Bill, ...]:
    """Bill each period that is not history. `drafts` counts drafts as approved.

    With `no_riders`, a bill has only the schedule's own charges.
    """
    from tariffdesk.actions import billing

    return billing.bill(library, account, drafts=drafts, no_riders=no_riders)


def audit_bills(
    library: Library,
    account: Account,
    *,
    xlsx: str | Path | None = None,
    pdf: str | Path | None = None,
    drafts: bool = False,
) -> Audit:
    """Check what was billed against what is correct. Write the workbook and letter, if named."""
    from tariffdesk.actions import auditing

    audit = auditing.audit(library, account, drafts=drafts)
    if xlsx:
        auditing.export_workbook(audit, xlsx)
    if pdf:
        auditing.export_letter(audit, pdf)
    return audit


def publish(
    library: Library,
    book: str,
    path: str | Path,
    *,
    schedules: Sequence[str] = (),
    as_of: date | None = None,
    redline_since: date | None = None,
    drafts: bool = False,
) -> tuple[str, ...]:
    """Write a PDF of the sheets named, or else of the whole book. Return any warnings."""
    from tariffdesk.actions import publishing

    printed = publishing.publish(
        library,
        book,
        Path(path),
        codes=schedules,
        as_of=as_of,
        redline_since=redline_since,
        drafts=drafts,
    )
    return tuple(printed.warnings)
