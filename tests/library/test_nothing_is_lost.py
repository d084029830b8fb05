"""Real kills, real limits on file size, real locks."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager
from tempfile import TemporaryDirectory

import pytest

from tariffdesk.actions.backups import back_up, restore
from tariffdesk.actions.drafting import discard_draft, open_draft
from tariffdesk.actions.exchanging import export_book
from tariffdesk.actions.libraries import new_library, open_library
from tariffdesk.formats.bundled import CHECKOUT
from tariffdesk.formats.files import write_bytes
from tariffdesk.library import backups, upgrade
from tariffdesk.tariff.errors import TariffdeskError
from tests.desk import drafted, stocked, total_in

posix_only = pytest.mark.skipif(os.name != "posix", reason="it uses POSIX limits and users")

# Kills itself after the last statement of the change, with pages already spilled to the file.
DOOMED = """
import os, sys
from datetime import date
from pathlib import Path
from sqlalchemy import Engine, event
from tariffdesk.actions import approving, drafting, exchanging, libraries
from tariffdesk.library import database, upgrade
from tariffdesk.tariff.filing import Decision

@event.listens_for(Engine, "connect")
def spill_at_once(connection, record):
    connection.execute("PRAGMA cache_size = 1")

@event.listens_for(Engine, "commit")
def die(connection):
    if connection.connection.total_changes:
        os.kill(os.getpid(), 9)

