"""Reading usage files, and remembering how each kind of file is to be read.

The usage readers are slow to load, so each function imports what it needs.
"""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from tariffdesk.formats.accounts.file import read_account
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.usage.answers import Answers, QuestionError
from tariffdesk.library import remembered_settings
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, naming
from tariffdesk.tariff.progress import Progress, ignore_progress

if TYPE_CHECKING:
    from tariffdesk.formats.usage.combining import MeterUsage
    from tariffdesk.formats.usage.open_file import Markup, RawTable
    from tariffdesk.formats.usage.usage_reader import Preview

_TOPIC = "usage layout"
_LARGEST_HISTORY_BYTES = 2**19
# Added to the label of a file's second and later series of one name, as in "Usage #2".
_SERIES_NUMBER = re.compile(r" #\d+$")


def open_account(library: Library, path: str | Path) -> Account:
    """Read an account file, and its usage file in its book's time zone."""
    # Drafts count, since a new book has nothing else.

    def timezone_of(book: str) -> str:
        return library.book(library.code_like(book)).rates(drafts=True).timezone

    return read_account(path, timezone_of)


def read_usage_file(path: Path, timezone: str | None, answers: Answers | None = None) -> MeterUsage:
    """Read a usage file, raising QuestionError if it is ambiguous.

    Remembered answers play no part, so that a command gives the same result on any machine.
    """
    from tariffdesk.formats.usage.usage_reader import read_usage

    with naming(path.name):
        return read_usage(path, timezone, answers)


class UsageFile:
    """A usage file that is being previewed. It is opened once, however often the answers change."""

    def __init__(self, path: Path, library: Library | None = None) -> None:
        self._path, self._library = path, library
        self._sources: list[RawTable | Markup] | None = None
        self._layout = ""
        # What was remembered for files with these headings, once it has been looked up.
        self.remembered: Answers | None = None

    def preview(
        self, timezone: str, answers: Answers | None, progress: Progress = ignore_progress
    ) -> tuple[Preview, Answers]:
        """Read as much of the file as the answers allow, and return that and the answers used.

        With None for `answers`, it is read as files with these headings were read before.
        """
        from tariffdesk.formats.usage.open_file import open_sources
        from tariffdesk.formats.usage.usage_reader import preview

        self._sources = self._sources or open_sources(self._path)
        progress(0, 0)
        found = preview(self._sources, timezone, answers or Answers())
        # An answer can change how far the file is read, but not what it is remembered by.
        self._layout = self._layout or found.layout
        if answers is None and self._library:
            self.remembered = remembered_answers(self._library, self._layout)
            if self.remembered:
                return preview(self._sources, timezone, self.remembered), self.remembered
        return found, answers or Answers()

    def remember(self, answers: Answers) -> None:
        """Keep the answers for files with these headings, unless they are kept already."""
        if self._library and answers != (self.remembered or Answers()):
            remember_answers(self._library, self._layout, answers)


def is_meter_download(path: Path, rates: Rates) -> bool:
    """Return whether a file should be read as meter data, and not as a table of bills.

    A table of bills is better read as a history, with all its columns. A file that neither reader
    can read goes to the one with the more useful message.
    """
    from tariffdesk.formats.accounts.history_table import read_history_file
    from tariffdesk.formats.usage.usage_reader import is_table_of_bills, read_usage

    timezone = rates.timezone
    try:
        if path.stat().st_size > _LARGEST_HISTORY_BYTES or not is_table_of_bills(path, timezone):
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
    """Return the answers that were kept for files of this layout, if any."""
    return remembered_settings.recall(library, _TOPIC, layout, Answers)


def remember_answers(library: Library, layout: str, answers: Answers) -> None:
    """Keep the answers that hold for every file of this layout, or forget it if none do.

    The meter, gaps, repeats and falls belong to one file, as does the order of like-named series.
    """
    shared = {
        _SERIES_NUMBER.sub("", label) for label in answers.role if _SERIES_NUMBER.search(label)
    }
    roles = {
        label: role
        for label, role in answers.role.items()
        if _SERIES_NUMBER.sub("", label) not in shared
    }
    lasting = answers.but(meter=None, gaps=None, repeats=None, falls=None, role=roles)
    remembered_settings.remember(library, _TOPIC, layout, None if lasting == Answers() else lasting)
