"""A book's filings: grouping drafts, writing the set, and recording the decision."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tariffdesk.actions import filings
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.filing import Filing
from tariffdesk.tariff.formatting import counted, listed, short_date
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, with_message
from tariffdesk.ui.common.figure_table import FigureRow, FigureTable
from tariffdesk.ui.common.widgets import Label, button, column
from tariffdesk.ui.tariffs.dialogs.approval import Approval
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, ActionDialog, BaseDialog
from tariffdesk.ui.tariffs.dialogs.pdf_viewer import PdfViewer

_HEADINGS = ("Status", "Effective", "Docket", "Order", "Filing")
_NONE_YET = (
    "A filing is a set of drafts that go to the commission, board or council together, and are "
    "approved or rejected as one. Choose New to make the first."
)


class Filings(BaseDialog):
    """The table of a book's filings, with the commands for the selected one."""

    # Drafts were given a new date, or were approved.
    changed = Signal()

    def __init__(self, parent: QWidget, library: Library, book: str) -> None:
        super().__init__(parent, "Filings")
        self._library, self._book = library, book
        self._filings: list[tuple[int, Filing]] = []
        self.table, self.about = FigureTable("Filings"), Label(wrap=True)
        self.status = Label(tone="good", wrap=True)
        self._open_filing_buttons = (
            button("A&mend…", lambda: self._amend(self._selected())),
            button("&Write Filing Set…", self._write_set),
            button("&Approve…", self._open_approval),
            button("&Reject…", self._open_rejection),
        )
        self._kept = button("&Open Kept PDF", self._open_kept)
        last = self.closing_row(
            button("&New…", self._amend), *self._open_filing_buttons, self._kept
        )
        strip = ProgressStrip(self.worker, "Preparing the pages…")
        self.setLayout(column(self.table, self.about, self.status, strip, last, margin=MARGIN))
        self.resize(860, 420)
        self.table.chosen.connect(self._show_selected)
        self._load()

    def _load(self, chosen: int | None = None) -> None:
        """Read the filings, newest first, and select the one numbered `chosen`, or the first."""
        self._filings = [*reversed(filings.filings(self._library, self._book).items())]
        self.table.show_rows(_HEADINGS, [_row(f) for _, f in self._filings], words=range(5))
        numbers = [number for number, _ in self._filings]
        self.table.selectRow(numbers.index(chosen) if chosen in numbers else 0)
        self._show_selected()

    def _selected(self) -> tuple[int, Filing]:
        """Return the selected filing's number and record."""
        return self._filings[max(self.table.currentRow(), 0)]

    def _show_selected(self) -> None:
        """Say what the selected filing holds, and enable the buttons that apply to it."""
        filing = self._selected()[1] if self._filings else None
        for each in self._open_filing_buttons:
            each.setEnabled(bool(filing and filing.status == "open"))
        self._kept.setEnabled(bool(filing and filing.status == "approved"))
        self.status.clear()
        if filing is None:
            self.about.setText(_NONE_YET)
            return
        codes = listed("the book's rules" if code == Rules.code else code for code in filing.codes)
        why = filing.rejected_for or (filing.decision.reason if filing.decision else "")
        self.about.setText(f"It holds {codes or 'no draft'}." + (f" Reason: {why}" if why else ""))

    def _open_dialog(self, make: Callable[[], ActionDialog], number: int | None) -> None:
        """Build and open a dialog, and reload the filings if it succeeds."""
        with dialogs.reporting(self):
            dialog = make()
            dialog.succeeded.connect(lambda _: self._on_changed(number))
            dialog.open()

    def _on_changed(self, number: int | None) -> None:
        """Reload the filings, and announce that their drafts may have changed."""
        self._load(number)
        self.changed.emit()

    def _amend(self, chosen: tuple[int, Filing] | None = None) -> None:
        """Open the dialog that amends a filing, or with None, makes a new one."""
        make = partial(FilingDialog, self, self._library, self._book, chosen)
        self._open_dialog(make, chosen[0] if chosen else None)

    def _open_approval(self) -> None:
        chosen = self._selected()
        self._open_dialog(partial(Approval, self, self._library, self._book, chosen), chosen[0])

    def _open_rejection(self) -> None:
        number = self._selected()[0]
        reject = partial(filings.reject_filing, self._library, self._book, number)
        self._open_dialog(partial(Rejection, self, reject), number)

    def _write_set(self) -> None:
        """Ask for a folder, and write the selected filing's PDFs there."""
        from tariffdesk.ui.common.filing_folder import folder_for_filing

        filing = self._selected()[1]
        if (folder := folder_for_filing(self, filing.name)) is None:
            return
        self.worker.start(
            partial(filings.write_filing, self._library, self._book, filing, folder),
            lambda paths: self.status.setText(f"Wrote {counted(len(paths), 'PDF')} in {folder}"),
            with_message(partial(dialogs.show_error, self)),
        )

    def _open_kept(self) -> None:
        """Show the PDF that was kept when the selected filing was approved."""
        number, filing = self._selected()
        with dialogs.reporting(self):
            pdf = filings.kept_pdf(self._library, self._book, number)
            PdfViewer(self, f"{filing.name}, as approved", pdf).open()


