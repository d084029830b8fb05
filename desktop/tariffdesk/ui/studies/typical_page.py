"""Typical Bills: one schedule at several sizes of customer. It needs no extract."""

import re
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QComboBox

from tariffdesk.actions.studies import Sides, export_exhibit, usual_customer
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Entries, Field
from tariffdesk.formats.parse_input import typed_number
from tariffdesk.library.library import Library
from tariffdesk.studies.result_tables import typical_table
from tariffdesk.studies.typical import Customer, TypicalBills, Year, typical_bills
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.calendars import MONTHS
from tariffdesk.tariff.errors import TariffdeskError, message_of, naming
from tariffdesk.tariff.formatting import plain
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.vocabulary import period_label
from tariffdesk.tariff.wording import capitalised
from tariffdesk.ui.common.background import Worker, with_message
from tariffdesk.ui.common.figure_table import FigureTable
from tariffdesk.ui.common.form import Line
from tariffdesk.ui.common.panes import scrolling, stacked
from tariffdesk.ui.common.question_form import Questions
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, panel, row
from tariffdesk.ui.studies.page import EXCEL, ChartPlace, Page, show_table, tell

FORM_WIDTH, PAUSE_MILLISECONDS = 430, 300
_SIZES = Field("sizes", "kWh a month", "text", help="Several, with spaces between them.")
_LOAD_FACTOR = Field("load_factor", "Load factor", unit="%", help="It gives each size its demand.")


class TypicalPage(Page):
    sides: Sides

    def __init__(self, library: Library) -> None:
        super().__init__()
        self._library, self._biller = library, Worker(self)
        self.result: TypicalBills | None = None
        self._usual: Customer | None = None
        self._fields: dict[str, Field] = {}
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
        self.table, self.chart = FigureTable("Typical bills"), ChartPlace()
        self.export = button("Export Exhibit…", self.export_exhibit)
        self._timer = QTimer(self, singleShot=True, interval=PAUSE_MILLISECONDS)
        self._lay_out()
        self._timer.timeout.connect(self._bill)
        self.questions.changed.connect(self._typed)
        self.schedules.activated.connect(self._choose_schedule)
        self.months.activated.connect(self._show_month)

    @property
    def busy(self) -> bool:
        return super().busy or self._timer.isActive()

    def refresh(self) -> None:
        study = self.study
        self.run("", lambda _: study.sides, self._list_schedules)

    def forget(self) -> None:
        self._timer.stop()
        super().forget()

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
        self.lay_out(row(side, panel(found)))

    def _list_schedules(self, sides: Sides) -> None:
        self.sides, chosen = sides, self.schedules.currentData()
        self.schedules.clear()
        for sheet in sides[0].rates.in_force(sides[0].day):
            if sheet.kind == "schedule":
                self.schedules.addItem(title_of(sheet), sheet.code)
        self.schedules.setCurrentIndex(max(self.schedules.findData(chosen), 0))
        self._choose_schedule()

    def _choose_schedule(self) -> None:
        sides, code, library = self.sides, self.schedules.currentData(), self._library
        self._refuse("")
        self._usual = None
        self.questions.hide()
        self._biller.start(
            lambda _: usual_customer(library, sides, code), self._ask, with_message(self._refuse)
        )

    def _ask(self, usual: Customer) -> None:
        """What is typed stays while the schedule does."""
        self._usual, pinned = usual, self.sides[1 if self.sides[1].sheet(usual.schedule) else 0]
        year = Year(pinned, usual, pinned.day.year)
        self._words = account = AccountFields(pinned.rates, usual.schedule)
        periods = year.calendar.periods if year.calendar else ()
        otherwise = "an equal part" if year.calendar and year.calendar.declared else "by its hours"
        fields = [
            *([_SIZES] if year.goes_by("kwh") or year.goes_by("kw") else []),
            *([_LOAD_FACTOR] if year.goes_by("kw") else []),
            *(
                Field(f"shares.{name}", f"{label}, share of kWh", unit="%", default=otherwise)
                for name in periods
                for label in [capitalised(period_label(name, year.rules))]
            ),
            *(replace(account[name], key=f"readings.{name}") for name in year.other_readings),
            *(account[key] for key in account.about_account if key.startswith("facts.")),
        ]
        self._fields, texts = {field.key: field for field in fields}, {}
        if (sheet := (pinned.rates.book, usual.schedule)) != self._sheet:
            self._sheet, self.questions.entries = sheet, Entries()
            texts = {
                "sizes": " ".join(map(plain, usual.sizes)),
                "load_factor": plain(usual.load_factor),
            }
            facts = {f"facts.{name}": fact for name, fact in usual.facts.items()}
            texts |= {k: self._fields[k].written(facts[k]) for k in facts.keys() & self._fields}
        self.questions.ask(fields, **texts)
        if isinstance(line := self.questions.editors.get(_SIZES.key), Line):
            line.setCursorPosition(0)
        self._bill()

    def _typed(self) -> None:
        self.export.setEnabled(False)
        self._timer.start()

    def _customer(self, usual: Customer) -> Customer:
        asked, groups = self.questions, dict[str, dict[str, Any]](shares={}, facts={}, readings={})
        for key, field in self._fields.items():
            group, _, name = key.rpartition(".")
            if group and asked.text(key):
                with naming(field.label):
                    groups[group][name] = field.read(asked.text(key))
        sizes, load_factor = usual.sizes, usual.load_factor
        if _SIZES.key in self._fields:
            words = re.split(r"[,;]?\s+", asked.needed(_SIZES.key).rstrip(",;"))
            with naming(_SIZES.label):
                sizes = tuple(typed_number(word, "kWh") for word in words)
        if _LOAD_FACTOR.key in self._fields:
            load_factor = asked.number(_LOAD_FACTOR.key, "%")
        return Customer(usual.schedule, sizes, load_factor, **groups)

    def _bill(self) -> None:
        if self._usual is None:
            return
        try:
            customer, sides, factors = self._customer(self._usual), self.sides, self.study.factors
        except TariffdeskError as error:
            self._biller.cancel()
            self._refuse(str(error))
            return

        def work(progress: Progress) -> TypicalBills:
            return typical_bills(customer, sides, factors, progress)

        self._biller.start(
            work, self._show, lambda text: self._refuse(self._words.reworded(message_of(text)))
        )

    def _refuse(self, why: str) -> None:
        self.result = None
        tell(self.caution, why, "caution")
        self.assumptions.clear()
        self._figures.hide()
        for part in (self.export, self.months):
            part.setEnabled(False)

    def _show(self, result: TypicalBills) -> None:
        if result.lacking:
            self._refuse(f"These bills need a factor. {self.asking_for(result.lacking)}")
            return
        self.result, chosen = result, max(self.months.currentIndex(), 0)
        self.months.clear()
        self.months.addItems([result.month_words(month) for month in (None, *MONTHS)])
        self.months.setCurrentIndex(chosen)
        tell(self.caution, "")
        self.assumptions.tell("\n\n".join((result.assumptions, *result.warnings)), "quiet")
        self._figures.show()
        for part in (self.export, self.months):
            part.setEnabled(True)
        self._show_month()

    def _show_month(self) -> None:
        if result := self.result:
            month = self.months.currentIndex() or None
            rows = typical_table(result, month)
            show_table(self.table, rows, (0, 1) if "kW" in rows[0] else (0,))
            named = zip(rows[1:], result.bills, strict=True)
            self.chart.show_changes({f"{cells[0]}\nkWh": bill.of(month) for cells, bill in named})
