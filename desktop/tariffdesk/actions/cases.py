"""Starts, audits, closes and reopens a case."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from tariffdesk.actions.case_services import (
    service_names,
    with_entries_changed,
    with_marks_of,
    with_services,
)
from tariffdesk.actions.remembering import usual_signer
from tariffdesk.actions.usage import open_account
from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.findings import Audit, Reservation
from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.accounts.form_conversion import account_from, entries_of
from tariffdesk.formats.accounts.form_fields import DISCOVERED, SIGNER, AccountFields
from tariffdesk.formats.accounts.history_table import read_history_file
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library.case_store import Case, ClosedBill, Closing, Service
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import BilledLine
from tariffdesk.rating.period.parts import factor_for
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.tariff.progress import Progress, unwatched

# What an account keeps when it is moved to another book.
_IN_ANY_BOOK = ("customer", "number", "discovered", "meter_test", "meter", "letter")


@dataclass(frozen=True, slots=True)
class Example:
    title: str
    path: Path


def examples(library: Library) -> list[Example]:
    """The bundled account files whose books the library has, the simplest first."""
    books = library.book_codes()
    found = [(read_account(path), path) for path in sorted((RESOURCES / "examples").glob("*.toml"))]
    found.sort(key=lambda pair: len(pair[0].periods))
    return [
        Example(path.stem.replace("-", " ").capitalize(), path)
        for account, path in found
        if account.book in books
    ]


def new_case(library: Library, book: str) -> Case:
    """An empty case, found today, to be signed by whoever signed the book's last letter."""
    return found_on(_with_usual_signer(library, Case(book=book)), date.today())


def case_of(library: Library, account: Account) -> Case:
    """A case with what an account gives. Its day of discovery is the account's, or none."""
    book = library.book(account.book)
    rates, services = book.rates(drafts=True), []
    for each in (account, *account.services):
        entries = entries_of(each, AccountFields(rates, each.schedule, each.riders))
        held = {"intervals": each.intervals, "market_prices": each.market_prices}
        services.append(Service(entries=entries).but(**held))
    case = with_services(Case(book=account.book, confirmed=account.confirmed), services)
    return _with_usual_signer(library, case)


def _with_usual_signer(library: Library, case: Case) -> Case:
    """Gives a case that names no signer the one who signed the book's last letter."""
    if any(case.entries.text(field.key) for field in SIGNER):
        return case
    usual = {f"letter.{name}": text for name, text in usual_signer(library, case.book)}
    return case.but(entries=case.entries.with_texts(usual))


def found_on(case: Case, day: date) -> Case:
    return case.but(entries=case.entries.with_texts({DISCOVERED.key: day.isoformat()}))


def case_from_file(library: Library, path: Path) -> Case:
    account = open_account(library, path)
    with naming(path.name):
        return case_of(library, account)


def check_history(library: Library, path: Path) -> None:
    """Refuses a file that is not a billing history, before a case is made for it."""
    for code in library.book_codes()[:1]:
        read_history_file(path, AccountFields(library.book(code).rates(), ""))


def in_book(case: Case, book: str) -> Case:
    """Moves a case to another book. Its periods stay; what was the old book's goes."""

    def moved(_: int, entries: Entries) -> Entries:
        texts = {k: t for k, t in entries.texts.items() if k.partition(".")[0] in _IN_ANY_BOOK}
        return Entries(texts=texts).with_rows("periods", entries.rows("periods"))

    return with_entries_changed(case, moved).but(book=book, confirmed=())


def rates_for(case: Case, book: Book) -> Rates:
    """The rates that a case is audited at. A closed case keeps those that it was closed with."""
    if case.closing is None:
        return book.rates(drafts=case.drafts)
    rates = book.rates(up_to_approval=case.closing.approval)
    return rates if case.closing.allows_rounding else rates.without_tolerance()


def account_of(case: Case, rates: Rates) -> Account:
    """Reads what is entered in a case as an account, with all its services."""
    accounts, names = [], service_names(case)
    for name, service in zip(names, (case, *case.services), strict=True):
        entries = service.entries
        fields = AccountFields(rates, entries.text("schedule"), entries.text("riders").split())
        rest = {"intervals": service.intervals, "market_prices": service.market_prices}
        with naming(name) if case.services else nullcontext():
            accounts.append(account_from(entries, fields, Account, rest | {"book": case.book}))
    if len(set(names)) < len(names):
        raise TariffdeskError("Two services have the same name. Give each its own.")
    return accounts[0].but(services=tuple(accounts[1:]), confirmed=case.confirmed)


def audit_case(
    case: Case,
    rates: Rates,
    progress: Progress = unwatched,
    outside: Mapping[str, bool] | None = None,
) -> Audit:
    """Audits a case. A closed one is audited as of its closing, by its own marks alone."""
    account = account_of(case, rates)
    if case.closing:
        return audit_account(rates, account, progress, today=case.closing.day)
    return audit_account(rates, account, progress, outside=outside)


def with_factor(case: Case, rates: Rates, name: str, value: str) -> Case:
    """Gives the value to the periods that have none, and leaves the book's own values in force."""
    accounts = account_of(case, rates).each_service()

    def filled(place: int, entries: Entries) -> Entries:
        account, rows = accounts[place].as_dated_by(rates), list(entries.rows("periods"))
        for row, period in enumerate(account.periods):
            days = (period.first_day, period.last_day)
            found = [factor_for(rates, name, period, day) for day in days]
            in_the_book = all(pair and pair[0].value is not None for pair in found)
            if not (in_the_book or period.history or name in account.factors | period.factors):
                rows[row] = rows[row].with_texts({f"factors.{name}": value})
        return entries.with_rows("periods", rows)

    return with_entries_changed(case, filled)


def confirming(case: Case, reservation: Reservation) -> Case:
    """The case with something that made its amount provisional confirmed."""
    if not reservation.confirming:
        raise TariffdeskError(f"That cannot be confirmed. {reservation.cure}")
    return case.but(confirmed=(*case.confirmed, reservation.key))


def closed(case: Case, audit: Audit, rates: Rates, day: date) -> Case:
    """`audit` is of this case, at these rates."""
    if audit.adjustment is None:
        raise TariffdeskError(f"{audit.verdict} Enter it, then close the case.")
    bills, sheets = [audited.bill for audited in audit.bills], rates.sheets
    used = [sheet for bill in bills for sheet in bill.plan.sheets]
    rules = (audit.rules, *(rates.rules_on(bill.period.last_day) for bill in bills))
    if any(revision.is_draft for revision in (*used, *rules)):
        raise TariffdeskError(
            "This result uses a draft, which may yet change. Approve the draft under Tariffs, or "
            'uncheck "Count drafts as approved", and then close the case.'
        )
    closing = Closing(
        day=day,
        approval=max(revision.approval for revision in (*rates.rules, *sheets)),
        verdict=audit.verdict + (" That is provisional." if audit.provisional else ""),
        findings=tuple(finding.dated_text for finding in audit.findings),
        bills=_figures(audit),
        revisions=tuple(dict.fromkeys(sheet.citation for sheet in used)),
        allows_rounding=True,
    )
    return with_marks_of(case, audit).but(status="closed", closing=closing, drafts=False)


def reopened(case: Case) -> Case:
    return case.but(status="open", closing=None)


def stands(closing: Closing, audit: Audit) -> bool:
    """Whether an audit made now gives the very figures that the case was closed with."""
    return audit.adjustment is not None and _figures(audit) == closing.bills


def _figures(audit: Audit) -> tuple[ClosedBill, ...]:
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
