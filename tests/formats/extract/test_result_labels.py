import csv

import duckdb
import numpy as np
import pytest
from openpyxl import load_workbook

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.result_file import write_results
from tariffdesk.studies.rebilling import rebill
from tests.studies import example
from tests.studies.extracts import row, write_rows

BOOK = example.book()
LABELS = {
    "meter": (["", "=1+1", "007"], np.array([2, 0, 1, 0], np.int32)),
    "wrong_lines": ([""], np.zeros(4, np.int64)),
}


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".xlsx"])
def test_further_columns_go_last_as_text_beside_their_own_rows(tmp_path, suffix):
    rows = [row("C", kwh=1), row("B", kwh=1, history="yes"), row("A", kwh=1), row("D", kwh=-1)]
    path = tmp_path / f"result{suffix}"
    with Extract(write_rows(tmp_path / "extract.csv", rows), BOOK) as extract:
        write_results(extract, rebill(extract, BOOK.rates()).rows, path, labels=LABELS)
    if suffix == ".xlsx":
        headings, *found = load_workbook(path).active.values
    else:
        with duckdb.connect() as database:
            table = database.sql(f"FROM '{path}'")
            headings, found = table.columns, table.fetchall()
    assert [*headings[-3:]] == ["agrees", "meter", "wrong_lines"]
    formula = "'=1+1" if suffix == ".csv" else "=1+1"
    expected = [("C", "007", None), ("A", formula, None), ("D", None, None)]
    assert [(cells[0], *cells[-2:]) for cells in found] == expected


def test_a_row_that_is_set_aside_keeps_its_billed_total_but_is_not_compared(tmp_path):
    rows = [row(name, kwh=100, billed_total=25) for name in "AB"]
    with Extract(write_rows(tmp_path / "extract.csv", rows), BOOK) as extract:
        results = rebill(extract, BOOK.rates()).rows
        results.set_aside[1] = True
        write_results(extract, results, path := tmp_path / "result.csv")
    found = csv.DictReader(path.read_text().splitlines())
    # $12 and 8 cents a kWh.
    assert [(r["billed_total"], r["difference"], r["agrees"]) for r in found] == [
        ("25.00", "5.00", "false"),
        ("25.00", "", ""),
    ]
