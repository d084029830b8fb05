"""The two kinds of dialog: one that shows something, and one that asks and then acts."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QDialog, QLayout, QPushButton, QWidget

from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.common.question_form import AnswerError, Questions
from tariffdesk.ui.common.widgets import Label, button, column, row

MARGIN = 12
USUAL_WIDTH = 520


class Showing(QDialog):
    def __init__(self, parent: QWidget, title: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.worker = Worker(self)
        self.finished.connect(self.worker.cancel)

    @property
    def busy(self) -> bool:
        return self.worker.busy

    def closing_row(self, *parts: QWidget | None) -> QLayout:
        return row(*parts, None, button("Close", self.reject))


class Asking(Showing):
    """If the action is refused, the dialog stays open and says why."""

    # What the task returned.
    succeeded = Signal(object)

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent, title)
        self.questions, self.fault = Questions(), Label(tone="bad", wrap=True)
        self.ok, self._acting = button(verb, self.submit), Worker(self)
        self.ok.setDefault(True)
        self.cancel = button("Cancel", self.reject)
        self._acting.busy_changed.connect(self.setDisabled)
        self.questions.changed.connect(lambda: self.fault.clear())

    @property
    def busy(self) -> bool:
        return super().busy or self._acting.busy

    def lay_out(
        self,
        *parts: QWidget | QLayout | None,
        buttons: Sequence[QPushButton] = (),
        stretching: QWidget | None = None,
    ) -> None:
        last = row(self.fault, *buttons, self.ok, self.cancel)
        last.setStretchFactor(self.fault, 1)
        self.setLayout(layout := column(*parts, last, margin=MARGIN))
        if stretching:
            layout.setStretchFactor(stretching, 1)
        self.setMinimumWidth(USUAL_WIDTH)

    def task(self) -> Callable[[], object]:
        """Reads the widgets, and returns what is to be done off the UI thread."""
        raise NotImplementedError

    def submit(self) -> None:
        try:
            task = self.task()
        except TariffdeskError as error:
            self._refuse(str(error))
            if isinstance(error, AnswerError):
                error.editor.setFocus(Qt.FocusReason.TabFocusReason)
        else:
            self._acting.start(lambda _: task(), self._succeed, with_message(self._refuse))

    def reject(self) -> None:
        if not self._acting.busy:
            super().reject()

    def _refuse(self, why: str) -> None:
        self.fault.setText(why)
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))

    def _succeed(self, result: object) -> None:
        self.accept()
        self.succeeded.emit(result)
