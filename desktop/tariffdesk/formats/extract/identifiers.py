"""Finds the account and meter numbers of an extract that are empty, or that Excel has cut."""

import re

import numpy as np

from tariffdesk.formats.extract.batches import EMPTY_CELL, cell_error
from tariffdesk.formats.extract.cells import ABSENT, cell_content
from tariffdesk.formats.extract.column_specs import CUT_ACCOUNTS, WHOLE_ACCOUNTS
from tariffdesk.formats.extract.layout import Column
from tariffdesk.formats.extract.loaded_table import LoadedTable
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.metering.columns.arrays import Ints

# An identifier that Excel has shortened, as it writes 123456789012 to a CSV file.
_SHORTENED = r"\W*[0-9](([.,][0-9]+)?[eE]\+|[.,][0-9]+[eE])[0-9]+\W*"
# The same, once Excel has read that file and kept the figure as a number.
_ROUNDED_OFF = r"[1-9][0-9]{5}0{6,}"
_IS_CUT = (
    "Excel has shortened it to a figure such as 1.23457E+11, so it cannot be told from others. "
    "Export the file again, and do not save it from Excel, or import that column as text."
)


def meter_errors(column: Column, texts: list[str], codes: Ints, rows: Ints) -> dict[int, str]:
    """Return the error of each of the `rows` whose meter number has been cut.

    `codes` are every row's place in `texts`.
    """
    cut = [code for code in np.unique(codes[rows]) if re.fullmatch(_SHORTENED, texts[code])]
    return dict.fromkeys(rows[np.isin(codes[rows], cut)].tolist(), cell_error(column, _IS_CUT))


def account_errors(table: LoadedTable, column: Column, codes: Ints) -> dict[int, str]:
    """Return the error of each service whose account number is empty or has been cut.

    `codes` are the services' codes in that column. Raises a question if a number only may be cut.
    """
    cut = _SHORTENED if column.role == WHOLE_ACCOUNTS else f"{_SHORTENED}|{_ROUNDED_OFF}"
    looks_cut, absent = re.compile(cut, re.ASCII).fullmatch, {"", *ABSENT}
    every = table.texts(column)[1:]
    found = [(n, t) for n, t in enumerate(every, 1) if t.lower() in absent or looks_cut(t)]
    if column.role != CUT_ACCOUNTS and (zeros := [text for _, text in found if text.isdigit()]):
        # Excel cuts all numbers of one length, so a round one among whole ones is whole too.
        lengths = {*map(len, zeros)}
        if 2 * len(zeros) >= sum(len(text) in lengths for text in every):
            raise QuestionError(
                f"Account numbers such as {zeros[0]} may have lost their last digits in Excel, "
                "so that several customers have one. Have they?",
                f"column.{column.label}",
                {CUT_ACCOUNTS: "Yes: bill only the others", WHOLE_ACCOUNTS: "No: they are whole"},
            )
        found = [(code, text) for code, text in found if not text.isdigit()]
    is_cut, is_empty = cell_error(column, _IS_CUT), EMPTY_CELL.format("account")
    errors = {code: is_cut if cell_content(text) else is_empty for code, text in found}
    return {n: errors[codes[n]] for n in np.flatnonzero(np.isin(codes, [*errors])).tolist()}


def lost_zeros_warnings(table: LoadedTable, column: Column) -> list[str]:
    """Warn if some account numbers are others without their leading zeros."""
    found = table.query(
        f"WITH numbers AS (SELECT unnest(enum_range(NULL::e{column.place}))::VARCHAR AS a) "
        "SELECT a FROM numbers WHERE a LIKE '0%' AND ltrim(a, '0') IN "
        "(SELECT a FROM numbers WHERE a <> '') ORDER BY a LIMIT 1"
    )
    return [
        f'Accounts such as "{number}" and "{number.lstrip("0")}" are billed apart. If they are '
        "one, Excel has dropped the zeros from some rows: export the file again."
        for (number,) in found
    ]
