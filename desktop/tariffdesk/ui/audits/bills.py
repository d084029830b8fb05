"""One audited bill at a time: billed beside correct, with what explains the difference."""

from collections.abc import Iterator

from PySide6.QtWidgets import QComboBox, QWidget

from tariffdesk.audit.findings import PRACTICE, Audit, AuditedBill, describe_difference
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.tariff.formatting import NOTHING
from tariffdesk.ui.accounts.bill_view import BillView
from tariffdesk.ui.common.reading_pane import Paragraph
from tariffdesk.ui.common.widgets import SPACING, column

_WHAT_TO_CHECK = (
    "Before relying on the difference, look under More attributes and factors for a local tax or a "
    "factor that has changed. Entering the bill's lines, under Details, shows which one differs."
)


# A bill's service, and its period within that, each counted from 0.
Place = tuple[int, int]


def bill_places(audit: Audit) -> list[Place]:
    """Return the place of each of an audit's bills, in order."""
    services = enumerate(audit.each_service)
    return [(service, b.bill.index) for service, each in services for b in each.bills]


class BillTab(QWidget):
    """The Bill tab: a list of months, above the chosen month's bill."""

    _audit: Audit
    _fields: AccountFields

    def __init__(self) -> None:
        super().__init__()
        self._places: list[Place] = []
        self.month, self.view = QComboBox(maxVisibleItems=25), BillView()
        self.month.setAccessibleName("Bill")
        self.month.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.month.currentIndexChanged.connect(self._show_bill)
        self.setLayout(column(self.month, self.view, margin=SPACING))

    @property
    def place(self) -> Place:
        """The place of the bill on show."""
        return self._places[self.month.currentIndex()]

    def show_audit(self, audit: Audit, fields: AccountFields, place: Place | None) -> None:
        """Show an audit, open at the bill at `place`, or else at the one that is furthest off."""
        self._audit, self._fields, self._places = audit, fields, bill_places(audit)
        self.month.blockSignals(True)
        self.month.clear()
        self.month.addItems([_bill_caption(audited) for audited in audit.bills])
        sizes = [abs(audited.difference or NOTHING) for audited in audit.bills]
        worst = sizes.index(max(sizes))
        self.month.setCurrentIndex(self._places.index(place) if place in self._places else worst)
        self.month.blockSignals(False)
        self._show_bill(self.month.currentIndex())

    def go_to(self, place: Place) -> None:
        """Show the bill at `place`, if there is one."""
        if place in self._places:
            self.month.setCurrentIndex(self._places.index(place))

    def _show_bill(self, row: int) -> None:
        audited, service = self._audit.bills[row], self._audit.each_service[self._places[row][0]]
        notes, matches = self._bill_notes(audited, service), audited.matches
        self.view.show_bill(
            audited.bill, compare=True, notes=notes, matches=matches, agrees=bool(audited.agrees)
        )

    def _bill_notes(self, audited: AuditedBill, audit: Audit) -> Iterator[Paragraph]:
        """Yield the paragraphs that go with a bill: its causes, corrections, flags and warnings."""
        index = audited.bill.index
        is_mistake = audited.causes and audited.causes[0].kind != PRACTICE
        yield Paragraph(audited.verdict, "Cause:" if is_mistake else "")
        if audited.is_wrong and not audited.causes:
            yield Paragraph(_WHAT_TO_CHECK)
        for cause in audited.causes[1:]:
            yield Paragraph(cause.text, "Fits as well:" if cause.tied else "Less likely:")
        if audited.is_barred:
            yield Paragraph("It is past the book's time limit, so nothing is owed on it.")
        yield from (Paragraph(n.text) for n in audit.corrections if n.period == index)
        flags = [*(n.text for n in audit.checks if n.period == index), *audited.warnings]
        yield from (Paragraph(self._fields.reworded(flag), tone="caution") for flag in flags)


def _bill_caption(audited: AuditedBill) -> str:
    """Return a bill's line in the list of months, with its result."""
    period, difference = audited.bill.period, audited.difference
    if audited.rounding:
        result = "agrees within rounding"
    elif difference is None:
        result = "incomplete"
    else:
        result = describe_difference(difference) if difference else "correct"
    return f"{audited.bill.title}: {result} ({period.dates})"