def _row(filing: Filing) -> FigureRow:
    """Make a filing's row. Once it is approved, the date and docket are the decision's."""
    settled = filing.decision or filing
    order = filing.decision.order if filing.decision else ""
    dated = short_date(settled.effective)
    cells = filing.status.title(), dated, settled.docket, order, filing.name
    return FigureRow(cells, "quiet" if filing.status == "rejected" else None)


class FilingDialog(ActionDialog):
    """Asks for a filing's name, date, docket and drafts, and saves it."""

    def __init__(
        self, parent: QWidget, library: Library, book: str, amended: tuple[int, Filing] | None
    ) -> None:
        number, filing = amended or (None, None)
        drafts = filings.drafts_to_file(library, book, number)
        super().__init__(parent, "Amend Filing" if filing else "New Filing", "Save")
        self._save = partial(filings.save_filing, library, book, number=number)
        fields = [
            Field("name", "Name", "text"),
            Field("effective", "Proposed effective date", "day"),
            Field("docket", "Case or docket number", "text"),
        ]
        day = filing.effective if filing else max(draft.effective for draft in drafts)
        texts = {"name": filing.name, "docket": filing.docket} if filing else {}
        self.questions.ask(fields, effective=day.isoformat(), **texts)
        self.drafts, self._items = QListWidget(), dict[str, QListWidgetItem]()
        self.drafts.setAccessibleName("Drafts in the filing")
        for draft in drafts:
            self._items[draft.code] = item = QListWidgetItem(title_of(draft), self.drafts)
            is_in = filing is None or draft.code in filing.codes
            item.setCheckState(Qt.CheckState.Checked if is_in else Qt.CheckState.Unchecked)
        self.lay_out(self.questions, Label("Its drafts, which all take its date:"), self.drafts)

    def task(self) -> Callable[[], object]:
        """Read the filing, and return the call that saves it."""
        asked = self.questions
        codes = [c for c, item in self._items.items() if item.checkState() == Qt.CheckState.Checked]
        name, docket = asked.required_text("name"), asked.text("docket")
        filing = Filing(name=name, codes=tuple(codes), effective=asked.day(), docket=docket)
        return partial(self._save, filing)


class Rejection(ActionDialog):
    """Asks why a filing was rejected, and passes the reason to `reject`."""

    def __init__(self, parent: QWidget, reject: Callable[[str], object]) -> None:
        super().__init__(parent, "Reject Filing", "Record Rejection")
        self._record = reject
        self.questions.ask([Field("reason", "Why it was rejected", "text")])
        words = "The filing is closed. Its drafts stay, to be reworked and filed again."
        self.lay_out(Label(words, "quiet", wrap=True), self.questions, None)

    def task(self) -> Callable[[], object]:
        """Read the reason, and return the call that records the rejection."""
        return partial(self._record, self.questions.required_text("reason"))
