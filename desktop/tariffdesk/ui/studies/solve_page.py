"""Solve for a Price: a revenue target, the prices that may move, and the drafts that result."""

from collections import Counter
from decimal import Decimal
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal

from tariffdesk.actions.rate_changes import price_list
from tariffdesk.actions.studies import prices_on, put_into_drafts
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.studies.amount_change import Change, signed_dollars
from tariffdesk.studies.impact import ALL, left_out_words
from tariffdesk.studies.price_search import Goal
from tariffdesk.studies.result_tables import Table
from tariffdesk.studies.solving import LackingError, Solution, solve
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import counted, dollars, listed
from tariffdesk.tariff.prices import Price
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message
from tariffdesk.ui.common.figure_table import FigureTable
from tariffdesk.ui.common.price_tree import PriceItem, PriceTree, is_ticked, tick
from tariffdesk.ui.common.question_form import Questions, next_month
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.studies.choices import Study
from tariffdesk.ui.studies.page import Page, show_table, tell

FORM_WIDTH = 336
_PRESENT_COLUMN = 2
_KINDS = {"percent": "A change, %", "dollars": "A change, $", "revenue": "The revenue, $"}
_MOVES = {"percent": "The same percent", "dollars": "The same amount"}
_PLACES = {str(places): f"{places} places of a dollar" for places in range(3, 8)}
_FIELDS = (
    Field("kind", "The target is", "choice", choices=_KINDS),
    Field("amount", "Target", "text"),
    Field("by", "Prices move by", "choice", choices=_MOVES),
    Field(
        "places",
        "Round prices per kWh to",
        "choice",
        choices=_PLACES,
        default="the places each has",
    ),
    Field("effective", "New drafts take effect", "day"),
)
_HINT = "Give a target, check the prices that may move, and choose Solve."


