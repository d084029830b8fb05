"""Works the Audits workspace as a user does. Each step waits for the audit to follow it."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from tests.ui.accounts.typing_in import choose, drop, paste, type_cell, type_over

PATIENCE = 20_000


class Audits:
    """`answers` is the fixture that stands in for dialogs."""

    def __init__(self, window, qtbot, answers):
        self.window, self.qtbot, self.answers = window, qtbot, answers
        self.workspace = window.show_workspace("Audits")
        self.pane = self.workspace.pane
        self.editor, self.results = self.pane.form.account, self.pane.results

    def wait(self):
        QApplication.processEvents()
        self.qtbot.waitUntil(lambda: self.pane.is_settled, timeout=PATIENCE)

    def command(self, text):
        actions = filter(None, self.workspace.menu_actions())
        next(a for a in actions if a.text().replace("&", "").startswith(text)).trigger()
        self.wait()

    def found_on(self, day):
        type_over(self.pane.form.dates.editors["discovered"], day)
        self.wait()

    def new_case(self, book, schedule, customer="", found="4/1/2024"):
        self.command("New Case")
        self.found_on(found)
        type_over(self.pane.names["customer"], customer)
        choose(self.pane.form.book.editors["book"], book)
        choose(self.editor.form.editors["schedule"], schedule)
        self.wait()

    def type_period(self, row, **cells):
        """Each keyword is a column's heading, such as From, To, kWh or Billed."""
        for heading, text in cells.items():
            type_cell(self.editor.periods, row, heading, text)
        self.wait()

    def paste(self, text):
        paste(self.editor.periods, text)
        self.wait()

    def drop(self, path):
        drop(self.workspace, path)
        self.wait()

    def set_status(self, status):
        choose(self.pane.status, status)
        self.wait()

    def turn_to(self, page):
        self.results.tabs.setCurrentWidget(page)
        self.qtbot.waitUntil(lambda: not self.results.rate_comparison.worker.busy, timeout=PATIENCE)

    def export(self, path):
        """The workbook or the letter, by the name's ending."""
        self.answers.path = path
        (self.pane.letter if path.suffix == ".pdf" else self.pane.workbook).click()
        workers = [exporter.worker for exporter in self.pane.exporters]
        self.qtbot.waitUntil(lambda: not any(w.busy for w in workers), timeout=PATIENCE)
        return path

    @property
    def verdict(self):
        """The result, or why there is none."""
        return (self.results.verdict if self.results.audit else self.results.message).text()

    @property
    def lines(self):
        """The rows of the bill on show, by their first cells."""
        return {row[0]: row[1:] for row in self.results.bills.view.lines.texts()}

    def working_of(self, label):
        view = self.results.bills.view
        place = view.lines.visualItemRect(view.lines.item(list(self.lines).index(label), 0))
        self.qtbot.mouseClick(view.lines.viewport(), Qt.MouseButton.LeftButton, pos=place.center())
        return view.calculation.toPlainText()

    @property
    def listed(self):
        cases = self.workspace.list.cases
        items = (cases.item(row) for row in range(cases.count()))
        return [item.text() for item in items if not item.isHidden()]

    def go_to_case(self, title):
        cases = self.workspace.list.cases
        cases.setCurrentItem(cases.findItems(title, Qt.MatchFlag.MatchExactly)[0])
        self.wait()
