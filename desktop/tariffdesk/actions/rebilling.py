"""Rebills a billing extract. NumPy and DuckDB are loaded only when one of these is called."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from tariffdesk.library.library import Library
from tariffdesk.tariff.progress import Progress, unwatched

if TYPE_CHECKING:
    from tariffdesk.studies.rebilling import Rebilling


@contextmanager
def rebilled(
    library: Library,
    book: str,
    extract: Path,
    *,
    intervals: Path | None = None,
    drafts: bool = False,
    factors: Mapping[str, Decimal] | None = None,
    progress: Progress = unwatched,
) -> Iterator[Rebilling]:
    """Bills every row. The extract stays open, to be exported or looked into, till the end."""
    from tariffdesk.formats.extract.extract_reader import Extract
    from tariffdesk.studies.rebilling import rebill

    found = library.book(book)
    with Extract(extract, found, intervals) as opened:
        yield rebill(opened, found.rates(drafts=drafts), factors, progress=progress)


def export_results(rebilling: Rebilling, path: Path) -> None:
    """As CSV, Excel or Parquet, by the ending of its name."""
    from tariffdesk.formats.extract.result_file import write_results

    write_results(rebilling.extract, rebilling.rows, path, rebilling.tolerance)


def check_output(path: Path, *inputs: Path | None) -> None:
    """Refuses a name that the results cannot have, before any work is spent on them."""
    from tariffdesk.formats.extract.result_file import check_name

    check_name(path, *inputs)


def make_population(
    library: Library,
    book: str,
    path: Path,
    accounts: int = 2000,
    seed: int = 1,
    schedules: Sequence[str] = (),
) -> int:
    """Writes an extract of sample accounts, and says how many rows it has."""
    from tariffdesk.studies.population import write_population

    return write_population(path, library.book(book).rates(), accounts, seed, schedules)
