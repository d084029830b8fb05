"""Billing an account by the book that it names."""

from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.rider_choice import bill_with_riders
from tariffdesk.tariff.book import Book


def bill(
    library: Library, account: Account, *, drafts: bool = False, no_riders: bool = False
) -> tuple[Bill, ...]:
    """Bill each period that is not history. `drafts` counts drafts as approved.

    With `no_riders`, a bill has only the schedule's own charges.
    """
    book, account = book_of(library, account)
    rates = book.rates(drafts=drafts)
    if not no_riders:
        return bill_with_riders(rates, account, None)
    return bill_with_riders(rates, _without_printed_lines(account), ())


def book_of(library: Library, account: Account) -> tuple[Book, Account]:
    """Return an account's book, and the account with its codes in that book's own capitals."""
    book = library.book(library.code_like(account.book))
    return book, account.with_codes_of(book)


def _without_printed_lines(account: Account) -> Account:
    """Return the account with no printed lines, so that none outside the tariff is carried."""
    return account.but(
        periods=tuple(period.but(billed=()) for period in account.periods),
        services=tuple(map(_without_printed_lines, account.services)),
    )
