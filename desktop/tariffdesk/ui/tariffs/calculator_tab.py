"""The Calculator tab: any bill under the open revision, and under the one that it replaces."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QCheckBox, QComboBox, QSizePolicy, QStackedWidget, QTabBar

from tariffdesk.actions.calculating import (
    Calculated,
    as_sample,
    calculate,
    present_riders,
    starting_account,
)
from tariffdesk.actions.samples import rates_to_ask_by
from tariffdesk.checks.samples import rates_with_revision
from tariffdesk.rating.rider_choice import OnlyRiders
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import dollars
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.dialogs.sample import SampleDialog
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.lazy_tab import LazyTab
from tariffdesk.ui.tariffs.sample_notes import total_covers

if TYPE_CHECKING:
    from tariffdesk.ui.tariffs.plot import UsagePlot

_BILL, _BY_USAGE, _CHANGE = range(3)


class CalculatorTab(LazyTab):
    """An account's form, above its bill or a plot of the bill against usage."""

    def __init__(self, session: EditorSession, checker: Checker) -> None:
        super().__init__(session, checker)
        self.plot: UsagePlot | None = None
        self.result: Calculated | None = None
        self._sheet: tuple[str, str] | None = None
        self.editor = AccountEditor("Expected", has_placeholder=True)
        self.bill = BillView("Expected", "Computed")
        # The table gives up its spare rows before the form starts to scroll.
        self.editor.periods.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.headline, self.periods = Label(wrap=True), QComboBox()
        self.periods.setAccessibleName("Billing period")
        self.views, self._pages = QTabBar(expanding=False, drawBase=False), QStackedWidget()
        for title in ("Bill", "By usage", "Change"):
            self.views.addTab(title)
        self._pages.addWidget(self.bill)
        self.keep = button("&Keep as Sample…", self._keep_as_sample)
        self.no_riders = QCheckBox("No riders")
        self.no_riders.setToolTip("Bill only the schedule's own charges")
        tools = row(self.views, None, self.no_riders, self.keep)
        result = column(self.headline, self.periods, tools, self._pages)
        result.setSpacing(4)
        result.setStretchFactor(self._pages, 1)
        splitter = stacked({self.editor: 385, panel(result): 615})
        self.bill.splitter.setSizes([740, 260])
        remember_sizes(splitter, "calculator")
        self.setLayout(column(splitter, margin=4))
        self.editor.changed.connect(self._calculate)
        self.views.currentChanged.connect(self._calculate)
        self.no_riders.clicked.connect(self.refresh)
        self.periods.activated.connect(self._show_period)
        session.opened.connect(lambda: self._drop_result("", fault=False))

    def refresh(self) -> None:
        """Bill the account again. It is kept while the user moves among one sheet's revisions."""
        session = self.session
        rates, sheet = (
            rates_with_revision(session.revision, session.book),
            (session.book_code, session.revision.code),
        )
        # A rider's own lines are what its calculator is for.
        is_rider = isinstance(session.revision, Revision) and session.revision.kind == "rider"
        self.no_riders.setVisible(not is_rider)
        self.no_riders.setChecked(self.no_riders.isChecked() and not is_rider)
        rates = rates_to_ask_by(rates, self._only_riders)
        if sheet == self._sheet:
            self.editor.use_rates(rates)
        else:
            self._sheet = sheet
            account = starting_account(session.revision, session.samples, rates)
            self.editor.show_account(account, rates)
        self._calculate()

    @property
    def _only_riders(self) -> OnlyRiders:
        return () if self.no_riders.isChecked() else None

    def _calculate(self) -> None:
        """Bill the account in the background, with curves if a plot is in view."""
        try:
            account = self.editor.account()
        except TariffdeskError as error:
            self.worker.cancel()
            self._drop_result(message_of(error), fault=False)
            return
        revision, book = self.session.revision, self.session.book
        plots, only = self.views.currentIndex() != _BILL, self._only_riders

        def bill_account(progress: Progress) -> Calculated:
            return calculate(account, revision, book, progress if plots else None, only)

        self.worker.start(
            bill_account,
            self._show_result,
            lambda error: self._drop_result(self.editor.ask_for(message_of(error))),
        )

    def _drop_result(self, text: str, *, fault: bool = True) -> None:
        """Drop the result, and show a message in its place."""
        self.result = None
        self._show_message(text, fault=fault)
        self.headline.clear()
        self.periods.hide()
        self.keep.setEnabled(False)

    def _show_result(self, result: Calculated) -> None:
        """Show a new result as a bill or a plot, staying on the chosen period if it has it."""
        self.result, bills, chosen = result, result.bills, self.periods.currentText()
        dates = [bill.period.dates for bill in bills]
        self.periods.clear()
        self.periods.addItems(dates)
        is_plot = self.views.currentIndex() != _BILL
        stays = chosen in dates and not is_plot
        self.periods.setCurrentIndex(dates.index(chosen) if stays else len(bills) - 1)
        self.periods.setVisible(len(bills) > 1 and not is_plot)
        self.keep.setEnabled(True)
        self._show_period()
        if not is_plot:
            self._pages.setCurrentWidget(self.bill)
        elif len(result.curve) < 2:
            self._show_message(
                "There is nothing to plot: the last period needs kWh that are typed in."
            )
        elif self.views.currentIndex() == _CHANGE and not result.change:
            self._show_message(
                "No earlier revision bills this account, so there is no change to plot."
            )
        else:
            self._show_plot(result)

    def _show_message(self, text: str, *, fault: bool = False) -> None:
        """Show a message where the bill or plot would be."""
        self.bill.show_message(text, fault=fault)
        self._pages.setCurrentWidget(self.bill)

    def _show_period(self) -> None:
        """Show the chosen period's bill, under a headline that compares it with the earlier one."""
        if self.result is None:
            return
        index = self.periods.currentIndex()
        bill, (now, before) = self.result.bills[index], self._captions()
        self.bill.show_bill(bill, compare=True, covering=total_covers(self._only_riders))
        now += ", without riders" if self.no_riders.isChecked() else ""
        headline = f"{now}: {dollars(bill.total)}{'' if bill.complete else ', incomplete'}."
        if self.result.earlier_bills:
            earlier = self.result.earlier_bills[index]
            headline += f"  {before}: {dollars(earlier.total)}"
            headline += "." if earlier.complete else ", incomplete."
        change, share = self.result.change_in_bill(index) or (None, None)
        if change:
            headline += f"  {'Up' if change > 0 else 'Down'} {dollars(abs(change))}"
            headline += "." if share is None else f" ({abs(share):.2%})."
        self.headline.setText(headline)

    def _captions(self) -> tuple[str, str]:
        """Return the names to show for the open revision and for the one that it replaces."""
        is_draft = self.session.revision.is_draft
        return ("Draft", "Approved") if is_draft else ("This revision", "Previous revision")

    def _show_plot(self, result: Calculated) -> None:
        from tariffdesk.ui.tariffs.plot import UsagePlot

        if self.plot is None:
            self.plot = UsagePlot()
            self._pages.addWidget(self.plot)
        if self.views.currentIndex() == _CHANGE:
            self.plot.show_curves("Change in the bill, $", {"Change": result.change}, result.kwh)
        else:
            curves = zip(self._captions(), (result.curve, result.earlier_curve), strict=True)
            self.plot.show_curves("Bill, $", {name: c for name, c in curves if c}, result.kwh)
        self._pages.setCurrentWidget(self.plot)

    def _keep_as_sample(self) -> None:
        """Offer to add the account to the revision's samples."""
        self.editor.finish_typing()
        session = self.session
        rates = rates_with_revision(session.revision, session.book)
        try:
            account = self.editor.account()
            only = () if self.no_riders.isChecked() else present_riders(account, rates)
            sample = as_sample(account, rates, only)
        except TariffdeskError as error:
            self._drop_result(self.editor.ask_for(message_of(error)))
            return
        dialog = SampleDialog(self, sample, rates, session.revision)
        dialog.succeeded.connect(
            lambda new: session.add_samples([new], f'Added sample "{new.name}"')
        )
        dialog.open()
