"""Solve for a Price: a revenue target, the prices that may move, and the drafts that result."""

from dataclasses import replace
from decimal import Decimal
from functools import partial
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, QTimer, Signal

from tariffdesk.actions.rate_changes import price_list
from tariffdesk.actions.studies import prices_on, put_into_drafts, sheets_to_solve, solve_for_prices
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.studies.amount_change import AmountChange
from tariffdesk.studies.impact import ALL, describe_left_out
from tariffdesk.studies.price_search import Goal
from tariffdesk.studies.result_tables import solution_table
from tariffdesk.studies.solving import MissingFactorsError, Solution
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.prices import Price
from tariffdesk.tariff.record import Location
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker
from tariffdesk.ui.common.figure_table import FigureTable
from tariffdesk.ui.common.price_places import places_fields, read_places
from tariffdesk.ui.common.price_tree import PriceItem, PriceTree, is_checked
from tariffdesk.ui.common.question_form import Questions, next_month
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.studies.choices import Study
from tariffdesk.ui.studies.page import StudyPage, show_or_hide, show_table

FORM_WIDTH = 336
_KINDS = {"percent": "A change, %", "dollars": "A change, $", "revenue": "The revenue, $"}
_MOVES = {"percent": "The same percent", "dollars": "The same amount"}
_FIELDS = (
    Field("kind", "The target is", "choice", choices=_KINDS),
    Field("amount", "Target", "text"),
    Field("by", "Prices move by", "choice", choices=_MOVES),
)
_EFFECTIVE = Field("effective", "New drafts take effect", "day")
_HINT = "Enter a target, check the prices that may move, and choose Solve."


