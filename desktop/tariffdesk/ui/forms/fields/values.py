"""Editors for a value of any shape, and for a list of values."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMenu, QVBoxLayout, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import EditorFactory, FieldEditor, record_type
from tariffdesk.ui.forms.fields.single_value import LineField
from tariffdesk.ui.forms.model.menu_edits import MenuEdit, figure_edits, value_edit, without
from tariffdesk.ui.forms.summaries import describe_field
from tariffdesk.ui.forms.widgets.controls import Link

# These figures may be empty in a draft, but a bill needs them.
_NEEDED = ("price", "value", "percent", "amount")


class FigureField(LineField):
    """A number, factor or formula on one line. Its menu can turn it into a table."""

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        link = Link("▾", f"Other ways to enter {title}", self._fill_menu)
        link.setToolTip("Vary it by season or another choice, or use a factor or a formula")
        self.beside.insertWidget(1, link)
        self._formula_label: Label | None = None

    def refresh(self) -> None:
        """Show the value and, under a formula, the same with labels for its names."""
        super().refresh()
        is_formula = self.line.text().startswith("=") and self.at not in self.editing.refusals
        if is_formula and not self._formula_label:
            self._formula_label = Label("", "quiet", wrap=True)
            self.body.insertWidget(1, self._formula_label)
        if self._formula_label:
            self._formula_label.setText(describe_field(self.editing, self.at))
            self._formula_label.setVisible(is_formula)

    def blank_figure(self) -> Location | None:
        """Return this figure's location if it is empty, unless it is an optional limit."""
        value = self.editing.value_at(self.at)
        is_blank = value == "" or (value is None and self.at[-1] in _NEEDED)
        return self.at if is_blank else None

    def _fill_menu(self, menu: QMenu) -> None:
        """Fill the menu with the other ways to enter the figure."""
        self.editing.commit_pending()
        self.fill_menu(menu, figure_edits(self.editing.root, self.at, self.editing.glossary))
        menu.addAction("Write a formula", self._start_formula)

    def _start_formula(self) -> None:
        """Start the line with an equals sign, and list the names that a formula may use."""
        self.line.setFocus()
        if not self.line.text().startswith("="):
            self.line.selectAll()
            self.line.insert("= ")
        self.line.suggest("")


class ValueList(FieldEditor):
    """An editor for each value of a list, with links to add and remove them."""

    def __init__(
        self, editing: EditedRecord, at: Location, title: str, make: EditorFactory
    ) -> None:
        super().__init__(editing, at, title)
        self._make, self._shapes = make, list[object]()
        self._links: list[QWidget] = []
        self._rows = QVBoxLayout()
        self.body.addLayout(self._rows)
        self._add = self.link("Add a minimum", f"Add to {title}", self._add_edit)
        self.body.addLayout(row(self._add, None))
        self._add.setVisible(editing.editable)

    def focus_target(self) -> QWidget:
        return self._add

    def refresh(self) -> None:
        """Rebuild the rows if the values' number or types have changed, and update each."""
        shapes = [record_type(value) for value in self.editing.value_at(self.at)]
        if shapes != self._shapes:
            self._shapes = shapes
            for widget in (*self.parts, *self._links):
                self.discard(widget)
            self._links = []
            for index in range(len(shapes)):
                self._add_row(index)
        super().refresh()

    def _add_row(self, index: int) -> None:
        """Add the editor for the value at that index."""
        self.parts.append(self._make(self.editing, (*self.at, index), self.title))
        across = row(self.parts[-1])
        if self.editing.editable:
            self._links.append(self.link("✕", "Remove", partial(self._remove_edit, index)))
            across.addWidget(self._links[-1], 0, Qt.AlignmentFlag.AlignTop)
        self._rows.addLayout(across)

    def _add_edit(self) -> MenuEdit:
        """Return the edit that adds an empty value at the end."""
        values = self.editing.value_at(self.at)
        return value_edit("Add a minimum", self.at, (*values, ""), (*self.at, len(values)))

    def _remove_edit(self, index: int) -> MenuEdit:
        """Return the edit that removes the value at that index."""
        return value_edit(
            "Remove a minimum", self.at, without(self.editing.value_at(self.at), index)
        )
