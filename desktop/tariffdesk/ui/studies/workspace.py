"""The Studies workspace: a book and an extract on the left, and a tab for each question."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QStackedWidget

from tariffdesk.actions.studies import Population, made_up_population, open_population
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.drops import files_in, take_drop
from tariffdesk.ui.common.panes import Tabs, scrolling
from tariffdesk.ui.common.widgets import SPACING, button, column, invitation, row
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.studies.choices import Choices
from tariffdesk.ui.studies.impact_page import ImpactPage
from tariffdesk.ui.studies.page import Page
from tariffdesk.ui.studies.rebill_page import RebillPage
from tariffdesk.ui.studies.solve_page import SolvePage
from tariffdesk.ui.studies.typical_page import TypicalPage

CHOICES_WIDTH = 260
TABLES = "CSV, Excel or Parquet (*.csv *.txt *.xlsx *.xlsm *.xls *.parquet)"
_WELCOME = (
    "Open an extract of your billing system, or drop it here: CSV, Excel or Parquet, with a row "
    "for each bill.\nIt needs the columns account, schedule, start and end, and the usage, such "
    "as kwh.\nOr try it on generated sample data."
)


class StudiesWorkspace(Workspace):
    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.choices, self.tabs, self.reader = Choices(library), Tabs(), Worker(self)
        self.rebill, self.impact = RebillPage(library), ImpactPage(library)
        self.typical, self.solve = TypicalPage(library), SolvePage(library)
        self.pages: tuple[Page, ...] = self.rebill, self.impact, self.typical, self.solve
        self.reading = ProgressStrip(self.reader)
        self._holders: list[QStackedWidget] = []
        titles = "&Rebill", "&Impact", "&Typical Bills", "Solve for a &Price"
        for page, title in zip(self.pages, titles, strict=True):
            self._add(page, title)
        side = scrolling(column(self.choices), 0)
        side.setFixedWidth(CHOICES_WIDTH)
        self.setLayout(row(side, column(self.reading, self.tabs), margin=SPACING))
        self._actions = self._make_actions()
        self.setAcceptDrops(True)
        self.choices.changed.connect(self._follow)
        self.choices.book_chosen.connect(self._read_again)
        self.choices.extract_wanted.connect(self.choose_extract)
        self.choices.intervals_wanted.connect(self._choose_intervals)
        self.choices.made_up_wanted.connect(self.make_up)
        self.tabs.currentChanged.connect(self._follow)
        self.solve.drafted.connect(self._show_drafts)
        self.rebill.drafted.connect(self.entered)

    @property
    def busy(self) -> bool:
        return self.reader.busy or any(page.busy for page in self.pages)

    def menu_actions(self) -> list[QAction | None]:
        return self._actions

    def entered(self) -> None:
        self.receive(None)

    def receive(self, thing: object) -> None:
        """Takes the code of a book."""
        earlier = self.choices.book
        with dialogs.reporting(self):
            self.choices.reload(thing if isinstance(thing, str) else None)
        book, population = self.choices.book, self.choices.population
        if population and book is not earlier and not (book and population.suits(book)):
            self._read_again()
        else:
            self._follow()

    def choose_extract(self) -> None:
        if path := dialogs.file_to_open(self, "Open Extract", TABLES):
            self.open_extract(path)

    def open_extract(self, path: Path, intervals: Path | None = None) -> None:
        library = self.library
        self._read(lambda book: open_population(library, book, path, intervals))

    def make_up(self) -> None:
        self._read(made_up_population, "Making up a year of bills…")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if len(files_in(event.mimeData())) == 1:
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        take_drop(self, event, self.open_extract)

    def _add(self, page: Page, title: str) -> None:
        choices = (
            button("Open an Extract…", self.choose_extract),
            button("Generate Sample Data", self.make_up),
        )
        self._holders.append(holder := QStackedWidget())
        holder.addWidget(page)
        holder.addWidget(invitation(page.WITHOUT_EXTRACT, _WELCOME, *choices))
        self.tabs.addTab(holder, title)
        page.told.connect(self.told)
        page.lacked.connect(self.choices.ask_for)
        page.opened.connect(partial(self.handed_over.emit, "Audits"))

    def _make_actions(self) -> list[QAction | None]:
        extract = menu_action(self, "&Open Extract…", self.choose_extract, "Ctrl+Shift+O")
        made_up = menu_action(self, "&Generate Sample Data", self.make_up)
        self._save = menu_action(self, "&Save Result…", self.rebill.save_result, "Ctrl+S")
        self._exhibit = menu_action(self, "&Export Exhibit…", self._export, "Ctrl+E")
        self._calibrate = menu_action(self, "&Calibrate…", self.rebill.open_calibration)
        for page in self.pages:
            page.currentChanged.connect(self._enable_actions)
        return [extract, made_up, None, self._calibrate, None, self._save, self._exhibit]

    def _enable_actions(self) -> None:
        self._save.setEnabled(self.rebill.has_result)
        self._calibrate.setEnabled(self.rebill.has_result)
        page = self.pages[self.tabs.currentIndex()]
        self._exhibit.setEnabled(page in (self.impact, self.typical) and page.has_result)

    def _export(self) -> None:
        page = self.pages[self.tabs.currentIndex()]
        (self.typical if page is self.typical else self.impact).export.click()

    def _choose_intervals(self) -> None:
        population = self.choices.population
        if population and (path := dialogs.file_to_open(self, "Add Intervals", TABLES)):
            self.open_extract(population.extract.path, path)

    def _read(
        self, find: Callable[[Book], Population], doing: str = "Reading the extract…"
    ) -> None:
        if book := self.choices.book:
            self.reading.label.setText(doing)
            failed = with_message(partial(dialogs.tell_error, self))
            self.reader.start(lambda _: find(book), self._use, failed)

    def _use(self, population: Population) -> None:
        if self.choices.book and population.book != self.choices.book.code:
            self.choices.reload(population.book)
            self.told.emit(f"Its schedules are those of {self.choices.books.currentText()}")
        elif population.made_up:
            self.told.emit(f"The sample data is in {population.extract.path}")
        self.choices.use(population)
        self._follow()

    def _read_again(self) -> None:
        """An extract's columns are read by the names that its book has."""
        population = self.choices.population
        self.reader.cancel()
        self.choices.use(None)
        self._follow()
        if population and population.made_up:
            self.make_up()
        elif population:
            self._read(lambda book: Population(book, population.extract.path, population.intervals))

    def _show_drafts(self) -> None:
        self.choices.reload()
        self.tabs.setCurrentIndex(self.pages.index(self.impact))
        self.choices.drafts.setChecked(True)
        self._follow()

    def _follow(self) -> None:
        study, why = None, ("The library has no book", "Start one under Tariffs first.")
        try:
            study = self.choices.study()
        except TariffdeskError as error:
            why = "A factor cannot be read", str(error)
        for page, holder in zip(self.pages, self._holders, strict=True):
            invites = bool(study and page.WITHOUT_EXTRACT and not study.population)
            holder.setCurrentIndex(invites)
            if study and not invites:
                page.follow(study, in_view=holder is self.tabs.currentWidget())
            else:
                page.forget()
                page.say(*why)
        self._enable_actions()
