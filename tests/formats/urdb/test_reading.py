import csv
import gzip
import io
import json
from calendar import month_abbr

import pytest

from tariffdesk.formats.urdb import decompress, read_records
from tariffdesk.formats.urdb.catalog import read_catalog
from tariffdesk.formats.urdb.importing import convert
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.urdb.records import AFTERNOONS, converted, energy, flat_demand, grid, record

OFF = [{"max": 500, "rate": 0.1, "unit": "kWh"}, {"rate": 0.12, "unit": "kWh"}]
ON = [{"max": 500, "rate": 0.2, "adj": 0.01, "unit": "kWh"}, {"rate": 0.25, "unit": "kWh"}]
WORDS = 'Café "rate", {one}\n\nof two'
API = record(
    energy(OFF, ON, weekdays=AFTERNOONS, weekends=grid()),
    flat_demand({"rate": 7.5}),
    description=WORDS,
    fixedchargefirstmeter=20,
    fixedchargeunits="$/month",
)
BULK = {
    "_id": {"$oid": "S"},
    "utilityName": "Example Power",
    "rateName": "General",
    "effectiveDate": {"$date": {"$numberLong": "1577862000000"}},
    "description": WORDS,
    "energyRateStrux": [{"energyRateTiers": OFF}, {"energyRateTiers": ON}],
    "energyWeekdaySched": AFTERNOONS,
    "energyWeekendSched": grid(),
    "flatDemandStrux": [{"flatDemandTiers": [{"rate": {"$numberDouble": "7.5"}}]}],
    "flatDemandMonths": [0] * 12,
    "fixedChargeFirstMeter": 20.0,
    "fixedChargeUnits": "$/month",
}


def tier_cells(first=0):
    return {
        f"energyratestructure/period{p}/tier{t}{part}": value
        for p, tiers in enumerate((OFF, ON), first)
        for t, tier in enumerate(tiers, first)
        for part, value in tier.items()
    }


HEADING = {key: API[key] for key in ("label", "utility", "name", "description")}
ROW = HEADING | tier_cells()
ROW |= {f"flatDemandMonth_{month_abbr[month].lower()}": "0.0" for month in range(1, 13)}
ROW |= {
    "startdate": "1/1/2020 7:00",
    "energyweekdayschedule": AFTERNOONS,
    "energyweekendschedule": str(grid()).replace("0", "0L"),
    "flatdemandstructure/period0/tier0rate": 7.5,
    "flatdemandstructure/period1/tier0rate": "",
    "fixedchargefirstmeter": "20.0",
    "fixedchargeunits": "$/month",
}
VERSION_2 = HEADING | tier_cells(first=1)
VERSION_2 |= {f"flatdemandmonth{month}": 7.5 for month in range(1, 13)}
VERSION_2 |= {
    "startdate": "2020-01-01",
    "energyweekdayschedule": "".join(str(p + 1) for hours in AFTERNOONS for p in hours),
    "energyweekendschedule": "1" * 288,
    "fixedmonthlycharge": 20,
}


def as_csv(*rows, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([ROW.keys(), *rows])
    return text.getvalue()


FILES = {
    "an answer": json.dumps({"count": 1, "items": [API], "more": None}),
    "a bare record": json.dumps(API, indent=2, ensure_ascii=False),
    "a list of answers": json.dumps([{"items": [API]}]),
    "a string": json.dumps(json.dumps({"items": [API]})),
    "bulk JSON": json.dumps([BULK]),
    "version 2": json.dumps({"properties": {"label": {}}, "items": [VERSION_2]}),
    "CSV": as_csv(ROW.values()),
    "CSV with a title": "Rates\n\n" + as_csv([], ROW.values(), [""] * len(ROW), delimiter=";"),
    "tabs": as_csv(ROW.values(), delimiter="\t", lineterminator="\r", quoting=csv.QUOTE_ALL),
}


@pytest.fixture
def read(tmp_path):
    def saved_and_read(data):
        path = tmp_path / "rates"
        path.write_bytes(data if isinstance(data, bytes) else data.encode())
        return read_catalog(path)

    return saved_and_read


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("kind", FILES)
def test_every_download_gives_the_same_draft(read, kind, encoding, pack):
    found = read(pack(FILES[kind].encode(encoding)))
    assert found.record_errors == ()
    assert [convert(entry.fields).schedule for entry in found.entries] == [converted(API).schedule]


def numbered(count):
    return [json.dumps(API | {"label": f"R{n}"}) for n in range(count)]


def codes(found):
    return [entry.heading.code for entry in found.entries]


@pytest.mark.parametrize("shape", ["[{}]", '{{"items": [{}]}}', "lines", "csv"])
def test_records_are_whole_across_the_pieces_of_a_large_file(read, monkeypatch, shape):
    monkeypatch.setattr(decompress, "MB", 997)
    monkeypatch.setattr(read_records, "_LARGEST_RECORD", 5000)
    texts = {
        "lines": "\n".join(numbered(60)),
        "csv": as_csv(*((ROW | {"label": f"R{n}"}).values() for n in range(60))),
    }
    found = read(texts.get(shape) or shape.format(",".join(numbered(60))))
    assert (codes(found), found.record_errors) == ([f"R{n}" for n in range(60)], ())
    assert {convert(entry.fields).schedule.text for entry in found.entries} == {
        converted(API).schedule.text
    }


@pytest.mark.parametrize("bad", ['{"label": "X", "a": {"b": oops}, "c": "}"}', "7", '{"a": 1}'])
@pytest.mark.parametrize("shape", ["[{},{},{}]", "{}\n{}\n{}"])
def test_a_damaged_record_stops_no_others(read, shape, bad):
    first, last = numbered(2)
    found = read(shape.format(first, bad, last))
    assert codes(found) == ["R0", "R1"]
    assert [fault[:8] for fault in found.record_errors] == ["Record 2"]


def test_a_file_cut_short_gives_what_is_whole_and_says_so(read):
    for text in (f"[{','.join(numbered(2))}]", as_csv(ROW.values(), ROW.values())):
        found = read(text[:-200])
        assert len(found.entries) == 1
        assert found.record_errors[0].startswith("Record 2")


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b"", "no records"),
        (b'{"items": []}', "no records"),
        (b"start,kwh\n2024-01-01,5\n", "no records"),
        (bytes(range(256)) * 50, "no records"),
        (b"[1" + b",1" * 1000, "no records"),
        (b"[" * 100_000, "not valid JSON"),
        (b'{"label": "X", "mincharge": 5', "cut short"),
        (b'{"error": {"message": "No key was given"}}', "No key was given"),
        (b"PK\x03\x04", "Unzip it"),
        (gzip.compress(FILES["CSV"].encode())[:-20], "damaged or cut short"),
        (gzip.compress(b"[" + b" " * 40_000_000), "over 500 times"),
        (b"label,name\n" + b"x" * 5_000_000, "line of over 4 MB"),
    ],
    ids=range(12),
)
def test_what_is_not_a_file_of_rates_is_refused(read, data, why):
    with pytest.raises(TariffdeskError, match=why):
        read(data)


def test_the_limits(read, monkeypatch):
    monkeypatch.setattr(read_records, "MOST_RECORDS", 2)
    with pytest.raises(TariffdeskError, match="over 2 records"):
        read("\n".join(numbered(3)))
    monkeypatch.setattr(decompress, "LARGEST_FILE_MB", 1)
    with pytest.raises(TariffdeskError, match="the most that is read"):
        read(gzip.compress(b" " * 2**21))
