"""Works the Studies workspace as a user does. Each step waits for the work that it starts."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.ui.studies.extract_dialog import ExtractDialog
from tariffdesk.ui.studies.impact_page import VIEWS
from tests.ui.accounts.typing_in import choose, drop, type_over

PATIENCE = 60_000


class Studies:
    """`answers` is the fixture that stands in for dialogs."""

    def __init__(self, window, qtbot, answers):
        self.window, self.qtbot, self.answers = window, qtbot, answers
        self.workspace = workspace = window.show_workspace("Studies")
        self.choices = workspace.choices
        self.rebill, self.impact, self.typical, self.solve = workspace.pages

    def wait(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: not self.workspace.busy, timeout=PATIENCE)

    def click(self, button):
        assert button.isVisible()
        assert button.isEnabled()
        button.click()
        self.wait()

    def choose(self, box, data):
        choose(box, data)
        self.wait()

    def type(self, line, text):
        type_over(line, text)
        QTest.keyClick(line, Qt.Key.Key_Return)
        self.wait()

    def open(self, path):
        self.answers.path = path
        self.click(self.choices.open)

    def drop(self, path):
        drop(self.workspace, path)
        self.wait()

    @property
    def preview(self):
        """The extract's preview, if it is showing."""
        return next((d for d in self.workspace.findChildren(ExtractDialog) if d.isVisible()), None)

    def turn_to(self, page):
        self.workspace.tabs.setCurrentIndex(self.workspace.pages.index(page))
        self.wait()

    def view(self, title):
        """The rows of one of the impact's tables."""
        self.impact.views.setCurrentIndex(VIEWS.index(title))
        return self.impact.table.texts()

    def tick(self, code, label=None):
        top = self.solve.tree.sheets[code]
        items = (top.child(row) for row in range(top.childCount()))
        item = next(item for item in items if item.text(0) == label) if label else top
        item.setCheckState(0, Qt.CheckState.Checked)
        return item

    def save(self, button, path):
        self.answers.path = path
        self.click(button)
        return path
