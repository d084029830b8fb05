"""Why an amount is provisional, each reason with its cure or a way to confirm it."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QMenu, QPushButton, QScrollArea, QWidget

from tariffdesk.audit.findings import Audit, Reservation
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, button, column, panel, row

TALLEST = 150


class Provisional(QScrollArea):
    """Lists why an amount is provisional. `buttons` has each reason's buttons, by its key."""

    confirmed = Signal(object)
    confirmations_withdrawn = Signal()
    calibration_wanted = Signal()
    found_today = Signal()
    # A printed line's label, and whether it is taxed.
    marked_outside = Signal(str, bool)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Why the amount is provisional")
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.buttons: dict[str, list[QPushButton]] = {}
        self.reasons: list[Label] = []
        self._shown: object = None
        self.hide()

    def show_audit(self, audit: Audit, *, read_only: bool) -> None:
        # The results ask for a missing factor themselves.
        reservations = [each for each in audit.provisional if each.kind != "missing_factor"]
        if (shown := (reservations, audit.confirmed, read_only)) == self._shown:
            return
        self._shown, rows = shown, column()
        rows.setSpacing(4)
        self.buttons = {r.key: [] if read_only else self._buttons(r) for r in reservations}
        self.reasons = [Label(f"{r.text} {r.cure}", "caution", wrap=True) for r in reservations]
        for reason, buttons in zip(self.reasons, self.buttons.values(), strict=True):
            rows.addLayout(one := row(reason, *buttons))
            one.setStretch(0, 1)
        if audit.confirmed:
            said = " ".join(f"{each.confirming}." for each in audit.confirmed)
            words = Label(f"Confirmed: {said}", "quiet", wrap=True)
            withdraw = self.confirmations_withdrawn.emit
            self.buttons[""] = [] if read_only else [button("Withdraw", withdraw)]
            rows.addLayout(one := row(words, *self.buttons[""]))
            one.setStretch(0, 1)
        # The button that was just clicked may be among the old ones.
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(panel(rows))
        self.setVisible(bool(reservations or audit.confirmed))
        self._fit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        rows: QWidget | None = self.widget()
        if rows:
            self.setFixedHeight(min(max(rows.heightForWidth(self.width()), 0) + 2, TALLEST))

    def _buttons(self, reservation: Reservation) -> list[QPushButton]:
        made = []
        if reservation.kind == "practice":
            made.append(button("Calibrate…", self.calibration_wanted.emit))
        elif reservation.kind == "discovery":
            made.append(button("Found Today", self.found_today.emit))
        elif reservation.kind == "unknown_line":
            made.append(outside := button("Outside the Tariff", lambda: None))
            outside.setMenu(menu := QMenu(outside))
            for words, taxed in (("Not Taxed", False), ("Taxed with the Rest of the Bill", True)):
                menu.addAction(words, partial(self.marked_outside.emit, reservation.subject, taxed))
        if reservation.confirming:
            made.append(button("Confirm…", partial(self._confirm, reservation)))
        return made

    def _confirm(self, reservation: Reservation) -> None:
        question = f"Do you confirm this? The workbook will record it.\n\n{reservation.confirming}."
        if dialogs.confirm(self, question, "Confirm"):
            self.confirmed.emit(reservation)
