"""Any bill under the open revision, beside the same bill under the one that it replaces."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QComboBox, QSizePolicy, QStackedWidget, QTabBar

from tariffdesk.actions.calculating import Calculated, as_sample, calculate, starting_account
from tariffdesk.checks.samples import rates_trying
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.formatting import dollars
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.accounts.editor import AccountEditor
from tariffdesk.ui.common.panes import stacked
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import Label, button, column, panel, row
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.dialogs.sample import SampleDialog
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.lazy_tab import FollowingTab

if TYPE_CHECKING:
    from tariffdesk.ui.tariffs.plot import UsagePlot

_BILL, _BY_USAGE, _CHANGE = range(3)


class CalculatorTab(FollowingTab):
    def __init__(self, desk: Desk, checker: Checker) -> None:
        super().__init__(desk, checker)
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
        self.keep = button("&Keep as Sample…", self._keep)
        result = column(self.headline, self.periods, row(self.views, None, self.keep), self._pages)
        result.setSpacing(4)
        result.setStretchFactor(self._pages, 1)
        splitter = stacked({self.editor: 385, panel(result): 615})
        self.bill.splitter.setSizes([740, 260])
        remember_sizes(splitter, "calculator")
        self.setLayout(column(splitter, margin=4))
        self.editor.changed.connect(self._calculate)
        self.views.currentChanged.connect(self._calculate)
        self.periods.activated.connect(self._show_period)
        desk.opened.connect(lambda: self._tell("", fault=False))

    def refresh(self) -> None:
        """The account stays while the user moves among the revisions of one sheet."""
        desk = self.desk
        rates, sheet = rates_trying(desk.revision, desk.book), (desk.book_code, desk.revision.code)
        if sheet == self._sheet:
            self.editor.use_rates(rates)
        else:
            self._sheet = sheet
            account = starting_account(desk.revision, desk.samples, rates)
            self.editor.show_account(account, rates)
        self._calculate()

    def _calculate(self) -> None:
        try:
            account = self.editor.account()
        except TariffdeskError as error:
            self.worker.cancel()
            self._tell(str(error), fault=False)
            return
        revision, book, plots = (
            self.desk.revision,
            self.desk.book,
            self.views.currentIndex() != _BILL,
        )

        def work(progress: Progress) -> Calculated:
            return calculate(account, revision, book, progress if plots else None)

        self.worker.start(
            work, self._show, lambda text: self._tell(self.editor.ask_for(message_of(text)))
        )

    def _tell(self, text: str, *, fault: bool = True) -> None:
        self.result = None
        self._say(text, fault=fault)
        self.headline.clear()
        self.periods.hide()
        self.keep.setEnabled(False)

    def _show(self, result: Calculated) -> None:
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
            self._say("There is nothing to plot: the last period needs kWh that are typed in.")
        elif self.views.currentIndex() == _CHANGE and not result.change:
            self._say("No earlier revision bills this account, so there is no change to plot.")
        else:
            self._show_plot(result)

    def _say(self, text: str, *, fault: bool = False) -> None:
        self.bill.show_message(text, fault=fault)
        self._pages.setCurrentWidget(self.bill)

    def _show_period(self) -> None:
        if self.result is None:
            return
        place = self.periods.currentIndex()
        bill, (now, before) = self.result.bills[place], self._captions()
        self.bill.show_bill(bill, compare=True)
        words = f"{now}: {dollars(bill.total)}{'' if bill.complete else ', incomplete'}."
        if self.result.earlier_bills:
            earlier = self.result.earlier_bills[place]
            change = bill.total - earlier.total
            words += f"  {before}: {dollars(earlier.total)}"
            words += "." if earlier.complete else ", incomplete."
            if change and bill.complete and earlier.complete:
                share = f" ({abs(change / earlier.total):.2%})" if earlier.total > 0 else ""
                words += f"  {'Up' if change > 0 else 'Down'} {dollars(abs(change))}{share}."
        self.headline.setText(words)

    def _captions(self) -> tuple[str, str]:
        is_draft = self.desk.revision.is_draft
        return ("Draft", "Approved") if is_draft else ("This revision", "The one before")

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

    def _keep(self) -> None:
        self.editor.finish_typing()
        desk = self.desk
        rates = rates_trying(desk.revision, desk.book)
        try:
            sample = as_sample(self.editor.account(), rates)
        except TariffdeskError as error:
            self._tell(self.editor.ask_for(message_of(error)))
            return
        dialog = SampleDialog(self, sample, rates, desk.revision)
        dialog.succeeded.connect(lambda new: desk.add_samples([new], f'Added sample "{new.name}"'))
        dialog.open()
