import json
import os
import subprocess
import sys
from decimal import Decimal

import pytest

from tariffdesk.formats.bundled import CHECKOUT
from tests.desk import drafted, stocked

HEAD = 'book = "example"\nschedule = "S"\n'
APRIL = "[[period]]\nstart = 2024-04-01\nend = 2024-05-01\n"
GOOD = HEAD + APRIL + "kwh = 800\n"


@pytest.fixture
def file(tmp_path, library):
    stocked(library)

    def written(text, name="account.toml", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding)
        return tmp_path / name

    return written


def test_bill_as_json_goes_on_past_a_bad_file(run, file):
    result = run("bill", file("nonsense", "bad.toml"), file(GOOD), "--json")
    bad, good = json.loads(result.stdout)
    assert (result.exit_code, bad["bills"], good["error"]) == (1, [], None)
    (bill,) = good["bills"]
    assert (bill["total"], bill["complete"], bill["end"]) == ("100.00", True, "2024-05-01")
    assert sum(Decimal(line["amount"]) for line in bill["lines"]) == 100
    shown = [bill["lines"][1][key] for key in ("label", "quantity", "unit", "price", "amount")]
    assert shown == ["Energy, first 500 kWh", "500", "kWh", "0.100", "50.00"]


def test_bill_for_people_with_drafts_and_working(run, file, library):
    path = file(GOOD.replace("2024", "2027"))
    drafted(library)
    assert "$100.00" in run("bill", path).stdout
    told = run("bill", path, "--drafts", "--working").stdout
    assert all(words in told for words in ("$102.00", "300 kWh × $0.080", "draft for 1 Jan 2027"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_an_account_file_as_windows_saves_it(run, file, encoding):
    path = file('customer = "Example Café"\r\n' + GOOD.replace("\n", "\r\n"), encoding=encoding)
    assert "$100.00" in run("bill", path).stdout


BAD = [
    (GOOD.replace("kwh", "khw"), '"khw" is not a key of a period'),
    ("rider = []\n" + GOOD, '"rider" is not a key here. Did you mean "riders"?'),
    (GOOD.replace('"S"', '"X"'), 'no approved schedule "X"'),
    (GOOD.replace("example", "exampel"), 'Did you mean "example"?'),
    (HEAD + APRIL, "kwh (energy delivered) is needed"),
    (GOOD.replace("800", "-800"), "cannot be negative"),
    (GOOD.replace("800", "8e12"), "too large to be real"),
    (GOOD.replace("800", "true"), 'kwh: "True" is not a number'),
    ('riders = ["X"]\n' + GOOD, 'no approved rider "X". There are none'),
    (GOOD + "[factors]\nFUEL = 3.5598", "Enter it in dollars per kWh"),
    (GOOD.replace("800", "nan"), "not a number"),
    (GOOD.replace("800", '"lots"'), 'Period 1, kwh: "lots" is not a number'),
    (GOOD.replace("800", "1,800"), "not valid TOML"),
    (GOOD.replace("05-01", "03-01"), "no later than it starts"),
    (GOOD + APRIL + "kwh = 5", "overlaps period 1"),
    (GOOD.replace("2024", "2019"), "No revision of S is in force on 1 Apr 2019"),
    (GOOD.replace("end =", "# end ="), 'Period 1: "end" is missing'),
    (HEAD, '"period" is missing'),
    ('intervals = "absent.csv"\n' + GOOD, "absent.csv: There is no such file"),
    (GOOD + "[account]\nphase = 3", 'no account attribute "phase"'),
    (GOOD + "[factors]\nFULE = 1", 'no factor "FULE"'),
]


@pytest.mark.parametrize(("text", "words"), BAD, ids=[words for _, words in BAD])
def test_bad_input_gets_a_message_and_no_bill(run, file, text, words):
    result = run("bill", file(text))
    assert (result.exit_code, result.stdout) == (1, "")
    assert result.stderr.startswith("Error: account.toml: ")
    assert words in result.stderr


def test_list(run, file):
    assert {"code": "example", "utility": "Example Power"} in json.loads(
        run("list", "--json").stdout
    )
    assert "schedule  2020-01-01  in force  Example" in run("list", "example").stdout
    missing = run("list", "absent", "--json")
    assert (missing.exit_code, list(json.loads(missing.stdout))) == (1, ["error"])


def test_check_fails_on_a_drafts_sample_only_when_asked(run, file, library):
    drafted(library)
    assert run("check", "example").exit_code == 0
    result = run("check", "example", "--drafts")
    assert result.exit_code == 1
    assert "S (draft), Both blocks: The total is $102.00, not $100.00." in result.stdout


def test_init_never_overwrites(run, tmp_path):
    assert "with 5 books" in run("init", tmp_path / "new.db").stdout
    assert run("init", tmp_path / "new.db", "--empty").exit_code == 1
    assert run("bill").exit_code == 2


def python(*arguments):
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    environment["PYTHONPATH"] = str(CHECKOUT / "desktop")
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


def test_bill_loads_neither_qt_nor_any_other_heavy_library(file, library):
    done = python("-X", "importtime", "-m", "tariffdesk", "--db", library.path, "bill", file(GOOD))
    assert "$100.00" in done.stdout
    heavy = ("PySide6", "reportlab", "openpyxl", "alembic", "duckdb", "numpy")
    assert [name for name in heavy if f" {name}\n" in done.stderr] == []


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can be without a display")
def test_with_no_display_it_says_what_to_do():
    done = python("-m", "tariffdesk")
    assert (done.returncode, "There is no display" in done.stderr) == (1, True)
