"""Runs the one table of examples through every place that reads what people type."""

import csv
import io
from datetime import UTC, date, datetime
from decimal import Decimal

import click
import pytest
from click.testing import CliRunner
from openpyxl import Workbook

from tariffdesk.cli import common
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_table import read_history, read_history_file
from tariffdesk.formats.accounts.market_prices import read_market_prices
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.parse_input import rows_from_clipboard, rows_to_clipboard
from tariffdesk.formats.usage.answers import Answers
from tariffdesk.formats.usage.usage_reader import read_usage
from tariffdesk.metering.columns.loads import PLACES
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.forms.model.amounts import NumberOrFormula
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.text_codecs import Day
from tests.formats import input_examples as examples
from tests.formats.input_examples import REFUSED
from tests.making import book, revision

SHEET = revision(
    """factor = [
      { name = "FUEL", label = "Fuel" },
      { name = "TAX", label = "Tax", unit = "%" },
    ]
    charge = [{ form = "energy", name = "e", label = "Energy", price = "FUEL" }]"""
)
BOOK = book(SHEET)
FIELDS = AccountFields(BOOK.rates(), "S")
BILL = {"start": "1940-01-05", "end": "1940-02-05", "kwh": "5"}
NUMBERS = {
    "billed_total": examples.DOLLARS,
    "kwh": examples.KWH,
    "FUEL": examples.PRICES_PER_KWH,
}
EXAMPLES = NUMBERS | {
    "end": examples.DATES | examples.DATES_OF_UNKNOWN_ORDER,
    "billing_month": examples.MONTHS,
    "history": examples.YES_OR_NO,
}


def read_each(read, texts):
    def attempt(text):
        try:
            return read(text)
        except TariffdeskError:
            return REFUSED

    return {text: attempt(text) for text in texts}


def save(folder, kind, rows, delimiter=",", encoding="utf-8"):
    path = folder / f"table.{kind}"
    if kind == "xlsx":
        workbook = Workbook()
        for row in rows:
            workbook.active.append(row)
        workbook.save(path)
    else:
        csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
        path.write_bytes(text.getvalue().encode(encoding))
    return path


def form_key(column):
    return "factors.FUEL" if column == "FUEL" else column


def form_value(column, text):
    value = FIELDS[form_key(column)].read(text)
    return date.fromisoformat(f"{value}-01") if column == "billing_month" else value


@pytest.mark.parametrize("column", EXAMPLES)
def test_a_form(column):
    assert read_each(lambda text: form_value(column, text), EXAMPLES[column]) == EXAMPLES[column]


@pytest.mark.parametrize("column", EXAMPLES)
@pytest.mark.parametrize("kind", ["pasted", "csv", "xlsx"])
def test_a_billing_history(kind, column, tmp_path):
    def read(text):
        cells = BILL | {"FUEL factor" if column == "FUEL" else column: text}
        rows = [[*cells], [*cells.values()]]
        if kind == "pasted":
            history = read_history(rows_from_clipboard(rows_to_clipboard(rows)), FIELDS)
        else:
            history = read_history_file(save(tmp_path, kind, rows), FIELDS)
        entered = history.periods[0].text(form_key(column))
        return form_value(column, entered) if entered else False

    assert read_each(read, EXAMPLES[column]) == EXAMPLES[column]


def read_extract(path, intervals=None):
    with Extract(path, BOOK, intervals) as extract:
        return extract.read(range(len(extract.accounts)))[0]


