"""The Studies workspace: a book and an extract on the left, and a tab for each question."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QStackedWidget

from tariffdesk.actions.extracts import ExtractPreview, ExtractReading
from tariffdesk.actions.studies import Population, made_up_population
from tariffdesk.library.library import Library
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker
from tariffdesk.ui.common.drops import files_in, take_drop
from tariffdesk.ui.common.last_book import remember_book
from tariffdesk.ui.common.panes import Tabs, scrolling
from tariffdesk.ui.common.widgets import SPACING, button, column, invitation, row
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.studies.choices import StudyChoices
from tariffdesk.ui.studies.extract_dialog import ExtractDialog
from tariffdesk.ui.studies.impact_page import ImpactPage
from tariffdesk.ui.studies.page import StudyPage
from tariffdesk.ui.studies.rebill_page import RebillPage
from tariffdesk.ui.studies.solve_page import SolvePage
from tariffdesk.ui.studies.typical_page import TypicalPage

# An extract, and any intervals and market prices that go with it.
Files = tuple[Path, Path | None, Path | None]

CHOICES_WIDTH = 260
TABLES = "CSV, Excel or Parquet (*.csv *.txt *.tsv *.xlsx *.xlsm *.xls *.parquet);;All files (*)"
_WELCOME = (
    "Open an extract of your billing system, or drop it here: CSV, Excel or Parquet, with a row "
    "for each bill.\nIt needs each bill's account, schedule or rate code, dates and usage, under "
    "any headings.\nOr try it on generated sample data."
)


class StudiesWorkspace(Workspace):
    """The Studies workspace. It keeps each tab in step with the study that is chosen."""

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.choices, self.tabs, self.reader = StudyChoices(library), Tabs(), Worker(self)
        self.rebill, self.impact = RebillPage(library), ImpactPage(library)
        self.typical, self.solve = TypicalPage(library), SolvePage(library)
        self.pages: tuple[StudyPage, ...] = self.rebill, self.impact, self.typical, self.solve
        self.reading = ProgressStrip(self.reader)
        self._holders: list[QStackedWidget] = []
        titles = "&Rebill", "&Impact", "&Typical Bills", "Solve for a &Price"
        for page, title in zip(self.pages, titles, strict=True):
            self._add_tab(page, title)
        side = scrolling(column(self.choices), 0)
        side.setFixedWidth(CHOICES_WIDTH)
        self.setLayout(row(side, column(self.reading, self.tabs), margin=SPACING))
        self._actions = self._make_actions()
        self.setAcceptDrops(True)
        self.choices.changed.connect(self._update_pages)
        self.choices.book_chosen.connect(self._reload_population)
        self.choices.extract_wanted.connect(self.choose_extract)
        self.choices.preview_wanted.connect(self.review_extract)
        self.choices.intervals_wanted.connect(self._choose_intervals)
        self.choices.market_prices_wanted.connect(self._choose_market_prices)
        self.choices.sample_data_wanted.connect(self.generate_sample_data)
        self.tabs.currentChanged.connect(self._update_pages)
        self.solve.drafted.connect(self._show_drafts)
        self.rebill.drafted.connect(self.entered)

    @property
    def busy(self) -> bool:
        return self.reader.busy or any(page.busy for page in self.pages)

    def menu_actions(self) -> list[QAction | None]:
        return self._actions

    def entered(self) -> None:
        """Reload the library, which may have changed while another workspace was shown."""
        self.receive(None)

    def receive(self, thing: object) -> None:
        """Reload the library, and turn to the book whose code is handed over, if one is."""
        earlier = self.choices.book
        with dialogs.reporting(self):
            self.choices.reload(thing if isinstance(thing, str) else None)
        book, population = self.choices.book, self.choices.population
        if population and book is not earlier and not (book and population.suits(book)):
            self._reload_population()
        else:
            self._update_pages()

    def choose_extract(self) -> None:
        if path := dialogs.file_to_open(self, "Open Extract", TABLES):
            self.open_extract(path)

    def open_extract(self, path: Path) -> None:
        """Open an extract, under whichever book has its schedules."""
        self._read_extract((path, None, None), ExtractReading.preview_under_best_book)

    def generate_sample_data(self) -> None:
        if book := self.choices.book:
            self.reading.label.setText("Generating a year of sample bills…")
            self.reader.start(lambda _: made_up_population(book), self._use_population, self._fail)

    def review_extract(self) -> None:
        """Show how the open extract is read, for the user to correct."""
        if population := self.choices.population:
            files = population.extract.path, population.intervals, population.market_prices
            answers = population.extract.answers
            self._read_extract(files, lambda reading: reading.preview(answers), review=True)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if len(files_in(event.mimeData())) == 1:
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        take_drop(self, event, self.open_extract)

    def _add_tab(self, page: StudyPage, title: str) -> None:
        """Add a page as a tab, with the invitation that it shows while there is no extract."""
        choices = (
            button("Open an Extract…", self.choose_extract),
            button("Generate Sample Data", self.generate_sample_data),
        )
        self._holders.append(holder := QStackedWidget())
        holder.addWidget(page)
        holder.addWidget(invitation(page.WITHOUT_EXTRACT, _WELCOME, *choices))
        self.tabs.addTab(holder, title)
        page.status_message.connect(self.status_message)
        page.factors_missing.connect(self.choices.add_factor_fields)
        page.account_opened.connect(partial(self.handed_over.emit, "Audits"))

    def _make_actions(self) -> list[QAction | None]:
        extract = menu_action(self, "&Open Extract…", self.choose_extract, "Ctrl+Shift+O")
        self._review = menu_action(self, "Co&lumns and Codes…", self.review_extract)
        sample_data = menu_action(self, "&Generate Sample Data", self.generate_sample_data)
        self._save = menu_action(self, "&Save Result…", self.rebill.save_result, "Ctrl+S")
        self._exhibit = menu_action(self, "&Export Exhibit…", self._export_exhibit, "Ctrl+E")
        self._calibrate = menu_action(self, "&Calibrate…", self.rebill.open_calibration)
        for page in self.pages:
            page.currentChanged.connect(self._enable_actions)
        return [
            extract,
            self._review,
            sample_data,
            None,
            self._calibrate,
            None,
            self._save,
            self._exhibit,
        ]

    def _enable_actions(self) -> None:
        self._review.setEnabled(self.choices.review.isVisibleTo(self))
        self._save.setEnabled(self.rebill.has_result)
        self._calibrate.setEnabled(self.rebill.has_result)
        page = self.pages[self.tabs.currentIndex()]
        self._exhibit.setEnabled(page in (self.impact, self.typical) and page.has_result)

    def _export_exhibit(self) -> None:
        """Export the exhibit of the tab in view."""
        page = self.pages[self.tabs.currentIndex()]
        (self.typical if page is self.typical else self.impact).export.click()

    def _choose_intervals(self) -> None:
        """Ask for a table of intervals, and open the extract again with it."""
        population = self.choices.population
        if population and (path := dialogs.file_to_open(self, "Add Intervals", TABLES)):
            self._read_again(population, path, population.market_prices)

    def _choose_market_prices(self) -> None:
        """Ask for a table of hourly prices, and open the extract again with it."""
        population = self.choices.population
        if population and (path := dialogs.file_to_open(self, "Add Market Prices", TABLES)):
            self._read_again(population, population.intervals, path)

    def _read_again(
        self, population: Population, intervals: Path | None, prices: Path | None
    ) -> None:
        """Open an extract again with other files beside it, and with the same answers."""
        files, answers = (population.extract.path, intervals, prices), population.extract.answers
        self._read_extract(files, lambda reading: reading.preview(answers), seen=True)

    def _read_extract(
        self,
        files: Files,
        preview: Callable[[ExtractReading], ExtractPreview],
        *,
        review: bool = False,
        seen: bool = False,
    ) -> None:
        """Read an extract in the background. Then use it, or first show it if it needs a look.

        With `review` it is always shown. If it has been `seen`, it is only if it cannot be read.
        """
        if not (book := self.choices.book):
            return
        reading = ExtractReading(self.library, book, *files)

        def use_or_show(found: ExtractPreview) -> None:
            if found.population and not review and (seen or not found.needs_a_look):
                self._use_population(found.population)
            else:
                dialog = ExtractDialog(self, reading, found)
                dialog.approved.connect(self._use_population)
                dialog.open()

        self.reading.label.setText("Reading the extract…")
        self.reader.start(lambda _: preview(reading), use_or_show, self._fail)

    def _fail(self, error: TariffdeskError) -> None:
        dialogs.show_error(self, message_of(error))

    def _use_population(self, population: Population) -> None:
        """Study an extract that has just been opened, turning to its book if that is another."""
        if self.choices.book and population.book != self.choices.book.code:
            self.choices.reload(population.book)
            self.status_message.emit(
                f"Its schedules are those of {self.choices.books.currentText()}"
            )
        elif population.made_up:
            self.status_message.emit(f"The sample data is in {population.extract.path}")
        remember_book(self.library, population.book)
        self.choices.set_population(population)
        self._update_pages()

    def _reload_population(self) -> None:
        """Open the extract again, since its columns are read by the names that its book has."""
        population = self.choices.population
        self.reader.cancel()
        self.choices.set_population(None)
        self._update_pages()
        if population and population.made_up:
            self.generate_sample_data()
        elif population:
            files = (population.extract.path, population.intervals, population.market_prices)
            # Answers go by one book's names.
            is_same = bool(self.choices.book and self.choices.book.code == population.book)
            answers = population.extract.answers if is_same else None
            self._read_extract(files, lambda reading: reading.preview(answers), seen=is_same)

    def _show_drafts(self) -> None:
        """Show the impact of the drafts, once solved prices have been put into them."""
        self.choices.reload()
        self.tabs.setCurrentIndex(self.pages.index(self.impact))
        self.choices.drafts.setChecked(True)
        self._update_pages()

    def _update_pages(self) -> None:
        """Pass the chosen study to every tab, or show why there is none."""
        study, why = None, ("The library has no book", "Start one under Tariffs first.")
        try:
            study = self.choices.read_study()
        except TariffdeskError as error:
            why = "A factor cannot be read", str(error)
        for page, holder in zip(self.pages, self._holders, strict=True):
            needs_extract = bool(study and page.WITHOUT_EXTRACT and not study.population)
            holder.setCurrentIndex(needs_extract)
            if study and not needs_extract:
                page.set_study(study, in_view=holder is self.tabs.currentWidget())
            else:
                page.discard_result()
                page.show_message(*why)
        self._enable_actions()
