"""Small widgets that look the same everywhere. Their text is never taken as HTML."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QBoxLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from tariffdesk.tariff.messages import for_window
from tariffdesk.ui.common.theme import Tone, set_tone

SPACING = 8


class Label(QLabel):
    """A label of plain text, in one of the theme's tones."""

    def __init__(self, text: str = "", tone: Tone | None = None, *, wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(wrap)
        self.show_text(text, tone)

    def setText(self, text: str) -> None:
        """Set the text. A message gets labels in place of a file's keys."""
        super().setText(for_window(text))

    def show_text(self, text: str, tone: Tone | None = None) -> None:
        """Set the text and its tone."""
        self.setText(text)
        if self.property("tone") != tone:
            set_tone(self, tone)


def heading(text: str = "", scale: float = 1.2) -> Label:
    """Make a bold label, `scale` times the usual size."""
    label = Label(text, wrap=True)
    font = label.font()
    font.setBold(True)
    font.setPointSizeF(font.pointSizeF() * scale)
    label.setFont(font)
    return label


def button(text: str, clicked: Callable[[], object]) -> QPushButton:
    """Make a button that calls `clicked`, and does not become its dialog's default on focus."""
    made = QPushButton(text)
    made.setAutoDefault(False)
    made.clicked.connect(lambda: clicked())
    return made


def row(*parts: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """Lay parts out from left to right. None stands for stretch."""
    return _fill_layout(QHBoxLayout(), parts, margin)


def column(*parts: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """Lay parts out from top to bottom. None stands for stretch."""
    return _fill_layout(QVBoxLayout(), parts, margin)


def panel(layout: QLayout) -> QWidget:
    """Wrap a layout in a plain widget."""
    made = QWidget()
    made.setLayout(layout)
    return made


def _fill_layout(
    layout: QBoxLayout, parts: tuple[QWidget | QLayout | None, ...], margin: int
) -> QBoxLayout:
    """Add the parts to a layout, with the usual spacing, and return it."""
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(SPACING)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout


def invitation(title: str, text: str, *buttons: QPushButton) -> QWidget:
    """Make the filler for a pane that has nothing to show yet, which says what to do next."""
    labels = heading(title), Label(text, "quiet", wrap=True)
    for label in labels:
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return panel(column(None, *labels, row(None, *buttons, None), None, margin=4 * SPACING))
