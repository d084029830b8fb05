"""What to study: the book, the usage, the two sets of rates, and any factor that is missing."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QRadioButton, QWidget

from tariffdesk.actions.studies import Population, Sides, both_rates, usual_days
from tariffdesk.formats.form_entries import Field
from tariffdesk.formats.parse_input import typed_number
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import naming
from tariffdesk.tariff.formatting import counted
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.common.form import Line
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, row


@dataclass(frozen=True)
class Study:
    """A `proposed` of None stands for the drafts."""

    book: Book
    population: Population | None
    factors: dict[str, Decimal]
    present: date
    proposed: date | None

    @property
    def sides(self) -> Sides:
        return both_rates(self.book, self.present, self.proposed)


class Choices(QWidget):
    changed = Signal()
    # The user has turned to another book.
    book_chosen = Signal()
    extract_wanted, intervals_wanted, made_up_wanted = Signal(), Signal(), Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.book: Book | None = None
        self.population: Population | None = None
        self.books = QComboBox()
        self.books.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.usage = Label(wrap=True)
        self.open = button("&Open…", self.extract_wanted.emit)
        self.make_up = button("&Generate Sample Data", self.made_up_wanted.emit)
        self.intervals = button("Add Intervals…", self.intervals_wanted.emit)
        self.present = DayEdit(date.today(), "Present rates")
        self.proposed = DayEdit(date.today(), "Proposed rates")
        self.drafts, self.dated = QRadioButton(), QRadioButton("Those i&n force on")
        self.factors: dict[str, Line] = {}
        self._fields: dict[str, Field] = {}
        self._asking = Label(wrap=True)
        self._use = button("Use", self.changed.emit)
        self._lay_out()
        self.books.activated.connect(self._choose_book)
        for signal in (self.present.dateChanged, self.proposed.dateChanged, self.dated.toggled):
            signal.connect(self.changed)
        self.dated.toggled.connect(self.proposed.setEnabled)
        self.use(None)

    def study(self) -> Study | None:
        """Raises TariffdeskError if a factor cannot be read."""
        if self.book is None:
            return None
        factors = {}
        for name, line in self.factors.items():
            if line.text().strip():
                with naming(self._fields[name].label):
                    factors[name] = typed_number(line.text(), self._fields[name].unit)
        proposed = self.proposed.day() if self.dated.isChecked() else None
        return Study(self.book, self.population, factors, self.present.day(), proposed)

    def reload(self, code: str | None = None) -> None:
        """Reads the library again, keeping what is chosen unless another book is named."""
        books = [self._library.book(each) for each in self._library.book_codes()]
        code = code or (self.book.code if self.book else None)
        self.books.clear()
        for book in books:
            self.books.addItem(book.utility, book.code)
        fullest = max(books, key=lambda book: len(book.latest()), default=None)
        self._show_book(next((book for book in books if book.code == code), fullest))

    def use(self, population: Population | None) -> None:
        self.population = population
        self.intervals.setVisible(bool(population and not population.made_up))
        if population is None:
            self.usage.tell("None is open.", "quiet")
            return
        extract = population.extract
        name = "Sample data, not real customers" if population.made_up else ""
        metered = f"\nIntervals: {population.intervals.name}" if population.intervals else ""
        size = f"{counted(len(extract), 'row')} of {counted(len(extract.accounts), 'account')}"
        self.usage.tell(f"{name or extract.path.name}\n{size}{metered}")

    def ask_for(self, names: Iterable[str]) -> None:
        """Adds a field for each of these factors that has none."""
        known = {f.name: f for r in (self.book.revisions if self.book else ()) for f in r.factors}
        for name in (name for name in names if name in known and name not in self.factors):
            label, unit = known[name].label, known[name].unit
            self._fields[name] = Field(name, label, unit=unit, default="the book gives none")
            self.factors[name] = line = Line(self._fields[name])
            caption = f"{label} ({name}), {unit}" if unit else f"{label} ({name})"
            line.setAccessibleName(caption)
            line.editingFinished.connect(self.changed)
            self._factor_rows.addRow(Label(caption, wrap=True), line)
            QWidget.setTabOrder([self.proposed, *self.factors.values()][-2], line)
        self._show_asking()

    def _show_asking(self) -> None:
        self._asking.tell(
            "A value given here holds for every bill that has none of its own.", "quiet"
        )
        for part in (self._factor_heading, self._asking, self._use):
            part.setVisible(bool(self.factors))

    def _lay_out(self) -> None:
        top, self._factor_rows = QFormLayout(), QFormLayout()
        for form in (top, self._factor_rows):
            form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        top.addRow("&Book", self.books)
        self._factor_heading = heading("Missing factors", 1)
        layout = column(top)
        for group in (
            (heading("Extract", 1), self.usage, row(self.open, self.make_up), self.intervals),
            (heading("Present rates", 1), Label("Those in force on"), self.present),
            (heading("Proposed rates", 1), self.drafts, self.dated, self.proposed),
            (self._factor_heading, self._factor_rows, row(self._use, None), self._asking),
        ):
            layout.addSpacing(SPACING)
            layout.addLayout(inner := column(*group))
            inner.setSpacing(SPACING // 2)
        layout.addStretch(1)
        self.setLayout(layout)
        self._show_asking()

    def _choose_book(self) -> None:
        if self.book and self.books.currentData() != self.book.code:
            self._show_book(self._library.book(self.books.currentData()))
            self.book_chosen.emit()

    def _show_book(self, book: Book | None) -> None:
        earlier = self.book
        self.book = earlier if book == earlier else book
        self.setEnabled(book is not None)
        if book is None:
            return
        self.books.setCurrentIndex(self.books.findData(book.code))
        self.drafts.setText(f"The &drafts ({len(book.drafts) or 'none yet'})")
        if earlier is None or earlier.code != book.code:
            present, proposed = usual_days(book)
            with QSignalBlocker(self):
                while self._factor_rows.rowCount():
                    self._factor_rows.removeRow(0)
                self.factors.clear()
                self.present.set_day(present)
                self.proposed.set_day(proposed or present)
                (self.dated if proposed else self.drafts).setChecked(True)
            self.proposed.setEnabled(proposed is not None)
            self._show_asking()
