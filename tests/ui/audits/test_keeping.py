from decimal import Decimal

from PySide6.QtCore import Qt
from sqlalchemy import update

from tariffdesk.library import digests, schema
from tariffdesk.library.case_store import list_cases, load_case, save_case
from tests.making import revision
from tests.ui.accounts.typing_in import go_to, type_over
from tests.ui.audits.conftest import CHARGES

BILL = "1/1/2024\t2/1/2024\t1000\t135"


def stored(library):
    return [load_case(library, heading.id) for heading in list_cases(library)]


def test_a_half_typed_case_saves_itself(audits, small_library, open_audits, qtbot):
    audits.new_case("example", "S", "Example Bakery")
    audits.type_period(0, From="1/1/2024", To="2/", kWh="about 900")
    audits.pane.form.notes.setPlainText("Rang on Monday")
    audits.set_status("waiting")
    qtbot.waitUntil(lambda: stored(small_library)[0].case.status == "waiting")
    again = open_audits(small_library)
    again.wait()
    assert again.editor.entries == audits.editor.entries
    assert again.pane.form.notes.toPlainText() == "Rang on Monday"
    assert again.verdict.startswith('Period 1: To: "2/" is not a date')


def test_closing_the_window_keeps_the_cell_being_typed(audits, small_library, qtbot):
    audits.new_case("example", "S")
    grid = audits.editor.periods
    go_to(grid, 0, "kWh")
    qtbot.keyClick(grid, Qt.Key.Key_7)
    audits.window.close()
    assert stored(small_library)[0].case.entries.rows("periods")[0].texts == {"kwh": "7"}


def test_a_paste_is_undone_whole(audits):
    audits.new_case("example", "S", "Example Bakery", found="3/1/2024")
    audits.paste(f"{BILL}\n2/1/2024\t3/1/2024\t1000\t115")
    audits.workspace.undo_stack().undo()
    assert audits.editor.periods.cells.rows == ()
    audits.workspace.undo_stack().redo()
    audits.wait()
    assert audits.verdict == "$20.00 is owed to the customer."


def test_cases_are_found_and_deleted_after_asking(audits, answers):
    for customer in ("Example Bakery", "Example Farm"):
        audits.new_case("example", "S", customer)
    audits.qtbot.keyClicks(audits.workspace.list.search, "BAK\r")
    audits.wait()
    assert audits.listed == [audits.pane.names["customer"].text()] == ["Example Bakery"]
    audits.workspace.list.search.clear()
    answers.agrees = False
    audits.command("Delete")
    assert len(audits.listed) == 2
    answers.agrees = True
    audits.command("Delete")
    assert "Example Bakery" in answers.questions[-1]
    assert audits.listed == ["Example Farm"]


def test_a_second_editor_overwrites_nothing(audits, small_library, answers):
    audits.new_case("example", "S", "Mine")
    audits.workspace.leave()
    (theirs,) = stored(small_library)
    save_case(small_library, theirs, theirs.case.but(notes="Theirs"))
    audits.pane.form.notes.setPlainText("Mine")
    assert audits.workspace.leave()
    assert "Someone else has changed" in answers.errors[0]
    assert [saved.case.notes for saved in stored(small_library)] == ["Mine", "Theirs"]
    assert len(audits.listed) == 2


def test_a_case_that_cannot_be_saved_says_so_and_is_not_left(audits, small_library, answers):
    audits.new_case("example", "S")
    away = small_library.path.rename(small_library.path.with_suffix(".away"))
    type_over(audits.pane.names["customer"], "Example Bakery")
    answers.agrees = False
    assert not audits.workspace.leave()
    assert audits.pane.save_error.text().startswith("Not saved")
    away.rename(small_library.path)
    assert audits.workspace.leave()
    assert stored(small_library)[0].case.title == "Example Bakery"


def test_a_closed_case_keeps_its_revisions_until_it_is_reopened(audits, small_library):
    audits.new_case("example", "S", found="2/1/2024")
    audits.paste(BILL)
    audits.set_status("closed")
    with small_library.shelf("example", writing=True) as shelf:
        shelf.add(revision(CHARGES.format("0.11"), effective="2024-01-01", approval=1), ())
    audits.window.show_workspace("Audits")
    audits.paste("1/1/2024\t2/1/2024\t5\t5")
    assert audits.verdict == "$20.00 is owed to the customer."
    assert "S, effective 1 Jan 2024" in audits.results.findings.toPlainText()
    audits.set_status("open")
    assert "Reopen" in audits.answers.questions[0]
    assert audits.verdict == "$10.00 is owed to the customer."


def test_a_closed_case_shows_its_own_figures_if_they_cannot_be_repeated(audits, small_library):
    audits.new_case("example", "S")
    audits.paste(BILL)
    audits.set_status("closed")
    case = stored(small_library)[0].case
    bills = (case.closing.bills[0].but(correct=Decimal("114.99")),)
    rewrite(small_library, case.but(closing=case.closing.but(bills=bills)).model_dump_json())
    audits.window.show_workspace("Audits")
    audits.wait()
    assert "correct $114.99" in audits.results.kept.toPlainText()
    assert not audits.pane.letter.isEnabled()


def test_a_damaged_case_can_be_deleted(audits, small_library):
    audits.new_case("example", "S")
    audits.workspace.leave()
    rewrite(small_library, "{")
    audits.window.show_workspace("Audits")
    assert "damaged" in audits.workspace.unreadable.text()
    audits.workspace.delete.click()
    assert list_cases(small_library) == []


def test_a_library_without_books_says_what_to_do(open_audits, empty_library, answers):
    audits = open_audits(empty_library)
    assert not audits.workspace.example.isVisible()
    audits.command("New Case")
    assert "Start one under Tariffs" in answers.errors[0]


def rewrite(library, body):
    with library.database.transaction(writing=True) as connection:
        connection.execute(update(schema.audit_case).values(body=body))
        is_case = schema.digest.c.kind == "case"
        connection.execute(
            update(schema.digest).where(is_case).values(digest=digests.digest_of([body]))
        )
