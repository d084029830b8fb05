"""The two tables of an extract's preview: its columns, and its rate codes."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QInputDialog, QMenu, QPushButton, QTableWidget, QTableWidgetItem

from tariffdesk.formats.extract.answers import IGNORE, LINE, RateMeaning
from tariffdesk.formats.extract.column_specs import BookColumns
from tariffdesk.formats.extract.layout import Column
from tariffdesk.formats.extract.rate_codes import CodeInUse
from tariffdesk.tariff.formatting import plain
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.escaping import escape_ampersands, plain_tip
from tariffdesk.ui.common.item_views import LEFT, RIGHT
from tariffdesk.ui.common.theme import Tone, tone

MOST_CODES, MOST_EXAMPLES = 300, 4
_MAIN_ROLES = ("account", "schedule", "start", "end", "kwh", "kw", "billed_total")
# The submenu for each kind of column. Any other kind is under the first.
_SUBMENUS = {
    "More about the bill": (),
    "Other usage": ("quantity",),
    "Register reads": ("read",),
    "An account attribute": ("number", "date", "choice", "yes_no", "items"),
    "A factor's value": ("factor",),
}


class MenuButton(QPushButton):
    """A button in a table that shows an answer, and whose menu offers the others."""

    answered = Signal(object)

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAutoDefault(False)
        self.setAccessibleName(name)
        self._fill: Callable[[QMenu], None] = lambda menu: None
        self.setMenu(menu := QMenu(self))
        menu.setStyleSheet("QMenu { menu-scrollable: 1; }")
        # A book has hundreds of choices, so they are listed only when they are wanted.
        menu.aboutToShow.connect(self._list_choices)
        menu.triggered.connect(self._choose)

    def show_answer(self, text: str, color: Tone | None, fill: Callable[[QMenu], None]) -> None:
        """Show the answer as it stands. `fill` adds the choices to the menu."""
        self._fill = fill
        self.setText(escape_ampersands(text))
        self.setToolTip(plain_tip(text))
        ink = f"color: {tone(color).name()};" if color else ""
        self.setStyleSheet(f"QPushButton {{ text-align: left; padding: 3px 6px; {ink} }}")

    def _choose(self, action: QAction) -> None:
        """Announce a choice's answer. One that has none opens a dialog of its own."""
        if action.data() is not None:
            self.answered.emit(action.data())

    def _list_choices(self) -> None:
        menu = self.menu()
        for submenu in menu.findChildren(QMenu):
            submenu.deleteLater()
        menu.clear()
        self._fill(menu)


