import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QAction, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox, QLineEdit, QScrollArea

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.charges import Fixed
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.forms.model.layouts import tabs_of
from tests import making
from tests.ui.forms.driving import CONTROL, type_text

SERVICE = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 17.00 }]'
MANY = tuple(Fixed(name=f"c{n}", label=f"Charge {n}", price=n) for n in range(20))


def tab(desk):
    return desk.form.tabs.tabText(desk.form.tabs.currentIndex())


def scroll(desk):
    (pane,) = (pane for pane in desk.form.findChildren(QScrollArea) if pane.isVisible())
    return pane.verticalScrollBar().value()


def test_a_price_keeps_the_digits_that_it_was_typed_with(desk):
    desk.draft(SERVICE).enter("charges.0.price", "$17.000")
    assert str(desk.held("charges.0.price")) == "17.000"
    assert desk.edits == ["Change Service, Price"]


def test_refused_text_stays_with_its_reason_until_it_is_put_right(desk):
    desk.draft(SERVICE).enter("charges.0.price", "1,35")
    desk.enter("title", "Another title")
    assert not desk.form.commit()
    assert [problem.at for problem in desk.form.refused()] == [("charges", 0, "price")]
    assert desk.form.tabs.tabToolTip(0) == "1 problem"
    assert desk.editor("charges.0.price").text() == "1,35"
    assert "more than one way" in desk.words("charges.0.price")
    assert desk.held("charges.0.price") == 17

    QTest.keyClick(desk.editor("charges.0.price"), Qt.Key.Key_Escape)
    assert desk.form.commit()
    assert desk.editor("charges.0.price").text() == "$17.00"
    assert "more than one way" not in desk.words()


def test_what_the_record_forbids_is_refused_in_plain_words(desk):
    desk.draft(SERVICE).enter("sheet.revision", "-1")
    assert "It must be at least 0." in desk.words("sheet.revision")
    desk.enter("charges.0.name", "two words")
    assert "use letters, digits and underscores" in desk.words("charges.0.name")
    assert desk.edits == []


def test_leaving_a_field_or_a_commit_finishes_its_edit(desk):
    line = desk.draft(SERVICE).editor("charges.0.price")
    type_text(line, "18")
    QTest.keyClick(line, Qt.Key.Key_Tab)
    assert desk.held("charges.0.price") == 18
    type_text(desk.editor("title"), "New")
    assert desk.form.commit()
    assert desk.revision.title == "New"


def test_an_edit_in_hand_never_lands_on_another_revision(desk):
    type_text(desk.draft(SERVICE).editor("charges.0.price"), "99")
    desk.show(making.revision(SERVICE, code="T", status="draft"))
    desk.form.commit()
    assert desk.edits == []
    assert desk.editor("charges.0.price").text() == "$17.00"


def test_undo_keeps_the_tab_scroll_and_focus(desk):
    before = desk.draft(charges=MANY).revision
    desk.enter("charges.15.price", "1.50")
    line, place = QApplication.focusWidget(), scroll(desk)
    desk.show(before)
    assert place > 0
    assert (QApplication.focusWidget(), scroll(desk), line.text()) == (line, place, "$15.00")
    desk.enter("title", "New")
    desk.show(before)
    assert tab(desk) == "Sheet"


def test_showing_the_revision_again_leaves_typing_alone(desk):
    line = desk.draft(SERVICE).editor("charges.0.price")
    type_text(line, "18.")
    desk.show(desk.revision.but(title="Saved meanwhile"))
    type_text(line, "5\n")
    assert (desk.held("charges.0.price"), desk.revision.title) == (18.5, "Saved meanwhile")


