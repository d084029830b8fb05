"""A date that is typed in any usual way, or picked from a calendar."""

from datetime import date

from PySide6.QtCore import QDate, Signal
from PySide6.QtWidgets import QCalendarWidget, QComboBox, QMenu, QToolTip, QWidgetAction

from tariffdesk.formats.parse_input import parse_date
from tariffdesk.tariff.errors import TariffdeskError


class DayEdit(QComboBox):
    """A date field with a calendar. Text that is not a date is undone, and a tooltip says why."""

    dateChanged = Signal()

    def __init__(self, day: date, name: str) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert)
        self._day = day
        self.setAccessibleName(name)
        self.setMinimumContentsLength(len(day.isoformat()))
        self.set_day(day)
        if line := self.lineEdit():
            line.editingFinished.connect(self._commit_text)

    def day(self) -> date:
        """Return the date, first taking in any text that is still being typed."""
        self._commit_text()
        return self._day

    def set_day(self, day: date) -> None:
        """Show a date, and emit `dateChanged` if it is a new one."""
        previous, self._day = self._day, day
        if self.currentText() != day.isoformat():
            self.setEditText(day.isoformat())
        if day != previous:
            self.dateChanged.emit()

    def showPopup(self) -> None:
        """Open a calendar in place of the combo box's list."""
        day, menu, calendar = self.day(), QMenu(self), QCalendarWidget()
        calendar.setVerticalHeaderFormat(calendar.VerticalHeaderFormat.NoVerticalHeader)
        calendar.setSelectedDate(QDate(day.year, day.month, day.day))
        for chosen in (calendar.clicked, calendar.activated):
            chosen.connect(menu.close)
            chosen.connect(lambda on: self.set_day(date(on.year(), on.month(), on.day())))
        holder = QWidgetAction(menu)
        holder.setDefaultWidget(calendar)
        menu.addAction(holder)
        menu.aboutToHide.connect(self.hidePopup)
        menu.aboutToHide.connect(menu.deleteLater)
        menu.popup(self.mapToGlobal(self.rect().bottomLeft()))
        calendar.setFocus()

    def _commit_text(self) -> None:
        """Take the typed text as the date, or restore the last date and show the reason."""
        try:
            day = parse_date(self.currentText())
        except TariffdeskError as error:
            # A tooltip would take "<" for the start of HTML.
            day, plain = self._day, str(error).replace("<", "‹")
            QToolTip.showText(self.mapToGlobal(self.rect().bottomLeft()), plain, self)
        self.set_day(day)
