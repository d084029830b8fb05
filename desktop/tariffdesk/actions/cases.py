"""Starts, audits, closes and reopens a case."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from tariffdesk.actions.usage import open_account
from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.findings import Audit
from tariffdesk.formats.accounts.conversion import account_from, entries_of
from tariffdesk.formats.accounts.fields import AccountFields
from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.accounts.history_table import read_history_file
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.entries import Entries
from tariffdesk.library.cases import Case, ClosedBill, Closing
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account, BilledLine
from tariffdesk.rating.period.parts import factor_for
from tariffdesk.tariff.book import Book, Rates
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.figures import NOTHING
from tariffdesk.tariff.progress import Progress, unwatched

# What an account keeps when it is moved to another book.
_IN_ANY_BOOK = ("customer", "number", "discovered", "meter_test")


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


def case_of(library: Library, account: Account) -> Case:
    fields = AccountFields(library.book(account.book).rates(), account.schedule, account.riders)
    return Case(
        book=account.book,
        entries=entries_of(account, fields),
        intervals=account.intervals,
        market_prices=account.market_prices,
    )


def case_from_file(library: Library, path: Path) -> Case:
    account = open_account(library, path)
    with naming(path.name):
        return case_of(library, account)


def check_history(library: Library, path: Path) -> None:
    """Refuses a file that is not a billing history, before a case is made for it."""
    for code in library.book_codes()[:1]:
        read_history_file(path, AccountFields(library.book(code).rates(), ""))


def in_book(case: Case, book: str) -> Case:
    """The periods stay. The schedule, riders, facts and factors were the old book's."""
    texts = {k: t for k, t in case.entries.texts.items() if k.partition(".")[0] in _IN_ANY_BOOK}
    entries = Entries(texts=texts).with_rows("periods", case.entries.rows("periods"))
    return case.but(book=book, entries=entries)


def rates_for(case: Case, book: Book) -> Rates:
    """A closed case keeps the revisions that it was closed with."""
    return book.rates(up_to_approval=case.closing.approval if case.closing else None)


def account_of(case: Case, rates: Rates) -> Account:
    entries = case.entries
    fields = AccountFields(rates, entries.text("schedule"), entries.text("riders").split())
    rest = {"book": case.book, "intervals": case.intervals, "market_prices": case.market_prices}
    return account_from(entries, fields, Account, rest)


def audit_case(case: Case, rates: Rates, progress: Progress = unwatched) -> Audit:
    return audit_account(rates, account_of(case, rates), progress)


def with_factor(case: Case, rates: Rates, name: str, value: str) -> Case:
    """Gives the value to the periods that have none, and leaves the book's own values in force."""
    account, rows = account_of(case, rates), list(case.entries.rows("periods"))
    for place, period in enumerate(account.periods):
        found = [factor_for(rates, name, period, day) for day in (period.start, period.last_day)]
        in_the_book = all(pair and pair[0].value is not None for pair in found)
        if not (in_the_book or period.history or name in account.factors | period.factors):
            rows[place] = rows[place].with_texts({f"factors.{name}": value})
    return case.but(entries=case.entries.with_rows("periods", rows))


def closed(case: Case, audit: Audit, rates: Rates, day: date) -> Case:
    """`audit` is of this case, at these rates."""
    if audit.adjustment is None:
        raise TariffdeskError(f"{audit.verdict} Enter it, then close the case.")
    sheets = rates.sheets
    used = (sheet.citation for audited in audit.bills for sheet in audited.bill.plan.sheets)
    closing = Closing(
        day=day,
        approval=max(revision.approval for revision in (*rates.rules, *sheets)),
        verdict=audit.verdict,
        findings=tuple(finding.dated_text for finding in audit.findings),
        bills=_figures(audit),
        revisions=tuple(dict.fromkeys(used)),
    )
    return case.but(status="closed", closing=closing)


def reopened(case: Case) -> Case:
    return case.but(status="open", closing=None)


def stands(closing: Closing, audit: Audit) -> bool:
    """Whether an audit made now gives the very figures that the case was closed with."""
    return audit.adjustment is not None and _figures(audit) == closing.bills


def _figures(audit: Audit) -> tuple[ClosedBill, ...]:
    return tuple(
        ClosedBill(
            month=audited.bill.period.month_name,
            billed=audited.billed_total,
            correct=audited.bill.total,
            adjustment=audited.adjustment or NOTHING,
            lines=tuple(BilledLine(label=n.label, amount=n.amount) for n in audited.bill.lines),
        )
        for audited in audit.bills
    )
