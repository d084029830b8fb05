"""An editor for text of several lines. A sheet's prose may refer to its prices."""

import re
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtGui import (
    QFocusEvent,
    QKeyEvent,
    QPainter,
    QPaintEvent,
    QResizeEvent,
    QSyntaxHighlighter,
    QTextCharFormat,
)
from PySide6.QtWidgets import QMenu, QTextEdit, QWidget

from tariffdesk.rating.sheet_figures import format_formula_result, render
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formula import REFERENCE
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import named_prices
from tariffdesk.ui.common.escaping import escape_ampersands
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import EditedRecord
from tariffdesk.ui.forms.fields.base import FieldEditor
from tariffdesk.ui.forms.fields.single_value import ReadOnlyField
from tariffdesk.ui.forms.model.field_specs import spec_at
from tariffdesk.ui.forms.widgets.controls import Link, draw_box, edge_color, is_undo, keep_in_view

# A pause this long finishes an edit, so that the sheet follows and a crash loses little.
PAUSE_MS = 1200
LONGEST_FIGURE = 50


def _may_refer_to_prices(editing: EditedRecord, at: Location) -> bool:
    """Return whether the text at a location is a sheet's prose, which may refer to prices."""
    return spec_at(editing.root, at).role == "prose" and editing.glossary.sheet is not None


class ReadOnlyProse(ReadOnlyField):
    """Text that is only read, with figures in place of its references."""

    is_wide = True

    def refresh(self) -> None:
        """Show the text as the sheet prints it."""
        text, glossary = self.editing.value_at(self.at), self.editing.glossary
        if glossary.sheet and _may_refer_to_prices(self.editing, self.at):
            text = render(text, glossary.sheet, glossary.rates)
        self.label.setText(text)


class ProseField(FieldEditor):
    """A box of text. Under a sheet's prose, it lists what each reference prints."""

    is_wide = True

    def __init__(self, editing: EditedRecord, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.box, self._shown = ProseBox(self), ""
        self.box.setAccessibleName(title)
        self.body.addWidget(self.box)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_MS)
        self._pause.timeout.connect(self.finish)
        self.box.textChanged.connect(self._note_typing)
        self._prints: Label | None = None
        if _may_refer_to_prices(editing, at):
            self._highlighter = ReferenceHighlighter(self.box.document())
            self._prints = Label("", "quiet", wrap=True)
            link = Link("Insert a price ▾", fill=self._fill_price_menu)
            below = row(link, self._prints)
            below.setAlignment(link, Qt.AlignmentFlag.AlignTop)
            self.body.addLayout(below)

    def focus_target(self) -> QWidget:
        return self.box

    def refresh(self) -> None:
        """Show the record's text, and what each reference in it prints."""
        text = self.editing.value_at(self.at)
        if text != self._shown:
            self._shown = text
            self.box.setPlainText(text)
        if self._prints:
            found = {m[0]: m for m in REFERENCE.finditer(text) if m["formula"]}
            figures = {
                typed: self._printed_figure(m["formula"], m["unit"]) for typed, m in found.items()
            }
            self._prints.setText("\n".join(f"{k} prints {v}" for k, v in figures.items() if v))

    def commit(self) -> None:
        """Put the box's text in the record."""
        self._shown = self.box.text()
        self.editing.put(self.at, self._shown, f"Change {self.title}")

    def finish(self) -> None:
        """Commit what is being typed here."""
        self.editing.commit_if_pending(self)

    def _note_typing(self) -> None:
        """Mark the text as pending if it has changed, and restart the wait for a pause."""
        if self.box.text() != re.sub("\r\n?", "\n", self._shown):
            self.editing.pending = self
            self._pause.start()

    def _printed_figure(self, formula: str, unit: str | None = None) -> str:
        """Return what a reference prints, or nothing if it cannot be worked out."""
        glossary = self.editing.glossary
        with suppress(TariffdeskError):
            return (
                format_formula_result(formula, unit, glossary.sheet, glossary.rates)
                if glossary.sheet
                else ""
            )
        return ""

    def _fill_price_menu(self, menu: QMenu) -> None:
        """Fill the menu with the prices, figures and factors that the prose may refer to."""
        glossary = self.editing.glossary
        assert glossary.sheet
        labels = {name: label for name, (_, label, _) in named_prices(glossary.sheet).items()}
        labels |= {r.name: r.label for r in glossary.sheet.determinants if isinstance(r, Figure)}
        for name, label in (labels | glossary.factors()).items():
            if figure := self._printed_figure(name):
                figure = figure if len(figure) < LONGEST_FIGURE else figure[:LONGEST_FIGURE] + "…"
                action = menu.addAction(escape_ampersands(f"{label}\t{figure}"))
                action.triggered.connect(partial(self._insert_reference, name))
        if menu.isEmpty():
            menu.addAction("This sheet has no prices yet").setEnabled(False)

    def _insert_reference(self, name: str, *_: object) -> None:
        """Insert a reference to that name at the cursor."""
        self.box.insertPlainText(f"{{{name}}}")
        self.box.setFocus()
        self.finish()


class ProseBox(QTextEdit):
    """A text box that is as tall as its text."""

    def __init__(self, field: ProseField) -> None:
        super().__init__()
        self._field = field
        self.setAcceptRichText(False)
        self.setTabChangesFocus(True)
        self.setFrameShape(QTextEdit.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.document().documentLayout().documentSizeChanged.connect(self._fit)
        self._fit()

    def text(self) -> str:
        """Return the text as it was typed."""
        # toPlainText would turn a no-break space into an ordinary one.
        return re.sub("[\u2028\u2029]", "\n", self.document().toRawText())

    def _fit(self) -> None:
        """Make the box as tall as its text, and at least two lines."""
        least = self.fontMetrics().lineSpacing() * 2 + 8
        self.setFixedHeight(max(least, int(self.document().size().height())) + 4)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def event(self, event: QEvent) -> bool:
        """Leave Undo and Redo to the window, unless text is being typed here."""
        if is_undo(event) and self._field.editing.pending is not self._field:
            return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        keep_in_view(self.viewport(), self.cursorRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            draw_box(painter, self.viewport().rect(), edge_color(self), 2)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._field.finish()


class ReferenceHighlighter(QSyntaxHighlighter):
    """Colors the references to prices, such as {service}, in a sheet's prose."""

    def highlightBlock(self, text: str) -> None:
        look = QTextCharFormat()
        look.setForeground(tone("accent"))
        look.setFontWeight(600)
        for match in REFERENCE.finditer(text):
            if match["formula"]:
                self.setFormat(match.start(), len(match[0]), look)
