"""Links and menus, and what the forms' controls share."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QRect, QSize, Qt
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPainter, QPaintEvent
from PySide6.QtWidgets import QMenu, QScrollArea, QToolButton, QWidget

from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.common.theme import is_dark, tone


def is_undo(event: QEvent) -> bool:
    """Return whether a text box is being asked to take Undo or Redo for itself."""
    if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride):
        return False
    return any(map(event.matches, (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)))


def edge_color(widget: QWidget) -> QColor:
    """Return the color of a control's outline. Qt's own all but vanishes in the dark theme."""
    if widget.hasFocus():
        return tone("accent")
    return widget.palette().mid().color().lighter(130 if is_dark() else 85)


def draw_box(painter: QPainter, area: QRect, edge: QColor, radius: int = 3) -> None:
    """Draw a rounded outline just inside an area, filled with the painter's brush."""
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.setPen(edge)
    painter.drawRoundedRect(area.toRectF().adjusted(0.5, 0.5, -0.5, -0.5), radius, radius)


def keep_in_view(widget: QWidget, area: QRect) -> None:
    """Scroll the page to an area of a control, which may be taller than the pane."""
    pane = widget.parentWidget()
    while pane and not isinstance(pane, QScrollArea):
        pane = pane.parentWidget()
    if isinstance(pane, QScrollArea) and (content := pane.widget()):
        pane.ensureVisible(0, widget.mapTo(content, area.center()).y(), 0, area.height() + 12)


class Link(QToolButton):
    """A flat button. With `fill`, it opens a menu that is made when it is asked for."""

    def __init__(self, text: str, name: str = "", fill: Callable[[QMenu], None] | None = None):
        super().__init__()
        self.fill = fill
        self.setAutoRaise(True)
        self.setText(escape_ampersands(text))
        self.setAccessibleName(name or text.rstrip(" ▾"))
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        if fill:
            self.clicked.connect(self._open_menu)

    def _open_menu(self) -> None:
        """Make the menu, and open it under the link."""
        assert self.fill
        menu = popup_menu(self)
        self.fill(menu)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in ENTER:
            self.click()
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            if self.hasFocus() or self.underMouse():
                draw_box(painter, self.rect(), edge_color(self))
            painter.setPen(tone("accent" if self.isEnabled() else "quiet"))
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextHideMnemonic
            painter.drawText(self.rect(), flags, self.text())

    def sizeHint(self) -> QSize:
        metrics = self.fontMetrics()
        return QSize(max(metrics.horizontalAdvance(self.text()) + 10, 22), metrics.height() + 7)

    def minimumSizeHint(self) -> QSize:
        return self.sizeHint()


def popup_menu(parent: QWidget) -> QMenu:
    """Make an empty menu that is deleted once it closes."""
    # The menu belongs to the window, as what it does may take away the widget that opened it.
    menu = QMenu(parent.window())
    menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return menu
