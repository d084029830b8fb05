"""Editors for a value of any shape, and for a list of values."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field, Maker, shape_of
from tariffdesk.ui.forms.fields.single_value import LineField
from tariffdesk.ui.forms.model.menu_edits import Offer, figure_offers, setting, without
from tariffdesk.ui.forms.summaries import field_words
from tariffdesk.ui.forms.widgets.controls import Link


class FigureField(LineField):
    """A value that is not yet a table. Its menu makes it one."""

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        link = Link("▾", f"Other ways to give {title}", self._fill_menu)
        link.setToolTip("Vary it by season or another choice, or use a factor or a formula")
        self.beside.insertWidget(1, link)
        self._words: Label | None = None

    def refresh(self) -> None:
        super().refresh()
        is_formula = self.line.text().startswith("=") and self.at not in self.editing.refusals
        if is_formula and not self._words:
            self._words = Label("", "quiet", wrap=True)
            self.body.insertWidget(1, self._words)
        if self._words:
            self._words.setText(field_words(self.editing, self.at))
            self._words.setVisible(is_formula)

    def _fill_menu(self, menu: QMenu) -> None:
        self.editing.finish()
        self.fill(menu, figure_offers(self.editing.root, self.at, self.editing.known))
        menu.addAction("Write a formula", self._start_formula)

    def _start_formula(self) -> None:
        self.line.setFocus()
        if not self.line.text().startswith("="):
            self.line.selectAll()
            self.line.insert("= ")
        self.line.suggest("")


class ValueList(Field):
    def __init__(self, editing: Editing, at: Location, title: str, make: Maker) -> None:
        super().__init__(editing, at, title)
        self._make, self._shapes = make, list[object]()
        self._links: list[QWidget] = []
        self._rows = QVBoxLayout()
        self.body.addLayout(self._rows)
        self._add = self.link("Add a figure", f"Add to {title}", self._adding)
        self.body.addLayout(row(self._add, None))
        self._add.setVisible(editing.editable)

    def control(self) -> QWidget:
        return self._add

    def refresh(self) -> None:
        shapes = [shape_of(value) for value in self.editing.held(self.at)]
        if shapes != self._shapes:
            self._shapes = shapes
            for widget in (*self.parts, *self._links):
                self.discard(widget)
            self._links = []
            for index in range(len(shapes)):
                self._add_row(index)
        super().refresh()

    def _add_row(self, index: int) -> None:
        self.parts.append(self._make(self.editing, (*self.at, index), self.title))
        across = row(self.parts[-1])
        if self.editing.editable:
            self._links.append(self.link("✕", "Remove", partial(self._removing, index)))
            across.addWidget(self._links[-1], 0, Qt.AlignmentFlag.AlignTop)
        self._rows.addLayout(across)

    def _adding(self) -> Offer:
        values = self.editing.held(self.at)
        return setting("Add a figure", self.at, (*values, ""), (*self.at, len(values)))

    def _removing(self, index: int) -> Offer:
        return setting("Remove a figure", self.at, without(self.editing.held(self.at), index))
