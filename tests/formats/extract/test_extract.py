import csv
from datetime import date, datetime
from decimal import Decimal
from random import Random

import duckdb
import numpy as np
import pytest
from openpyxl import Workbook, load_workbook

from tariffdesk.formats.extract.cells import exact_numbers
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.result_file import write_results
from tariffdesk.studies.rebilling import ENDS_A_DAY_EARLY, rebill
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import book, revision
from tests.studies.extracts import row, told, write_rows

BOOK = book(revision('charge = [{ form = "energy", name = "e", label = "E", price = 0.1 }]'))
HEAD = "account,schedule,start,end,kwh\n"
APRIL = "S,2024-04-01,2024-05-01"


def read(path):
    with Extract(path, BOOK) as extract:
        names = [extract.accounts[place] for place in extract.account_of]
        return list(zip(names, told(rebill(extract, BOOK.rates())), strict=True))


def saved(tmp_path, text, encoding="utf-8", name="extract.csv"):
    (tmp_path / name).write_bytes(text.encode(encoding) if isinstance(text, str) else text)
    return tmp_path / name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("mark", [",", "\t", ";"])
def test_text_as_billing_systems_and_excel_save_it(encoding, mark, tmp_path):
    lines = [
        ["Account", " Schedule", "START", "end", "kWh", "Billed Total", "customer"],
        ["007", "S", "4/1/2024", "5/1/2024", '"1,350"', '"$1,135.00"', '"Two\nlines"'],
        [""] * 7,
        ["Café ", " S", "2024-04-01 00:00:00", "1-May-24", " 20.05 ", "", ""],
    ]
    text = "".join(mark.join(line) + "\r\n" for line in lines) + "\r\n"
    path = saved(tmp_path, text, encoding, "it's [1].csv")
    assert read(path) == [("007", "135.00"), ("Café", "2.01")]
    with Extract(path, BOOK) as extract:
        assert extract.warnings == ['No use is made of the column "customer" of the extract.']


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("mark", [",", "\t"])
@pytest.mark.parametrize(
    "titles", ["Résumé of bills\n\nRun on,5/2/2024\n", "Bills,,,,\n,,,,\n", "\n"]
)
def test_title_rows_are_passed_over(titles, mark, encoding, tmp_path):
    text = f"{titles}{HEAD}A,{APRIL},10\n".replace(",", mark)
    assert read(saved(tmp_path, text, encoding)) == [("A", "1.00")]


def test_a_billing_systems_own_headings_are_read_and_told(tmp_path):
    path = saved(tmp_path, f"Acct. #,Rate,From Date,ToDate,kWh,Amount Billed\nA,{APRIL},10,1.25\n")
    with Extract(path, BOOK) as extract:
        assert rebill(extract, BOOK.rates()).rows.difference.tolist() == [25]
        assert '"Rate" as schedule, "From Date" as start' in extract.warnings[0]


def test_last_days_of_service_given_as_ends_are_warned_of(tmp_path):
    spans = "A,S,5/1/2024,5/31/2024", "A,S,4/1/2024,4/30/2024", "B,S,6/1/2024,7/1/2024"
    text = HEAD + "".join(f"{span},10\n" for span in (*spans, "B,S,7/1/2024,8/1/2024"))
    with Extract(saved(tmp_path, text), BOOK) as extract:
        assert rebill(extract, BOOK.rates()).warnings == {ENDS_A_DAY_EARLY: 1}


def test_a_columns_own_heading_comes_before_any_other(tmp_path):
    assert read(saved(tmp_path, f"Rate,{HEAD}0.1,A,{APRIL},10\n")) == [("A", "1.00")]


@pytest.mark.parametrize("text", ["-$1,234.50", "$-1,234.50", "(1234.5)", " -1234.5 ", "-1.2345E3"])
def test_money_as_people_write_it(text, tmp_path):
    path = write_rows(tmp_path / "extract.csv", [row("B", billed_total=1), row(billed_total=text)])
    with Extract(path, BOOK) as extract:
        assert rebill(extract, BOOK.rates()).rows.billed_total.tolist() == [100, -123450]


def test_a_ragged_line_gets_an_error_of_its_own(tmp_path):
    lines = f'A,{APRIL},1,350\nB,S\nC 5" main,{APRIL},10\n'
    (_, long), (_, short), good = read(saved(tmp_path, HEAD + lines))
    assert "6 cells for 5 headings" in long and "2 cells for 5 headings" in short
    assert good == ('C 5" main', "1.00")


