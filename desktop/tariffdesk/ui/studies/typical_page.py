"""Typical Bills: one schedule at several sizes of customer. It needs no extract."""

from functools import partial

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox

from tariffdesk.actions.customer_form import SIZES, CustomerForm
from tariffdesk.actions.studies import Sides, bill_typical_customer, export_exhibit, usual_customer
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library.library import Library
from tariffdesk.studies.result_tables import typical_table
from tariffdesk.studies.typical import Customer, TypicalBills
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.messages import for_window
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.common.figure_table import FigureTable
from tariffdesk.ui.common.form import TextLine
from tariffdesk.ui.common.panes import scrolling, stacked
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, panel, row
from tariffdesk.ui.studies.page import EXCEL, LazyChart, StudyPage, show_or_hide, show_table

FORM_WIDTH, PAUSE_MILLISECONDS = 430, 300


class TypicalPage(StudyPage):
    """The Typical Bills tab: the customer's form on the left, and the bills on the right."""

    sides: Sides

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library, self._biller = library, Worker(self)
        self.result: TypicalBills | None = None
        self._form: CustomerForm | None = None
        self._sheet: tuple[str, str] | None = None
        self.schedules, self.months, self.questions = QComboBox(), QComboBox(), Questions()
        self.schedules.setAccessibleName("Schedule")
        self.schedules.setMaxVisibleItems(25)
        self.schedules.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.months.setAccessibleName("Month")
        self.months.setMaxVisibleItems(len(MONTHS) + 1)
        self.months.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.assumptions, self.caution = Label(wrap=True), Label(wrap=True)
        self.table, self.chart = FigureTable("Typical bills"), LazyChart()
        self.export = button("Export Exhibit…", self.export_exhibit)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._lay_out()
        self._timer.timeout.connect(self._bill)
        self.questions.changed.connect(self._bill_after_pause)
        self.schedules.activated.connect(self._choose_schedule)
        self.months.activated.connect(self._show_month)

    @property
    def busy(self) -> bool:
        return super().busy or self._timer.isActive()

    def refresh(self) -> None:
        """Start finding both sets of rates, then list their schedules and bill the chosen one."""
        study = self.study
        self.run("", lambda _: study.sides, self._list_schedules)

    def discard_result(self) -> None:
        self._timer.stop()
        super().discard_result()

    def export_exhibit(self) -> None:
        if table := self.result:
            sides, name = self.sides, f"{table.code} typical bills.xlsx"
            self.save(
                "Export Exhibit", name, EXCEL, lambda p, _: export_exhibit(p, sides, None, [table])
            )

    def _lay_out(self) -> None:
        side = scrolling(column(self.schedules, self.questions, self.assumptions, None), 0)
        side.setFixedWidth(FORM_WIDTH)
        self._figures = stacked({self.chart: 5000, self.table: 5000}, SPACING)
        policy = self._figures.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self._figures.setSizePolicy(policy)
        found = column(
            row(self.months, None, self.export), self.caution, self.saving, self._figures
        )
        found.setStretchFactor(self._figures, 1)
        self.set_result_layout(row(side, panel(found)))

    def _list_schedules(self, sides: Sides) -> None:
        """List the schedules in force at present rates, keeping the one chosen."""
        self.sides, chosen = sides, self.schedules.currentData()
        self.schedules.clear()
        for sheet in sides[0].rates.in_force(sides[0].day):
            if sheet.kind == "schedule":
                self.schedules.addItem(title_of(sheet), sheet.code)
        self.schedules.setCurrentIndex(max(self.schedules.findData(chosen), 0))
        self._choose_schedule()

    def _choose_schedule(self) -> None:
        """Find the chosen schedule's usual customer in the background, then show its form."""
        sides, code, library = self.sides, self.schedules.currentData(), self._library
        self._refuse("")
        self._form = None
        self.questions.hide()
        self._biller.start(
            lambda _: usual_customer(library, sides, code),
            self._show_form,
            with_message(self._refuse),
        )

    def _show_form(self, usual: Customer) -> None:
        """Show the chosen schedule's fields. What is typed stays until the schedule changes."""
        self._form = form = CustomerForm(self.sides, usual)
        texts = {}
        if (sheet := (self.sides[0].rates.book, usual.schedule)) != self._sheet:
            self._sheet, self.questions.entries = sheet, Entries()
            texts = form.usual_texts()
        self.questions.ask([*form.fields.values()], **texts)
        if isinstance(line := self.questions.editors.get(SIZES.key), TextLine):
            line.setCursorPosition(0)
        self._bill()

    def _bill_after_pause(self) -> None:
        self.export.setEnabled(False)
        self._timer.start()

    def _bill(self) -> None:
        """Read the form, and start billing its customer in the background."""
        if self._form is None:
            return
        try:
            customer = self._form.read(self.questions.entries)
        except TariffdeskError as error:
            self._biller.cancel()
            self._refuse(message_of(error))
            return

        work = partial(bill_typical_customer, customer, self.sides, self.study.factors)
        self._biller.start(work, self._show_bills, partial(self._show_error, self._form))

    def _show_error(self, form: CustomerForm, error: TariffdeskError) -> None:
        self._refuse(form.account_fields.reworded(message_of(error)))

    def _refuse(self, why: str) -> None:
        """Hide the bills, and show why there are none."""
        self.result = None
        show_or_hide(self.caution, why, "caution")
        self.assumptions.clear()
        self._figures.hide()
        for part in (self.export, self.months):
            part.setEnabled(False)

    def _show_bills(self, result: TypicalBills) -> None:
        if result.missing_factors:
            self._refuse(
                f"These bills need a factor. {self.ask_for_factors(result.missing_factors)}"
            )
            return
        self.result, chosen = result, max(self.months.currentIndex(), 0)
        self.months.clear()
        self.months.addItems([result.month_caption(month) for month in (None, *MONTHS)])
        self.months.setCurrentIndex(chosen)
        show_or_hide(self.caution, "")
        paragraphs = result.assumptions, *map(for_window, result.warnings)
        self.assumptions.show_text("\n\n".join(paragraphs), "quiet")
        self._figures.show()
        for part in (self.export, self.months):
            part.setEnabled(True)
        self._show_month()

    def _show_month(self) -> None:
        """Fill the table and the chart for the chosen month."""
        if result := self.result:
            month = self.months.currentIndex() or None
            rows = typical_table(result, month)
            show_table(self.table, rows, (0, 1) if result.has_demand else (0,))
            named = zip(rows[1:], result.bills, strict=True)
            self.chart.show_changes(
                {f"{cells[0]}\nkWh": bill.in_month(month) for cells, bill in named}
            )
