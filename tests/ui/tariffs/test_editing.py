"""Nothing is lost: undo, saving, a second editor, and text that the form refused."""

from decimal import Decimal

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.actions.approving import approve
from tariffdesk.actions.drafting import open_draft
from tariffdesk.tariff.filing import Decision
from tests.desk import NEW_YEAR
from tests.ui.tariffs.driving import Tariffs, wait_until

PRICE = "charges.0.price"


@pytest.fixture
def drafting(tariffs):
    tariffs.start_draft("2027-01-01")
    return tariffs


def stored_price(tariffs):
    wait_until(lambda: tariffs.workspace.session.is_saved or tariffs.workspace.session.save_error)
    return open_draft(tariffs.workspace.library, "example", "S").revision.charges[0].price


def test_a_draft_saves_itself_and_logs_the_price(drafting):
    drafting.enter(PRICE, "12.50")
    assert stored_price(drafting) == Decimal("12.50")
    assert drafting.marks == {("example", "S"): "draft"}
    drafting.command("Change Log")
    assert "Service from $10.00 to $12.50" in drafting.dialog.table.texts()[0][-1]


def test_edits_and_samples_are_undone_and_redone_after_a_visit_elsewhere(drafting):
    drafting.enter(PRICE, "12")
    drafting.turn_to(drafting.tabs.samples)
    drafting.click("Accept Result")
    drafting.go("example", "F")
    drafting.go("example", "S")
    states = [
        ["independent", "100.00", "100.00"],
        ["independent", "100.00", "102.00"],
        ["accepted", "102.00", "102.00"],
    ]
    for command, state in (("Undo", 1), ("Undo", 0), ("Redo", 1), ("Redo", 2), ("Undo", 1)):
        drafting.command(command)
        assert drafting.samples["Both blocks"] == states[state]
    drafting.command("Undo")
    assert (str(stored_price(drafting)), drafting.form.editor(PRICE).text()) == ("10.00", "$10.00")


def test_only_the_last_of_several_quick_edits_is_shown(drafting):
    for price in ("11", "12", "13"):
        drafting.form.enter(PRICE, price)
    drafting.wait()
    assert drafting.samples["Both blocks"][-1] == "103.00"


def test_text_still_being_typed_is_saved_on_closing(drafting):
    editor = drafting.form.editor(PRICE)
    editor.selectAll()
    QTest.keyClicks(editor, "14")
    assert drafting.window.close()
    assert stored_price(drafting) == 14


def test_refused_text_stops_an_approval_and_is_not_left_unasked(drafting, answers):
    drafting.enter(PRICE, "12,5")
    drafting.click("Approve")
    assert not drafting.dialogs
    assert "not in the draft" in answers.errors.pop()
    answers.agrees = False
    drafting.go("example", "F")
    assert drafting.workspace.tree.view.currentItem().text(0) == drafting.shown[0]
    assert drafting.shown[0].startswith("S:")
    answers.agrees = True
    drafting.click("Discard")
    assert drafting.marks == {}


@pytest.fixture
def in_conflict(drafting, open_window):
    other = Tariffs(open_window(drafting.workspace.library))
    other.enter(PRICE, "20")
    assert other.window.close()
    drafting.wait()
    drafting.enter(PRICE, "30")
    assert stored_price(drafting) == 20
    assert "another window" in drafting.workspace.banner.text.text()
    assert drafting.samples["Both blocks"][-1] == "120.00"
    return drafting


def test_a_conflict_can_be_compared_and_ones_own_work_kept(in_conflict, answers):
    answers.agrees = False
    assert not in_conflict.window.close()
    in_conflict.workspace.sheet_commands.compare_with_stored()
    in_conflict.wait()
    assert [row[1:3] for row in in_conflict.dialog.table.texts()] == [
        ["$20.00 per month", "$30.00 per month"]
    ]
    in_conflict.click("Close")
    in_conflict.click("Keep Mine")
    assert stored_price(in_conflict) == 30
    assert not in_conflict.workspace.banner.isVisible()


def test_taking_the_other_editors_draft_can_be_undone(in_conflict):
    in_conflict.click("Take Theirs")
    assert in_conflict.samples["Both blocks"][-1] == "110.00"
    in_conflict.command("Undo")
    assert stored_price(in_conflict) == 30


def test_work_on_a_draft_approved_elsewhere_becomes_a_new_draft(drafting):
    approve(drafting.workspace.library, "example", ["S"], Decision(effective=NEW_YEAR))
    drafting.enter(PRICE, "30")
    wait_until(drafting.workspace.banner.isVisible)
    drafting.click("Keep Mine")
    assert (stored_price(drafting), len(drafting.revisions)) == (30, 3)


def test_a_draft_changed_during_its_review_is_not_approved(drafting, open_window):
    drafting.click("Approve")
    other = Tariffs(open_window(drafting.workspace.library))
    other.enter("title", "Changed meanwhile")
    assert other.window.close()
    assert "another window" in drafting.refusal(order="1")


def test_a_save_that_fails_keeps_the_work_until_it_can_be_saved(drafting):
    path = drafting.workspace.library.path
    moved = path.rename(path.with_suffix(".away"))
    drafting.enter(PRICE, "15")
    wait_until(drafting.workspace.banner.isVisible)
    moved.rename(path)
    drafting.click("Try Again")
    assert stored_price(drafting) == 15


def test_a_problem_goes_to_its_field(drafting):
    drafting.enter("charges.1.blocks.1.price", "$8.00")
    assert "about 100 times" in drafting.problems[0]
    drafting.form.editor("title")
    problems = drafting.turn_to(drafting.tabs.problems).list
    place = problems.visualItemRect(problems.item(0)).center()
    QTest.mouseClick(problems.viewport(), Qt.MouseButton.LeftButton, pos=place)
    assert "8.00" in QApplication.focusWidget().currentItem().text()