def extract_value(rows, row, column):
    setup = rows.setups[rows.setup[row]]
    match column:
        case "billed_total":
            return rows.billed_total.at(row)
        case "kwh":
            return rows.quantities["kwh"].at(row)
        case "end":
            return date.fromordinal(rows.end[row])
        case "billing_month":
            return date(rows.month[row] // 12, rows.month[row] % 12 + 1, 1)
    return setup["factors"].get(column, setup.get(column))


def extract_rows(column, texts):
    cells = [
        {"account": f"A{number:03}", "schedule": "S", **BILL, column: text}
        for number, text in enumerate(texts)
    ]
    return [[*cells[0]], *([*row.values()] for row in cells)]


@pytest.mark.parametrize("column", EXAMPLES)
@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_an_extract(kind, column, tmp_path):
    rows = read_extract(save(tmp_path, kind, extract_rows(column, EXAMPLES[column])))
    assert {
        text: REFUSED if row in rows.faults else extract_value(rows, row, column)
        for row, text in enumerate(EXAMPLES[column])
    } == EXAMPLES[column]


def test_an_extract_reads_each_column_in_its_own_unit(tmp_path):
    percent = read_extract(save(tmp_path, "csv", extract_rows("TAX", ["5%", "5"])))
    assert [extract_value(percent, row, "TAX") for row in (0, 1)] == [5, 5]
    energy = read_extract(save(tmp_path, "csv", extract_rows("kwh", ["$5", "5 MWh"])))
    assert ["is not in kWh" in energy.faults[row] for row in (0, 1)] == [True, True]


@pytest.mark.parametrize("column", ["kwh", "start"])
def test_a_table_of_intervals(column, tmp_path):
    expected = examples.KWH if column == "kwh" else examples.MOMENTS
    (tmp_path / "intervals").mkdir()
    rows = [["account", "start", "kwh"]]
    for number, text in enumerate(expected):
        cells = {"start": "2024-06-13T19:00Z", "kwh": "1", column: text}
        rows.append([f"A{number:03}", *cells.values()])
    extract = save(tmp_path, "csv", extract_rows("kwh", [""] * len(expected)))
    loads = read_extract(extract, save(tmp_path / "intervals", "csv", rows)).loads
    found = dict.fromkeys(expected, REFUSED)
    for account, first, offset in zip(loads.account, loads.first, loads.offset, strict=True):
        kwh = round(Decimal(loads.readings["kwh"][offset]), PLACES)
        found[[*expected][account]] = kwh if column == "kwh" else datetime.fromtimestamp(first, UTC)
    assert found == expected


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_a_usage_file(kind, tmp_path):
    def read(*rows):
        answers = Answers(decimal="point", dates="month_first")
        return read_usage(save(tmp_path, kind, rows), "UTC", answers)

    def second_day(kwh, cost):
        return read(["Date", "kWh", "Cost"], ["2024-06-13", "0", "0"], ["2024-06-14", kwh, cost])

    def cost(text):
        # A column of costs that cannot be read is left out.
        found = second_day("1", text).cost
        return REFUSED if found is None else found

    def start(text):
        return read(["Start", "Minutes", "kWh"], [text, "60", "1"]).start

    def day(text):
        return read(["Date", "kWh"], [text, "1"]).start.date()

    assert read_each(lambda text: second_day(text, "0").kwh, examples.KWH) == examples.KWH
    assert read_each(cost, examples.DOLLARS) == examples.DOLLARS
    assert read_each(day, examples.DATES) == examples.DATES
    assert read_each(start, examples.MOMENTS) == examples.MOMENTS


def test_only_a_usage_file_may_have_decimal_commas_and_the_day_first(tmp_path):
    path = save(tmp_path, "csv", [["Date", "kWh"], ["3.6.2024", "1 350,50"]], ";")
    usage = read_usage(path, "UTC", Answers(dates="day_first"))
    assert (usage.start.date(), usage.kwh) == (date(2024, 6, 3), Decimal("1350.5"))


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
def test_market_prices(kind, tmp_path):
    def read(start="2024-06-13T19:00Z", price="1"):
        rows = [["Start", "Dollars per kWh"], [start, price], ["2024-07-01T00:00Z", "1"]]
        return read_market_prices(save(tmp_path, kind, rows))

    prices = read_each(lambda text: read(price=text).dollars_per_kwh[0], examples.PRICES_PER_KWH)
    assert prices == examples.PRICES_PER_KWH
    starts = read_each(lambda t: datetime.fromtimestamp(read(t).starts[0], UTC), examples.MOMENTS)
    assert starts == examples.MOMENTS


@pytest.mark.parametrize(
    ("unit", "column"), [("$", "billed_total"), ("kWh", "kwh"), ("$/kWh", "FUEL")]
)
def test_a_price_cell(unit, column):
    cell = NumberOrFormula(unit, Glossary(SHEET, BOOK), ("charges", 0, "price"))
    # A price may be a formula, and as formulas these are not ambiguous.
    expected = {t: v for t, v in NUMBERS[column].items() if t not in ("+-5", "--5", "(-12.50)")}
    assert read_each(cell.read, expected) == expected


def test_the_date_editors(qtbot):
    untouched = date(2000, 1, 1)
    qtbot.addWidget(edit := DayEdit(untouched, "As of"))

    def read(text):
        edit.set_day(untouched)
        edit.setEditText(text)
        return REFUSED if edit.day() == untouched else edit.day()

    assert read_each(read, EXAMPLES["end"]) == EXAMPLES["end"]
    assert read_each(Day().read, EXAMPLES["end"]) == EXAMPLES["end"]


@pytest.mark.parametrize(("option", "column"), [("--as-of=", "end"), ("--factor=FUEL=", "FUEL")])
def test_the_command_line(option, column):
    @click.command()
    @click.option("--as-of", type=common.day)
    @common.factor_option
    def command(as_of, factors):
        values.append(as_of or factors["FUEL"])

    values = []
    for text in EXAMPLES[column]:
        if CliRunner().invoke(command, [option + text], catch_exceptions=False).exit_code:
            values.append(REFUSED)
    assert dict(zip(EXAMPLES[column], values, strict=True)) == EXAMPLES[column]


def assert_all_read_the_bill(folder, headings, **dialect):
    cells = ["1/5/2024", "Feb 5, 2024", "1,350.5", "$1,140.50"]
    rows = [["Café Exemple"], [*headings, "Account", "Schedule"], [*cells, "A", "S"]]
    path = save(folder, "csv", rows, **dialect)
    right = [date(2024, 1, 5), date(2024, 2, 5), Decimal("1350.5"), Decimal("1140.50")]
    keys = ("start", "end", "kwh", "billed_total")
    (period,) = read_history_file(path, FIELDS).periods
    assert [form_value(key, period.text(key)) for key in keys] == right
    extract = read_extract(path)
    assert date.fromordinal(extract.start[0]) == right[0]
    assert [extract_value(extract, 0, key) for key in keys[1:]] == right[1:]
    return path, right


@pytest.mark.parametrize("headings", examples.HEADINGS, ids=lambda headings: headings[0])
def test_headings(headings, tmp_path):
    assert_all_read_the_bill(tmp_path, headings)


@pytest.mark.parametrize("encoding", examples.ENCODINGS)
@pytest.mark.parametrize("delimiter", examples.DELIMITERS)
def test_encodings_and_delimiters(delimiter, encoding, tmp_path):
    dialect = {"delimiter": delimiter, "encoding": encoding}
    path, right = assert_all_read_the_bill(tmp_path, examples.HEADINGS[0], **dialect)
    usage = read_usage(path, "America/Chicago")
    assert [usage.start.date(), usage.end.date(), usage.kwh, usage.cost] == right
    prices = [["start", "$/MWh"], ["2024-06-13T19:00Z", "1,041.25"], ["2024-06-13T20:00Z", "(2)"]]
    found = read_market_prices(save(tmp_path, "csv", prices, **dialect))
    assert found.dollars_per_kwh == (Decimal("1.04125"), Decimal("-0.002"))
