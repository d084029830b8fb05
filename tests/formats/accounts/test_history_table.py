from datetime import datetime

import pytest
from openpyxl import Workbook

from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.history_table import read_history, read_history_file
from tariffdesk.formats.parse_input import rows_from_clipboard
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bundled

JANUARY = {"start": "2024-01-03", "end": "2024-02-02", "kwh": "1,350", "billed_total": "140.50"}


@pytest.fixture(scope="module")
def fields():
    return AccountFields(bundled("pso").book.rates(), "RSTOD")


@pytest.fixture
def read(fields):
    """Rows are split at slashes with spaces round them, and cells at bars."""
    return lambda text: read_history(
        rows_from_clipboard(text.replace(" / ", "\n").replace("|", "\t")), fields
    )


@pytest.mark.parametrize(
    "table",
    [
        "From|To|kWh|Billed / 1/3/24|2/2/24|1350|140.5",
        "start|end|kwh|billed_total / 2024-01-03|2024-02-02|1350|140.50",
        "Bill Amount ($)|KWH Used|Prior Read Date|Read Date / $140.50|1,350|1/3/2024|2/2/2024",
        "Service Period|Usage (kWh)|Current Charges / 1/3/2024 - 2/2/2024|1350|140.50",
        "SVC_FROM_DT|SVC_TO_DT|BILL_KWH|Bill Amt / 1/3/24|2/2/24|1350|140.5",
        "From|To|Usage|UOM|Tot Chgs / 1/3/24|2/2/24|1350|KWH|140.5",
        "Read date|Days|Total kWh|Total bill / Feb 2, 2024|30|1350 kWh|140.50",
        "Previous read|Present read|kWh|Amount due|Billed / 1/3/24|2/2/24|1350|999|140.50",
        "Example Power / Account 12 /  / |From|To|kWh|Billed /  / |1/3/24|2/2/24|1350|140.5"
        " / |Total||1350|140.5 / Printed by the billing system",
    ],
)
def test_headings_are_read_in_peoples_words(read, table):
    assert [period.texts for period in read(table).periods] == [JANUARY]


def test_gas_is_not_taken_for_kwh(read):
    with pytest.raises(TariffdeskError, match='in "THERM"'):
        read("From|To|Usage|UOM / 1/3/24|2/2/24|1350|KWH / 1/3/24|2/2/24|80|THERM")


def test_a_multiplier_without_reads_is_not_dropped_unsaid(read):
    assert "already in the kWh" in read("From|To|kWh|Multiplier / 1/3/24|2/2/24|135|40").notes[0]


@pytest.mark.parametrize(("cell", "factor"), [("0.035598", "0.035598"), ("48.060", "")])
def test_a_riders_bare_name_heads_its_factor_only_over_fractions_of_a_cent(read, cell, factor):
    (period,) = read(f"From|To|kWh|FCA / 1/3/24|2/2/24|1350|{cell}").periods
    assert period.text("factors.FCA") == factor


def test_time_of_use_demand_and_flags(read):
    (period,) = read(
        "From|To|Peak kWh|kWh off-peak|Peak demand|Billed kW|PF|Read type|FCA factor / "
        "6/3/24|7/2/24|100|900|12.5|15|88|E|3.1¢"
    ).periods
    assert list(period.texts.items())[2:] == [
        ("kwh_on_peak", "100"),
        ("kwh_off_peak", "900"),
        ("kw", "12.5"),
        ("power_factor", "88%"),
        ("estimated", "yes"),
        ("factors.FCA", "0.031"),
    ]


def test_a_column_of_readings_newest_first_makes_periods(read):
    history = read("Date|Reading|Mult|Amount / 3/1/24|530|40|90 / 2/1/24|510|40|50 / 1/1/24|500||")
    keys = ("start", "end", "reads.previous", "reads.present", "reads.multiplier")
    assert [tuple(map(period.text, keys)) for period in history.periods] == [
        ("2024-01-01", "2024-02-01", "500", "510", "40"),
        ("2024-02-01", "2024-03-01", "510", "530", "40"),
    ]
    assert history.notes[0] == '"Date" was taken as the read date.'


def test_days_of_service_stay_as_printed_and_it_says_so(read):
    history = read("From|Through|kWh / 1/1/24|1/31/24|5 / 2/1/24|2/29/24|6")
    assert [period.text("end") for period in history.periods] == ["2024-01-31", "2024-02-29"]
    assert {period.text("dates_mean") for period in history.periods} == {"service_days"}
    assert "first and last days of service" in history.notes[0]


