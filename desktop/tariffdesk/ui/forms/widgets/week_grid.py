"""A week of hours, colored by time-of-use period, on which rectangles are painted."""

from calendar import day_abbr, day_name
from collections.abc import Mapping, Sequence

from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QBrush, QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QSizePolicy, QWidget

from tariffdesk.tariff.calendars import MINUTES_A_DAY, WEEKDAYS, Window
from tariffdesk.ui.common.item_views import ENTER
from tariffdesk.ui.common.theme import is_dark, tone

HOURS = 24
# Light, then dark. The last is for all other hours.
_COLORS = (
    ("#f5a97f", "#a8552b"),
    ("#8fc1ee", "#2f659c"),
    ("#9bd5ae", "#2f7549"),
    ("#d2b3ec", "#74499c"),
    ("#f2d675", "#85701c"),
    ("#f0a8c4", "#9c3f65"),
    ("#e9edf2", "#343941"),
)
_STEPS = {
    Qt.Key.Key_Left: (0, -1),
    Qt.Key.Key_Right: (0, 1),
    Qt.Key.Key_Up: (-1, 0),
    Qt.Key.Key_Down: (1, 0),
}


def _numbered_color(number: int | None) -> QColor:
    """Return the color of the period with that number, or of all other hours for None."""
    light, dark = _COLORS[-1 if number is None else number % (len(_COLORS) - 1)]
    return QColor(dark if is_dark() else light)


