"""Audit cases. A case is kept as it was typed, so that a half-finished one is kept too."""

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
    month: str = about("Billing month")
    billed: Money = about("Billed")
    correct: Money = about("Correct")
    adjustment: Money = about("Owed to the customer")
    lines: tuple[BilledLine, ...] = about("Correct lines")


class Closing(Record):
    """The result as it stood. `approval` is the book's latest then, which settles the rates."""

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
        names = (self.entries.text(key).strip() for key in ("customer", "number"))
        return next(filter(None, names), UNNAMED)


@dataclass(frozen=True, slots=True)
class SavedCase:
    """`edits` counts its saves, so that one from an out-of-date copy can be refused."""

    id: int
    edits: int
    case: Case


@dataclass(frozen=True, slots=True)
class CaseHeading:
    """`case` has only what a list shows: no periods, interval data or closing figures."""

    id: int
    edits: int
    updated: datetime
    case: Case


def list_cases(library: Library) -> list[CaseHeading]:
    """Newest first. A damaged case is listed too, so that it can be deleted."""
    with library.database.transaction() as connection:
        rows = connection.execute(select(audit_case).order_by(audit_case.c.id.desc())).all()
    return [
        CaseHeading(row.id, row.edits, datetime.fromisoformat(row.updated), _outline(row.body))
        for row in rows
    ]


def load_case(library: Library, case_id: int) -> SavedCase:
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
    """`case` in the place of `saved`, unless someone else has saved or deleted it meanwhile."""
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
    this = audit_case.c.id == case_id
    with library.database.transaction(writing=True) as connection:
        if connection.scalar(select(audit_case.c.edits).where(this)) not in (None, edits):
            raise ConflictError("Someone else has just changed this case. Look at it again first.")
        connection.execute(delete(audit_case).where(this))


def _outline(body: str) -> Case:
    try:
        data = json.loads(body)
        kept = {key: data[key] for key in ("book", "notes", "status")}
        return Case.model_validate(kept | {"entries": {"texts": data["entries"]["texts"]}})
    except (ValueError, LookupError, TypeError):
        return Case(book="", entries=Entries(texts={"customer": "Damaged case"}))