def test_the_undo_key_is_the_windows_unless_something_is_being_typed(desk):
    undone, undo = [], QAction(desk.form, shortcut=QKeySequence(QKeySequence.StandardKey.Undo))
    undo.triggered.connect(lambda: undone.append(True))
    desk.form.addAction(undo)
    line = desk.draft(SERVICE).editor("charges.0.price")
    type_text(line, "18")
    QTest.keyClick(line, Qt.Key.Key_Z, CONTROL)
    assert not undone
    desk.enter("charges.0.price", "19")
    QTest.keyClick(line, Qt.Key.Key_Z, CONTROL)
    assert undone


def test_a_problem_is_marked_on_its_tab_and_its_field_is_revealed(desk):
    desk.draft(charges=MANY).form.reveal(("title",))
    at = ("charges", 18, "times")
    desk.form.show_problems([Problem(at, "Nothing is named that."), Problem((), "In general.")])
    assert desk.form.tabs.tabToolTip(0) == "1 problem"
    desk.form.reveal(at)
    combo = QApplication.focusWidget()
    assert (tab(desk), combo.accessibleName()) == ("Prices", "Charge 18, For each")
    assert not combo.visibleRegion().isEmpty()
    assert "Nothing is named that." in desk.words(at)
    desk.form.show_problems([])
    assert "Nothing is named that." not in desk.words()


def test_a_long_list_is_finished_without_being_asked(desk, qtbot):
    desk.draft(charges=MANY)
    lines = lambda: [line.text() for line in desk.form.findChildren(QLineEdit)]  # noqa: E731
    qtbot.waitUntil(lambda: "$19.00" in lines())


def test_the_wheel_changes_nothing(desk):
    combo = desk.draft(SERVICE).editor("charges.0.per")
    middle, none = QPointF(combo.rect().center()), Qt.KeyboardModifier.NoModifier
    turn = (QPoint(), QPoint(0, -120), Qt.MouseButton.NoButton, none, Qt.ScrollPhase.NoScrollPhase)
    QApplication.sendEvent(combo, QWheelEvent(middle, middle, *turn, False))
    assert (combo.currentText(), desk.edits) == ("Month", [])


def test_the_tab_key_goes_down_the_page_through_named_controls(desk):
    desk.draft(charges=MANY[:2]).click("charges.0", "More")
    QApplication.processEvents()
    desk.form.tabs.setFocus()
    names = []
    while not names or not names[-1].startswith("Add a worksheet"):
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
        names.append(QApplication.focusWidget().accessibleName())
        assert names[-1] and len(names) < 60
    order = ["Charge 0, Price", "Charge 0, Short name", "Charge 1, name", "Add a charge"]
    assert [name for name in names if name in order] == order


def test_an_approved_revision_reads_as_text(desk):
    book = making.bundled("oppd").book
    desk.open(book.series("231")[-1], book, editable=False)
    assert "$19.86 per month" in desk.words()
    assert desk.cells("charges.2.blocks") == [
        ["Price per kWh", "Summer", "Non-summer"],
        ["First 300 kWh per kW of billing demand", "7.38 ¢", "5.93 ¢"],
        ["All additional kWh", "5.81 ¢", "4.50 ¢"],
    ]
    desk.paste("charges.2.blocks.0.price", "1")
    type_text(desk.grid("charges.2.blocks.0.price"), "2\n")
    for index in range(desk.form.tabs.count()):
        desk.form.tabs.setCurrentIndex(index)
    assert not desk.form.findChildren(QLineEdit) + desk.form.findChildren(QComboBox)
    buttons = [b for b in desk.form.findChildren(QAbstractButton) if b.text() and not b.isHidden()]
    assert all(button.text().startswith("More") for button in buttons)
    assert desk.edits == []


@pytest.mark.parametrize("kind", [Revision, Rules])
def test_every_field_but_the_librarys_own_is_on_a_tab(kind):
    placed = [name for names in tabs_of(kind).values() for name in names]
    # The order of the riders is set in a dialog.
    elsewhere = {"status", "approval", "code", "bill_order", "rider_order"}
    assert sorted(placed) == sorted(set(kind.model_fields) - elsewhere)
