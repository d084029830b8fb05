"""Small books and accounts for tests, written as the TOML that users would see."""

import tomllib
from decimal import Decimal
from functools import cache

from tariffdesk.formats.book_folder import read_book
from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.metering.account import Account
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules


def toml(text):
    return tomllib.loads(text, parse_float=Decimal)


def rules(text="", **fields):
    basics = {"effective": "2020-01-01", "utility": "Example Power", "timezone": "America/Chicago"}
    return validated(Rules, basics | toml(text) | fields)


def revision(text="", **fields):
    basics = {"effective": "2020-01-01", "code": "S", "kind": "schedule", "title": "Example"}
    return validated(Revision, basics | toml(text) | fields)


def book(*revisions):
    """Plain rules are supplied unless some are among the revisions."""
    has_rules = any(isinstance(given, Rules) for given in revisions)
    return Book.of("example", revisions if has_rules else (rules(), *revisions))


def period(start="2024-04-01", end="2024-05-01", **fields):
    return {"start": start, "end": end, **fields}


def account(*periods, **fields):
    return validated(Account, {"book": "example", "schedule": "S", "period": periods} | fields)


def bills(a_book, *periods, **fields):
    return bill_account(a_book.rates(), account(*periods, **fields))


def totals(a_book, *periods, **fields):
    return [str(bill.total) for bill in bills(a_book, *periods, **fields)]


@cache
def bundled(code):
    return read_book(RESOURCES / "books" / code)
