"""Stores audit cases. A case is kept as it was typed, so that a half-finished one is kept too."""

import json
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from sqlalchemy import Connection, delete, insert, select, update

from tariffdesk.formats.form_entries import Entries
from tariffdesk.library import digests
from tariffdesk.library.change_log import now
from tariffdesk.library.database import ConflictError
from tariffdesk.library.digests import DamagedRecordError
from tariffdesk.library.library import Library
from tariffdesk.library.schema import audit_case
from tariffdesk.metering.intervals import Intervals, MarketPrices
from tariffdesk.metering.period import BilledLine, Money
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.record import Day, Record, about

Status = Literal["open", "waiting", "closed"]
UNNAMED, DAMAGED = "Unnamed case", "Damaged case"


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
    """A stored case. `edits` counts its saves.

    Saving a stale copy is refused by its `digest`. After a restore, another case may come to have
    the same id and count.
    """

    id: int
    edits: int
    case: Case
    digest: str = ""


@dataclass(frozen=True, slots=True)
class CaseHeading:
    """A row of the case list. Its `case` has no periods, interval data or closing figures."""

    id: int
    edits: int
    updated: datetime
    case: Case
    digest: str = ""


def list_cases(library: Library) -> list[CaseHeading]:
    """Return all cases, newest first. A damaged or lost one is listed too, to be deleted."""
    with library.database.transaction() as connection:
        rows = connection.execute(select(audit_case)).all()
        stored = {code: digest for (_, code, _), digest in digests.kept(connection, "case").items()}
    headings = [
        CaseHeading(
            row.id,
            row.edits,
            _parse_time(row.updated),
            _parse_for_list(row.body),
            stored.pop(str(row.id), ""),
        )
        for row in rows
    ]
    headings += [
        CaseHeading(int(code), 0, _parse_time(""), _parse_for_list(""), digest)
        for code, digest in stored.items()
        if str(code).isdecimal()
    ]
    return sorted(headings, key=lambda heading: -heading.id)


def load_case(library: Library, case_id: int) -> SavedCase:
    """Load a whole case, or raise if it has been deleted or is damaged."""
    with library.database.transaction() as connection:
        row = connection.execute(select(audit_case).where(audit_case.c.id == case_id)).first()
        digest = _stored_digest(connection, case_id)
        if row is None and not digest:
            raise TariffdeskError("Someone else has deleted this case. Choose another.")
        if row is not None and digests.digest_of([row.body]) == digest:
            with suppress(ValueError, TariffdeskError):
                return SavedCase(row.id, row.edits, validated(Case, json.loads(row.body)), digest)
        title = _parse_for_list(row.body if row else "").title
        name = "This case" if title in (UNNAMED, DAMAGED) else f'The case "{title}"'
        raise DamagedRecordError(f"{name} is damaged, and can only be deleted or restored.")


def add_case(library: Library, case: Case) -> SavedCase:
    body = case.model_dump_json()
    added = insert(audit_case).values(updated=now(), edits=0, body=body)
    with library.database.transaction(writing=True) as connection:
        case_id = connection.execute(added).lastrowid
        return SavedCase(case_id, 0, case, _keep_digest(connection, case_id, body))


def save_case(library: Library, saved: SavedCase, case: Case) -> SavedCase:
    """Store `case` in place of `saved`, unless the library no longer has just that."""
    if saved.case.closing and case.closing and case.but(notes="") != saved.case.but(notes=""):
        raise TariffdeskError("A closed case cannot be changed. Reopen it first.")
    body = case.model_dump_json()
    change = (
        update(audit_case)
        .where(audit_case.c.id == saved.id)
        .values(updated=now(), edits=saved.edits + 1, body=body)
    )
    with library.database.transaction(writing=True) as connection:
        is_same = _stored_digest(connection, saved.id) == saved.digest
        if not (is_same and connection.execute(change).rowcount):
            raise ConflictError(
                "Someone else has changed or deleted this case, or restored a backup, since it "
                "was opened."
            )
        return SavedCase(saved.id, saved.edits + 1, case, _keep_digest(connection, saved.id, body))


def delete_case(library: Library, case_id: int, edits: int, digest: str = "") -> None:
    """Delete a case, unless it has been saved since it had `edits` saves, and that `digest`."""
    this = audit_case.c.id == case_id
    with library.database.transaction(writing=True) as connection:
        is_other = digest and _stored_digest(connection, case_id) not in ("", digest)
        if is_other or connection.scalar(select(audit_case.c.edits).where(this)) not in (
            None,
            edits,
        ):
            raise ConflictError("Someone else has just changed this case. Look at it again first.")
        connection.execute(delete(audit_case).where(this))
        digests.forget(connection, "case", book="", code=str(case_id))


def _stored_digest(connection: Connection, case_id: int) -> str:
    """Return the digest that a case was saved with, or "" if it has none."""
    return next(iter(digests.kept(connection, "case", book="", code=str(case_id)).values()), "")


def _keep_digest(connection: Connection, case_id: int, body: str) -> str:
    """Store the digest of a case's new body, and return it."""
    digests.forget(connection, "case", book="", code=str(case_id))
    return digests.keep(connection, digests.Address("case", code=str(case_id)), body)


def _parse_time(text: str) -> datetime:
    """Parse when a case was saved. If that is damaged, the present time stands in."""
    with suppress(ValueError, TypeError):
        return datetime.fromisoformat(text)
    return datetime.fromisoformat(now())


def _parse_for_list(body: str) -> Case:
    """Parse only what the case list shows, or return a placeholder if the body is damaged."""
    try:
        data = json.loads(body)
        kept = {key: data[key] for key in ("book", "notes", "status")}
        return Case.model_validate(kept | {"entries": {"texts": data["entries"]["texts"]}})
    except (ValueError, LookupError, TypeError):
        return Case(book="", entries=Entries(texts={"customer": DAMAGED}))