class WeekGrid(QWidget):
    """Seven days by 24 hours. It changes nothing: it emits `stroked` for each rectangle."""

    # The days, and the minutes of the day.
    stroked = Signal(object, object)

    def __init__(self, *, editable: bool) -> None:
        super().__init__()
        self._editable = editable
        self._own: Sequence[Window] = ()
        self._striped: Sequence[Window] = ()
        self._otherwise: str | None = None
        self._labels: Mapping[str, str] = {}
        self._anchor = self._cursor = (0, 0)
        self._is_dragging = False
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus if editable else Qt.FocusPolicy.NoFocus)
        self.setAccessibleName("Hours of the week")
        if editable:
            self.setCursor(Qt.CursorShape.CrossCursor)

    def show_hours(
        self,
        own: Sequence[Window],
        striped: Sequence[Window],
        otherwise: str | None,
        labels: Mapping[str, str],
    ) -> None:
        """Show a part of the year's `own` hours, and `striped` those set for another part.

        `otherwise` is the period of all other hours.
        """
        self._own, self._striped, self._otherwise, self._labels = own, striped, otherwise, labels
        self.update()

    def color(self, period: str | None) -> QColor:
        """Return the color of a time-of-use period."""
        others = [name for name in self._labels if name != self._otherwise]
        return _numbered_color(others.index(period) if period in others else None)

    def sizeHint(self) -> QSize:
        return QSize(360, (self.fontMetrics().height() + 6) * (len(WEEKDAYS) + 1))

    def area(self, day: int, minutes: range, days: int = 1) -> QRectF:
        """Return the rectangle of those minutes, on `days` days from `day` on. Monday is 0."""
        left = self.fontMetrics().horizontalAdvance("Wed") + 8
        across, down = (self.width() - left - 1) / MINUTES_A_DAY, (self.height() - 1) / 8
        return QRectF(
            left + minutes.start * across, (day + 1) * down, len(minutes) * across, days * down
        )

    def paintEvent(self, event: QPaintEvent) -> None:
        whole_day = range(MINUTES_A_DAY)
        with QPainter(self) as painter:
            background = self.color(self._otherwise) if self._otherwise else self.palette().base()
            painter.fillRect(self.area(0, whole_day, len(WEEKDAYS)), background)
            spans = [
                (self.area(WEEKDAYS.index(day), span), window)
                for window in (*self._striped, *self._own)
                for day in window.days
                for span in window.minutes()
            ]
            for area, window in spans:
                painter.fillRect(area, self.color(window.period))
                if window in self._striped:
                    stripes = QBrush(self.palette().base().color(), Qt.BrushStyle.BDiagPattern)
                    painter.fillRect(area, stripes)
            self._paint_lines(painter)
            painter.setPen(self.palette().text().color())
            for area, window in spans:
                label = self._labels.get(window.period, window.period)
                if self.fontMetrics().horizontalAdvance(label) < area.width() - 2:
                    painter.drawText(area, Qt.AlignmentFlag.AlignCenter, label)
            if self.hasFocus():
                days, minutes = self._selection()
                painter.setPen(QPen(self.palette().text().color(), 2))
                painter.drawRect(self.area(days.start, minutes, len(days)).adjusted(1, 1, -1, -1))

    def _paint_lines(self, painter: QPainter) -> None:
        """Draw the lines between the hours and the days, with their labels."""
        faint = self.palette().base().color()
        faint.setAlpha(110)
        for hour in range(HOURS):
            column = self.area(0, range(hour * 60, hour * 60 + 180), len(WEEKDAYS))
            painter.setPen(faint)
            painter.drawLine(column.topLeft(), column.bottomLeft())
            if hour % 3 == 0:
                painter.setPen(tone("quiet"))
                half = "pm" if hour > 12 else "am"
                label = {0: "12 am", 12: "Noon"}.get(hour, f"{hour % 12} {half}")
                painter.drawText(column.topLeft() + QPointF(0, -5), label)
        for day in range(len(WEEKDAYS)):
            line = self.area(day, range(MINUTES_A_DAY))
            painter.setPen(self.palette().base().color())
            painter.drawLine(line.topLeft(), line.topRight())
            painter.setPen(tone("quiet"))
            line.setLeft(0)
            painter.drawText(line, Qt.AlignmentFlag.AlignVCenter, day_abbr[day])

    def _selection(self) -> tuple[range, range]:
        """Return the days and the minutes that are selected."""
        (top, bottom), (left, right) = map(sorted, zip(self._anchor, self._cursor, strict=True))
        return range(top, bottom + 1), range(left * 60, (right + 1) * 60)

    def _go_to(self, day: float, hour: float, *, extend: bool) -> None:
        """Move the cursor to an hour, and describe it for screen readers.

        `extend` selects up to it.
        """
        self._cursor = (int(min(max(day, 0), 6)), int(min(max(hour, 0), HOURS - 1)))
        self._anchor = self._anchor if extend else self._cursor
        day, hour = self._cursor
        here = (w for w in self._own if WEEKDAYS[day] in w.days)
        periods = (w.period for w in here if any(hour * 60 in span for span in w.minutes()))
        period = self._labels.get(next(periods, self._otherwise or ""), "no period")
        self.setAccessibleDescription(f"{day_name[day]} {hour}:00, {period}")
        self.update()

    def _follow_mouse(self, event: QMouseEvent, *, extend: bool) -> None:
        """Move the cursor to the hour under the mouse."""
        first, at = self.area(0, range(60)), event.position()
        day, hour = (at.y() - first.top()) / first.height(), (at.x() - first.left()) / first.width()
        self._go_to(day, hour, extend=extend)

    def _emit_stroke(self) -> None:
        """Emit the selected days and minutes, to be painted."""
        days, minutes = self._selection()
        self.stroked.emit(WEEKDAYS[days.start : days.stop], minutes)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        is_inside = self.area(0, range(MINUTES_A_DAY), len(WEEKDAYS)).contains(event.position())
        if self._editable and is_inside and event.button() == Qt.MouseButton.LeftButton:
            self._is_dragging = True
            self._follow_mouse(event, extend=False)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._is_dragging:
            self._follow_mouse(event, extend=True)

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self._is_dragging:
            self._is_dragging = False
            self._follow_mouse(event, extend=True)
            self._emit_stroke()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if step := _STEPS.get(Qt.Key(event.key())):
            extend = bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)
            self._go_to(self._cursor[0] + step[0], self._cursor[1] + step[1], extend=extend)
        elif event.key() in (*ENTER, Qt.Key.Key_Space) and self._editable:
            self._emit_stroke()
        else:
            super().keyPressEvent(event)
