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

from tariffdesk.rating.sheet_figures import REFERENCE, figure_words, render
from tariffdesk.tariff.determinants import Figure
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.references import named_prices
from tariffdesk.ui.common.escaping import literal
from tariffdesk.ui.common.theme import tone
from tariffdesk.ui.common.widgets import Label, row
from tariffdesk.ui.forms.edited_record import Editing
from tariffdesk.ui.forms.fields.base import Field
from tariffdesk.ui.forms.fields.single_value import Reading
from tariffdesk.ui.forms.model.field_specs import spot_at
from tariffdesk.ui.forms.widgets.controls import Link, draw_box, edge_colour, is_undo, keep_in_view

# A pause this long finishes an edit, so that the sheet follows and a crash loses little.
PAUSE_MS = 1200
LONGEST_FIGURE = 50


def _refers(editing: Editing, at: Location) -> bool:
    return spot_at(editing.root, at).role == "prose" and editing.known.sheet is not None


class ProseReading(Reading):
    is_wide = True

    def refresh(self) -> None:
        text, known = self.editing.held(self.at), self.editing.known
        if known.sheet and _refers(self.editing, self.at):
            text = render(text, known.sheet, known.rates)
        self.label.setText(text)


class ProseField(Field):
    is_wide = True

    def __init__(self, editing: Editing, at: Location, title: str) -> None:
        super().__init__(editing, at, title)
        self.box, self._shown = Box(self), ""
        self.box.setAccessibleName(title)
        self.body.addWidget(self.box)
        self._pause = QTimer(self, singleShot=True, interval=PAUSE_MS)
        self._pause.timeout.connect(self.finish)
        self.box.textChanged.connect(self._typing)
        self._prints: Label | None = None
        if _refers(editing, at):
            self._highlighter = References(self.box.document())
            self._prints = Label("", "quiet", wrap=True)
            link = Link("Insert a price ▾", fill=self._list_prices)
            below = row(link, self._prints)
            below.setAlignment(link, Qt.AlignmentFlag.AlignTop)
            self.body.addLayout(below)

    def control(self) -> QWidget:
        return self.box

    def refresh(self) -> None:
        text = self.editing.held(self.at)
        if text != self._shown:
            self._shown = text
            self.box.setPlainText(text)
        if self._prints:
            found = {m[0]: m for m in REFERENCE.finditer(text) if m["formula"]}
            figures = {typed: self._figure(m["formula"], m["unit"]) for typed, m in found.items()}
            self._prints.setText("\n".join(f"{k} prints {v}" for k, v in figures.items() if v))

    def commit(self) -> None:
        self._shown = self.box.text()
        self.editing.put(self.at, self._shown, f"Change {self.title}")

    def finish(self) -> None:
        self.editing.finish_if_in(self)

    def _typing(self) -> None:
        if self.box.text() != re.sub("\r\n?", "\n", self._shown):
            self.editing.in_hand = self
            self._pause.start()

    def _figure(self, formula: str, unit: str | None = None) -> str:
        known = self.editing.known
        with suppress(TariffdeskError):
            return figure_words(formula, unit, known.sheet, known.rates) if known.sheet else ""
        return ""

    def _list_prices(self, menu: QMenu) -> None:
        known = self.editing.known
        assert known.sheet
        labels = {name: label for name, (_, label, _) in named_prices(known.sheet).items()}
        labels |= {r.name: r.label for r in known.sheet.determinants if isinstance(r, Figure)}
        for name, label in (labels | known.factors()).items():
            if figure := self._figure(name):
                figure = figure if len(figure) < LONGEST_FIGURE else figure[:LONGEST_FIGURE] + "…"
                action = menu.addAction(literal(f"{label}\t{figure}"))
                action.triggered.connect(partial(self._insert, name))
        if menu.isEmpty():
            menu.addAction("This sheet has no prices yet").setEnabled(False)

    def _insert(self, name: str, *_: object) -> None:
        self.box.insertPlainText(f"{{{name}}}")
        self.box.setFocus()
        self.finish()


class Box(QTextEdit):
    """As tall as its text."""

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
        # toPlainText would turn a no-break space into an ordinary one.
        return re.sub("[\u2028\u2029]", "\n", self.document().toRawText())

    def _fit(self) -> None:
        least = self.fontMetrics().lineSpacing() * 2 + 8
        self.setFixedHeight(max(least, int(self.document().size().height())) + 4)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def event(self, event: QEvent) -> bool:
        if is_undo(event) and self._field.editing.in_hand is not self._field:
            return False
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        super().keyPressEvent(event)
        keep_in_view(self.viewport(), self.cursorRect())

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self.viewport()) as painter:
            draw_box(painter, self.viewport().rect(), edge_colour(self), 2)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self._field.finish()


class References(QSyntaxHighlighter):
    def highlightBlock(self, text: str) -> None:
        look = QTextCharFormat()
        look.setForeground(tone("accent"))
        look.setFontWeight(600)
        for match in REFERENCE.finditer(text):
            if match["formula"]:
                self.setFormat(match.start(), len(match[0]), look)
