"""The window with a library that is locked, damaged, or cannot be backed up."""

import shutil
import sqlite3
from contextlib import closing

import pytest

from tariffdesk.actions import saved_cases
from tariffdesk.actions.backups import back_up
from tariffdesk.actions.drafting import open_draft
from tariffdesk.actions.libraries import new_library
from tariffdesk.checks.samples import SampledBook
from tariffdesk.library.backups import backups_folder
from tariffdesk.tariff.book import Book
from tests.desk import SERVICE_PRICE, drafted, stocked, total_in
from tests.library.test_damage import case_of, damage, with_every_record
from tests.making import rules
from tests.ui.accounts.typing_in import choose, type_over
from tests.ui.tariffs.driving import Tariffs, wait_until


@pytest.fixture(autouse=True)
def _save_sooner(monkeypatch):
    for module in ("tariffs.editor_session", "audits.case_session"):
        monkeypatch.setattr(f"tariffdesk.ui.{module}.SAVE_AFTER_MILLISECONDS", 30)


@pytest.fixture
def desk(empty_library):
    drafted(stocked(empty_library))
    return empty_library


@pytest.fixture
def other_program(desk, monkeypatch):
    """If the window waited as a command does, it would wait here for good."""
    monkeypatch.setattr("tariffdesk.library.database.SECONDS_TO_WAIT", 600)
    monkeypatch.setattr("tariffdesk.library.locks.BRIEF_SECONDS", 0.05)
    with closing(sqlite3.connect(desk.path, isolation_level=None)) as connection:
        yield connection


LOCKS = [["BEGIN IMMEDIATE"], ["BEGIN", "SELECT * FROM book"]]


@pytest.mark.parametrize("lock", LOCKS)
def test_a_draft_is_saved_once_the_library_is_free(desk, other_program, open_window, answers, lock):
    tariffs = Tariffs(open_window(desk))
    banner = tariffs.workspace.banner
    for statement in lock:
        other_program.execute(statement).fetchall()
    tariffs.form.enter(SERVICE_PRICE, "30")
    wait_until(banner.isVisible)
    assert "in use by another program" in banner.text.text()
    other_program.rollback()
    wait_until(banner.isHidden)
    assert (open_draft(desk, "example", "S").revision.charges[0].price, answers.errors) == (30, [])


def test_a_case_is_saved_once_the_library_is_free(desk, other_program, open_window, answers):
    saved_cases.add_case(desk, case_of("Ada"))
    pane = open_window(desk).show_workspace("Audits").pane
    other_program.execute("BEGIN EXCLUSIVE")
    type_over(pane.names["customer"], "Bo")
    wait_until(pane.save_error.isVisible)
    other_program.rollback()
    wait_until(pane.save_error.isHidden)
    assert ([each.case.title for each in saved_cases.list_cases(desk)], answers.errors) == (
        ["Bo"],
        [],
    )


def test_a_failed_daily_backup_is_shown_until_one_is_made(desk, open_window):
    shutil.rmtree(folder := backups_folder(desk.path))
    folder.write_text("A file is in the folder's place.")
    tariffs = Tariffs(window := open_window(desk))
    tariffs.form.enter(SERVICE_PRICE, "30")
    wait_until(window.backup_notice.isVisible)
    assert "could not be made" in window.backup_notice.text.text()
    assert open_draft(desk, "example", "S").revision.charges[0].price == 30
    folder.unlink()
    tariffs.form.enter(SERVICE_PRICE, "31")
    wait_until(window.backup_notice.isHidden)


def test_a_damaged_book_is_named_and_restored(empty_library, open_window, answers):
    answers.path = back_up(with_every_record(empty_library))
    damage(empty_library, "DELETE FROM revision WHERE book = 'example' AND code = '_rules'")
    tariffs = Tariffs(window := open_window(empty_library))
    wait_until(window.damage_notice.isVisible)
    assert "In the book example" in window.damage_notice.text.text()
    assert (tariffs.workspace.session.book_code, answers.errors) == ("other", [])
    window.damage_notice.cure.click()
    wait_until(window.damage_notice.isHidden)
    assert total_in(empty_library, 2027) == "102.00"


def test_another_library_that_will_not_open_is_the_one_restored(desk, open_window, answers):
    other = stocked(new_library(desk.path.with_name("other.db"), empty=True))
    answers.path, window = back_up(other), open_window(desk)
    other.path.write_bytes(other.path.read_bytes()[:-100])
    window.open_library(other.path)
    assert (window.library.path, total_in(other, 2024)) == (other.path, "100.00")
    assert open_draft(desk, "example", "S")


def test_publish_does_not_show_one_book_under_a_damaged_ones_name(desk, open_window, answers):
    desk.add_book(SampledBook(Book.of("other", [rules(utility="Other")])))
    damage(desk, "DELETE FROM revision WHERE code = 'F'")
    choices = open_window(desk).show_workspace("Publish").choices
    choose(choices.books, "example")
    assert "revision of F" in answers.errors[0]
    assert (choices.books.currentData(), choices.request().book.code) == ("other", "other")
