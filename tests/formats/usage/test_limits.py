"""Files that are too large, hostile or damaged are refused with a message."""

import io
import random
import zipfile
from contextlib import suppress

import pytest
from openpyxl import Workbook

from tariffdesk.formats.usage import open_file
from tariffdesk.formats.usage.usage_reader import read_usage
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import channel, feed, lines


def zipped(files, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_a_file_over_the_limit_is_not_opened(tmp_path):
    with (path := tmp_path / "large.csv").open("wb") as file:
        file.truncate(open_file.MOST_MB * 2**20 + 1)
    with pytest.raises(TariffdeskError, match="over 100 MB"):
        read_usage(path)


def test_too_many_rows(read):
    with pytest.raises(TariffdeskError, match="over 1,200,000 rows"):
        read(zipped({"empty.csv": "a" + "\n" * (open_file.MOST_ROWS + 1)}))


def test_one_very_long_row_does_not_widen_all_the_others(read):
    with pytest.raises(TariffdeskError, match="columns"):
        read(["Time,kWh", *lines("{a:%Y-%m-%d %H:%M},{kwh}"), "2024-06-15 00:00,1" + ",x" * 9000])


def test_zip_bombs(read, monkeypatch):
    monkeypatch.setattr(open_file, "MOST_UNPACKED_MB", 1)
    bomb = zipped({"bomb.csv": b"0" * 2**21})
    with pytest.raises(TariffdeskError, match="unpacks to over 1 MB"):
        read(bomb)
    with pytest.raises(TariffdeskError, match="damaged"):
        read(bomb.replace((2**21).to_bytes(4, "little"), (100).to_bytes(4, "little")))
    with pytest.raises(TariffdeskError, match="zip within a zip"):
        read(zipped({"inner.zip": zipped({"a.csv": "a"})}))
    with pytest.raises(TariffdeskError, match="200 files"):
        read(zipped({f"{n}.csv": "a" for n in range(201)}))
    with pytest.raises(TariffdeskError, match="unusual way"):
        read(zipped({"a.csv": "a"}, zipfile.ZIP_BZIP2))


def test_a_workbook_with_one_far_off_cell(read):
    book, data = Workbook(), io.BytesIO()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(data)
    with pytest.raises(TariffdeskError, match="15,000,000 cells"):
        read(data.getvalue())


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("entity", ['"ha"><!ENTITY b "&a;&a;&a;"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_never_expanded(read, entity, encoding):
    with pytest.raises(TariffdeskError, match="XML entities"):
        read(f"<!DOCTYPE feed [<!ENTITY a {entity}>]><feed>&a;</feed>".encode(encoding))


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "a PDF"),
        (b"\x89PNG\0\0", "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged or locked"),
        (b"Date,kWh\n", "No readings were found"),
        (b"Date,Temperature\n2024-06-13,70\n", 'No kWh were found in "Temperature"'),
    ],
)
def test_what_is_not_usage(read, content, fault):
    with pytest.raises(TariffdeskError, match=fault):
        read(content)


@pytest.mark.parametrize(
    "text",
    [
        feed(channel("a", [900, 200, 400]), channel("b", [1, 2, 3], flowDirection=19)),
        "\n".join(["Meter,Date,From,To,kWh", *lines("7,{a:%m/%d/%y,%H:%M},{b:%H:%M},{kwh}")[:4]]),
        "From;To;kWh;Cost\n5.1.2024;6.2.2024;1.200,5;$9\n6.2.2024;15.3.2024;800;$8\nTotal;;2000,5",
        "Date,Hour,Reading\n2024-11-03,1,5\n2024-11-03,2,7\n2024-11-03,3,9",
    ],
    ids=["xml", "intervals", "history", "numbered"],
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(read, text):
    chance = random.Random(1)
    for _ in range(150):
        damaged = text
        for _ in range(chance.randint(1, 3)):
            at = chance.randrange(len(damaged))
            piece = chance.choice(["", "", *'-,;:/."0919\n<e', "²", "99999999", "2024-01-01"])
            damaged = damaged[:at] + piece + damaged[at + chance.randint(0, 4) :]
        with suppress(TariffdeskError):
            found = read(damaged).intervals
            assert type(found).model_validate(found.model_dump()) == found


def test_too_many_series_or_tags(read, monkeypatch):
    with pytest.raises(TariffdeskError, match="over 500 series"):
        read(["Meter,Date,kWh", *(f"M{n},2024-06-13,1" for n in range(501))])
    monkeypatch.setattr("tariffdesk.formats.usage.espi.MOST_TAGS", 100)
    with pytest.raises(TariffdeskError, match="over 100 XML tags"):
        read(feed("<a/>" * 100))
