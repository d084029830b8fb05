"""Rebilling an extract, and writing sample data. NumPy and DuckDB load only on the first call."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from tariffdesk.actions.browsing import open_book
from tariffdesk.actions.extract_answers import recall_answers
from tariffdesk.formats.extract.answers import ExtractAnswers
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError, cause_of, message_of, naming
from tariffdesk.tariff.messages import joined
from tariffdesk.tariff.progress import Progress, ignore_progress

if TYPE_CHECKING:
    from tariffdesk.formats.extract.extract_reader import Extract
    from tariffdesk.studies.difference_causes import Causes
    from tariffdesk.studies.rebilling import Rebilling

REMEMBERED = (
    "It is read with answers that the library remembers. To drop them, run extract --forget."
)


@contextmanager
def rebilled(
    library: Library,
    book: str,
    extract: Path,
    *,
    intervals: Path | None = None,
    market_prices: Path | None = None,
    drafts: bool = False,
    factors: Mapping[str, Decimal] | None = None,
    progress: Progress = ignore_progress,
    answers: ExtractAnswers | None = None,
) -> Iterator[Rebilling]:
    """Open an extract and rebill it. It stays open, to export or calibrate, inside the `with`.

    `answers` are laid over those that the library remembers.
    """
    found = open_book(library, book)
    files = extract, intervals, market_prices
    with open_extract(library, found, *files, answers=answers, factors=factors or ()) as opened:
        yield rebill_extract(opened, found, drafts=drafts, factors=factors, progress=progress)


def open_extract(
    library: Library,
    book: Book,
    path: Path,
    intervals: Path | None = None,
    market_prices: Path | None = None,
    *,
    answers: ExtractAnswers | None = None,
    factors: Collection[str] = (),
) -> Extract:
    """Open an extract, with `answers` laid over those that the library remembers. Close it after.

    `factors` are those that will be entered for every bill.
    """
    from tariffdesk.formats.extract.extract_file import ExtractFile
    from tariffdesk.formats.extract.extract_reader import Extract
    from tariffdesk.formats.usage.answers import QuestionError

    with closing(ExtractFile(path)) as file:
        with naming(path.name):
            remembered, _ = recall_answers(library, book.code, file.headings_key())
        given = (answers or ExtractAnswers()).over(remembered)
        try:
            extract = Extract(file, book, intervals, market_prices, given, factors)
        except TariffdeskError as error:
            if (remembered.column or remembered.dates) and not cause_of(error, QuestionError):
                raise TariffdeskError(joined(" ", message_of(error), REMEMBERED)) from error
            raise
    if (
        remembered.column
        or remembered.dates
        or any(c.code in remembered.code for c in extract.rate_codes)
    ):
        extract.layout.warnings.insert(0, REMEMBERED)
    return extract


def rebill_extract(
    extract: Extract,
    book: Book,
    *,
    drafts: bool = False,
    factors: Mapping[str, Decimal] | None = None,
    progress: Progress = ignore_progress,
) -> Rebilling:
    """Bill every row of an open extract at the rates of its own dates.

    `factors` are used on every bill, whatever the book or the extract gives.
    """
    from tariffdesk.studies.line_differences import line_tests
    from tariffdesk.studies.rebilling import rebill

    rates = book.rates(drafts=drafts)
    return rebill(extract, rates, factors, progress=progress, subtotals=line_tests(extract))


def audit_sample(known: Causes, progress: Progress = ignore_progress) -> Causes:
    """Audit the next few accounts whose differences have no cause yet, and add what is found."""
    from tariffdesk.studies.difference_causes import find_causes

    return find_causes(known, progress)


def read_row_account(rebilling: Rebilling, row: int) -> Account:
    """Read the whole account that has this row of the extract, to be opened as an audit case."""
    from tariffdesk.studies.extract_accounts import account_at

    return account_at(rebilling, row)


def export_results(rebilling: Rebilling, path: Path) -> None:
    """Save a rebilling's rows as CSV, Excel or Parquet, by the suffix of `path`."""
    from tariffdesk.formats.extract.result_file import Labels, write_results
    from tariffdesk.studies.line_differences import wrong_lines

    extract = rebilling.extract
    labels: Labels = {name: own for name in ("meter", "cycle") if (own := extract.labels(name))}
    if lines := rebilling.line_differences:
        labels = {**labels, "wrong_lines": wrong_lines(lines)}
    write_results(extract, rebilling.rows, path, rebilling.tolerance, labels)


def check_output(path: Path, *inputs: Path | None) -> None:
    """Raise if the results cannot be saved as `path`, before any work is spent on them."""
    from tariffdesk.formats.extract.result_file import check_result_name

    check_result_name(path, *inputs)


def make_population(
    library: Library,
    book: str,
    path: Path,
    accounts: int = 2000,
    seed: int = 1,
    schedules: Sequence[str] = (),
) -> int:
    """Write sample data for the book with this code, and return its count of rows."""
    return write_sample_data(open_book(library, book), path, accounts, seed, schedules)


def write_sample_data(
    book: Book,
    path: Path,
    accounts: int = 2000,
    seed: int = 1,
    schedules: Sequence[str] = (),
    *,
    few: bool = False,
) -> int:
    """Write an extract of sample accounts at the approved rates, and return its count of rows.

    `few` keeps only one schedule of each sort, so that studies of it are quick.
    """
    from tariffdesk.studies.population import write_population

    return write_population(path, book.rates(), accounts, seed, schedules, few=few)
