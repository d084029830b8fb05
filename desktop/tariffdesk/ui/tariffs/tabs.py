"""The tabs that follow each edit."""

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QPushButton, QTabWidget

from tariffdesk.checks.report import Checked
from tariffdesk.checks.samples import Trial
from tariffdesk.ui.common.settings import settings
from tariffdesk.ui.tariffs.calculator_tab import CalculatorTab
from tariffdesk.ui.tariffs.checker import Checker, Verdict
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.problems_tab import ProblemsTab
from tariffdesk.ui.tariffs.samples_tab import SamplesTab
from tariffdesk.ui.tariffs.sheet_tab import SheetTab
from tariffdesk.ui.tariffs.status_icons import mark

TITLES = ("Printed sheet", "Samples", "Calculator", "Problems")
_SETTING = "tariffs/tab"


class ResultTabs(QTabWidget):
    def __init__(self, desk: Desk, checker: Checker, *sheet_buttons: QPushButton) -> None:
        super().__init__()
        self.sheet, self.samples = SheetTab(desk, checker, *sheet_buttons), SamplesTab(desk)
        self.calculator, self.problems = CalculatorTab(desk, checker), ProblemsTab()
        pages = self.sheet, self.samples, self.calculator, self.problems
        for page, title in zip(pages, TITLES, strict=True):
            self.addTab(page, title)
        self.setAccessibleName("Results")
        if (last := settings().value(_SETTING)) in TITLES:
            self.setCurrentIndex(TITLES.index(last))
        self.currentChanged.connect(lambda place: settings().setValue(_SETTING, TITLES[place]))
        desk.opened.connect(self._clear)
        checker.tried.connect(self._show_trials)
        checker.checked.connect(self._show_problems)
        checker.failed.connect(self.problems.tell)

    def _clear(self) -> None:
        self.problems.tell("Checking…")
        self._caption("Samples", "", None)
        self._caption("Problems", "", None)

    def _show_trials(self, trials: tuple[Trial, ...]) -> None:
        self.samples.show_trials(trials)
        passed = sum(trial.passed for trial in trials)
        if passed < len(trials):
            self._caption("Samples", f"{passed}/{len(trials)}", "errors")
        else:
            self._caption("Samples", str(passed or ""), "sound" if trials else None)

    def _show_problems(self, checked: Checked) -> None:
        self.problems.show_checked(checked)
        verdict: Verdict | None = "warnings" if checked.problems else None
        count = str(len(checked.problems) or "")
        self._caption("Problems", count, "errors" if checked.errors else verdict)

    def _caption(self, title: str, count: str, verdict: Verdict | None) -> None:
        self.setTabText(TITLES.index(title), f"{title} {count}".strip())
        self.setTabIcon(TITLES.index(title), mark(verdict) if verdict else QIcon())
