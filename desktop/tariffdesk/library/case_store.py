"""Stores audit cases. A case is kept as it was typed, so that a half-finished one is kept too."""

import json
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import delete, insert, select, update

from tariffdesk.formats.form_entries import Entries
from tariffdesk.library.change_log import now
from tariffdesk.library.database import ConflictError
from tariffdesk.library.library import Library
from tariffdesk.library.schema import audit_case
from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.metering.period import BilledLine, Money
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.record import Day, Record, about

Status = Literal["open", "waiting", "closed"]
UNNAMED = "Unnamed case"


class ClosedBill(Record):
    """One bill's result, as it stood when its case was closed."""

    month: str = about("Billing month")
    billed: Money = about("Billed")
    correct: Money = about("Correct")
    adjustment: Money = about("Owed to the customer")
    lines: tuple[BilledLine, ...] = about("Correct lines")


class Closing(Record):
    """A case's result, as it stood when the case was closed.

    `approval` is the book's latest approval at that time, which fixes the rates that apply.
    """

    day: Day = about("Closed on")
    approval: int = about("Approvals that count")
    verdict: str = about("Result")
    findings: tuple[str, ...] = about("Findings")
    bills: tuple[ClosedBill, ...] = about("Bills")
    revisions: tuple[str, ...] = about("Revisions used")
    allows_rounding: bool = about("Bills within the book's tolerance agreed", False)


class Service(Record):
    """What is entered for one meter or service."""

    entries: Entries = about("Account", Entries.model_construct())
    intervals: Intervals | None = about("Interval data", None)
    market_prices: MarketPrices | None = about("Market prices", None)


class Case(Service):
    """One customer's audit, as it was entered.

    Its own entries are its first service's, with those of the customer, such as the name.
    """

    book: str = about("Book")
    services: tuple[Service, ...] = about("Further services", ())
    drafts: bool = about("Drafts count as approved", False)
    confirmed: tuple[str, ...] = about("Confirmed", ())
    notes: str = about("Notes", "")
    status: Status = about("Status", "open")
    closing: Closing | None = about("As it was closed", None)

    @property
    def title(self) -> str:
        """The customer's name, or else the account number."""
        names = (self.entries.text(key).strip() for key in ("customer", "number"))
        return next(filter(None, names), UNNAMED)


@dataclass(frozen=True, slots=True)
class SavedCase:
    """A stored case. `edits` counts its saves, so that saving a stale copy can be refused."""

    id: int
    edits: int
    case: Case


@dataclass(frozen=True, slots=True)
class CaseHeading:
    """A row of the case list. Its `case` has no periods, interval data or closing figures."""

    id: int
    edits: int
    updated: datetime
    case: Case


def list_cases(library: Library) -> list[CaseHeading]:
    """Return all cases, newest first. A damaged case is listed too, so that it can be deleted."""
    with library.database.transaction() as connection:
        rows = connection.execute(select(audit_case).order_by(audit_case.c.id.desc())).all()
    return [
        CaseHeading(
            row.id, row.edits, datetime.fromisoformat(row.updated), _parse_for_list(row.body)
        )
        for row in rows
    ]


def load_case(library: Library, case_id: int) -> SavedCase:
    """Load a whole case, or raise if it has been deleted or is damaged."""
    with library.database.transaction() as connection:
        row = connection.execute(select(audit_case).where(audit_case.c.id == case_id)).first()
    if row is None:
        raise TariffdeskError("Someone else has deleted this case. Choose another.")
    try:
        return SavedCase(row.id, row.edits, validated(Case, json.loads(row.body)))
    except (ValueError, TariffdeskError) as error:
        raise TariffdeskError("This case is damaged. Restore a backup, or delete it.") from error


def add_case(library: Library, case: Case) -> SavedCase:
    added = insert(audit_case).values(updated=now(), edits=0, body=case.model_dump_json())
    with library.database.transaction(writing=True) as connection:
        return SavedCase(connection.execute(added).lastrowid, 0, case)


def save_case(library: Library, saved: SavedCase, case: Case) -> SavedCase:
    """Store `case` in place of `saved`, unless someone else has since saved or deleted it."""
    if saved.case.closing and case.closing and case.but(notes="") != saved.case.but(notes=""):
        raise TariffdeskError("A closed case cannot be changed. Reopen it first.")
    change = (
        update(audit_case)
        .where(audit_case.c.id == saved.id, audit_case.c.edits == saved.edits)
        .values(updated=now(), edits=saved.edits + 1, body=case.model_dump_json())
    )
    with library.database.transaction(writing=True) as connection:
        if not connection.execute(change).rowcount:
            raise ConflictError(
                "Someone else has changed or deleted this case since it was opened."
            )
    return SavedCase(saved.id, saved.edits + 1, case)


def delete_case(library: Library, case_id: int, edits: int) -> None:
    """Delete a case, unless someone else has saved it since it had `edits` saves."""
    this = audit_case.c.id == case_id
    with library.database.transaction(writing=True) as connection:
        if connection.scalar(select(audit_case.c.edits).where(this)) not in (None, edits):
            raise ConflictError("Someone else has just changed this case. Look at it again first.")
        connection.execute(delete(audit_case).where(this))


def _parse_for_list(body: str) -> Case:
    """Parse only what the case list shows, or return a placeholder if the body is damaged."""
    try:
        data = json.loads(body)
        kept = {key: data[key] for key in ("book", "notes", "status")}
        return Case.model_validate(kept | {"entries": {"texts": data["entries"]["texts"]}})
    except (ValueError, LookupError, TypeError):
        return Case(book="", entries=Entries(texts={"customer": "Damaged case"}))
