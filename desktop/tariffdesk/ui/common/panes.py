"""Panes that scroll or are split, and tabs that the keyboard can reach."""

from collections.abc import Mapping

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import QFrame, QLayout, QScrollArea, QSplitter, QTabWidget, QWidget

from tariffdesk.ui.common.widgets import SPACING, panel


class Tabs(QTabWidget):
    """Tabs that take the focus from their Alt shortcuts, so that Tab then leads into the page."""

    def __init__(self) -> None:
        super().__init__()
        self.tabBar().installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.Shortcut:
            self.tabBar().setFocus()
        return False


def scrolling(layout: QLayout, margin: int = SPACING) -> QScrollArea:
    """Put a layout in a frameless, transparent scroll area."""
    layout.setContentsMargins(margin, margin, margin, margin)
    area, inner = QScrollArea(widgetResizable=True), panel(layout)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(inner)
    for see_through in (inner, area.viewport()):
        see_through.setAutoFillBackground(False)
    return area


def side_by_side(widths: Mapping[QWidget, int], handle: int | None = None) -> QSplitter:
    """Put panes in a row, in those proportions at first. `handle` is the width of the gap."""
    return _splitter(Qt.Orientation.Horizontal, widths, handle)


def stacked(heights: Mapping[QWidget, int], handle: int | None = None) -> QSplitter:
    """Put panes in a column, in those proportions at first. `handle` is the height of the gap."""
    return _splitter(Qt.Orientation.Vertical, heights, handle)


def _splitter(way: Qt.Orientation, sizes: Mapping[QWidget, int], handle: int | None) -> QSplitter:
    """Make a splitter whose panes cannot be collapsed."""
    splitter = QSplitter(way, childrenCollapsible=False)
    if handle:
        splitter.setHandleWidth(handle)
    for pane in sizes:
        splitter.addWidget(pane)
    splitter.setSizes(list(sizes.values()))
    return splitter
