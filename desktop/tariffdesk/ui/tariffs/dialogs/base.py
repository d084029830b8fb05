"""The two base classes of dialog: one that shows something, and one that asks and then acts."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLayout, QPushButton, QWidget

from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.common.question_form import AnswerError, Questions
from tariffdesk.ui.common.widgets import Label, button, column, row

MARGIN = 12
USUAL_WIDTH = 520


class BaseDialog(QDialog):
    """A dialog with a background worker, whose work is canceled when the dialog closes."""

    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.worker = Worker(self)
        self.finished.connect(self.worker.cancel)

    @property
    def busy(self) -> bool:
        """Whether background work is running."""
        return self.worker.busy

    def closing_row(self, *parts: QWidget | None) -> QLayout:
        """Make the bottom row: these widgets on the left, and Close on the right."""
        return row(*parts, None, button("Close", self.reject))


class ActionDialog(BaseDialog):
    """A dialog that asks questions and then runs an action in the background.

    If the action is refused, the dialog stays open and says why. Subclasses write `task`.
    """

    # What the task returned.
    succeeded = Signal(object)

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent, title)
        self.questions, self.fault = Questions(), Label(tone="bad", wrap=True)
        self.ok, self._action_worker = button(verb, self.submit), Worker(self)
        self.ok.setDefault(True)
        self.cancel = button("Cancel", self.reject)
        self._action_worker.busy_changed.connect(self.setDisabled)
        self.questions.changed.connect(lambda: self.fault.clear())

    @property
    def busy(self) -> bool:
        """Whether background work, or the action itself, is running."""
        return super().busy or self._action_worker.busy

    def lay_out(
        self,
        *parts: QWidget | QLayout | None,
        buttons: Sequence[QPushButton] = (),
        stretching: QWidget | None = None,
    ) -> None:
        """Stack `parts` above a row of the error message, any more `buttons`, OK and Cancel."""
        last = row(self.fault, *buttons, self.ok, self.cancel)
        last.setStretchFactor(self.fault, 1)
        self.setLayout(layout := column(*parts, last, margin=MARGIN))
        if stretching:
            layout.setStretchFactor(stretching, 1)
        self.setMinimumWidth(USUAL_WIDTH)

    def task(self) -> Callable[[], object]:
        """Read the widgets, and return the action to run off the UI thread."""
        raise NotImplementedError

    def submit(self) -> None:
        """Start the action, or show what is wrong with the answers."""
        try:
            task = self.task()
        except TariffdeskError as error:
            self._show_error(message_of(error))
            if isinstance(error, AnswerError):
                error.editor.setFocus(Qt.FocusReason.TabFocusReason)
        else:
            self._action_worker.start(
                lambda _: task(), self._succeed, with_message(self._show_error)
            )

    def reject(self) -> None:
        """Close the dialog, unless the action has started: it could no longer be called off."""
        if not self._action_worker.busy:
            super().reject()

    def _show_error(self, message: str) -> None:
        """Show an error, making the dialog taller if it needs the room."""
        self.fault.setText(message)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _succeed(self, result: object) -> None:
        """Close the dialog, and send on the action's result."""
        self.accept()
        self.succeeded.emit(result)