class SolvePage(Page):
    WITHOUT_EXTRACT = "What prices would bring in the revenue that you need?"
    # The new prices are in the book's drafts.
    drafted = Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library, self._solver = library, Worker(self)
        self.solution: Solution | None = None
        self._book = ""
        self._present: dict[tuple[str, Location], Decimal] = {}
        self.questions, self.tree = Questions(), PriceTree("Prices that may move")
        self.questions.entries = self.questions.entries.with_texts(
            {"kind": "percent", "by": "percent", "effective": next_month()}
        )
        self.figures, self.note = FigureTable("What the new prices bring in"), Label(wrap=True)
        self.solve, self.keep = button("Solve", self._solve), button("Put into Drafts", self._keep)
        self.solving = ProgressStrip(self._solver, "Rebilling…")
        self.all_schedules = button("All Schedules", lambda: self._tick(schedules=True))
        self.none = button("None", lambda: self._tick(schedules=False))
        self._lay_out()
        self.questions.changed.connect(lambda: self._clear())
        self.tree.itemChanged.connect(lambda: self._clear())

    def key(self, study: Study) -> object:
        return study.book, study.population, study.factors, study.present

    def refresh(self) -> None:
        book = self.study.book
        self.run("", lambda _: price_list(book), self._fill)

    def _lay_out(self) -> None:
        tree, header = self.tree, self.tree.header()
        tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        tree.setIndentation(14)
        header.setSectionResizeMode(1, header.ResizeMode.ResizeToContents)
        header.resizeSection(4, self.fontMetrics().horizontalAdvance("+000.00% "))
        self.figures.horizontalHeader().hide()
        self.figures.setSizeAdjustPolicy(FigureTable.SizeAdjustPolicy.AdjustToContents)
        buttons = row(self.solve, None, self.keep)
        side = panel(column(self.questions, buttons, self.solving, self.figures, self.note, None))
        side.setFixedWidth(FORM_WIDTH)
        above = row(Label("Check the prices that may move:"), None, self.all_schedules, self.none)
        self.lay_out(row(side, column(above, tree)))

    def _tick(self, *, schedules: bool) -> None:
        codes = {s.code for s in self.study.book.revisions if schedules and s.kind == "schedule"}
        for code, top in self.tree.sheets.items():
            tick(top, code in codes)

    def _fill(self, prices: dict[str, list[Price]]) -> None:
        """The extract's schedules, and the riders that go with them. Ticks stay within a book."""
        book, population = self.study.book, self.study.population
        assert population
        ticked = (
            {(code, p.key) for code, p in self.tree.ticked()} if self._book == book.code else set()
        )
        used = [s for s in book.latest() if s.code in population.extract.schedules]
        riders = (s for s in book.latest() if s.kind == "rider")
        offered = [*used, *(r for r in riders if any(r.goes_with(s.code) for s in used))]
        self._book = book.code
        self.tree.fill(offered, prices, lambda code, price: (code, price.key) in ticked)
        self._present = prices_on(book, self.study.present)
        with QSignalBlocker(self.tree):
            for item in self.tree.prices:
                self._show_price(item)
        for place, top in enumerate(self.tree.sheets.values()):
            top.setExpanded(is_ticked(top) if ticked else not place)
        schedules = {sheet.code: title_of(sheet) for sheet in used}
        scope = Field("schedule", "Revenue of", "choice", choices=schedules, default=ALL.lower())
        chosen = self.questions.text(scope.key)
        self.questions.ask((scope, *_FIELDS), schedule=chosen if chosen in schedules else "")
        self._clear()

    def _show_price(self, item: PriceItem, solved: Decimal | None = None) -> None:
        """A change is from the price in force. Until solved, the new one is the draft's."""
        present = self._present.get((item.code, item.price.key))
        item.setText(_PRESENT_COLUMN, "" if present is None else dollars(present))
        new = item.price.value if solved is None else solved
        if solved is None and new == present:
            item.show_new(None)
        else:
            item.show_new(new, Change(abs(present or Decimal(0)), abs(new)).figures[3])

    def _clear(self, why: str = "") -> None:
        self._solver.cancel()
        if self.solution:
            with QSignalBlocker(self.tree):
                for item in self.tree.prices:
                    self._show_price(item)
        self.solution = None
        self.figures.hide()
        self.keep.setEnabled(False)
        tell(self.note, why or _HINT, "bad" if why else "quiet")

    def _goal(self) -> Goal:
        asked = self.questions
        kind: Any = asked.text("kind")
        by: Any = asked.text("by")
        amount = asked.number("amount", "%" if kind == "percent" else "$")
        places = int(asked.text("places")) if asked.text("places") else None
        return Goal(
            amount, kind, self.tree.ticked(), asked.day(), by, places, asked.text("schedule")
        )

    def _solve(self) -> None:
        self._clear()
        try:
            goal, study = self._goal(), self.study
        except TariffdeskError as error:
            self._clear(str(error))
            return

        def work(progress: Progress) -> Solution | Counter[str]:
            assert study.population
            extract = study.population.extract
            try:
                return solve(extract, study.book, study.present, goal, study.factors, progress)
            except LackingError as error:
                return error.lacking

        self._solver.start(work, self._show, with_message(self._clear))

    def _show(self, solution: Solution | Counter[str]) -> None:
        if isinstance(solution, Counter):
            self._clear(f"No bill is complete without a factor. {self.asking_for(solution)}")
            return
        self.solution, goal = solution, solution.goal
        values = dict(zip(goal.prices, solution.values, strict=True))
        with QSignalBlocker(self.tree):
            for item in self.tree.prices:
                if (new := values.get((item.code, item.price))) is not None:
                    self._show_price(item, new)
                    self.tree.sheets[item.code].setExpanded(True)
        rows: Table = [
            ("", ""),
            (f"At present rates, {counted(solution.bills, 'bill')}", dollars(solution.present)),
            ("Target", dollars(solution.target)),
            ("Rebilled at the new prices", dollars(solution.proposed)),
            ("Left over by rounding", signed_dollars(solution.left_over)),
        ]
        rows += [("On other schedules", signed_dollars(solution.elsewhere))] * bool(
            solution.elsewhere
        )
        self.figures.show()
        show_table(self.figures, rows)
        self.figures.setFixedHeight(self.figures.verticalHeader().length() + 2)
        told = left_out_words(solution.left_out), self.asking_for(solution.lacking)
        tell(self.note, " ".join(told), "caution")
        self.keep.setEnabled(True)

    def _keep(self) -> None:
        if self.solution:
            with dialogs.reporting(self):
                codes = put_into_drafts(self._library, self.study.book, self.solution)
                self.told.emit(f"The new prices are in the drafts of {listed(codes)}")
                self.drafted.emit()
