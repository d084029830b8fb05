"""Starting, auditing, closing and reopening a case. `saved_cases` keeps it in the library."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from tariffdesk.actions.billing import book_of
from tariffdesk.actions.case_services import (
    service_names,
    with_entries_changed,
    with_marks_of,
    with_services,
)
from tariffdesk.actions.remembering import outside_lines, usual_signer
from tariffdesk.actions.usage import open_account
from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.findings import Audit, Reservation
from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.accounts.form_conversion import account_from_entries, account_to_entries
from tariffdesk.formats.accounts.form_fields import DISCOVERED, SIGNER, AccountFields
from tariffdesk.formats.accounts.history_table import read_history_file
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library.case_store import Case, ClosedBill, Closing, Service, Status
from tariffdesk.library.database import DamagedError
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import BilledLine
from tariffdesk.rating.period.events import draft_events
from tariffdesk.rating.period.parts import factor_for, factors_at_draft_values
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.progress import Progress, ignore_progress

# What an account keeps when it is moved to another book.
_IN_ANY_BOOK = ("customer", "number", "discovered", "meter_test", "meter", "letter")


@dataclass(frozen=True, slots=True)
class Example:
    """A bundled account file that can be opened as a case."""

    title: str
    path: Path


def examples(library: Library) -> list[Example]:
    """List the bundled account files whose books the library has, the simplest first."""
    books = library.book_codes(with_hidden=False)
    found = [(read_account(path), path) for path in sorted((RESOURCES / "examples").glob("*.toml"))]
    found.sort(key=lambda pair: len(pair[0].periods))
    return [
        Example(path.stem.replace("-", " ").capitalize(), path)
        for account, path in found
        if account.book in books
    ]


def likely_book(library: Library, last_used: str = "") -> str:
    """Return the code of the book to start in: the one last used, or else the largest.

    The user's own books come before the examples, and a damaged book comes last.
    """
    if not (books := library.book_codes(with_hidden=False)):
        raise TariffdeskError("The library has no book. Start one under Tariffs first.")

    def size(code: str) -> int:
        with suppress(DamagedError):
            return 1 + len(library.book(code).revisions)
        return 0

    if last_used in books and size(last_used):
        return last_used
    examples = library.examples()
    own = [code for code in books if code not in examples and size(code)]
    return max(own or books, key=size)


def new_case(library: Library, book: str) -> Case:
    """Start an empty case, found today, to be signed by whoever signed the book's last letter."""
    return found_on(_with_usual_signer(library, Case(book=book)), date.today())


def case_of(library: Library, account: Account) -> Case:
    """Turn an account into a case. Its day of discovery is the account's, or none."""
    book, account = book_of(library, account)
    rates, services = book.rates(drafts=True), []
    for each in (account, *account.services):
        entries = account_to_entries(each, AccountFields(rates, each.schedule, each.riders))
        metered = {"intervals": each.intervals, "market_prices": each.market_prices}
        services.append(Service(entries=entries).but(**metered))
    case = with_services(Case(book=account.book, confirmed=account.confirmed), services)
    return _with_usual_signer(library, case)


def case_from_study(library: Library, account: Account) -> Case:
    """Start a case for an account that a study turned up. Its error counts as found today."""
    case = case_of(library, account)
    return case if account.discovered else found_on(case, date.today())


def _with_usual_signer(library: Library, case: Case) -> Case:
    """Fill in the signer of the book's last letter, unless the case names its own."""
    if any(case.entries.text(field.key) for field in SIGNER):
        return case
    usual = {f"letter.{name}": text for name, text in usual_signer(library, case.book)}
    return case.but(entries=case.entries.with_texts(usual))


def found_on(case: Case, day: date) -> Case:
    """Return the case with `day` as the day that the error was found."""
    return case.but(entries=case.entries.with_texts({DISCOVERED.key: day.isoformat()}))


