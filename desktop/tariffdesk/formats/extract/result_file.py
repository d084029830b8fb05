"""The result of rebilling an extract, as a CSV, Excel or Parquet file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.batches import NO_DAY
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.scratch_table import PARQUET, guard_temporary_space, save_table
from tariffdesk.formats.files import replacing
from tariffdesk.formats.outputs import REBILLING_RESULT, require_replaceable
from tariffdesk.formats.xml_text import xml_safe
from tariffdesk.metering.columns.arrays import Flags, Ints
from tariffdesk.metering.columns.rows import EPOCH
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import NOTHING

MOST_EXCEL_ROWS = 2**20 - 1
_WIDTHS = (20, 12, 12, 16, 16, 16, 60, 12, 14, 60, 12)
_LABEL_WIDTH, _LAST_LABEL_WIDTH = 16, 40

# Columns of text by their headings: each one's distinct texts, and every row's place among them.
Labels = Mapping[str, tuple[Sequence[str], NDArray[np.integer[Any]]]]


@dataclass(frozen=True)
class Results:
    """The result of each row of an extract, in its order. Money is in cents; days are ordinals.

    `error` and `note` are places in `messages`, whose first is "". A row has a `total` if it is
    `billed`: if it is not history and has no error. It is `complete` if no factor was missing.
    It is `set_aside` if its billed total may not be that of its own bill.
    """

    start: NDArray[np.int32]
    end: NDArray[np.int32]
    billed: Flags
    complete: Flags
    total: Ints
    has_billed_total: Flags
    billed_total: Ints
    set_aside: Flags
    error: NDArray[np.int32]
    note: NDArray[np.int32]
    messages: list[str]

    @classmethod
    def blank(cls, size: int) -> "Results":
        """Return results for that many rows, none of them billed yet."""
        start, end, error, note = np.zeros((4, size), np.int32)
        billed, complete, given, set_aside = np.zeros((4, size), bool)
        total, billed_total = np.zeros((2, size), np.int64)
        return cls(
            start, end, billed, complete, total, given, billed_total, set_aside, error, note, [""]
        )

    @property
    def compared(self) -> Flags:
        """Which rows can be compared: those with a complete bill and its own billed total."""
        return self.complete & self.has_billed_total & ~self.set_aside

    @property
    def difference(self) -> Ints:
        """Billed less correct; 0 where a row is not compared."""
        return np.where(self.compared, self.billed_total - self.total, 0)


def check_result_name(path: Path, *inputs: Path | None) -> None:
    """Raise if the result's name has the wrong suffix, or is that of a file that must be kept.

    Call it before the work, so that none is wasted.
    """
    if path.suffix.lower() not in (".csv", ".xlsx", *PARQUET):
        raise TariffdeskError(f"{path.name}: end the result's name in .csv, .xlsx or .parquet.")
    require_replaceable(path, REBILLING_RESULT, *inputs)


def write_results(
    extract: Extract,
    results: Results,
    path: Path,
    tolerance: Decimal = NOTHING,
    labels: Labels | None = None,
) -> None:
    """Write a row for each billed period and for each row that has an error.

    `labels` are further columns, which go last.
    """
    check_result_name(path, extract.path)
    suffix, count = path.suffix.lower(), int((results.billed | (results.error > 0)).sum())
    if suffix == ".xlsx" and count > MOST_EXCEL_ROWS:
        raise TariffdeskError(f"An Excel sheet cannot hold {count:,} rows. Save as CSV or Parquet.")
    with extract.scratch.cursor() as cursor:
        query = _results_query(
            extract, results, labels or {}, cursor, suffix == ".csv", int(tolerance * 100)
        )
        if suffix != ".xlsx":
            save_table(cursor, query, path)
        else:
            with replacing(path) as temporary:
                _write_workbook(cursor.execute(query), count, temporary)


def _results_query(
    extract: Extract,
    results: Results,
    labels: Labels,
    cursor: duckdb.DuckDBPyConnection,
    is_csv: bool,
    tolerance_cents: int,
) -> str:
    """Register the results with DuckDB, and return the query that gives the file's rows."""

    def text_array(texts: Sequence[str]) -> NDArray[np.object_]:
        """Return texts as an array to index, with None for an empty one. Formulas are escaped."""
        return np.array([_escape_formula(t) if is_csv else t or None for t in texts], object)

    texts = {
        "account": (extract.accounts, extract.account_of),
        "schedule": (extract.schedules, extract.schedule_of),
        "error": (results.messages, results.error),
        "note": (results.messages, results.note),
        **labels,
    }
    columns = {name: column for name, column in vars(results).items() if name != "messages"}
    columns |= {name: text_array(distinct)[places] for name, (distinct, places) in texts.items()}
    cursor.register("results", columns | {"compared": results.compared})
    further = "".join(f', "{heading}"::VARCHAR AS "{heading}"' for heading in labels)

    def date_sql(name: str) -> str:
        return f'DATE \'1970-01-01\' + (nullif("{name}", {NO_DAY}) - {EPOCH}) AS "{name}"'

    def dollars_sql(cents: str, when: str) -> str:
        return f"CASE WHEN {when} THEN (({cents})::DECIMAL(18, 0) * 0.01)::DECIMAL(18, 2) END"

    return (
        f"SELECT account::VARCHAR AS account, {date_sql('start')}, {date_sql('end')}, "
        f"{dollars_sql('total', 'billed')} AS total, "
        f"{dollars_sql('billed_total', 'has_billed_total')} AS billed_total, "
        f"{dollars_sql('r.billed_total - r.total', 'compared')} "
        "AS difference, "
        "error::VARCHAR AS error, schedule::VARCHAR AS schedule, "
        "CASE WHEN billed THEN complete END AS complete, note::VARCHAR AS note, "
        "CASE WHEN compared "
        f"THEN abs(r.billed_total - r.total) <= {tolerance_cents} END AS agrees{further} "
        "FROM results AS r WHERE billed OR error NOT NULL"
    )


def _escape_formula(text: str) -> str | None:
    """Put a quote before text that Excel would run as a formula. An empty text becomes None."""
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text or None


def _write_workbook(rows: duckdb.DuckDBPyConnection, count: int, path: Path) -> None:
    """Write the `count` rows of an executed query as a formatted Excel sheet."""
    from openpyxl import Workbook
    from openpyxl.cell.cell import Cell, WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Rebilling")
    sheet.freeze_panes = "A2"
    widths = [*_WIDTHS, *[_LABEL_WIDTH] * (len(rows.description) - len(_WIDTHS))]
    if len(widths) > len(_WIDTHS):
        widths[-1] = _LAST_LABEL_WIDTH
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{count + 1}"
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width

    def cell(value: str | Decimal) -> Cell:
        """Make a cell of money, or one of text that is never taken for a formula."""
        written = WriteOnlyCell(sheet)
        if isinstance(value, Decimal):
            written.value, written.number_format = value, "#,##0.00"
        else:
            written.value = xml_safe(value)
            written.data_type = "s"
        return written

    headings = [cell(column[0]) for column in rows.description]
    for heading, (_, kind, *_) in zip(headings, rows.description, strict=True):
        heading.font = Font("Calibri", 11, bold=True)
        if str(kind) != "VARCHAR":
            heading.alignment = Alignment("right", indent=2)
    # The rows go to a file in the temporary folder first.
    with guard_temporary_space():
        sheet.append(headings)
        while some := rows.fetchmany(10_000):
            for row in some:
                sheet.append([cell(v) if isinstance(v, str | Decimal) else v for v in row])
        sheet.close()
    workbook.save(path)