class SolvePage(StudyPage):
    """The Solve for a Price tab: the goal on the left, and the prices on the right."""

    WITHOUT_EXTRACT = "What prices would bring in the revenue that you need?"
    # The new prices are in the book's drafts.
    drafted = Signal()

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library, self._solver = library, Worker(self)
        self.solution: Solution | None = None
        self._book = ""
        self._scope = Field("schedule", "Revenue of", "choice", default=ALL.lower())
        self._present: dict[tuple[str, Location], Decimal] = {}
        self.questions, self.tree = Questions(), PriceTree("Prices that may move")
        self.questions.entries = self.questions.entries.with_texts(
            {"kind": "percent", "by": "percent", "effective": next_month()}
        )
        self.figures, self.note = FigureTable("What the new prices bring in"), Label(wrap=True)
        self.solve, self.draft = (
            button("Solve", self._solve),
            button("Put into Drafts", self._put_into_drafts),
        )
        self.solving = ProgressStrip(self._solver, "Rebilling…")
        self.all_schedules = button("All Schedules", lambda: self._check_sheets(schedules=True))
        self.none = button("None", lambda: self._check_sheets(schedules=False))
        self._lay_out()
        self.questions.changed.connect(lambda: self._clear_solution())
        self.tree.itemChanged.connect(lambda: self._clear_solution())
        # Checking a sheet changes many rows. The questions follow once.
        self._asking = QTimer(self, singleShot=True, interval=0)
        self._asking.timeout.connect(self._ask)
        self.tree.itemChanged.connect(lambda: self._asking.start())

    def result_key(self, study: Study) -> object:
        """Return the study without its proposed date, since a solution always goes into drafts."""
        return study.book, study.population, study.factors, study.present

    def refresh(self) -> None:
        """Start listing the book's prices. Solving waits for the Solve button."""
        book = self.study.book
        self.run("", lambda _: price_list(book), self._list_prices)

    def _lay_out(self) -> None:
        tree, header = self.tree, self.tree.header()
        tree.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        tree.setIndentation(14)
        header.setSectionResizeMode(1, header.ResizeMode.ResizeToContents)
        header.resizeSection(4, self.fontMetrics().horizontalAdvance("+000.00% "))
        self.figures.horizontalHeader().hide()
        self.figures.setSizeAdjustPolicy(FigureTable.SizeAdjustPolicy.AdjustToContents)
        buttons = row(self.solve, None, self.draft)
        side = panel(column(self.questions, buttons, self.solving, self.figures, self.note, None))
        side.setFixedWidth(FORM_WIDTH)
        above = row(Label("Check the prices that may move:"), None, self.all_schedules, self.none)
        self.set_result_layout(row(side, column(above, tree)))

    def _check_sheets(self, *, schedules: bool) -> None:
        """Check every schedule's prices and no rider's; or, without `schedules`, uncheck all."""
        codes = {s.code for s in self.study.book.revisions if schedules and s.kind == "schedule"}
        self.tree.check_only(codes)

    def _list_prices(self, prices: dict[str, list[Price]]) -> None:
        """List the prices that may move, keeping those checked unless the book is another."""
        book, population = self.study.book, self.study.population
        assert population
        checked = (
            {(code, p.key) for code, p in self.tree.checked_prices()}
            if self._book == book.code
            else set()
        )
        # A tax brings in no revenue.
        prices = {code: [p for p in own if p.kind != "tax"] for code, own in prices.items()}
        offered = sheets_to_solve(book, population)
        self._book = book.code
        self.tree.fill(book, offered, prices, lambda code, price: (code, price.key) in checked)
        self._present = prices_on(book, self.study.present)
        with QSignalBlocker(self.tree):
            for item in self.tree.prices:
                self._show_price(item)
        for place, top in enumerate(self.tree.sheets.values()):
            top.setExpanded(is_checked(top) if checked else not place)
        schedules = {sheet.code: title_of(sheet) for sheet in offered if sheet.kind == "schedule"}
        self._scope = replace(self._scope, choices=schedules)
        chosen = self.questions.text("schedule")
        self._ask(schedule=chosen if chosen in schedules else "")
        self._clear_solution()

    def _ask(self, **texts: str) -> None:
        """Show the questions, with the rounding of only the kinds of price that are checked."""
        checked = (price for _, price in self.tree.checked_prices())
        places = places_fields(checked, self.tree.in_cents)
        self.questions.ask((self._scope, *_FIELDS, *places, _EFFECTIVE), **texts)

    def _show_price(self, item: PriceItem, solved: Decimal | None = None) -> None:
        """Show a price's value in force, its new value and the change.

        Until it is solved, the new value is the draft's.
        """
        present = self._present.get((item.code, item.price.key))
        item.show_present(present)
        new = item.price.value if solved is None else solved
        if solved is None and new == present:
            item.show_new(None)
        else:
            item.show_new(new, AmountChange(abs(present or Decimal(0)), abs(new)).share_text)

    def _clear_solution(self, error: str = "") -> None:
        """Stop solving and drop any solution, then show `error` or else the hint."""
        self._solver.cancel()
        if self.solution:
            with QSignalBlocker(self.tree):
                for item in self.tree.prices:
                    self._show_price(item)
        self.solution = None
        self.figures.hide()
        self.draft.setEnabled(False)
        show_or_hide(self.note, error or _HINT, "bad" if error else "quiet")

    def _read_goal(self) -> Goal:
        asked = self.questions
        kind: Any = asked.text("kind")
        by: Any = asked.text("by")
        amount = asked.number("amount", "%" if kind == "percent" else "$")
        return Goal(
            amount,
            kind,
            self.tree.checked_prices(),
            asked.day(),
            by,
            schedule=asked.text("schedule"),
            places_by_measure=read_places(asked),
        )

    def _solve(self) -> None:
        """Read the goal, and start the search in the background."""
        self._clear_solution()
        try:
            goal, study = self._read_goal(), self.study
        except TariffdeskError as error:
            self._clear_solution(message_of(error))
            return

        assert study.population
        work = partial(
            solve_for_prices, study.population, study.book, study.present, goal, study.factors
        )
        self._solver.start(work, self._show_solution, self._show_error)

    def _show_error(self, error: TariffdeskError) -> None:
        """Show why solving failed, with fields for any factors that are missing."""
        if isinstance(error, MissingFactorsError):
            request = self.ask_for_factors(error.missing_factors)
            self._clear_solution(f"No bill is complete without a factor. {request}")
        else:
            self._clear_solution(message_of(error))

    def _show_solution(self, solution: Solution) -> None:
        self.solution, goal = solution, solution.goal
        values = dict(zip(goal.prices, solution.values, strict=True))
        with QSignalBlocker(self.tree):
            for item in self.tree.prices:
                if (new := values.get((item.code, item.price))) is not None:
                    self._show_price(item, new)
                    item.group.setExpanded(True)
        self.figures.show()
        show_table(self.figures, solution_table(solution))
        self.figures.setFixedHeight(self.figures.verticalHeader().length() + 2)
        cautions = (
            describe_left_out(solution.left_out),
            self.ask_for_factors(solution.missing_factors),
        )
        show_or_hide(self.note, " ".join(cautions), "caution")
        self.draft.setEnabled(True)

    def _put_into_drafts(self) -> None:
        if self.solution:
            with dialogs.reporting(self):
                codes = put_into_drafts(self._library, self.study.book, self.solution)
                self.status_message.emit(f"The new prices are in the drafts of {listed(codes)}")
                self.drafted.emit()
