"""Light and dark. Widgets take their colors from the palette, or from `tone`."""

from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication, QWidget

from tariffdesk.ui.common.settings import settings

Tone = Literal["good", "bad", "caution", "quiet", "accent"]
THEMES = ("System", "Light", "Dark")
_Role = QPalette.ColorRole
_TEXT_ROLES = (_Role.WindowText, _Role.Text, _Role.ButtonText)

# Light, then dark.
_TONES: dict[Tone, tuple[str, str]] = {
    "good": ("#17703a", "#6fd08c"),
    "bad": ("#b3261e", "#ff8f87"),
    "caution": ("#8a5a00", "#f0c05a"),
    "quiet": ("#5b6470", "#a3acb8"),
    "accent": ("#1f5fa8", "#7db4f5"),
}
_COLORS = {
    (_Role.Window,): ("#f4f5f7", "#24272c"),
    (_Role.Base, _Role.ToolTipBase): ("#ffffff", "#1b1d21"),
    (_Role.AlternateBase,): ("#f6f8fa", "#212429"),
    (_Role.Button,): ("#fafbfc", "#33373e"),
    (_Role.WindowText, _Role.Text, _Role.ButtonText, _Role.ToolTipText): ("#1c2127", "#e6e9ed"),
    (_Role.Highlight, _Role.Accent): ("#1f5fa8", "#3573bd"),
    (_Role.HighlightedText,): ("#ffffff", "#ffffff"),
    (_Role.Mid,): ("#d3d8de", "#454b54"),
    (_Role.PlaceholderText,): ("#78818c", "#8c95a1"),
    (_Role.Link,): _TONES["accent"],
}
# A style sheet slows every widget beneath it, so this one is set on the rail alone.
RAIL_STYLE = """
    QToolBar#rail { background: #1d2b3d; border: none; padding: 6px 4px; spacing: 2px; }
    QToolBar#rail QToolButton {
        color: #dbe4ef; border: 1px solid transparent; border-radius: 5px; padding: 8px 2px;
        min-width: 56px;
    }
    QToolBar#rail QToolButton:hover, QToolBar#rail QToolButton:focus { border-color: #7db4f5; }
    QToolBar#rail QToolButton:checked { background: #2f5f9b; color: white; }
"""
# Fusion outlines these in a darker shade of the window, which cannot be seen on a dark one.
_DARK_STYLE = """
    QCheckBox::indicator:unchecked, QRadioButton::indicator:unchecked,
    QAbstractItemView::indicator:unchecked {
        width: 12px; height: 12px; border: 1px solid #8c95a1; background: #1b1d21;
    }
    QRadioButton::indicator:unchecked { border-radius: 7px; }
"""


def is_dark() -> bool:
    """Return whether the application's palette is a dark one."""
    return QApplication.palette().window().color().lightness() < 128


def tone(name: Tone) -> QColor:
    """Return the color of a tone, such as "bad", in the present theme."""
    light, dark = _TONES[name]
    return QColor(dark if is_dark() else light)


def set_tone(widget: QWidget, name: Tone | None) -> None:
    """Give a widget's text a tone, which follows the theme; or with None, its usual color."""
    palette = QPalette()
    if name:
        for role in _TEXT_ROLES:
            palette.setColor(role, tone(name))
    widget.setProperty("tone", name)
    widget.setPalette(palette)


def chosen_theme() -> str:
    """Return the name of the theme that the user last chose."""
    return str(settings().value("theme", THEMES[0]))


def apply_theme(name: str | None = None) -> None:
    """Apply one of THEMES and remember it; or, with no name, apply the one chosen before."""
    if name:
        settings().setValue("theme", name)
    system_is_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = {"Light": False, "Dark": True}.get(chosen_theme(), system_is_dark)
    side = 1 if dark else 0
    palette = QPalette(QColor(_COLORS[_Role.Button,][side]), QColor(_COLORS[_Role.Window,][side]))
    for roles, pair in _COLORS.items():
        for role in roles:
            palette.setColor(role, QColor(pair[side]))
    for role in _TEXT_ROLES:
        palette.setColor(QPalette.ColorGroup.Disabled, role, palette.placeholderText().color())
    QApplication.setStyle("Fusion")
    QApplication.setPalette(palette)
    if isinstance(application := QApplication.instance(), QApplication):
        application.setStyleSheet(_DARK_STYLE if dark else "")
        for widget in application.allWidgets():
            if toned := widget.property("tone"):
                set_tone(widget, toned)
