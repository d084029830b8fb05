"""What is wrong in the open revision. Choosing a problem goes to its field."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.tariff.formatting import counted, listed
from tariffdesk.ui.common.widgets import SPACING, Label, column
from tariffdesk.ui.tariffs.status_icons import status_icon


def _wrapping_list(name: str) -> QListWidget:
    """Make a list whose items wrap, so that it never scrolls sideways."""
    widget = QListWidget()
    widget.setWordWrap(True)
    widget.setSpacing(3)
    widget.setIconSize(QSize(16, 16))
    widget.setAccessibleName(name)
    widget.setTextElideMode(Qt.TextElideMode.ElideNone)
    widget.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    widget.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
    widget.setResizeMode(QListWidget.ResizeMode.Adjust)
    return widget


class ProblemsTab(QWidget):
    """The list of the open revision's errors and warnings."""

    # The location of the problem that was chosen.
    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.problems: tuple[Problem, ...] = ()
        self.summary, self.list = Label(wrap=True), _wrapping_list("Problems")
        self.setLayout(column(self.summary, self.list, margin=SPACING))
        self.list.itemClicked.connect(self._go_to_selected)
        self.list.itemActivated.connect(self._go_to_selected)

    def show_message(self, text: str) -> None:
        """Empty the list, and show a message above it."""
        self.problems = ()
        self.list.clear()
        self.summary.show_text(text, "quiet")

    def show_checked(self, checked: RevisionCheck) -> None:
        """List the problems that a check found, under a count of them."""
        self.show_message("")
        self.problems, errors = checked.problems, len(checked.errors)
        for problem in self.problems:
            icon = status_icon("errors" if problem.is_error else "warnings")
            self.list.addItem(QListWidgetItem(icon, problem.describe(checked.revision)))
        counts = {"error": errors, "warning": len(self.problems) - errors}
        found = listed(counted(count, noun) for noun, count in counts.items() if count)
        if not found:
            self.summary.show_text("No problems found.", "good")
        else:
            stops = "An error stops" if errors else "A warning does not stop"
            self.summary.show_text(f"{found}. {stops} approval.")

    def go_to_next(self) -> None:
        """Select the next problem, wrapping around, and go to its field."""
        if self.problems:
            self.list.setCurrentRow((self.list.currentRow() + 1) % len(self.problems))
            self._go_to_selected()

    def _go_to_selected(self) -> None:
        """Ask for the selected problem's field to be shown."""
        self.chosen.emit(self.problems[self.list.currentRow()].at)