def is_account_file(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def case_from_file(library: Library, path: Path) -> Case:
    """Read an account file as a new case."""
    account = open_account(library, path)
    with naming(path.name):
        return case_of(library, account)


def check_history(library: Library, path: Path) -> None:
    """Raise unless the file is a billing history, so that no case is made for a bad file."""
    for code in library.book_codes(with_hidden=False)[:1]:
        read_history_file(path, AccountFields(library.book(code).rates(), ""))


def in_book(case: Case, book: str) -> Case:
    """Move a case to another book, keeping its periods but not the old book's entries."""

    def without_book_entries(_: int, entries: Entries) -> Entries:
        texts = {k: t for k, t in entries.texts.items() if k.partition(".")[0] in _IN_ANY_BOOK}
        return entries.but(texts=texts).with_rows("items", ())

    return with_entries_changed(case, without_book_entries).but(book=book, confirmed=())


def rates_for(case: Case, book: Book) -> Rates:
    """Return the rates to audit a case at. A closed case keeps those that it was closed with."""
    if case.closing is None:
        return book.rates(drafts=case.drafts)
    rates = book.rates(up_to_approval=case.closing.approval)
    return rates if case.closing.allows_rounding else rates.without_tolerance()


def uses_same_rates(case: Case, other: Case) -> bool:
    """Return whether two versions of a case are audited at the same rates."""
    return (case.book, case.closing, case.drafts) == (other.book, other.closing, other.drafts)


def audit_inputs(case: Case) -> Case:
    """Return the case without its notes and status, which have no bearing on its audit."""
    return case.but(notes="", status="open")


def account_of(case: Case, rates: Rates) -> Account:
    """Read what is entered in a case as an account, with all its services."""
    accounts, names = [], service_names(case)
    for name, service in zip(names, (case, *case.services), strict=True):
        entries = service.entries
        fields = AccountFields(rates, entries.text("schedule"), entries.text("riders").split())
        rest = {"intervals": service.intervals, "market_prices": service.market_prices}
        with naming(name) if case.services else nullcontext():
            accounts.append(
                account_from_entries(entries, fields, Account, rest | {"book": case.book})
            )
    if len(set(names)) < len(names):
        raise TariffdeskError("Two services have the same name. Rename one of them.")
    return accounts[0].but(services=tuple(accounts[1:]), confirmed=case.confirmed)


def audit_case(
    case: Case,
    rates: Rates,
    progress: Progress = ignore_progress,
    outside: Mapping[str, bool] | None = None,
) -> Audit:
    """Audit a case. `outside` has the printed lines known to be outside the tariff.

    A closed case is audited as of its closing, by its own marks alone.
    """
    account = account_of(case, rates)
    if case.closing:
        return audit_account(rates, account, progress, today=case.closing.day)
    return audit_account(rates, account, progress, outside=outside)


def audit_in_library(
    library: Library, case: Case, rates: Rates, progress: Progress = ignore_progress
) -> Audit:
    """Audit a case, with the lines that the library remembers as outside its book's tariff."""
    return audit_case(case, rates, progress, outside_lines(library, case.book))


def with_factor(case: Case, rates: Rates, name: str, value: str) -> Case:
    """Enter a factor's value in the periods that have none, leaving the book's own in force."""
    accounts = account_of(case, rates).each_service()

    def with_factor_in_periods(place: int, entries: Entries) -> Entries:
        account, rows = accounts[place].as_dated_by(rates), list(entries.rows("periods"))
        for row, period in enumerate(account.periods):
            days = (period.first_day, period.last_day)
            found = [factor_for(rates, name, period, day) for day in days]
            in_the_book = all(pair and pair[0].value is not None for pair in found)
            if not (in_the_book or period.history or name in account.factors | period.factors):
                rows[row] = rows[row].with_texts({f"factors.{name}": value})
        return entries.with_rows("periods", rows)

    return with_entries_changed(case, with_factor_in_periods)


def confirming(case: Case, reservation: Reservation) -> Case:
    """Record in the case that the user confirms something that made its amount provisional."""
    if not reservation.confirming:
        raise TariffdeskError(f"That cannot be confirmed. {reservation.cure}")
    return case.but(confirmed=(*case.confirmed, reservation.key))


def without_confirmations(case: Case) -> Case:
    return case.but(confirmed=())


def with_status(case: Case, status: Status, audit: Audit | None, rates: Rates | None) -> Case:
    """Return the case with this status, closing it today or reopening it if need be.

    `audit` is the case's result at `rates`, or None while it has none. Closing needs one.
    """
    if status != "closed":
        return reopened(case).but(status=status)
    if case.closing:
        return case
    if audit is None or rates is None:
        raise TariffdeskError("A case is closed with its result. Finish its audit first.")
    return closed(case, audit, rates, date.today())


def closed(case: Case, audit: Audit, rates: Rates, day: date) -> Case:
    """Return the case as closed on `day`, with its figures and the revisions used.

    `audit` must be of this case, at these rates. Raises if it is incomplete or uses a draft.
    """
    if audit.adjustment is None:
        raise TariffdeskError(f"{audit.verdict} Enter it, then close the case.")
    bills = [audited.bill for audited in audit.bills]
    used = [sheet for bill in bills for sheet in bill.plan.sheets]
    rules = (audit.rules, *(rates.rules_on(bill.period.last_day) for bill in bills))
    has_draft_value = any(
        factors_at_draft_values(rates, bill.period) or draft_events(rates, bill) for bill in bills
    )
    if has_draft_value or any(revision.is_draft for revision in (*used, *rules)):
        raise TariffdeskError(
            "This result uses a draft, which may yet change. Approve the draft under Tariffs, or "
            'uncheck "Count drafts as approved", and then close the case.'
        )
    closing = Closing(
        day=day,
        approval=rates.last_approval,
        verdict=audit.verdict + (" That is provisional." if audit.provisional else ""),
        findings=tuple(finding.dated_text for finding in audit.findings),
        bills=_closed_bills(audit),
        revisions=tuple(dict.fromkeys(sheet.citation for sheet in used)),
        allows_rounding=True,
    )
    return with_marks_of(case, audit).but(status="closed", closing=closing, drafts=False)


def reopened(case: Case) -> Case:
    """Return the case as open again, without the figures that it was closed with."""
    return case.but(status="open", closing=None)


def stands(closing: Closing, audit: Audit) -> bool:
    """Return whether an audit made now gives the very figures that the case was closed with."""
    return audit.adjustment is not None and _closed_bills(audit) == closing.bills


def _closed_bills(audit: Audit) -> tuple[ClosedBill, ...]:
    """Return the figures of each audited bill, as a closed case stores them."""
    return tuple(
        ClosedBill(
            month=audited.bill.title,
            billed=audited.billed_total,
            correct=audited.bill.total,
            adjustment=audited.adjustment or NOTHING,
            lines=tuple(BilledLine(label=n.label, amount=n.amount) for n in audited.bill.lines),
        )
        for audited in audit.bills
    )
