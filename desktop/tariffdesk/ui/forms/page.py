"""Keeps a set of fields in step with their record, and the keyboard with them."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QLayout, QLineEdit, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.editors import editor_for
from tariffdesk.ui.forms.fields.base import Field
from tariffdesk.ui.forms.fields.group import Fields
from tariffdesk.ui.forms.model.layouts import in_order
from tariffdesk.ui.forms.widgets.cell_grid import Grid


class Page(Fields):
    def __init__(self, editing: Editing, names: list[str]) -> None:
        super().__init__(editing, (), "", editor_for, lambda: in_order(editing.root, names))
        self._is_updating = False

    def update_all(self) -> None:
        """If the focused editor is replaced, the focus goes to what now stands in its place."""
        if self._is_updating:
            return
        self._is_updating = True
        try:
            focused = self._focused_at()
            self.refresh()
            self.show_marks()
        finally:
            self._is_updating = False
        if focused is not None and self._focused_at() is None:
            self.seek(focused).setFocus()

    def show_marks(self) -> None:
        self.mark([problem for problem in self.editing.marks() if self.claims(problem.at)])

    def settle_tab_order(self, after: QWidget) -> None:
        """Qt would go by the order in which the widgets were made."""
        for one, following in pairwise([after, *_stops(self.layout())]):
            QWidget.setTabOrder(one, following)

    def focus_on(self, at: Location) -> QWidget:
        control = self.seek(at)
        control.setFocus()
        if isinstance(control, QLineEdit):
            control.selectAll()
        return control

    def _focused_at(self) -> Location | None:
        widget: QWidget | None = self.window().focusWidget()
        if not (widget and self.isAncestorOf(widget)):
            return None
        while widget and not isinstance(widget, Field):
            widget = widget.parentWidget()
        return widget.at if isinstance(widget, Field) else None


def editor_of(control: QWidget) -> QWidget:
    """For a table, the line that is opened over its current cell."""
    return (control.open_editor() if isinstance(control, Grid) else None) or control


def _stops(layout: QLayout | None) -> Iterator[QWidget]:
    for index in range(layout.count() if layout else 0):
        item = layout.itemAt(index) if layout else None
        widget = item.widget() if item else None
        if widget and isinstance(widget, QLabel):
            yield from filter(None, [widget.focusProxy()])
        elif widget and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield widget
        elif item:
            yield from _stops(widget.layout() if widget else item.layout())
