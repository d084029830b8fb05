"""The three places in the preview that take an answer: a question, a column and a setting."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QGridLayout,
    QPushButton,
    QTableWidget,
    QTableWidgetItem,
    QWidget,
)

from tariffdesk.formats.parse_input.dates import split_range
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.answers import ALL_METERS, CHOICES, TIME_ROLES, Answers, QuestionError
from tariffdesk.formats.usage.channels import trim_zeros
from tariffdesk.formats.usage.usage_reader import ColumnRole
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import dollars, grouped, round_half_away
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.item_views import LEFT, RIGHT
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, row

_AUTOMATIC = "As the file shows"
_SETTINGS = {
    "dates": ("&Dates", _AUTOMATIC),
    "decimal": ("Deci&mal mark", _AUTOMATIC),
    "stamps": ("&Times mark", _AUTOMATIC),
    "clock": ("C&lock", _AUTOMATIC),
    "repeats": ("Re&peated times", "Ask if they differ"),
    "gaps": ("&Gaps", "Leave as gaps"),
    "multiplier": ("Mult&iplier", _AUTOMATIC),
    "meter": ("M&eter", "Not chosen"),
}
_MOST_BUTTONS = 5
_MOST_LETTERS_ACROSS = 150
_HEADINGS = ("Column", "Read as", "Unit", "Total or first cell")


class _Choice(QComboBox):
    """A drop-down list of answers."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)

    def offer(self, choices: Mapping[str, str], chosen: str | None) -> None:
        """List the choices, keyed by answer, and select `chosen` or else the first."""
        self.clear()
        for value, text in choices.items():
            self.addItem(text, value)
        self.setCurrentIndex(max(self.findData(chosen or ""), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Ignore the wheel, so that scrolling past cannot change how the file is read."""
        event.ignore()


class QuestionBox(QFrame):
    """The banner that asks what a file leaves open, or says why it cannot be read."""

    answered = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.text, self._row = heading("", 1), row()
        self.buttons: list[QPushButton] = []
        self.setLayout(column(self.text, row(self._row, None), margin=SPACING))
        self.hide()

    def show_error(self, error: TariffdeskError | None) -> None:
        """Show an error, or a question with a button for each answer. None hides the banner."""
        while self.buttons:
            (old := self.buttons.pop()).hide()
            old.deleteLater()
        self.setVisible(error is not None)
        if not isinstance(error, QuestionError):
            self.text.show_text(message_of(error) if error else "", "bad")
        elif len(error.choices) > _MOST_BUTTONS:
            self.text.show_text(f"{error.ask} Choose it below.", "accent")
        else:
            self.text.show_text(error.ask, "accent")
            is_long = sum(map(len, error.choices.values())) > _MOST_LETTERS_ACROSS
            way = QBoxLayout.Direction
            self._row.setDirection(way.TopToBottom if is_long else way.LeftToRight)
            for value, text in error.choices.items():
                answer = partial(self.answered.emit, error.key, value)
                self.buttons.append(button(escape_ampersands(text), answer))
                self._row.addWidget(self.buttons[-1])
            self.buttons[0].setFocus()


class ColumnTable(QTableWidget):
    """A row for each of the file's columns, where the user can correct its role and unit."""

    answered = Signal(str, object)

    def __init__(self) -> None:
        super().__init__(0, len(_HEADINGS))
        self.setAccessibleName("Columns of the file")
        self.setHorizontalHeaderLabels(_HEADINGS)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.verticalHeader().hide()
        header = self.horizontalHeader()
        header.setDefaultAlignment(LEFT)
        header.sectionResized.connect(self.resizeRowsToContents)
        header.setSectionResizeMode(0, header.ResizeMode.Stretch)
        if last := self.horizontalHeaderItem(len(_HEADINGS) - 1):
            last.setTextAlignment(RIGHT)
        self._shown: list[tuple[str, str]] = []
        self._choices: dict[tuple[int, str], _Choice] = {}

    def show_columns(self, columns: Sequence[ColumnRole], answers: Answers) -> None:
        """Show how each column was read.

        While the columns stay the same, their widgets are reused, so that the focus stays put.
        """
        if (names := [(found.label, found.meter) for found in columns]) != self._shown:
            self._shown, self._choices = names, {}
            self.setRowCount(0)
            self.setRowCount(len(columns))
        has_meters = len({found.meter for found in columns if found.total is not None}) > 1
        for place, found in enumerate(columns):
            name = f"{found.source} › {found.label}" if found.source else found.label
            name += f" (meter {found.meter})" if has_meters and found.meter else ""
            self.setItem(place, 0, QTableWidgetItem(name))
            self.setItem(place, 3, figure := QTableWidgetItem(_total_or_example(found)))
            figure.setTextAlignment(RIGHT)
            is_time = found.total is None
            roles = {
                role: text
                for role, text in CHOICES["role"].items()
                if role == "ignore" or (role != "instead" and (role in TIME_ROLES) == is_time)
            }
            if found.reason and found.role == "ignore":
                roles["ignore"] += f": {found.reason.lower()}"
            self._choice(place, 1, "role", found.label).offer(roles, found.role)
            if not is_time:
                unit = answers.unit.get(found.label, found.given_unit)
                other = {} if unit in CHOICES["unit"] else {"": _unit_words(unit)}
                self._choice(place, 2, "unit", found.label).offer(other | CHOICES["unit"], unit)
        for place in range(1, len(_HEADINGS)):
            self.resizeColumnToContents(place)
        self.resizeRowsToContents()

    def _choice(self, place: int, column: int, name: str, label: str) -> _Choice:
        """Return the drop-down list in a cell, making it if this is its first use."""
        if (place, name) not in self._choices:
            made = self._choices[place, name] = _Choice(f"{_HEADINGS[column]}: {label}")
            made.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
            made.activated.connect(
                lambda: self.answered.emit(f"{name}.{label}", made.currentData() or None)
            )
            self.setCellWidget(place, column, made)
        return self._choices[place, name]


def _unit_words(unit: str) -> str:
    """Return the caption of a unit that is not one of the usual choices."""
    return {
        "": "Not given",
        keywords.OTHER: "Other",
        keywords.NOT_ELECTRIC: "Gas or water",
    }.get(unit, unit)


def _total_or_example(found: ColumnRole) -> str:
    """Return a column's total, or for a column such as times or identifiers, its first cell.

    Demands, register reads and temperatures have no total that means anything, so they get "".
    """
    if found.total is None or found.example:
        return f"{both[0]} …" if (both := split_range(found.example)) else found.example
    if found.unit == keywords.MONEY:
        return dollars(round_half_away(found.total))
    if found.unit in ("kWh", "kVARh", "kVAh", "") and not found.is_register:
        return f"{grouped(trim_zeros(round_half_away(found.total, 3)))} {found.unit}".strip()
    return ""


class Settings(QWidget):
    """The drop-down lists for answers that apply to the whole file."""

    answered = Signal(str, object)

    def __init__(self) -> None:
        super().__init__()
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        self.choices: dict[str, _Choice] = {}
        self._labels: dict[str, Label] = {}
        for place, (key, (text, _)) in enumerate(_SETTINGS.items()):
            choice = self.choices[key] = _Choice(text.replace("&", ""))
            label = self._labels[key] = Label(text)
            label.setBuddy(choice)
            choice.activated.connect(partial(self._answer, key))
            grid.addWidget(label, place // 2, place % 2 * 2)
            grid.addWidget(choice, place // 2, place % 2 * 2 + 1)
            grid.setColumnStretch(place % 2 * 2 + 1, 1)
        self.show_answers(Answers(), ())

    def show_answers(self, answers: Answers, meters: Sequence[str]) -> None:
        """Select the current answers. The meter is offered only if the file has several."""
        by_meter = {meter: meter for meter in meters if meter} | {ALL_METERS: "All, added together"}
        for key, choice in self.choices.items():
            choice.offer(
                {"": _SETTINGS[key][1]} | CHOICES.get(key, by_meter), getattr(answers, key)
            )
        for widget in (self._labels["meter"], self.choices["meter"]):
            widget.setVisible(len(meters) > 1)

    def _answer(self, key: str, _: int) -> None:
        """Announce a setting's new answer, which is None for its default."""
        self.answered.emit(key, self.choices[key].currentData() or None)