path, folder = map(Path, sys.argv[1:])
"""
OPENED = "library = libraries.open_library(path)\n"
CHANGES = {
    "save": OPENED + 'was = drafting.open_draft(library, "example", "S")\n'
    'draft = drafting.Draft(was.revision.but(title="x" * 99_999))\n'
    'drafting.save_draft(library, "example", draft, was, "Edited")',
    "approval": OPENED
    + 'approving.approve(library, "example", ["S"], Decision(effective=date(2027, 1, 1)))',
    "import": OPENED + 'exchanging.import_book(library, folder / "book", "copy")',
    "migration": 'database.VERSION, upgrade.MIGRATIONS = "later", folder / "migrations"\n' + OPENED,
}


@pytest.fixture
def desk(empty_library):
    drafted(stocked(empty_library), total="102.00")
    return empty_library


@pytest.fixture
def later_migrations(tmp_path):
    """The migrations of a later release, which adds a table."""
    newest = upgrade.known_versions()[0]
    folder = shutil.copytree(upgrade.MIGRATIONS, tmp_path / "migrations")
    (folder / "versions" / "later.py").write_text(
        f'from alembic import op\nrevision, down_revision = "later", "{newest}"\n'
        'def upgrade():\n    op.execute("CREATE TABLE later AS SELECT * FROM revision")\n'
    )
    return folder


def contents(path):
    with closing(sqlite3.connect(path)) as connection:
        return list(connection.iterdump())


@pytest.mark.parametrize("change", CHANGES)
def test_a_process_killed_during_a_change_leaves_it_absent(
    desk, tmp_path, later_migrations, change
):
    export_book(desk, "example", tmp_path / "book")
    before = contents(desk.path)
    done = subprocess.run(
        [sys.executable, "-c", DOOMED + CHANGES[change], desk.path, tmp_path],
        env=os.environ | {"PYTHONPATH": str(CHECKOUT / "desktop")},
        capture_output=True,
        text=True,
        check=False,
    )
    assert (abs(done.returncode), done.stderr) == (9, "")
    assert desk.path.with_name(f"{desk.path.name}-journal").exists()
    assert total_in(open_library(desk.path), 2027, drafts=True) == "102.00"
    assert contents(desk.path) == before


def test_an_older_library_is_migrated_after_a_backup(desk, later_migrations, monkeypatch):
    before = contents(desk.path)
    monkeypatch.setattr("tariffdesk.library.database.VERSION", "later")
    monkeypatch.setattr(upgrade, "MIGRATIONS", later_migrations)
    assert total_in(open_library(desk.path), 2024) == "100.00"
    (backup,) = (path for path in backups.list_backups(desk.path) if "before upgrade" in path.name)
    assert contents(backup) == before != contents(desk.path)


@contextmanager
def no_file_may_pass(size):
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@posix_only
def test_with_no_room_left_the_library_and_an_old_export_stand(desk, tmp_path):
    before, export = contents(desk.path), tmp_path / "exports" / "sheet.pdf"
    write_bytes(export, b"old")
    with no_file_may_pass(desk.path.stat().st_size):
        with (
            pytest.raises(TariffdeskError, match="full"),
            desk.shelf("example", writing=True) as shelf,
        ):
            shelf.log("S", "x" * 10**6)
        with pytest.raises(TariffdeskError, match=r"sheet\.pdf cannot be written"):
            write_bytes(export, bytes(10**6))
    assert contents(desk.path) == before
    assert [path.read_bytes() for path in export.parent.iterdir()] == [b"old"]


@contextmanager
def read_only(folder):
    """Root may write anywhere, so it stands down for the while."""
    is_root = os.geteuid() == 0
    folder.chmod(0o555)
    if is_root:
        os.seteuid(65534)
    try:
        yield
    finally:
        if is_root:
            os.seteuid(0)
        folder.chmod(0o755)


@posix_only
def test_a_read_only_folder_can_be_read_and_says_why_it_cannot_be_changed(desk):
    with TemporaryDirectory() as name:
        library = open_library(shutil.copy(desk.path, name))
        assert total_in(library, 2024) == "100.00"
        with read_only(library.path.parent):
            assert open_draft(library, "example", "S")
            with pytest.raises(TariffdeskError, match="read-only"):
                discard_draft(library, "example", "S")
            with pytest.raises(TariffdeskError, match="choose another folder"):
                write_bytes(library.path.with_name("sheet.pdf"), b"new")


def test_an_export_that_is_open_in_excel_stands(tmp_path, monkeypatch):
    """Windows refuses to replace such a file with this very error."""

    def refuse(*_):
        raise PermissionError(13, "Access is denied")

    write_bytes(export := tmp_path / "audit.xlsx", b"old")
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(TariffdeskError, match="Close it if it is open in another program"):
        write_bytes(export, b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_library_that_another_program_has_locked(desk, monkeypatch):
    monkeypatch.setattr("tariffdesk.library.database.SECONDS_TO_WAIT", 0.01)
    backup = back_up(desk)
    with closing(sqlite3.connect(desk.path)) as other:
        other.execute("BEGIN IMMEDIATE")
        for change in (
            lambda: discard_draft(desk, "example", "S"),
            lambda: restore(backup, desk.path),
        ):
            with pytest.raises(TariffdeskError, match="in use by another program"):
                change()


def test_daily_backups_are_made_before_the_first_change_and_rotate(desk):
    folder = backups.backups_folder(desk.path)
    shutil.rmtree(folder)
    folder.mkdir()
    for name in (
        "2019-01-01 120000 by hand",
        *(f"2020-01-{n:02} 120000 daily" for n in range(1, 20)),
    ):
        (folder / f"{name}.db").touch()
    before = contents(desk.path)
    discard_draft(desk, "example", "S")
    drafted(desk)
    todays, *older = backups.list_backups(desk.path)
    assert contents(todays) == before
    assert [path.stem[:10] for path in older[-2:]] == ["2020-01-07", "2019-01-01"]


@pytest.mark.parametrize("damaged", [False, True])
def test_restore_keeps_what_it_replaces(desk, damaged):
    backup = back_up(desk)
    discard_draft(desk, "example", "S")
    if damaged:
        desk.path.write_bytes(b"damaged beyond repair" * 99)
    kept = restore(backup, desk.path)
    assert open_draft(open_library(desk.path), "example", "S")
    if damaged:
        assert kept.read_bytes().startswith(b"damaged")
    else:
        assert open_library(kept).book("example").drafts == ()


@pytest.mark.parametrize("how", ["restored", "new", "empty"])
def test_a_journal_left_by_a_crash_is_not_played_over_another_library(desk, tmp_path, how):
    backup = back_up(desk)
    with desk.shelf("example", writing=True) as shelf:
        shelf.log("S", "x" * 10**6)
    subprocess.run(
        [sys.executable, "-c", DOOMED + CHANGES["save"], desk.path, tmp_path],
        env=os.environ | {"PYTHONPATH": str(CHECKOUT / "desktop")},
        check=False,
    )
    desk.path.unlink()
    if how == "restored":
        restore(backup, desk.path)
        assert contents(desk.path) == contents(backup)
    else:
        made, other = (new_library(p, empty=how == "empty") for p in (desk.path, tmp_path / "b.db"))
        assert contents(made.path) == contents(other.path)


def test_backup_and_restore_touch_only_libraries(desk, tmp_path):
    (notes := tmp_path / "notes.db").write_text("my notes " * 99)
    before = contents(desk.path)
    for slip in (lambda: back_up(desk, notes), lambda: restore(notes, desk.path)):
        with pytest.raises(TariffdeskError, match="not a Tariffdesk library"):
            slip()
    assert (contents(desk.path), notes.read_text()[:8]) == (before, "my notes")


def test_the_commands(run, library, tmp_path):
    assert run("backup", "-o", tmp_path / "copy.db").exit_code == 0
    stocked(library)
    assert "is kept as" in run("restore", tmp_path / "copy.db").stdout
    assert "example" not in library.book_codes()
