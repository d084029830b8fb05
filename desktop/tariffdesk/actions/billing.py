"""Billing an account by the book that it names."""

from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.rating.billing import bill_account


def bill(library: Library, account: Account, *, drafts: bool = False) -> tuple[Bill, ...]:
    """Bill each period that is not history. `drafts` counts drafts as approved."""
    return bill_account(library.book(account.book).rates(drafts=drafts), account)
