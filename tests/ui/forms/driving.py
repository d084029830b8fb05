"""Drives a RevisionForm as a user does: by keys, clicks and menus.

A place is a location, written with dots for short: "charges.0.price".
"""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QTextEdit,
    QWidget,
)

from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.fields.condition import RequirementLine
from tariffdesk.ui.forms.fields.hours import HoursField
from tariffdesk.ui.forms.widgets.cell_grid import CellGrid

LEFT = Qt.MouseButton.LeftButton
CONTROL = Qt.KeyboardModifier.ControlModifier


def location(place):
    """A table's key that is all digits is written with a mark: "price.values.#25"."""
    if not isinstance(place, str):
        return place
    return tuple(int(s) if s.isdigit() else s.lstrip("#") for s in place.split(".") if s)


def type_text(widget, text):
    for letter in text:
        if letter == "\n":
            QTest.keyClick(widget, Qt.Key.Key_Return)
        else:
            # keyClicks knows only ASCII.
            QTest.sendKeyEvent(
                QTest.KeyAction.Click, widget, Qt.Key.Key_A, letter, Qt.KeyboardModifier.NoModifier
            )


def follow_menu(*path):
    """Chooses from the menu that is open, by the words of each level."""
    opened = menu = QApplication.activePopupWidget()
    assert menu, "no menu is open"
    try:
        for words in path:
            actions = {a.text().split("\t")[0].replace("&&", "&"): a for a in menu.actions()}
            assert words in actions, f"{words!r} is not among {list(actions)}"
            action, menu = actions[words], actions[words].menu()
    finally:
        opened.hide()
    assert action.isEnabled(), f"{words!r} is greyed out"
    action.trigger()
    opened.close()


class Driver:
    def __init__(self, form):
        self.form = form

    def editor(self, place):
        return self.form.editor_at(location(place))

    def field(self, place):
        """The innermost field that holds the place, such as a card or a table."""
        at = location(place)
        self.form.reveal(at)
        found = [
            field
            for field in self.form.findChildren(FieldEditor)
            if field.isVisibleTo(self.form) and field.at == at[: len(field.at)]
        ]
        return max(found, key=lambda field: len(field.at))

    def grid(self, place):
        return self.field(place).findChild(CellGrid)

    def enter(self, place, text):
        """Types over what is there, or picks those words from a list."""
        editor = self.editor(place)
        if isinstance(editor, QComboBox):
            return pick(editor, text)
        assert isinstance(editor, QLineEdit | QTextEdit), f"{place} is a {type(editor).__name__}"
        editor.selectAll()
        QTest.keyClick(editor, Qt.Key.Key_Delete)
        type_text(editor, text)
        if isinstance(editor, QLineEdit):
            return QTest.keyClick(editor, Qt.Key.Key_Return)
        return self.form.commit()

    def fill(self, place, **texts):
        for name, text in texts.items():
            self.enter((*location(place), name), text)

    def tick(self, place):
        QTest.keyClick(self.editor(place), Qt.Key.Key_Space)

    def toggle(self, place, *names):
        """Months or weekdays."""
        for name in names:
            self.click(place, name)

    def choose(self, place, *labels):
        """Ticks, or unticks, each of these in a list of several."""
        QTest.mouseClick(self.editor(place), LEFT)
        popup = QApplication.activePopupWidget()
        for label in labels:
            type_text(popup.search, label + "\n")
        QTest.keyClick(popup.search, Qt.Key.Key_Return)

    def retest(self, place, words):
        """Changes a line of a condition, such as from "is" to "is not"."""
        at = location(place)
        self.form.reveal(at)
        lines = self.form.findChildren(RequirementLine)
        (line,) = (line for line in lines if line.at == at and line.isVisibleTo(self.form))
        pick(line.findChild(QComboBox), words)

    def click(self, place, words, *menu):
        """Clicks the field's own button that starts with those words, then follows its menu."""
        field = self.field(place)
        buttons = [
            button
            for button in field.findChildren(QAbstractButton)
            if button.isVisibleTo(field) and button.accessibleName().startswith(words)
        ]
        assert buttons, f"{place} has no button {words!r}"
        QTest.mouseClick(min(buttons, key=_depth), LEFT)
        if menu:
            follow_menu(*menu)

    def add(self, place, kind=None, **texts):
        """Adds a card to a list and fills it in. Returns its location."""
        self.click(place, "Add a", *filter(None, [kind]))
        at = location(place)
        at = (*at, len(self.field(at).editing.value_at(at)) - 1)
        self.fill(at, **texts)
        return at

    def card_menu(self, place, words):
        self.click(place, "Move, copy or remove", words)

    def table_menu(self, place, *path):
        self.click(place, "Table", *path)

    def paste(self, place, text):
        """Pastes with that cell of a table selected."""
        QApplication.clipboard().setText(text)
        QTest.keyClick(self.grid(place), Qt.Key.Key_V, CONTROL)

    def cells(self, place):
        """A table as it reads, headings first."""
        grid = self.grid(place)
        columns = range(grid.columnCount())
        return [[grid.horizontalHeaderItem(column).text() for column in columns]] + [
            [grid.item(row, column).text().strip() for column in columns]
            for row in range(grid.rowCount())
        ]

    def paint(self, calendar, period, days, hours, part=None):
        """Drags over those days (0 is Monday) and hours, each a range."""
        field = self.field((*location(calendar), "windows"))
        assert isinstance(field, HoursField)
        if part:
            pick(field.part, part)
        pick(field.brush, period)
        start, end = (
            field.week.area(day, range(hour * 60, hour * 60 + 60)).center().toPoint()
            for day, hour in ((days[0], hours[0]), (days[-1], hours[-1]))
        )
        QTest.mousePress(field.week, LEFT, pos=start)
        QTest.mouseRelease(field.week, LEFT, pos=end)

    def words(self, place=None):
        """The text of every label that is showing, in a field or in the whole form."""
        within = self.field(place) if place else self.form
        labels = within.findChildren(QLabel)
        return "\n".join(label.text() for label in labels if label.isVisibleTo(within))


def pick(combo, words):
    index = combo.findText(words)
    assert index >= 0, f"{words!r} is not among {[*map(combo.itemText, range(combo.count()))]}"
    combo.setCurrentIndex(index)
    combo.activated.emit(index)


def _depth(widget: QWidget):
    return 1 + _depth(widget.parentWidget()) if widget else 0
