"""Reads usage files for an account, and remembers how each kind of file is to be read."""

import re
from contextlib import suppress
from pathlib import Path

from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.usage.answers import Answers, QuestionError
from tariffdesk.library import remembered_settings
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError

_TOPIC = "usage layout"
_LARGEST_HISTORY = 2**19


def open_account(library: Library, path: str | Path) -> Account:
    """Reads an account file, with its usage file in its book's time zone."""
    # Drafts count, since a new book has nothing else.
    return read_account(path, lambda book: library.book(book).rates(drafts=True).timezone)


def is_meter_download(path: Path, rates: Rates) -> bool:
    """False for a table of bills, which is better read as a history with all its columns.

    A file that neither reader can read is left to whichever has the more useful message.
    """
    from tariffdesk.formats.accounts.history_table import read_history_file
    from tariffdesk.formats.usage.usage_reader import is_table_of_bills, read_usage

    timezone = rates.timezone
    try:
        if path.stat().st_size > _LARGEST_HISTORY or not is_table_of_bills(path, timezone):
            return True
        with suppress(TariffdeskError):
            read_history_file(path, AccountFields(rates, ""))
            return False
        return bool(read_usage(path, timezone))
    except QuestionError:
        return True
    except (OSError, TariffdeskError):
        return path.suffix.lower() in (".xml", ".zip")


def remembered_answers(library: Library, layout: str) -> Answers | None:
    return remembered_settings.recall(library, _TOPIC, layout, Answers)


def remember_answers(library: Library, layout: str, answers: Answers) -> None:
    """Keeps what holds for every file of the kind, and forgets the kind if that is nothing.

    The meter, gaps and repeats are one file's own. So is the order of series that share a label.
    """
    shared = {re.sub(r" #\d+$", "", label) for label in answers.role if re.search(r" #\d+$", label)}
    roles = {
        label: role
        for label, role in answers.role.items()
        if re.sub(r" #\d+$", "", label) not in shared
    }
    lasting = answers.but(meter=None, gaps=None, repeats=None, role=roles)
    remembered_settings.remember(library, _TOPIC, layout, None if lasting == Answers() else lasting)
