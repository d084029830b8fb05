"""The tabs that follow each edit."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import QSignalBlocker
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QPushButton, QTabWidget, QWidget

from tariffdesk.actions.checking import Verdict
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.checks.samples import Trial
from tariffdesk.ui.common.settings import settings
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.lazy_tab import LazyTab
from tariffdesk.ui.tariffs.problems_tab import ProblemsTab
from tariffdesk.ui.tariffs.samples_tab import SamplesTab
from tariffdesk.ui.tariffs.sheet_tab import SheetTab
from tariffdesk.ui.tariffs.status_icons import status_icon

if TYPE_CHECKING:
    from tariffdesk.ui.tariffs.calculator_tab import CalculatorTab

TITLES = ("Printed sheet", "Samples", "Calculator", "Problems")
_CALCULATOR = TITLES.index("Calculator")
_SETTING = "tariffs/tab"


class ResultTabs(QTabWidget):
    """The Printed sheet, Samples, Calculator and Problems tabs, with counts in their captions."""

    def __init__(
        self, session: EditorSession, checker: Checker, *sheet_buttons: QPushButton
    ) -> None:
        super().__init__()
        self.sheet, self.samples = SheetTab(session, checker, *sheet_buttons), SamplesTab(session)
        self._session, self._checker, self.problems = session, checker, ProblemsTab()
        pages = self.sheet, self.samples, QWidget(), self.problems
        for page, title in zip(pages, TITLES, strict=True):
            self.addTab(page, title)
        self.setAccessibleName("Results")
        self.currentChanged.connect(self._on_turned)
        if (last := settings().value(_SETTING)) in TITLES:
            self.setCurrentIndex(TITLES.index(last))
        session.opened.connect(self._clear)
        checker.tried.connect(self._show_trials)
        checker.checked.connect(self._show_problems)
        checker.failed.connect(self.problems.show_message)

    @cached_property
    def calculator(self) -> CalculatorTab:
        """The Calculator tab. It is slow to load, so an empty page stands in until it is wanted."""
        from tariffdesk.ui.tariffs.calculator_tab import CalculatorTab

        calculator, current = CalculatorTab(self._session, self._checker), self.currentIndex()
        with QSignalBlocker(self):
            self.insertTab(_CALCULATOR, calculator, TITLES[_CALCULATOR])
            self.setCurrentIndex(current + (current > _CALCULATOR))
            self.removeTab(_CALCULATOR + 1)
        return calculator

    @property
    def busy(self) -> bool:
        """Whether the tab in view has yet to catch up with the last edit."""
        return any(tab.busy for tab in self.findChildren(LazyTab))

    def _on_turned(self, place: int) -> None:
        """Remember the tab that the user has turned to, and build it if need be."""
        settings().setValue(_SETTING, TITLES[place])
        if place == _CALCULATOR:
            self.setCurrentWidget(self.calculator)

    def _clear(self) -> None:
        """Drop the last revision's problems and counts when another is opened."""
        self.problems.show_message("Checking…")
        self._set_caption("Samples", "", None)
        self._set_caption("Problems", "", None)

    def _show_trials(self, trials: tuple[Trial, ...]) -> None:
        """Show the billed samples, and put how many pass in their tab's caption."""
        self.samples.show_trials(trials)
        passed = sum(trial.passed for trial in trials)
        if passed < len(trials):
            self._set_caption("Samples", f"{passed}/{len(trials)}", "errors")
        else:
            self._set_caption("Samples", str(passed or ""), "clean" if trials else None)

    def _show_problems(self, checked: RevisionCheck) -> None:
        """Show the problems, and put their count in their tab's caption."""
        self.problems.show_checked(checked)
        verdict: Verdict | None = "warnings" if checked.problems else None
        count = str(len(checked.problems) or "")
        self._set_caption("Problems", count, "errors" if checked.errors else verdict)

    def _set_caption(self, title: str, count: str, verdict: Verdict | None) -> None:
        """Put a count after a tab's title, and a verdict's icon before it."""
        self.setTabText(TITLES.index(title), f"{title} {count}".strip())
        self.setTabIcon(TITLES.index(title), status_icon(verdict) if verdict else QIcon())
