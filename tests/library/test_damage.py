"""A damaged library gives the right answer or a refusal that names the record and the cure."""

import shutil
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal
from random import Random

import pytest

from tariffdesk.actions import example_books, saved_cases
from tariffdesk.actions.approving import approve
from tariffdesk.actions.backups import back_up, restore
from tariffdesk.actions.browsing import list_books
from tariffdesk.actions.drafting import discard_draft
from tariffdesk.actions.libraries import new_library, open_library
from tariffdesk.actions.remembering import outside_lines, remember_outside_lines
from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library import backups
from tariffdesk.library.case_store import Case
from tariffdesk.library.database import ConflictError, DamagedError
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision, Filing
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.postings import Posting
from tests.desk import NEW_YEAR, SCHEDULE, drafted, stocked, total_in
from tests.making import revision, rules


def case_of(customer):
    return Case(book="example", entries=Entries(texts={"customer": customer}))


def with_every_record(library):
    """S bills $100.00, and $102.00 from 2027. The book "other" has nothing in common with it."""
    drafted(stocked(library), total="102.00")
    approve(library, "example", ["S"], Decision(effective=NEW_YEAR))
    drafted(library, "13.00", effective=date(2028, 1, 1))
    library.add_book(SampledBook(Book.of("other", [rules(utility="Other"), revision(SCHEDULE)])))
    values = [{"start": "2024-01-01", "through": "2024-01-31", "value": Decimal("0.004")}]
    with library.shelf("example", writing=True) as store:
        store.add_posting(validated(Posting, {"name": "PCA", "approval": 2, "value": values}))
        store.put_filing(Filing(name="Spring", codes=("S",), effective=NEW_YEAR), None, b"%PDF-1")
    saved_cases.add_case(library, case_of("Ada"))
    remember_outside_lines(library, "example", {"Water": False})
    return library


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return with_every_record(new_library(tmp_path_factory.mktemp("whole") / "a.db", empty=True))


@pytest.fixture
def desk(whole, tmp_path):
    return open_library(shutil.copy(whole.path, tmp_path / "rates.db"))


def everything_in(library):
    with library.shelf("example") as store:
        filed = store.filings(), store.filed_pdf(1)
    return (
        [total_in(library, year) for year in (2024, 2027)],
        [library.sampled(code) for code in library.book_codes()],
        filed,
        library.changes("example"),
        [saved_cases.open_case(library, each.id).case for each in saved_cases.list_cases(library)],
        outside_lines(library, "example"),
    )


def damage(library, statement):
    """Change rows as a bad disk would, which no trigger stops."""
    with closing(sqlite3.connect(library.path)) as connection, connection:
        triggers = "SELECT name FROM sqlite_master WHERE type = 'trigger'"
        for (name,) in connection.execute(triggers).fetchall():
            connection.execute(f"DROP TRIGGER {name}")
        assert connection.execute(statement).rowcount


NEWER = "WHERE book = 'example' AND approval = 1"
NAMED = "In the book example, the approved revision of S effective 1 Jan 2027 is damaged"


@pytest.mark.parametrize(
    ("statement", "named"),
    [
        (f"UPDATE revision SET body = replace(body, '12.00', '13.00') {NEWER}", NAMED),
        (f"UPDATE revision SET body = CAST(x'ff' AS TEXT) {NEWER}", NAMED),
        (f"UPDATE revision SET status = 'approvee' {NEWER}", NAMED),
        (f"UPDATE revision SET effective = '2027-01-0q' {NEWER}", NAMED),
        (f"UPDATE revision SET code = 'R' {NEWER}", NAMED),
        (f"UPDATE revision SET approval = 3 {NEWER}", NAMED),
        (f"UPDATE revision SET book = 'exampld' {NEWER}", NAMED),
        (f"DELETE FROM revision {NEWER}", NAMED),
        ("DELETE FROM digest WHERE kind = 'revision' AND key LIKE '% 1'", NAMED),
        ("UPDATE revision SET body = body || ' ' WHERE status = 'draft'", "the draft of S"),
        ("UPDATE sample SET body = replace(body, '800', '801')", "a sample bill of"),
        ("UPDATE posting SET body = replace(body, '0.004', '0.005')", 'dated values of "PCA"'),
        ("DELETE FROM posting", 'dated values of "PCA"'),
        ("UPDATE filing SET body = replace(body, 'Spring', 'Sprinf')", "filing 1 is"),
        ("UPDATE filing SET pdf = NULL", "the PDF that was kept"),
        ("UPDATE audit_case SET body = replace(body, 'open', 'closed')", 'The case "Ada"'),
        ("DELETE FROM audit_case", "This case is damaged"),
        ("UPDATE memo SET body = replace(body, 'false', 'true')", "a remembered answer"),
        ("DELETE FROM change_log WHERE id = 1", "an entry of the change log"),
        ("UPDATE book SET code = 'exampld' WHERE code = 'example'", "the list of books"),
    ],
)
def test_a_damaged_record_is_named_with_the_backup_that_cures_it(desk, statement, named):
    before, backup = everything_in(desk), back_up(desk)
    damage(desk, statement)
    with pytest.raises(DamagedError) as refusal:
        everything_in(desk)
    assert named in str(refusal.value)
    assert backup.name in str(refusal.value)
    with pytest.raises(TariffdeskError, match="No backup was made"):
        back_up(desk)
    restore(backup, desk.path)
    assert everything_in(desk) == before


