"""Works the Tariffs workspace as a user does. Each step waits for the window to follow it."""

import time

from PySide6.QtCore import QEvent, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QComboBox

from tariffdesk.formats.parse_input import rows_to_clipboard
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.tariffs.dialogs.base import BaseDialog
from tests.ui.accounts.typing_in import paste, type_cell
from tests.ui.forms.driving import Driver, pick, type_text

PATIENCE_SECONDS = 30


def wait_until(is_done):
    """Sleeping lets the workers run, as they do while the real event loop is idle."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while True:
        QApplication.processEvents()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        if is_done():
            return
        assert time.monotonic() < deadline, "the window did not catch up"
        time.sleep(0.001)


def plain(caption):
    return caption.replace("&", "").rstrip("…")


class Tariffs:
    def __init__(self, window):
        self.window, self.workspace = window, window.show_workspace("Tariffs")
        self.form, self.tabs = Driver(self.workspace.form), self.workspace.tabs
        self.wait()

    def wait(self):
        wait_until(lambda: not (self.workspace.busy or any(d.busy for d in self.dialogs)))
        # A window manager would give the keyboard to whatever is in front.
        front = self.dialog if self.dialogs else self.window
        if front.isVisible() and QApplication.activeWindow() is not front:
            front.activateWindow()
            wait_until(front.isActiveWindow)

    @property
    def dialogs(self):
        return [dialog for dialog in self.workspace.findChildren(BaseDialog) if dialog.isVisible()]

    @property
    def dialog(self):
        """The one in front."""
        return self.dialogs[-1]

    def go(self, book, code):
        tree = self.workspace.tree
        tree.view.setCurrentItem(tree.items[book, code])
        self.wait()

    def buttons(self):
        """What can be clicked now, in the front dialog or else in the workspace."""
        within = self.dialog if self.dialogs else self.workspace
        found = (b for b in within.findChildren(QAbstractButton) if b.isVisible() and b.isEnabled())
        return {plain(b.text()): b for b in found if not self.workspace.form.isAncestorOf(b)}

    def click(self, words):
        buttons = self.buttons()
        named = [words] if words in buttons else [b for b in buttons if b.startswith(words)]
        assert named, f"{words!r} is not among {list(buttons)}"
        QTest.keyClick(buttons[named[0]], Qt.Key.Key_Space)
        self.wait()

    def command(self, words):
        """From the menu bar."""
        menus = (action.menu() for action in self.window.menuBar().actions())
        action = next(a for m in menus for a in m.actions() if plain(a.text()).startswith(words))
        assert action.isEnabled(), f"{words!r} is grayed out"
        action.trigger()
        self.wait()

    def answer(self, **texts):
        """Fills in the front dialog's fields, by their keys."""
        for key, text in texts.items():
            # An answer may bring further questions.
            forms = self.dialog.findChildren(Questions)
            editors = {key: editor for form in forms for key, editor in form.editors.items()}
            assert editors[key].isVisible(), f"{key} is not asked"
            if isinstance(editors[key], QComboBox):
                pick(editors[key], text)
            else:
                editors[key].selectAll()
                QTest.keyClick(editors[key], Qt.Key.Key_Delete)
                type_text(editors[key], text)
            self.wait()

    def submit(self, **texts):
        """Answers and confirms the front dialog, which must not refuse."""
        dialog = self.dialog
        self.answer(**texts)
        self.click(plain(dialog.ok.text()))
        assert dialog not in self.dialogs, dialog.fault.text()

    def refusal(self, **texts):
        dialog = self.dialog
        self.answer(**texts)
        self.click(plain(dialog.ok.text()))
        return dialog.fault.text()

    def enter(self, place, text):
        self.form.enter(place, text)
        self.wait()

    def turn_to(self, page):
        self.tabs.setCurrentWidget(page)
        self.wait()
        return page

    def start_draft(self, effective):
        self.click("Start Draft")
        self.submit(effective=effective)

    def approve(self, *, accepting=False, **texts):
        self.click("Approve")
        assert self.dialog.ok.isEnabled(), self.dialog.findings.toPlainText()
        if accepting:
            self.click("Accept the new results")
        self.submit(**texts)

    def type_period(self, editor, row=0, **cells):
        """Each keyword is a column's heading, such as From, To, kWh or Expected."""
        for heading, text in cells.items():
            type_cell(editor.periods, row, heading, text)
        self.wait()

    def paste(self, widget, *rows):
        paste(widget, rows_to_clipboard([str(cell) for cell in row] for row in rows))
        self.wait()

    def choose_sample(self, name):
        self.turn_to(self.tabs.samples).table.selectRow(list(self.samples).index(name))

    def pick_revision(self, words):
        pick(self.workspace.header.revisions, words)
        self.wait()

    @property
    def revisions(self):
        box = self.workspace.header.revisions
        return [box.itemText(place) for place in range(box.count())]

    @property
    def shown(self):
        header = self.workspace.header
        return header.title.text(), header.revisions.currentText()

    @property
    def samples(self):
        """Each one's source, expected total and computed total, by its name."""
        return {row[0]: row[-3:] for row in self.tabs.samples.table.texts()}

    @property
    def problems(self):
        problems = self.tabs.problems.list
        return [problems.item(row).text() for row in range(problems.count())]

    @property
    def marks(self):
        return {place: i.text(1) for place, i in self.workspace.tree.items.items() if i.text(1)}
