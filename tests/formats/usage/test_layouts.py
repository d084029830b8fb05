"""The same two days of usage, written in many ways, must give the same intervals."""

import csv
import io
import zipfile
from datetime import UTC, date, datetime, time

import pytest

from tariffdesk.formats.usage.answers import NoZoneError, QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import (
    JUNE,
    expected,
    lines,
    load,
    readings,
    spans,
    told,
    workbook,
)

PLAIN = ["Date,Start time,kWh", *lines("{a:%Y-%m-%d},{a:%H:%M},{kwh}")]
DAYS = [[load(n) for n in range(24)], [load(n) for n in range(24, 48)]]


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("start,kwh", "{a:%Y-%m-%dT%H:%M%z},{kwh}"),
        ("Timestamp,Energy (kWh)", "{a:%Y-%m-%dT%H:%M:%S.000-05:00},{kwh}"),
        ("Time,kWh", "{a:%m/%d/%Y %I:%M %p %Z},{kwh}"),
        ("Time,kWh", "{a:%d/%m/%Y %H:%M},{kwh}"),
        ("Time,kWh", "{a:%d.%m.%y %H:%M:%S},{kwh}"),
        ("Time,kWh", "{a:%d-%b-%y %H:%M},{kwh}"),
        ("Time,kWh", "{a:%d%b%Y:%H:%M:%S},{kwh}"),
        ("Time,kWh", '"{a:%A, %B %d, %Y %I %p}",{kwh}'),
        ("Time,kWh", "{a:%Y%m%d%H%M},{kwh}"),
        ("Date,Time,kWh", "{a:%Y%m%d},{a:%H%M},{kwh}"),
        ("Year,Month,Day,Hour,kWh", "{a.year},{a.month},{a.day},{a.hour},{kwh}"),
        ("Date,Time,kWh", "{a:%m/%d/%Y},{a:%I:%M:%p},{kwh}"),
        ("Date,Time,kWh", "{a:%m/%d/%Y} 00:00:00,{a:%H:%M},{kwh}"),
        ("Date,Time,kWh", "{a:%m/%d/%Y},{a:%I:%M %p} - {b:%I:%M %p},{kwh}"),
        ("Date,Time,kWh", "{a:%m/%d/%Y},{a:%H:%M}-{b:%H:%M},{kwh}"),
        ("Period,kWh", "{a:%m/%d/%Y %H:%M}-{b:%H:%M},{kwh}"),
        ("Period,kWh", "{a:%Y-%m-%d %H:%M}\xa0to\xa0{b:%Y-%m-%d %H:%M},{kwh}"),
        ("Day,From,To,kWh,Cost", "{a:%Y-%m-%d},{a:%H:%M},{a:%H}:59,{kwh},$0.10"),
        ("From date,From time,To date,To time,kWh", "{a:%F},{a:%T},{b:%F},{b:%T},{kwh}"),
        ("Consumption (kWh), Start, End", "{kwh}, {a:%FT%T%z}, {b:%FT%T%z}"),
        ("Revised,Date,Start,kWh", "07/01/2024 06:11,{a:%m/%d/%Y},{a:%H:%M},{kwh}"),
        ("Read Date and End Time,Read Value,Read Type", "{b:%d-%m-%Y %H:%M},{kwh},Import (kW)"),
        ("Date / Time , KWH , KVAH , PF", "{b:%m/%d/%y %H:%M} , {kwh} , 99.5 , 0.95"),
        ("Time,kWh", "{a:%F %H}:59:59,{kwh}"),
        ("Time,Usage,Unit", "{a:%F %R},{kwh}e3,Wh"),
        ("Time,Usage", "{a:%F %R},{kwh} kWh"),
        ("Time,Average demand (kW),Temperature", "{a:%F %R},{kwh},71"),
        ("Account,Meter,Time,kWh,kW", '="0012",\'55,{a:%F %R},{kwh},99'),
        ("Time,Total kWh,On-peak kWh,Off-peak kWh", "{a:%F %R},{kwh},0,{kwh}"),
        ("Time,TOU period,kWh", "{a:%F %R},Off-peak,{kwh}"),
        ("Time,Usage\n,(kWh)", "{a:%F %R},{kwh}"),
        ("Time,K Wh", "{a:%F %R},{kwh}"),
        ("Time,kWh\n-,-", "{a:%F %R},{kwh}"),
        ("Date,Start,Usage\nyyyy-mm-dd,hh:mm,[kWh]", "{a:%F},{a:%R},{kwh}"),
        ("Peak: 9 kW\nUnit: kWh\nDate,Start,Usage", "{a:%F},{a:%R},{kwh}"),
        ("Starting,Ending,kWh Cost,kWh Usage", "{a:%F %R}:01,{b:%F %T},$8.41,{kwh}"),
        ("Date,Time,kWh", "{a:%F},{b:%R},{kwh}"),
        ("Unit: kWh\nTime,Meter 1234", "{a:%F %R},{kwh}"),
        ("Time,kWh\n,", "{a:%F %R},{kwh},"),
    ],
)
def test_ways_to_write_a_row(read, headings, row):
    row = row.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%R", "%H:%M")
    usage = read([headings, *lines(row)])
    assert (readings(usage), usage.warnings) == (expected(), [])


