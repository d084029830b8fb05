"""Writing a schedule as a record of the OpenEI Utility Rate Database (URDB)."""

from datetime import date
from pathlib import Path

from tariffdesk.formats.outputs import URDB_RECORD, write_output
from tariffdesk.formats.urdb.exporting import ExportedRecord, schedule_to_record
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import Revision


def schedule_in(book: Book, code: str, day: date, *, drafts: bool = False) -> Revision:
    """Return a schedule's revision in force on the day; with `drafts`, its draft if it has one."""
    rates = book.rates(drafts=drafts)
    rates.require(code, "schedule")
    draft = book.draft(code) if drafts else None
    if revision := draft if isinstance(draft, Revision) else rates.on(code, day):
        return revision
    raise TariffdeskError(f"{code} is not in force on {short_date(day)}. Choose another date.")


def as_record(book: Book, revision: Revision, rate_code: str | None = None) -> ExportedRecord:
    """Convert a schedule to a URDB record, with a list of what the record cannot express."""
    if rate_code and rate_code not in revision.rate_codes:
        hint = suggest(rate_code, revision.rate_codes)
        raise TariffdeskError(f'"{rate_code}" is not a rate code of {revision.code}. {hint}')
    rates = book.rates(drafts=revision.is_draft)
    return schedule_to_record(revision, rates, {"rate_code": rate_code} if rate_code else {})


def write_record(exported: ExportedRecord, path: Path) -> None:
    """Write a record to a file, whose name must end in .json."""
    write_output(path, URDB_RECORD, exported.json.encode())