@pytest.mark.parametrize(
    ("text", "name", "words"),
    [
        ("", "a.csv", "first row is empty"),
        (HEAD, "a.csv", "no rows under its headings"),
        ("account,kwh\nA,1\n", "a.csv", 'no column headed "schedule", "start" or "end"'),
        (
            HEAD.replace("end", "To,End Date"),
            "a.csv",
            '"To" and "End Date" could each be the end date',
        ),
        (HEAD.replace("kwh", "kwh,KWH"), "a.csv", '"kwh" and "KWH" could each be'),
        (HEAD.replace("kwh", "kwh,power_facter"), "a.csv", 'mean "power_factor"'),
        (f'{HEAD}A,{APRIL},1\n"B,{APRIL},1\nC,{APRIL},1\n', "a.csv", "quotation mark on line 3"),
        (bytes(range(256)), "a.csv", "not a CSV, Excel or Parquet file"),
        (HEAD, "a.xlsx", "not an Excel workbook"),
        (HEAD, "a.parquet", "cannot be read as Parquet"),
    ],
)
def test_a_file_that_cannot_be_an_extract(text, name, words, tmp_path):
    with pytest.raises(TariffdeskError, match=f"^{name}: .*{words}"):
        read(saved(tmp_path, text, name=name))


def test_a_workbook(tmp_path):
    workbook, days = Workbook(), (date(2024, 4, 1), datetime(2024, 5, 1))
    for cells in (
        ["account", "schedule", "start", "end", "kwh", "history", "kvar"],
        [1001, "S", *days, 0.15 - 0.1, False],
        [1002, "S", *days, 5, True],
        [1003, "S", *days, None],
        [1004, "S", *days, 10, None, "#N/A"],
    ):
        workbook.active.append(cells)
    workbook.save(tmp_path / "extract.xlsx")
    tie, history, (_, empty), (_, unknown) = read(tmp_path / "extract.xlsx")
    assert (tie, history) == (("1001", "0.01"), ("1002", None))
    assert "kwh (energy delivered) is needed" in empty
    assert "kvar" in unknown


@pytest.mark.parametrize("kind", ["DOUBLE", "FLOAT", "DECIMAL(38, 18)", "VARCHAR"])
def test_parquet_of_any_type(kind, tmp_path):
    duckdb.sql(
        "SELECT n AS account, 'S' AS schedule, DATE '2024-04-01' AS start, "
        f"TIMESTAMP '2024-05-01' AS \"end\", [20.05, 100, NULL][n]::{kind} AS kwh, "
        "false AS history FROM range(1, 4) t(n)"
    ).write_parquet(str(tmp_path / "extract.parquet"))
    *good, (_, empty) = read(tmp_path / "extract.parquet")
    assert good == [("1", "2.01"), ("2", "10.00")] and "is needed" in empty


def test_figures_keep_every_digit(tmp_path):
    random = Random(1)
    figures = [Decimal(random.randrange(-(10**15), 10**15)).scaleb(-(n % 15)) for n in range(3000)]
    numbers = exact_numbers(np.array([*map(float, figures), np.nan]), {3000: Decimal("1e-20")})
    assert [numbers.at(place) for place in range(3001)] == [*figures, Decimal("1e-20")]
    path = saved(tmp_path, f"{HEAD}A,{APRIL},20.04999999999999999999\nB,{APRIL},20.05\n")
    assert read(path) == [("A", "2.00"), ("B", "2.01")]


@pytest.fixture
def written(tmp_path):
    rows = [
        row("=cmd()", kwh=100, billed_total="9.5"),
        row("B", kwh=1, history="yes"),
        row("C", start="soon", billed_total=3),
        row('<b>"&', kwh=20.05),
    ]

    def write(name):
        with Extract(write_rows(tmp_path / "extract.csv", rows), BOOK) as extract:
            write_results(extract, rebill(extract, BOOK.rates()).rows, tmp_path / name)
        return tmp_path / name

    return write


def test_results_as_csv(written):
    with written("out.csv").open(encoding="utf-8", newline="") as file:
        head, *rows = csv.reader(file)
    assert head[:7] == ["account", "start", "end", "total", "billed_total", "difference", "error"]
    assert [cells[:6] for cells in rows] == [
        ["'=cmd()", "2024-04-01", "2024-05-01", "10.00", "9.50", "-0.50"],
        ["C", "", "2024-05-01", "", "3.00", ""],
        ['<b>"&', "2024-04-01", "2024-05-01", "2.01", "", ""],
    ]
    assert [cells[6][:13] for cells in rows] == ["", 'start: "soon"', ""]


def test_results_as_parquet_and_excel(written):
    first = duckdb.read_parquet(str(written("out.parquet"))).fetchall()[0]
    assert first[:7] == ("=cmd()", date(2024, 4, 1), date(2024, 5, 1), 10, 9.5, -0.5, None)
    assert isinstance(first[3], Decimal)
    cells = load_workbook(written("out.xlsx")).active[2]
    assert [c.value for c in cells[:6]] == [
        "=cmd()",
        datetime(2024, 4, 1),
        datetime(2024, 5, 1),
        10,
        9.5,
        -0.5,
    ]
    assert (cells[0].data_type, cells[3].number_format) == ("s", "#,##0.00")


@pytest.mark.parametrize(
    ("name", "words"),
    [("extract.csv", "is being read"), ("out.db", "end the"), ("extract.csv/a.csv", "be written")],
)
def test_results_never_take_the_place_of_another_kind_of_file(written, name, words):
    with pytest.raises(TariffdeskError, match=words):
        written(name)