def _separated(mark, quoting=csv.QUOTE_MINIMAL, change=str):
    text = io.StringIO()
    rows = ([change(cell) for cell in row] for row in csv.reader(PLAIN))
    csv.writer(text, delimiter=mark, quoting=quoting).writerows(rows)
    return text.getvalue()


def _zipped(**files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in files.items():
            archive.writestr(name, "\n".join(rows))
    return data.getvalue()


def _workbook(*rows):
    return workbook(Sheet=rows)


def _naive():
    return [(a.replace(tzinfo=None), float(load(n))) for n, (a, _) in enumerate(spans(*JUNE))]


def _in_utc(more):
    return [
        f"{datetime.fromtimestamp(at, UTC):%Y-%m-%d %H:%M},{kwh}{more}" for at, _, kwh in expected()
    ]


SAVED_AGAIN = {
    "byte-order mark": "\n".join(PLAIN).encode("utf-8-sig"),
    "UTF-16": _separated("\t").encode("utf-16"),
    "Windows code page": "\n".join(["Café Exemple", *PLAIN]).encode("cp1252"),
    "old Mac line ends": "\r".join(PLAIN),
    "semicolons": _separated(";"),
    "bars": _separated("|"),
    "a separator line": "sep=;\n" + _separated(";"),
    "decimal commas": _separated(";", change=lambda cell: cell.replace(".", ",")),
    "quoted decimal commas": _separated(",", change=lambda cell: cell.replace(".", ",")),
    "all quoted": _separated(",", csv.QUOTE_ALL),
    "padded": _separated(",", change=lambda cell: f"  {cell} "),
    "upper case": "\n".join(PLAIN).upper(),
    "empty rows": "\n\n,,\n".join(PLAIN),
    "title rows": ["Usage report", "Name,Example Gas & Water Co", "From,6/13/2024", "", *PLAIN],
    "a title like a reading": ["Printed,6/20/2024,Account,1234", *PLAIN],
    "a footer": [*PLAIN, "", "Printed,6/20/2024", "Average,,6.25", "End of report"],
    "headings on each page": [*PLAIN[:20], "Page 2", PLAIN[0], *PLAIN[20:]],
    "dates in titles": [
        line
        for day, figures in zip((13, 14), DAYS, strict=True)
        for line in (
            f"Usage for 6/{day}/2024",
            "Time,kWh",
            *(f"{n}:00,{k}" for n, k in enumerate(figures)),
        )
    ],
    "UTC by a title": ["Time zone: UTC", "Time,kWh", *_in_utc("")],
    "UTC by a column": ["Time,kWh,Time zone", *_in_utc(",UTC")],
    "an offset in a title": ["Time zone: (GMT-06:00) Central", *PLAIN],
    "newest first": [PLAIN[0], *reversed(PLAIN[1:])],
    "dates only once a day": [PLAIN[0], *(r if ",00:" in r else r[10:] for r in PLAIN[1:])],
    "seconds since 1970": ["timestamp,kwh", *(f"{a},{kwh}" for a, _, kwh in expected())],
    "Excel's day numbers": ["Time,kWh", *(f"{45456 + n / 24:.6f},{load(n)}" for n in range(48))],
    "hours 1 to 24": [
        "Date,Hour,kWh",
        *(f"6/{13 + n // 24}/24,{n % 24 + 1},{load(n)}" for n in range(48)),
    ],
    "hour 24:00": [
        "Date,Time,kWh",
        *(f"6/{13 + n // 24}/24,{n % 24 + 1}:00,{load(n)}" for n in range(48)),
    ],
    "zipped": _zipped(**{"usage.csv": PLAIN, "__MACOSX/._usage.csv": ["\0"], "a.pdf": ["%PDF"]}),
    "zipped by the day": _zipped(a=PLAIN[:25], b=[PLAIN[0], *PLAIN[25:]]),
    "a workbook": _workbook(["Report"], [], ["Time", "kWh"], *_naive()),
    "a workbook with times apart": _workbook(
        ["Date", "Time", "kWh"], *([at.date(), at.time(), kwh] for at, kwh in _naive())
    ),
    "a workbook with a day to a row": _workbook(
        ["Unit", "kWh"],
        ["Date", *map(time, range(24))],
        *([date(2024, 6, 13 + n), *map(float, day)] for n, day in enumerate(DAYS)),
    ),
}


@pytest.mark.parametrize("way", SAVED_AGAIN)
def test_ways_to_save_a_file(read, way):
    usage = read(SAVED_AGAIN[way])
    assert (readings(usage), usage.warnings) == (expected(), [])


@pytest.mark.parametrize(
    "slot",
    [
        lambda n: f"{n}:00",
        lambda n: f"{n + 1}:00",
        lambda n: f"{(n + 1) % 24:02}:00",
        lambda n: f"{n:02}:00-{(n + 1) % 24:02}:00",
        lambda n: f"{time((n + 1) % 24):%I:%M %p} kWh",
        lambda n: f"{time(n):%I %p} Usage",
        lambda n: f"HE{n + 1}",
        lambda n: f"Hour {n}",
        lambda n: f"KWH_INTERVAL_{n + 1}",
        lambda n: f"{n + 1}",
        lambda n: f"{n + 1:02}00",
    ],
)
def test_a_day_to_a_row(read, slot):
    rows = [f"6/{13 + n}/2024,{','.join(d)},{sum(map(float, d))},2.1" for n, d in enumerate(DAYS)]
    usage = read([f"Date,{','.join(map(slot, range(24)))},Total,Peak kW", *rows])
    assert readings(usage) == expected()
    assert "agrees with the file's own total" in told(usage)


def test_a_day_to_a_column(read):
    rows = (f"{n:02}:00,{DAYS[0][n]},{DAYS[1][n]}" for n in range(24))
    assert readings(read(["kWh,6/13/2024,6/14/2024", *rows])) == expected()


def test_nem12_is_in_its_own_time_with_its_own_channels(read):
    def day(suffix, figure, quality):
        return [
            f"200,N1,E1B1,1,{suffix},,M1,WH,30,",
            f"300,20240613,{f'{figure},' * 48}{quality},,,",
        ]

    usage = read(
        ["100,NEM12", *day("E1", 500, "V"), "400,1,2,S14,,", *day("B1", 250, "A"), "900"], None
    )
    assert (usage.kwh, usage.kwh_received, len(usage.intervals.estimated)) == (24, 12, 2)
    assert usage.start == datetime.fromisoformat("2024-06-13T00:00+10:00")


def test_figures_with_no_headings_are_read_with_a_warning(read):
    usage = read(PLAIN[1:])
    assert readings(usage) == expected()
    assert "taken as kWh" in usage.warnings[0]


ONE_DAY = ["Time,kWh", *lines("{a:%m/%d/%Y %H:%M},{kwh}", ("2024-06-03", "2024-06-04"))]


def test_a_date_that_could_be_either_way_is_a_question_or_a_warning(read):
    with pytest.raises(QuestionError, match='"06/03/2024", which comes first'):
        read(ONE_DAY, "America/Toronto")
    assert read(ONE_DAY, "America/Toronto", dates="day_first").start.date() == date(2024, 3, 6)
    usage = read(ONE_DAY)
    assert (usage.start.date(), "month first" in usage.warnings[0]) == (date(2024, 6, 3), True)


def test_days_that_follow_each_other_settle_the_order(read):
    usage = read(["Time,kWh", *lines("{a:%d/%m/%Y %H:%M},{kwh}", ("2024-06-03", "2024-06-06"))])
    assert (usage.start.date(), usage.warnings) == (date(2024, 6, 3), [])


def test_a_thousand_or_a_decimal_is_a_question(read):
    rows = ["Date;kWh", "2024-06-13;1.350", "2024-06-14;987"]
    with pytest.raises(QuestionError, match=r"1\.350"):
        read(rows)
    assert read(rows, decimal="comma").kwh == 2337
    assert read(["Date,kWh", '2024-06-13,"1,350"', "2024-06-14,987"]).kwh == 2337


def test_times_that_could_start_or_end_are_a_question(read):
    rows = ["Time,kWh", "2024-06-13 09:00,2", "2024-06-13 10:00,1"]
    with pytest.raises(QuestionError, match="start of its interval"):
        read(rows)
    assert [read(rows, stamps=way).start.hour for way in ("start", "end")] == [9, 8]


def test_local_times_need_a_zone_and_offsets_do_not(read):
    with pytest.raises(NoZoneError):
        read(PLAIN, None)
    usage = read(["start,kwh", *lines("{a:%Y-%m-%dT%H:%M%z},{kwh}")], None)
    assert usage.start.isoformat() == "2024-06-13T00:00:00-05:00"


@pytest.mark.parametrize("place", [1, 20, 48])
@pytest.mark.parametrize(
    ("row", "fault"),
    [
        ("2024-06-13,05:00,1.2.5", "not a number"),
        ("2024-06-13,05:00,see note", "not a number"),
        ('2024-06-13,05:00,"1,25"', "not a number with a decimal point"),
        ("2024-06-13,05:00,1,350", "more cells than there are headings"),
        ("2024-06-31,05:00,1.25", "not a date"),
        ("2024-06-13,25:00,1.25", "not a time"),
        ("13th inst.,05:00,1.25", "no date that can be read"),
    ],
)
def test_a_bad_row_is_named_and_never_skipped(read, row, fault, place):
    with pytest.raises(TariffdeskError, match=rf"Row {place + 1}\b.*{fault}"):
        read([*PLAIN[:place], row, *PLAIN[place + 1 :]])


def test_an_open_quote_does_not_swallow_readings(read):
    with pytest.raises(TariffdeskError, match="Row 6 opens a quote"):
        read([*PLAIN[:5], PLAIN[5] + ',"see note', *PLAIN[6:]])
