"""Why an amount is provisional, each reason with its cure or a way to confirm it."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QMenu, QPushButton, QScrollArea, QWidget

from tariffdesk.audit.findings import Audit, Reservation
from tariffdesk.tariff.messages import joined
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.widgets import Label, button, column, panel, row

TALLEST = 150


class ProvisionalReasons(QScrollArea):
    """The list of why an amount is provisional. `buttons` has each reason's, by its key."""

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
        """List an audit's reasons and what has been confirmed, or hide if it has neither."""
        # The results ask for a missing factor themselves.
        reservations = [each for each in audit.provisional if each.kind != "missing_factor"]
        if (shown := (reservations, audit.confirmed, read_only)) == self._shown:
            return
        self._shown, rows = shown, column()
        rows.setSpacing(4)
        self.buttons = {r.key: [] if read_only else self._make_buttons(r) for r in reservations}
        self.reasons = [
            Label(joined(" ", r.text, r.cure), "caution", wrap=True) for r in reservations
        ]
        for reason, buttons in zip(self.reasons, self.buttons.values(), strict=True):
            rows.addLayout(line := row(reason, *buttons))
            line.setStretch(0, 1)
        if audit.confirmed:
            confirmations = " ".join(f"{each.confirming}." for each in audit.confirmed)
            label = Label(f"Confirmed: {confirmations}", "quiet", wrap=True)
            withdraw = self.confirmations_withdrawn.emit
            self.buttons[""] = [] if read_only else [button("Withdraw", withdraw)]
            rows.addLayout(line := row(label, *self.buttons[""]))
            line.setStretch(0, 1)
        # The button that was just clicked may be among the old ones.
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(panel(rows))
        self.setVisible(bool(reservations or audit.confirmed))
        self._fit_height()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_height()

    def _fit_height(self) -> None:
        """Be as tall as the reasons need, up to TALLEST."""
        rows: QWidget | None = self.widget()
        if rows:
            self.setFixedHeight(min(max(rows.heightForWidth(self.width()), 0) + 2, TALLEST))

    def _make_buttons(self, reservation: Reservation) -> list[QPushButton]:
        """Make the buttons that cure or confirm one reason."""
        buttons = []
        if reservation.kind == "practice":
            buttons.append(button("Calibrate…", self.calibration_wanted.emit))
        elif reservation.kind == "discovery":
            buttons.append(button("Found Today", self.found_today.emit))
        elif reservation.kind == "unknown_line":
            buttons.append(outside := button("Outside the Tariff", lambda: None))
            outside.setMenu(menu := QMenu(outside))
            for caption, taxed in (("Not Taxed", False), ("Taxed with the Rest of the Bill", True)):
                menu.addAction(
                    caption, partial(self.marked_outside.emit, reservation.subject, taxed)
                )
        if reservation.confirming:
            buttons.append(button("Confirm…", partial(self._confirm, reservation)))
        return buttons

    def _confirm(self, reservation: Reservation) -> None:
        """Ask the user to confirm a reason, and emit it if they do."""
        question = f"Do you confirm this? The workbook will record it.\n\n{reservation.confirming}."
        if dialogs.confirm(self, question, "Confirm"):
            self.confirmed.emit(reservation)
