"""What to study: the book, the usage, the two sets of rates, and any factor that is missing."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QFormLayout, QRadioButton, QWidget

from tariffdesk.actions.browsing import open_book
from tariffdesk.actions.studies import Population, Sides, both_rates, has_market_prices, usual_days
from tariffdesk.formats.form_entries import Field
from tariffdesk.formats.parse_input import parse_number
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import naming
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common.book_box import BookBox
from tariffdesk.ui.common.day_edit import DayEdit
from tariffdesk.ui.common.form import TextLine
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, heading, row

T = TypeVar("T")


@dataclass(frozen=True)
class Study:
    """What the tabs work on, as it is chosen. A `proposed` of None stands for the drafts."""

    book: Book
    population: Population | None
    factors: dict[str, Decimal]
    present: date
    proposed: date | None

    @property
    def sides(self) -> Sides:
        """The present and the proposed rates."""
        return both_rates(self.book, self.present, self.proposed)

    def keeping_open(self, work: Callable[[Progress], T]) -> Callable[[Progress], T]:
        """Wrap background work so that it holds this study, whose extract closes once let go."""
        return partial(self._run, work)

    def _run(self, work: Callable[[Progress], T], progress: Progress) -> T:
        """Run `work`. As a bound method, this refers to the study for as long as it runs."""
        return work(progress)


class StudyChoices(QWidget):
    """The panel on the left of the workspace, where a study is chosen."""

    changed = Signal()
    # The user has turned to another book.
    book_chosen = Signal()
    extract_wanted, intervals_wanted, sample_data_wanted = Signal(), Signal(), Signal()
    market_prices_wanted, preview_wanted = Signal(), Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library = library
        self.book: Book | None = None
        self.population: Population | None = None
        self.books = BookBox(library)
        self.usage = Label(wrap=True)
        self.open = button("&Open…", self.extract_wanted.emit)
        self.generate = button("&Generate Sample Data", self.sample_data_wanted.emit)
        self.review = button("Columns and Codes…", self.preview_wanted.emit)
        self.intervals = button("Add Intervals…", self.intervals_wanted.emit)
        self.market_prices = button("Add Market Prices…", self.market_prices_wanted.emit)
        self.present = DayEdit(date.today(), "Present rates")
        self.proposed = DayEdit(date.today(), "Proposed rates")
        self.drafts, self.dated = QRadioButton(), QRadioButton("Those i&n force on")
        self.factors: dict[str, TextLine] = {}
        self._fields: dict[str, Field] = {}
        self._factor_hint = Label(wrap=True)
        self._use_factors = button("Use", self.changed.emit)
        self._lay_out()
        self.books.activated.connect(self._choose_book)
        for signal in (self.present.dateChanged, self.proposed.dateChanged, self.dated.toggled):
            signal.connect(self.changed)
        self.dated.toggled.connect(self.proposed.setEnabled)
        self.set_population(None)

    def read_study(self) -> Study | None:
        """Return what is chosen, or None with no book. Raises if a factor cannot be read."""
        if self.book is None:
            return None
        factors = {}
        for name, line in self.factors.items():
            if line.text().strip():
                with naming(self._fields[name].label):
                    factors[name] = parse_number(line.text(), self._fields[name].unit)
        proposed = self.proposed.day() if self.dated.isChecked() else None
        return Study(self.book, self.population, factors, self.present.day(), proposed)

    def reload(self, code: str | None = None) -> None:
        """Read the library again, and turn to the book `code`, or else to the one last used.

        An open extract keeps its book, so that a look at another does not undo the study.
        """
        self.books.reload(code or (self.population.book if self.population else None))
        code = self.books.currentData()
        self._show_book(open_book(self._library, code) if code else None)

    def set_population(self, population: Population | None) -> None:
        """Take this as the open extract, and show its name and size."""
        earlier, self.population = self.population, population
        if earlier and population and earlier.extract.path != population.extract.path:
            # One month's factor must not be taken for the next month's.
            self._clear_factors()
        for each in (self.review, self.intervals):
            each.setVisible(bool(population and not population.made_up))
        metered = bool(population and population.intervals)
        self.market_prices.setVisible(metered and bool(self.book and has_market_prices(self.book)))
        if population is None:
            self.usage.show_text("None is open.", "quiet")
            return
        extract = population.extract
        name = "Sample data, not real customers" if population.made_up else ""
        files = {"Intervals": population.intervals, "Market prices": population.market_prices}
        added = "".join(f"\n{what}: {path.name}" for what, path in files.items() if path)
        self.usage.show_text(f"{name or extract.path.name}\n{extract.size_text}{added}")

    def add_factor_fields(self, names: Iterable[str]) -> None:
        """Add a field for each of these factors that has none yet."""
        known = {f.name: f for r in (self.book.revisions if self.book else ()) for f in r.factors}
        for name in (name for name in names if name in known and name not in self.factors):
            label, unit = known[name].label, known[name].unit
            self._fields[name] = Field(name, label, unit=unit, default="the book gives none")
            self.factors[name] = line = TextLine(self._fields[name])
            caption = f"{label}, {unit}" if unit else label
            line.setAccessibleName(caption)
            line.editingFinished.connect(self.changed)
            self._factor_rows.addRow(Label(caption, wrap=True), line)
            QWidget.setTabOrder([self.proposed, *self.factors.values()][-2], line)
        self._show_factor_section()

    def _clear_factors(self) -> None:
        with QSignalBlocker(self):
            while self._factor_rows.rowCount():
                self._factor_rows.removeRow(0)
        self.factors.clear()
        self._show_factor_section()

    def _show_factor_section(self) -> None:
        """Show the Missing factors section only while it has a field."""
        self._factor_hint.show_text(
            "A value entered here is used on every bill, whatever the book or the extract says.",
            "quiet",
        )
        for part in (self._factor_heading, self._factor_hint, self._use_factors):
            part.setVisible(bool(self.factors))

    def _lay_out(self) -> None:
        top, self._factor_rows = QFormLayout(), QFormLayout()
        for form in (top, self._factor_rows):
            form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.WrapAllRows)
        top.addRow("&Book", self.books)
        self._factor_heading = heading("Missing factors", 1)
        layout = column(top)
        for group in (
            (
                heading("Extract", 1),
                self.usage,
                row(self.open, self.generate),
                self.review,
                self.intervals,
                self.market_prices,
            ),
            (heading("Present rates", 1), Label("Those in force on"), self.present),
            (heading("Proposed rates", 1), self.drafts, self.dated, self.proposed),
            (
                self._factor_heading,
                self._factor_rows,
                row(self._use_factors, None),
                self._factor_hint,
            ),
        ):
            layout.addSpacing(SPACING)
            layout.addLayout(inner := column(*group))
            inner.setSpacing(SPACING // 2)
        layout.addStretch(1)
        self.setLayout(layout)
        self._show_factor_section()

    def _choose_book(self) -> None:
        """Turn to the book that the user has picked in the list."""
        if self.book and self.books.currentData() != self.book.code:
            self._show_book(open_book(self._library, self.books.currentData()))
            self.book_chosen.emit()

    def _show_book(self, book: Book | None) -> None:
        """Show a book. Turning to another one clears the factors and resets the dates."""
        earlier = self.book
        # An unchanged book stays the same object, which is how the workspace tells.
        self.book = earlier if book == earlier else book
        self.setEnabled(book is not None)
        if book is None:
            return
        self.drafts.setText(f"The &drafts ({len(book.drafts) or 'none yet'})")
        if earlier is None or earlier.code != book.code:
            present, proposed = usual_days(book)
            with QSignalBlocker(self):
                self._clear_factors()
                self.present.set_day(present)
                self.proposed.set_day(proposed or present)
                (self.dated if proposed else self.drafts).setChecked(True)
            self.proposed.setEnabled(proposed is not None)