@pytest.mark.parametrize(
    ("cells", "kept", "note"),
    [
        ("10|20|40|400", {"reads.present"}, None),
        ("10|20|40|4000", {"reads.present", "as_billed.kwh"}, "give 400 kWh, not 4,000"),
        ("10|20||400", {"kwh"}, "may lack a multiplier"),
        ("9990|20|1|30", {"kwh"}, "number of dials"),
    ],
)
def test_reads_beside_kwh(read, cells, kept, note):
    history = read(f"From|To|Prev read|Curr read|Multiplier|kWh / 1/1/24|2/1/24|{cells}")
    assert {"kwh", "reads.present", "as_billed.kwh"} & set(history.periods[0].texts) == kept
    assert note in history.notes[0] if note else not history.notes


def test_other_columns_are_lines_only_if_they_add_up(read):
    table = "From|To|kWh|Service|Fuel|Billed / 1/1/24|2/1/24|5|$17|(2.50)|{}"
    lines = read(table.format("14.50")).periods[0].rows("billed")
    assert [tuple(line.texts.values()) for line in lines] == [
        ("Service", "17.00"),
        ("Fuel", "-2.50"),
    ]
    assert read(table.format("20")).notes == ('Left out: "Service" and "Fuel".',)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("1/1/24|2/1/24|5", "No row of headings"),
        ("From|To|kWh", "no periods under the headings"),
        ("Month|kWh|Billed / January|5|6", 'Head one "To" or "Read date"'),
        ("Title / From|To|kWh / 1/1/24|13/2/24|5", 'Row 3, column "To": There is no such day'),
        ("From|To|kWh / 1/1/24||5", 'Row 2, column "To": There is no date'),
        ("From|To|kWh / 1/1/24|2/1/24|1.350,5", 'Row 2, column "kWh": .* more than one way'),
        ("From|To|Energy / 1/1/24|2/1/24|$90.00", 'column "Energy": .* not in kWh'),
        ("From|To|kWh|kWh used / 1/1/24|2/1/24|5|6", '"kWh" and "kWh used" could hold the same'),
        ("Account|To|kWh / 1|2/1/24|5 / 2|2/1/24|5", "of 2 accounts"),
        ("To|Days|kWh / 2/1/24|30.5|5", 'Row 2, column "Days"'),
    ],
)
def test_what_cannot_be_read_is_named(read, table, message):
    with pytest.raises(TariffdeskError, match=message):
        read(table)


@pytest.mark.parametrize(
    "data",
    [
        b'From,To,kWh,Billed\r\n1/3/2024,2/2/2024,"1,350",$140.50\r\n',
        "Caf\xe9;;;\nFrom;To;kWh;Billed\n1/3/2024;2/2/2024;1,350;140.50".encode("cp1252"),
        "From\tTo\tkWh\tBilled\n1/3/2024\t2/2/2024\t1350\t140.50".encode("utf-16"),
    ],
)
def test_text_files(fields, tmp_path, data):
    (path := tmp_path / "bills.csv").write_bytes(data)
    assert [period.texts for period in read_history_file(path, fields).periods] == [JANUARY]


def test_a_workbook_is_read_from_the_sheet_that_has_the_history(fields, tmp_path):
    book = Workbook()
    book.active.append(["Cover"])
    sheet = book.create_sheet("Bills")
    for row in ([], ["From", "To", "kWh", "Billed"]):
        sheet.append(row)
    sheet.append([datetime(2024, 1, 3), datetime(2024, 2, 2), 1350, 140.50000000000003])
    book.save(path := tmp_path / "bills.xlsx")
    assert [period.texts for period in read_history_file(path, fields).periods] == [JANUARY]
    sheet["C3"] = "#REF!"
    book.save(path)
    with pytest.raises(TariffdeskError, match=r'bills\.xlsx: Row 3, column "kWh"'):
        read_history_file(path, fields)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "No row of headings"),
        (b"PK\x03\x04 cut short", "not an Excel workbook"),
        (b"\xd0\xcf\x11\xe0", "damaged or locked"),
        (b"\x00\x01\x02", "not a text file"),
        (b"From,To,kWh,Billed\n1/3/24,2/2/24,1,350,140.50", "Row 2 has more cells"),
    ],
)
def test_a_bad_file_is_refused(fields, tmp_path, data, message):
    (path := tmp_path / "bills.csv").write_bytes(data)
    with pytest.raises(TariffdeskError, match=message):
        read_history_file(path, fields)


def test_time_of_use_energy_may_be_headed_as_delivered(read):
    table = "From|To|On-Peak kWh Delivered|Delivered off-peak / 6/3/24|7/2/24|100|900"
    (period,) = read(table).periods
    assert (period.text("kwh_on_peak"), period.text("kwh_off_peak")) == ("100", "900")
