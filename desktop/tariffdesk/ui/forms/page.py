"""Keeps a set of fields in step with their record, and the keyboard with them."""

from collections.abc import Iterator
from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QLayout, QLineEdit, QWidget

from tariffdesk.tariff.record import Location
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.editors import editor_for
from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.fields.group import FieldGroup
from tariffdesk.ui.forms.model.layouts import order_fields
from tariffdesk.ui.forms.widgets.cell_grid import CellGrid


class Page(FieldGroup):
    """The editors of one tab, for some of the revision's own fields."""

    def __init__(self, editing: EditedRecord, names: list[str]) -> None:
        super().__init__(editing, (), "", editor_for, lambda: order_fields(editing.root, names))
        self._is_updating = False

    def update_all(self) -> None:
        """Refresh every editor and its problems.

        If the focused editor is replaced, the focus goes to what now stands in its place.
        """
        if self._is_updating:
            return
        self._is_updating = True
        try:
            focused = self._focused_at()
            self.refresh()
            self.show_all_problems()
        finally:
            self._is_updating = False
        if focused is not None and self._focused_at() is None:
            self.find_control(focused).setFocus()

    def show_all_problems(self) -> None:
        """Show each of the page's problems beside its editor."""
        self.show_problems(
            [problem for problem in self.editing.problems_shown() if self.covers(problem.at)]
        )

    def settle_tab_order(self, after: QWidget) -> None:
        """Make Tab follow the layout. Qt would go by the order in which the widgets were made."""
        for one, following in pairwise([after, *_tab_stops(self.layout())]):
            QWidget.setTabOrder(one, following)

    def focus_on(self, at: Location) -> QWidget:
        """Focus the control nearest to a location, and return it."""
        control = self.find_control(at)
        control.setFocus()
        if isinstance(control, QLineEdit):
            control.selectAll()
        return control

    def _focused_at(self) -> Location | None:
        """Return the location of the editor that has the focus, if it is on this page."""
        widget: QWidget | None = self.window().focusWidget()
        if not (widget and self.isAncestorOf(widget)):
            return None
        while widget and not isinstance(widget, FieldEditor):
            widget = widget.parentWidget()
        return widget.at if isinstance(widget, FieldEditor) else None


def typing_widget(control: QWidget) -> QWidget:
    """Return the widget to type in: the control, or the line opened over a table's cell."""
    return (control.open_editor() if isinstance(control, CellGrid) else None) or control


def _tab_stops(layout: QLayout | None) -> Iterator[QWidget]:
    """Yield the widgets in a layout that Tab stops at, in reading order."""
    for index in range(layout.count() if layout else 0):
        item = layout.itemAt(index) if layout else None
        widget = item.widget() if item else None
        if widget and isinstance(widget, QLabel):
            yield from filter(None, [widget.focusProxy()])
        elif widget and widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
            yield widget
        elif item:
            yield from _tab_stops(widget.layout() if widget else item.layout())