class _AnswerTable(QTableWidget):
    """A table whose rows each hold buttons. They are reused, so that the focus stays put."""

    # An answer's key and its value.
    answered = Signal(str, object)

    def __init__(self, name: str, widths: Mapping[str, int]) -> None:
        super().__init__(0, len(widths))
        self.setAccessibleName(name)
        self._headings, self._keys = [*widths], list[str]()
        self.setHorizontalHeaderLabels(self._headings)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionMode(QTableWidget.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.horizontalHeader().setDefaultAlignment(LEFT)
        self.horizontalHeader().setStretchLastSection(True)
        for place, width in enumerate(widths.values()):
            self.setColumnWidth(place, width)
        self.buttons: dict[tuple[str, int], MenuButton] = {}

    def _set_rows(self, keys: list[str]) -> None:
        """Have a row for each of these keys, which start with the heading or code that it shows."""
        if keys != self._keys:
            self._keys, self.buttons = keys, {}
            self.setRowCount(0)
            self.setRowCount(len(keys))

    def _set_text(self, row: int, column: int, text: str) -> QTableWidgetItem:
        self.setItem(row, column, item := QTableWidgetItem(text))
        item.setToolTip(plain_tip(text))
        item.setFlags(Qt.ItemFlag.ItemIsEnabled)
        return item

    def _button(self, row: int, column: int) -> MenuButton:
        """Return the button in a cell, making it if this is its first use."""
        key = self._keys[row]
        if (key, column) not in self.buttons:
            made = MenuButton(f"{self._headings[column]}: {key.partition('.')[2]}")
            made.answered.connect(partial(self.answered.emit, key))
            self.buttons[key, column] = made
            self.setCellWidget(row, column, made)
        return self.buttons[key, column]


class ColumnTable(_AnswerTable):
    """A row for each of the file's columns, where the user can correct what it is read as."""

    def __init__(self) -> None:
        super().__init__("Columns of the file", {"Column": 150, "Read as": 330, "First cells": 0})

    def show_columns(self, columns: Sequence[Column], book: BookColumns) -> None:
        self._set_rows([f"column.{column.label}" for column in columns])
        for row, column in enumerate(columns):
            self._set_text(row, 0, column.label)
            self._set_text(row, 2, "  |  ".join(column.examples[:MOST_EXAMPLES]))
            color: Tone | None = "quiet" if column.role == IGNORE else None
            fill = partial(_list_roles, book, column.role)
            self._button(row, 1).show_answer(book.label(column.role), color, fill)


class RateCodeTable(_AnswerTable):
    """A row for each of the file's rate codes, where the user can say what it stands for."""

    def __init__(self) -> None:
        widths = {"Rate code": 110, "Rows  ": 70, "Schedule": 300, "Riders and attributes": 0}
        super().__init__("Rate codes of the file", widths)
        if rows := self.horizontalHeaderItem(1):
            rows.setTextAlignment(RIGHT)

    def show_codes(self, codes: Sequence[CodeInUse], book: BookColumns) -> None:
        """List the codes. If there are too many, those with the most rows are listed."""
        codes = sorted(sorted(codes, key=lambda code: -code.rows)[:MOST_CODES])
        self._set_rows([f"code.{code.code}" for code in codes])
        for row, code in enumerate(codes):
            self._set_text(row, 0, code.code)
            self._set_text(row, 1, f"{code.rows:,}  ").setTextAlignment(RIGHT)
            meaning = code.meaning or RateMeaning("")
            is_known = meaning.schedule in book.rates.series
            color: Tone | None = None if is_known else "quiet" if code.is_left_out else "bad"
            fill = partial(_list_schedules, book, meaning)
            self._button(row, 2).show_answer(_schedule_label(book, meaning), color, fill)
            others, label = self._button(row, 3), _options_label(book, meaning)
            fill = partial(_list_options, book, meaning, others)
            others.show_answer(label or "None", None if label else "quiet", fill)
            others.setEnabled(is_known)


def offer(menu: QMenu, label: str, answer: object, is_chosen: bool) -> None:
    """Add a choice to a menu."""
    action = menu.addAction(escape_ampersands(label))
    action.setData(answer)
    action.setCheckable(True)
    action.setChecked(is_chosen)


def _submenu(menu: QMenu, title: str) -> QMenu:
    menu.addMenu(made := QMenu(escape_ampersands(title), menu))
    return made


def _list_roles(book: BookColumns, chosen: str, menu: QMenu) -> None:
    """List what a column may be read as."""
    for role in (IGNORE, *_MAIN_ROLES):
        offer(menu, book.label(role), role, role == chosen)
    menu.addSeparator()
    held = chosen.removeprefix(LINE).split() if chosen.startswith(LINE) else []
    _list_lines(book, _submenu(menu, "A line's amount"), held, [])
    if held:
        _list_lines(book, _submenu(menu, "Its amount also includes"), held, held)
    rest = [name for name, spec in book.specs.items() if spec.label and name not in _MAIN_ROLES]
    listed = {kind for kinds in _SUBMENUS.values() for kind in kinds}
    for title, kinds in _SUBMENUS.items():
        names = [
            n for n in rest if (k := book.specs[n].kind) in kinds or not (kinds or k in listed)
        ]
        submenu = _submenu(menu, title)
        submenu.setEnabled(bool(names))
        for role in (role for name in names for role in (name, *book.other_units(name))):
            offer(submenu, book.label(role), role, role == chosen)


def _list_lines(book: BookColumns, menu: QMenu, held: list[str], kept: list[str]) -> None:
    """List the book's lines. Choosing one adds it to those `kept`, or takes it from them."""
    for title, labels in book.lines.sections.items():
        section = _submenu(menu, title) if title and labels else menu
        for code, label in labels.items():
            codes = [other for other in kept if other != code] if code in kept else [*kept, code]
            offer(section, label, LINE + " ".join(codes) if codes else IGNORE, code in held)


def _schedule_label(book: BookColumns, meaning: RateMeaning) -> str:
    """Name a meaning's schedule, and its rate code if the schedule has several."""
    if not (series := book.rates.series.get(meaning.schedule)):
        return "Leave these rows out" if meaning.schedule == IGNORE else "Not known: choose one"
    sheet, code = series[-1], dict(meaning.attributes).get("rate_code")
    if code and len(sheet.rate_codes) > 1:
        return f"{sheet.code}, code {code}: {sheet.rate_codes.get(code) or sheet.title}"
    return f"{sheet.code}: {sheet.title}"


def _list_schedules(book: BookColumns, chosen: RateMeaning, menu: QMenu) -> None:
    """List the book's schedules, one that has several rate codes once for each."""
    current = _schedule_label(book, chosen)
    meanings = [RateMeaning(IGNORE)]
    for schedule in book.rates.codes("schedule"):
        codes = book.rates.series[schedule][-1].rate_codes
        own = [RateMeaning(schedule, (), (("rate_code", code),)) for code in codes]
        meanings += own if len(own) > 1 else [RateMeaning(schedule)]
    for meaning in meanings:
        label = _schedule_label(book, meaning)
        offer(menu, label, meaning.text, label == current)


def _options_label(book: BookColumns, meaning: RateMeaning) -> str:
    """List a meaning's riders, and its attributes other than the rate code."""
    attributes = (
        f"{spec.label}: {spec.choices.get(key, key)}"
        for name, key in meaning.attributes
        if name != "rate_code" and (spec := book.specs.get(name))
    )
    return ", ".join((*meaning.riders, *attributes))


def _list_options(book: BookColumns, chosen: RateMeaning, button: MenuButton, menu: QMenu) -> None:
    """List the optional riders of a meaning's schedule, and the choices of each attribute."""
    for rider in (book.rates.series[code][-1] for code in book.rates.codes("rider")):
        if rider.optional and rider.goes_with(chosen.schedule):
            riders = tuple(sorted({*chosen.riders} ^ {rider.code}))
            answer = chosen._replace(riders=riders).text
            offer(menu, f"{rider.code}: {rider.title}", answer, rider.code in chosen.riders)
    menu.addSeparator()
    for name, spec in book.specs.items():
        if spec.kind in ("choice", "yes_no") and name != "rate_code":
            submenu = _submenu(menu, spec.label)
            others = tuple(pair for pair in chosen.attributes if pair[0] != name)
            for key, label in {"": "Not set by this code", **spec.choices}.items():
                attributes = (*others, (name, key)) if key else others
                is_chosen = dict(chosen.attributes).get(name, "") == key
                offer(submenu, label, chosen._replace(attributes=attributes).text, is_chosen)
    figures = _submenu(menu, "A figure, such as a tax rate")
    numbers = [name for name, spec in book.specs.items() if spec.kind == "number"]
    figures.setEnabled(bool(numbers))
    for name in numbers:
        ask = partial(_ask_figure, book, chosen, name, button)
        figures.addAction(escape_ampersands(f"{book.label(name)}…"), ask)


def _ask_figure(book: BookColumns, chosen: RateMeaning, name: str, button: MenuButton) -> None:
    """Ask for the figure that a rate code gives an attribute. An empty one takes it back."""
    attributes = dict(chosen.attributes)
    dialog = QInputDialog(button.window())
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setWindowTitle("Attribute of a Rate Code")
    dialog.setLabelText(plain_tip(book.label(name)))
    dialog.setTextValue(attributes.pop(name, ""))

    def take(text: str) -> None:
        with dialogs.reporting(button.window()):
            own = {name: plain(book.specs[name].figure(text))} if text.strip() else {}
            button.answered.emit(chosen._replace(attributes=(*(attributes | own).items(),)).text)

    dialog.textValueSelected.connect(take)
    dialog.open()