def flipped(data, random):
    """Flip a bit of a byte that is in use, or of one near it."""
    while not any(data[(place := random.randrange(len(data))) : place + 4]):
        pass
    return data[:place] + bytes([data[place] ^ 1 << random.randrange(8)]) + data[place + 1 :]


def test_a_flipped_bit_anywhere_changes_nothing_or_is_refused(desk):
    data, before, random, refused = desk.path.read_bytes(), everything_in(desk), Random(1), 0
    for _ in range(40):
        desk.path.write_bytes(flipped(data, random))
        try:
            assert everything_in(open_library(desk.path)) == before
        except DamagedError:
            refused += 1
    assert refused > 10


def test_other_books_stay_usable(desk):
    damage(desk, "UPDATE revision SET body = '' WHERE book = 'example' AND code = '_rules'")
    assert list_books(desk) == {"example": "example (damaged)", "other": "Other"}
    assert [sheet.code for sheet in desk.book("other").revisions] == ["S"]


def test_a_damaged_backup_is_neither_offered_nor_restored(desk):
    good, newer = back_up(desk), back_up(desk)
    for library in (open_library(newer), desk):
        damage(library, f"DELETE FROM revision {NEWER}")
    with pytest.raises(DamagedError, match=r"cannot be restored\. In the book") as refusal:
        restore(newer, desk.path)
    assert refusal.value.backup == good


@pytest.mark.parametrize("lost", [1, 4096])
def test_a_truncated_library_is_not_backed_up(desk, lost):
    desk.path.write_bytes(desk.path.read_bytes()[:-lost])
    for attempt in (lambda: back_up(desk), lambda: open_library(desk.path)):
        with pytest.raises(TariffdeskError, match="is damaged"):
            attempt()
    assert backups.list_backups(desk.path) == []


def test_a_damaged_library_pushes_out_no_daily_backup(desk, caplog):
    folder = backups.backups_folder(desk.path)
    folder.mkdir()
    for day in range(1, backups.DAILY_KEPT + 1):
        (folder / f"2020-01-{day:02} 120000 daily.db").touch()
    before = backups.list_backups(desk.path)
    damage(desk, "DELETE FROM revision WHERE book = 'other' AND code = 'S'")
    discard_draft(desk, "example", "S")
    saved_cases.add_case(desk, case_of("Bo"))
    assert (backups.list_backups(desk.path), desk.book("example").drafts) == (before, ())
    (warning,) = caplog.messages
    assert "backup of the library could not be made. In the book other" in warning


def test_after_a_restore_an_open_case_replaces_no_other(desk):
    backup = back_up(desk)
    mine = saved_cases.add_case(desk, case_of("Mine"))
    restore(backup, desk.path)
    theirs = saved_cases.add_case(desk, case_of("Theirs"))
    assert (theirs.id, theirs.edits) == (mine.id, mine.edits)
    with pytest.raises(ConflictError):
        saved_cases.delete_case(desk, mine)
    _, notice = saved_cases.save_case(desk, mine, mine.case.but(notes="More"))
    assert "a case of its own" in notice
    assert [each.case.title for each in saved_cases.list_cases(desk)] == ["Mine", "Theirs", "Ada"]


def test_a_lost_case_can_be_deleted_so_that_backups_go_on(desk):
    damage(desk, "DELETE FROM audit_case")
    (lost,) = saved_cases.list_cases(desk)
    saved_cases.delete_case(desk, lost)
    assert saved_cases.list_cases(open_library(back_up(desk))) == []


def test_a_damaged_example_can_be_removed_so_that_backups_go_on(desk):
    desk.add_book(SampledBook(Book.of("demo", [rules(), revision(SCHEDULE)])), is_example=True)
    damage(desk, "UPDATE revision SET body = '' WHERE book = 'demo'")
    example_books.remove_examples(desk, example_books.list_examples(desk))
    assert open_library(back_up(desk)).book_codes() == ["example", "other"]
