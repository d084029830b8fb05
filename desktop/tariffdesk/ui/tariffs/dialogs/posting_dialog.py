"""What the dialogs for a factor's values and for dated events have in common."""

from collections.abc import Callable, Iterator
from typing import Any

from PySide6.QtWidgets import QBoxLayout, QWidget

from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import with_message
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.common.reading_pane import Paragraph, ReadingPane
from tariffdesk.ui.common.widgets import SPACING, button, panel
from tariffdesk.ui.tariffs.dialogs.approval import APPROVED_ON, ORDER, REASON
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog
from tariffdesk.ui.tariffs.dialogs.pdf_viewer import PdfViewer
from tariffdesk.ui.tariffs.dialogs.posting_grid import Entry, PostingGrid


class PostingDialog(ActionDialog):
    """Shows a table, takes new `rows` ("values" or "events"), and succeeds with what was done.

    Until the table's sheet is approved, they can only be saved, to be approved with it. A subclass
    sets `entry` and `grid`, and then calls `arrange`.
    """

    entry: Entry
    grid: PostingGrid

    def __init__(self, parent: QWidget, rows: str, label: str, *, can_approve: bool) -> None:
        self.can_approve = self.approves = can_approve
        super().__init__(
            parent, f"{rows.capitalize()}: {label}", "&Approve" if can_approve else "&Save"
        )
        self._rows, self.findings = rows, ReadingPane(f"About these {rows}")
        self.questions.ask((ORDER, APPROVED_ON))
        self.why = Questions([REASON])
        self._as_draft = button("Save as &Draft", self._submit_draft)

    def arrange(self, left: QBoxLayout, right: QBoxLayout) -> None:
        """Lay out the two sides above the buttons, and show the entry."""
        panes = side_by_side({panel(left): 680, panel(right): 440}, SPACING)
        statement = button("S&tatement…", self._open_statement)
        self.lay_out(panes, buttons=[statement, self._as_draft], stretching=panes)
        self._as_draft.setVisible(self.can_approve)
        self.resize(1160, 620)
        self.grid.changed.connect(self.show_entry)
        self.grid.refresh()
        self.show_entry()
        self.grid.setFocus()

    def notes(self, left_out: int) -> Iterator[Paragraph]:
        """Yield what there is to say of the table, after its errors and flags."""
        raise NotImplementedError

    def statement(self) -> tuple[str, Callable[[], bytes]]:
        """Return the statement's title, and the call that typesets the table as it is shown."""
        raise NotImplementedError

    def has_news(self) -> bool:
        """Return whether anything has been entered that could be approved."""
        return bool(self.entry.rows)

    def decision(self) -> dict[str, Any]:
        """Read the order, its date and any reason, as an approval's arguments."""
        return {
            "order": self.questions.text("order"),
            "approved": self.questions.day_if_given("approved"),
            "reason": self.why.required_text("reason") if self.entry.flags else "",
        }

    def show_entry(self, left_out: int = 0) -> None:
        """Say what needs attention, and ask only for what applies."""
        self.fault.clear()
        flags = self.entry.flags
        self.findings.show_paragraphs(
            [
                *(Paragraph(error, tone="bad") for error in self.entry.errors),
                *(Paragraph(flag, tone="caution") for flag in flags),
                *self.notes(left_out),
            ]
        )
        self.questions.setVisible(self.can_approve and self.has_news())
        self.why.setVisible(self.can_approve and bool(flags))

    def reject(self) -> None:
        """Close the dialog, after asking if what was entered has not been saved."""
        self.grid.finish_typing()
        question = f"The new {self._rows} have not been saved. Close without them?"
        if not self.entry.is_changed or dialogs.confirm(self, question, "Close"):
            super().reject()

    def _submit_draft(self) -> None:
        """Save what was entered without approving it."""
        self.approves = False
        self.submit()
        self.approves = True

    def _open_statement(self) -> None:
        """Typeset the table as it is shown, and open it."""
        self.grid.finish_typing()
        title, work = self.statement()
        self.worker.start(
            lambda _: work(),
            lambda pdf: PdfViewer(self, title, pdf).open(),
            with_message(self.fault.setText),
        )
