"""An account's periods and a worksheet's entries are typed in, copied and pasted alike."""

import pytest
from PySide6.QtCore import QItemSelection, QItemSelectionModel, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QPushButton, QWidget

from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.widgets import button, column
from tariffdesk.ui.tariffs.dialogs.worksheet import WorksheetDialog
from tests.making import bundled
from tests.ui.accounts.typing_in import paste

Key, CONTROL = Qt.Key, Qt.KeyboardModifier.ControlModifier
KEYS = {"\t": Key.Key_Tab, "\n": Key.Key_Return, "←": Key.Key_Backtab, "⎋": Key.Key_Escape}


class Corner:
    """Three rows by two columns of figures in a real table. Places count from their corner."""

    def __init__(self, dialog, table, left):
        self.dialog, self.table, self.left = dialog, table, left

    def index(self, row, column):
        return self.table.model().index(row, self.left + column)

    def go_to(self, row, column):
        self.table.setFocus()
        self.table.go_to(row, self.left + column)

    def select(self, first, last):
        self.go_to(*first)
        block = QItemSelection(self.index(*first), self.index(*last))
        self.table.selectionModel().select(block, QItemSelectionModel.SelectionFlag.Select)

    def press(self, keys, held=Qt.KeyboardModifier.NoModifier):
        for key in keys:
            QTest.keyClick(self.dialog.focusWidget(), KEYS.get(key, key), held)
            QApplication.processEvents()

    def paste(self, text):
        paste(self.dialog.focusWidget(), text)

    @property
    def cursor(self):
        at = self.table.currentIndex()
        return at.row(), at.column() - self.left

    @property
    def texts(self):
        return [[self.index(row, column).data() for column in range(2)] for row in range(3)]


def periods(parent):
    """The kWh and kW of three periods, in a dialog with a default button."""
    dialog, editor = QDialog(parent), AccountEditor()
    ok = button("OK", dialog.accept)
    dialog.setLayout(column(editor, ok))
    ok.setDefault(True)
    editor.show_account(None, bundled("oppd").book.rates(), "231")
    paste(editor.periods, "1/1/24\t2/1/24\n2/1/24\t3/1/24\n3/1/24\t4/1/24")
    return Corner(dialog, editor.periods, 2)


def worksheet(parent):
    """The first three costs of a fuel factor, for two service levels."""
    book = bundled("pso").book
    dialog = WorksheetDialog(parent, parent.library, book, book.series("FCA")[-1], {})
    return Corner(dialog, dialog.table, 1)


@pytest.fixture
def show(qtbot, answers, library):
    parent = QWidget()
    parent.library = library
    qtbot.addWidget(parent)

    def shown(make):
        corner = make(parent)
        with qtbot.waitActive(corner.dialog):
            corner.dialog.show()
            corner.dialog.activateWindow()
        corner.go_to(0, 0)
        return corner

    return shown


@pytest.fixture(params=[periods, worksheet])
def grid(request, show):
    return show(request.param)


def test_tab_goes_across_and_enter_down_while_typing(grid):
    grid.press("1350\t20\n30←40\n")
    assert grid.texts == [["1,350", "20"], ["40", "30"], ["", ""]]
    assert grid.cursor == (2, 0)
    assert not grid.table.is_typing


def test_tab_and_enter_only_move_while_not_typing(grid):
    pressed = []
    default = next(b for b in grid.dialog.findChildren(QPushButton) if b.isDefault())
    default.clicked.connect(lambda: pressed.append(True))
    grid.press("\t\n")
    assert grid.cursor == (1, 1)
    grid.press("←", Qt.KeyboardModifier.ShiftModifier)
    assert grid.table.selectedIndexes() == [grid.index(1, 0)]
    grid.press("5\n")
    assert (grid.cursor, pressed) == ((2, 0), [])


def test_escape_drops_what_is_being_typed(grid):
    grid.press("5\n")
    grid.go_to(0, 0)
    grid.press("7⎋")
    assert (grid.texts[0][0], grid.cursor, grid.dialog.isVisible()) == ("5", (0, 0), True)


def test_the_keyboard_can_leave_from_any_cell(grid):
    grid.press("5")
    grid.press("\t", CONTROL)
    assert grid.dialog.focusWidget() is not grid.table
    assert not grid.table.isAncestorOf(grid.dialog.focusWidget())
    assert grid.texts[0][0] == "5"


def test_a_block_is_pasted_copied_and_cleared(grid):
    grid.paste("1000\t 0 \r\n(2.5)\t4\r\n")
    assert grid.texts == [["1,000", "0"], ["-2.5", "4"], ["", ""]]
    grid.select((0, 0), (1, 1))
    grid.press("c", CONTROL)
    assert QApplication.clipboard().text() == "1,000\t0\n-2.5\t4\n"
    grid.select((0, 1), (1, 1))
    grid.press([Key.Key_Delete])
    assert grid.texts == [["1,000", ""], ["-2.5", ""], ["", ""]]


def test_one_pasted_cell_fills_the_selection(grid):
    grid.select((1, 0), (2, 1))
    grid.paste("7\r\n")
    assert grid.texts == [["", ""], ["7", "7"], ["7", "7"]]


def test_a_block_pasted_while_typing_goes_into_its_own_cells(grid):
    grid.press("9")
    grid.paste("1\t2\n3\t4\n")
    assert grid.texts == [["1", "2"], ["3", "4"], ["", ""]]


def test_none_of_a_block_that_is_too_wide_is_pasted(grid, answers):
    grid.paste("\t".join("123456789"))
    assert "does not fit here" in answers.errors.pop()
    assert grid.texts[0] == ["", ""]


def test_text_that_is_no_number_is_kept_with_the_reason(grid):
    grid.press("12o\n")
    assert grid.texts[0][0] == "12o"
    assert "12o" in grid.index(0, 0).data(Qt.ItemDataRole.ToolTipRole)


def test_the_menu_does_as_the_keys_do(grid):
    actions = {action.text().replace("&", ""): action for action in grid.table.actions()}
    grid.press("5\n")
    for name, place in (("Copy", (0, 0)), ("Paste", (2, 1)), ("Clear", (0, 0))):
        grid.go_to(*place)
        actions[name].trigger()
    assert grid.texts == [["", ""], ["", ""], ["", "5"]]


def test_a_worksheets_labels_and_results_take_no_text(show, answers):
    grid = show(worksheet)
    label = grid.index(0, -1).data()
    grid.go_to(0, -1)
    grid.paste("Fuel\t1\t2\t3\t4\n")
    grid.go_to(1, -1)
    grid.paste("5\t6\n")
    grid.select((2, -1), (2, 0))
    grid.paste("7")
    assert (grid.index(0, -1).data(), grid.texts) == (label, [["1", "2"], ["5", "6"], ["7", ""]])
    last = len(bundled("pso").book.series("FCA")[-1].worksheets[0].entries) - 1
    grid.go_to(last, 0)
    grid.paste("8\n9\n")
    assert "Copy only the entries" in answers.errors.pop()
    assert grid.index(last, 0).data() == ""


def test_tab_passes_over_a_worksheets_labels_and_leaves_from_its_last_entry(show):
    grid = show(worksheet)
    grid.press("\t" * 4)
    assert grid.cursor == (1, 0)
    grid.go_to(len(bundled("pso").book.series("FCA")[-1].worksheets[0].entries) - 1, 3)
    grid.press("\t")
    assert grid.dialog.focusWidget() is not grid.table
