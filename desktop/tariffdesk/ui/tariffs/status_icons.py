"""The icons for a pass, a warning and an error. They differ in shape as well as in color."""

from functools import cache

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPen, QPixmap

from tariffdesk.actions.checking import Verdict

_SIZE = 32
_COLORS: dict[Verdict, str] = {"clean": "#2a9150", "warnings": "#d99a17", "errors": "#d6453c"}
_STROKES: dict[Verdict, list[list[tuple[int, float]]]] = {
    "clean": [[(10, 17), (14, 21), (22, 12)]],
    "warnings": [[(16, 12), (16, 18)], [(16, 23), (16, 23.1)]],
    "errors": [[(11, 11), (21, 21)], [(21, 11), (11, 21)]],
}


@cache
def status_icon(verdict: Verdict) -> QIcon:
    """Draw a green check, an amber triangle or a red cross."""
    picture = QPixmap(_SIZE, _SIZE)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(_COLORS[verdict]))
        if verdict == "warnings":
            painter.drawPolygon([QPointF(16, 2), QPointF(31, 28), QPointF(1, 28)])
        else:
            painter.drawEllipse(QRectF(3, 3, 26, 26))
        painter.setPen(QPen(QColor("white"), 3, c=Qt.PenCapStyle.RoundCap))
        for stroke in _STROKES[verdict]:
            painter.drawPolyline([QPointF(*point) for point in stroke])
    icon = QIcon(picture)
    icon.addPixmap(picture, QIcon.Mode.Selected)
    return icon
