"""A pane of short paragraphs. Their text is never taken as HTML."""

from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QTextBrowser

from tariffdesk.tariff.messages import for_window
from tariffdesk.ui.common.theme import Tone, tone

INDENT = 16


@dataclass(frozen=True, slots=True)
class Paragraph:
    """One paragraph of a `ReadingPane`. `lead` comes first, in bold, and `depth` indents it."""

    text: str = ""
    lead: str = ""
    tone: Tone | None = None
    depth: int = 0


class ReadingPane(QTextBrowser):
    """A read-only pane of paragraphs, which is drawn again when the theme changes."""

    _paragraphs: tuple[Paragraph, ...] = ()

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.document().setDocumentMargin(6)

    def show_paragraphs(self, paragraphs: Iterable[Paragraph]) -> None:
        """Replace the pane's text with these paragraphs."""
        self._paragraphs = tuple(paragraphs)
        self.setHtml("".join(map(_to_html, self._paragraphs)))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QEvent.Type.PaletteChange and self._paragraphs:
            self.show_paragraphs(self._paragraphs)


def _to_html(paragraph: Paragraph) -> str:
    """Render a paragraph as HTML, with its text escaped and worded for the window."""
    style = f"margin: {2 if paragraph.depth else 6}px 0 0 {paragraph.depth * INDENT}px;"
    style += f" color: {tone(paragraph.tone).name()};" if paragraph.tone else ""
    lead = f"<b>{escape(paragraph.lead)}</b> " if paragraph.lead else ""
    return f'<p style="{style}">{lead}{escape(for_window(paragraph.text))}</p>'
