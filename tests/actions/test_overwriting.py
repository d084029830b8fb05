"""No command replaces a file but an earlier output of its own kind."""

import shutil
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from tariffdesk.actions import saved_cases
from tariffdesk.actions.backups import back_up, restore
from tariffdesk.actions.drafting import Draft, discard_draft, overwrite
from tariffdesk.actions.exchanging import export_book, import_book
from tariffdesk.actions.libraries import new_library, open_library
from tariffdesk.library.case_store import Case
from tariffdesk.tariff.errors import TariffdeskError
from tests.desk import SCHEDULE, drafted, stocked
from tests.making import revision

RELEASE = Path(__file__).parents[1] / "releases" / "0.1.0.zip"
ACCOUNT = """book = "example"\nschedule = "S"\n{}
period = [{{ start = 2024-04-01, end = 2024-05-01, kwh = 800, billed_total = 101 }}]\n"""
EXTRACT = "account,schedule,start,end,kwh\n1,S,2024-04-01,2024-05-01,800\n"
COMMANDS = [
    "audit account.toml --xlsx out.xlsx",
    "audit account.toml --pdf out.pdf",
    "publish example -o out.pdf",
    "publish example --xlsx out.xlsx",
    "export example --urdb S -o out.json",
    "impact --book example --present 2024-01-01 --proposed 2025-01-01 --xlsx out.xlsx",
    "backup -o out.db",
    *(f"rebill extract.csv --book example -o out.{end}" for end in ("csv", "xlsx", "parquet")),
    *(f"population --book example --accounts 2 -o out.{end}" for end in ("csv", "parquet")),
]


@pytest.fixture
def library(empty_library, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("account.toml").write_text(ACCOUNT.format(""))
    Path("extract.csv").write_text(EXTRACT)
    return stocked(empty_library)


def write_own(path):
    """Write a file of the user's own, in the format that its name says."""
    if path.suffix == ".xlsx":
        (workbook := Workbook()).active.append(["start", "kwh"])
        workbook.save(path)
    elif path.suffix == ".parquet":
        import duckdb

        duckdb.connect().read_csv("extract.csv").write_parquet(str(path))
    elif path.suffix == ".db":
        new_library(path, empty=True)
    else:
        texts = {".pdf": "%PDF-1.4 /Creator (Word)", ".json": '{"items":[{"label":"S"}]}'}
        path.write_text(texts.get(path.suffix, EXTRACT))


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_a_users_file_and_replaces_its_own(run, command):
    write_own(out := Path(command.split()[-1]))
    before, refused = out.read_bytes(), run(*command.split())
    assert (refused.exit_code, out.read_bytes()) == (1, before)
    assert "Choose another name" in refused.output
    out.write_bytes(b"")
    assert [run(*command.split()).exit_code for _ in range(2)] == [0, 0]


def test_sample_data_and_a_result_do_not_replace_each_other(run):
    make, rebill = "population --accounts 2", "rebill extract.csv"
    for first, second, name in ((make, rebill, "a.csv"), (rebill, make, "b.csv")):
        codes = [
            run(*c.split(), "--book", "example", "-o", name).exit_code for c in (first, second)
        ]
        assert codes == [0, 1]


def test_an_audit_does_not_replace_the_meter_file_that_its_account_names(run):
    (workbook := Workbook()).properties.creator = "Tariffdesk"
    workbook.active.append(["start", "kwh"])
    for hour in range(24):
        workbook.active.append([f"2024-04-01 {hour:02}:00", 1])
    workbook.save(meter := Path("meter.xlsx"))
    Path("account.toml").write_text(ACCOUNT.format('intervals = { file = "meter.xlsx" }'))
    before, refused = meter.read_bytes(), run("audit", "account.toml", "--xlsx", meter.absolute())
    assert ("meter.xlsx is being read" in refused.output, meter.read_bytes()) == (True, before)


def test_a_filing_set_is_not_written_in_part(run, library):
    drafted(library, total="102.00")
    (folder := Path("filing")).mkdir()
    write_own(folder / "Filing - redline.pdf")
    assert run("publish", "example", "--filing", folder).exit_code == 1
    assert list(files_in(folder)) == ["Filing - redline.pdf"]


def test_a_backup_that_was_worked_in_or_restored_is_a_working_library(library):
    worked_in, restored = back_up(library, Path("copy.db")), Path("restored.db")
    restore(worked_in, restored)
    saved_cases.add_case(open_library(worked_in), Case(book="example"))
    for path in (worked_in, restored):
        with pytest.raises(TariffdeskError, match="is a working library"):
            back_up(library, path)


def test_a_backup_from_the_first_release_is_replaced_but_not_its_other_library(library):
    with zipfile.ZipFile(RELEASE) as stored:
        old = Path(stored.extract("library.db", "old"))
    copy = shutil.copy(old, Path("copy.db"))
    with pytest.raises(TariffdeskError, match="is a working library"):
        back_up(library, copy)
    assert back_up(open_library(old), copy) == copy


NEW_SHEET = """# Mine
[[revision]]
effective = 2024-01-01
status = "draft"
kind = "section"
title = "Terms"
"""


@pytest.mark.parametrize("is_first_format", [False, True])
def test_exporting_again_removes_only_what_an_export_wrote(library, is_first_format):
    overwrite(library, "example", Draft(revision(SCHEDULE, code="X", status="draft")), "Added")
    export_book(library, "example", folder := Path("book"))
    if is_first_format:
        (folder / "_book.toml").write_text('book = "example"\nformat = 1\n')
    own = {"account.toml": ACCOUNT.format(""), "notes.toml": "not TOML", "TERMS.toml": NEW_SHEET}
    for name, text in own.items():
        (folder / name).write_text(text)
    discard_draft(library, "example", "X")
    export_book(library, "example", folder)
    exported = {"_book.toml", "_rules.toml", "S.toml", "S.samples.toml", "F.toml"}
    assert set(files_in(folder)) == {*exported, *own}
    assert {name: (folder / name).read_text() for name in own} == own
    imported = import_book(library, folder)
    assert imported.codes == ("TERMS",)
    assert [warning.split()[0] for warning in imported.warnings] == ["account.toml", "notes.toml"]
    export_book(library, "example", folder)
    assert (folder / "TERMS.toml.old").read_text() == NEW_SHEET


def test_an_export_does_not_take_the_name_of_a_users_file(library):
    export_book(library, "example", folder := Path("book"))
    (folder / "S.toml").write_text(ACCOUNT.format(""))
    before = files_in(folder)
    with pytest.raises(TariffdeskError, match=r"S\.toml is not a file of the book"):
        export_book(library, "example", folder)
    assert files_in(folder) == before


@pytest.mark.parametrize("failing", [2, 9])
def test_a_failed_export_leaves_the_earlier_one_whole(library, monkeypatch, failing):
    export_book(library, "example", folder := Path("book"))
    drafted(library)
    before, replace, moves = files_in(folder), Path.replace, []

    def locked_by_another_program(path, target):
        moves.append(path)
        if len(moves) == failing:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", locked_by_another_program)
    with pytest.raises(TariffdeskError, match="Close it if it is open"):
        export_book(library, "example", folder)
    assert files_in(folder) == before


def test_a_books_code_in_capitals_names_the_same_book_and_export(run):
    commands = ["export example -o book", "export EXAMPLE -o book", "publish EXAMPLE -o out.pdf"]
    for command in (*commands, "list EXAMPLE", "check EXAMPLE"):
        assert run(*command.split()).exit_code == 0, command
