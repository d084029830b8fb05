"""What is wrong in the open revision. Choosing a problem goes to its field."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.checks.report import Checked
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.ui.common.widgets import SPACING, Label, column
from tariffdesk.ui.tariffs.status_icons import mark


def _wrapping_list(name: str) -> QListWidget:
    made = QListWidget()
    made.setWordWrap(True)
    made.setSpacing(3)
    made.setIconSize(QSize(16, 16))
    made.setAccessibleName(name)
    made.setTextElideMode(Qt.TextElideMode.ElideNone)
    made.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    made.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
    made.setResizeMode(QListWidget.ResizeMode.Adjust)
    return made


class ProblemsTab(QWidget):
    # The location of the problem that was chosen.
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.problems: tuple[Problem, ...] = ()
        self.summary, self.list = Label(wrap=True), _wrapping_list("Problems")
        self.setLayout(column(self.summary, self.list, margin=SPACING))
        self.list.itemClicked.connect(self._go)
        self.list.itemActivated.connect(self._go)

    def tell(self, text: str) -> None:
        self.problems = ()
        self.list.clear()
        self.summary.tell(text, "quiet")

    def show_checked(self, checked: Checked) -> None:
        self.tell("")
        self.problems, errors = checked.problems, len(checked.errors)
        for problem in self.problems:
            icon = mark("errors" if problem.is_error else "warnings")
            self.list.addItem(QListWidgetItem(icon, problem.words(checked.revision)))
        counts = {"error": errors, "warning": len(self.problems) - errors}
        found = listed(counted(count, noun) for noun, count in counts.items() if count)
        if not found:
            self.summary.tell("No problems found.", "good")
        else:
            stops = "An error stops" if errors else "A warning does not stop"
            self.summary.tell(f"{found}. {stops} approval.")

    def go_to_next(self) -> None:
        if self.problems:
            self.list.setCurrentRow((self.list.currentRow() + 1) % len(self.problems))
            self._go()

    def _go(self) -> None:
        self.chosen.emit(self.problems[self.list.currentRow()].at)
