"""A book's filings: grouping drafts, writing the set, and recording the decision."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from tariffdesk.actions import filings
from tariffdesk.formats.form_entries import Field
from tariffdesk.library.library import Library
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Filing
from tariffdesk.tariff.formatting import counted, listed, short_date
from tariffdesk.tariff.progress import Progress
from tariffdesk.tariff.rules import Rules
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, with_message
from tariffdesk.ui.common.figure_table import FigureTable, Row
from tariffdesk.ui.common.widgets import Label, button, column
from tariffdesk.ui.tariffs.dialogs.approval import Approval
from tariffdesk.ui.tariffs.dialogs.base import MARGIN, Asking, Showing
from tariffdesk.ui.tariffs.dialogs.pdf_viewer import PdfReader

_HEADINGS = ("Status", "Effective", "Docket", "Order", "Filing")
_NONE_YET = (
    "A filing is a set of drafts that go to the commission or board together, and are approved "
    "or rejected as one. Choose New to make the first."
)


class Filings(Showing):
    # Drafts were given a new date, or were approved.
    changed = Signal()

    def __init__(self, parent: QWidget, library: Library, book: str) -> None:
        super().__init__(parent, "Filings")
        self._library, self._book = library, book
        self._filings: list[tuple[int, Filing]] = []
        self.table, self.about = FigureTable("Filings"), Label(wrap=True)
        self.told = Label(tone="good", wrap=True)
        self._if_open = (
            button("A&mend…", lambda: self._amend(self._chosen())),
            button("&Write Filing Set…", self._write),
            button("&Approve…", self._approve),
            button("&Reject…", self._reject),
        )
        self._kept = button("&Open Kept PDF", self._open_kept)
        last = self.closing_row(button("&New…", self._amend), *self._if_open, self._kept)
        strip = ProgressStrip(self.worker, "Setting the pages…")
        self.setLayout(column(self.table, self.about, self.told, strip, last, margin=MARGIN))
        self.resize(860, 420)
        self.table.chosen.connect(self._describe)
        self._load()

    def _load(self, chosen: int | None = None) -> None:
        self._filings = [*reversed(filings.filings(self._library, self._book).items())]
        self.table.show_rows(_HEADINGS, [_row(f) for _, f in self._filings], words=range(5))
        numbers = [number for number, _ in self._filings]
        self.table.selectRow(numbers.index(chosen) if chosen in numbers else 0)
        self._describe()

    def _chosen(self) -> tuple[int, Filing]:
        return self._filings[max(self.table.currentRow(), 0)]

    def _describe(self) -> None:
        filing = self._chosen()[1] if self._filings else None
        for each in self._if_open:
            each.setEnabled(bool(filing and filing.status == "open"))
        self._kept.setEnabled(bool(filing and filing.status == "approved"))
        self.told.clear()
        if filing is None:
            self.about.setText(_NONE_YET)
            return
        codes = listed("the book's rules" if code == Rules.code else code for code in filing.codes)
        why = filing.rejected_for or (filing.decision.reason if filing.decision else "")
        self.about.setText(f"It holds {codes or 'no draft'}." + (f" Reason: {why}" if why else ""))

    def _ask(self, make: Callable[[], Asking], number: int | None) -> None:
        with dialogs.reporting(self):
            dialog = make()
            dialog.succeeded.connect(lambda _: self._changed(number))
            dialog.open()

    def _changed(self, number: int | None) -> None:
        self._load(number)
        self.changed.emit()

    def _amend(self, chosen: tuple[int, Filing] | None = None) -> None:
        make = partial(FilingDialog, self, self._library, self._book, chosen)
        self._ask(make, chosen[0] if chosen else None)

    def _approve(self) -> None:
        chosen = self._chosen()
        self._ask(partial(Approval, self, self._library, self._book, chosen), chosen[0])

    def _reject(self) -> None:
        number = self._chosen()[0]
        reject = partial(filings.reject_filing, self._library, self._book, number)
        self._ask(partial(Rejection, self, reject), number)

    def _write(self) -> None:
        from tariffdesk.actions.publishing import write_filing_set
        from tariffdesk.ui.common.filing_folder import folder_for_filing

        filing = self._chosen()[1]
        if (folder := folder_for_filing(self, filing.name)) is None:
            return

        def write(progress: Progress) -> list[Path]:
            book = self._library.book(self._book)
            return write_filing_set(
                book,
                filing.codes,
                folder,
                name=filing.name,
                docket=filing.docket,
                progress=progress,
            )

        self.worker.start(
            write,
            lambda paths: self.told.setText(f"Wrote {counted(len(paths), 'PDF')} in {folder}"),
            with_message(partial(dialogs.tell_error, self)),
        )

    def _open_kept(self) -> None:
        number, filing = self._chosen()
        with dialogs.reporting(self):
            pdf = filings.kept_pdf(self._library, self._book, number)
            PdfReader(self, f"{filing.name}, as approved", pdf).open()


def _row(filing: Filing) -> Row:
    settled = filing.decision or filing
    order = filing.decision.order if filing.decision else ""
    dated = short_date(settled.effective)
    cells = filing.status.title(), dated, settled.docket, order, filing.name
    return Row(cells, "quiet" if filing.status == "rejected" else None)


class FilingDialog(Asking):
    def __init__(
        self, parent: QWidget, library: Library, book: str, amended: tuple[int, Filing] | None
    ) -> None:
        number, filing = amended or (None, None)
        others = (f for n, f in filings.filings(library, book).items() if n != number)
        taken = {code for other in others if other.status == "open" for code in other.codes}
        drafts = [draft for draft in library.book(book).drafts if draft.code not in taken]
        if not drafts:
            raise TariffdeskError("There is no draft left to file. Start one, or change prices.")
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
        asked = self.questions
        codes = [c for c, item in self._items.items() if item.checkState() == Qt.CheckState.Checked]
        name, docket = asked.needed("name"), asked.text("docket")
        filing = Filing(name=name, codes=tuple(codes), effective=asked.day(), docket=docket)
        return partial(self._save, filing)


class Rejection(Asking):
    def __init__(self, parent: QWidget, reject: Callable[[str], object]) -> None:
        super().__init__(parent, "Reject Filing", "Record Rejection")
        self._record = reject
        self.questions.ask([Field("reason", "Why it was rejected", "text")])
        words = "The filing is closed. Its drafts stay, to be reworked and filed again."
        self.lay_out(Label(words, "quiet", wrap=True), self.questions, None)

    def task(self) -> Callable[[], object]:
        return partial(self._record, self.questions.needed("reason"))
