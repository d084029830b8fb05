"""Saving a case's workbook or letter, off the UI thread."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from tariffdesk.actions.auditing import export_letter, export_workbook
from tariffdesk.audit.findings import Audit
from tariffdesk.library.case_store import Case
from tariffdesk.tariff.progress import Progress
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.background import ProgressStrip, Worker, with_message


@dataclass(frozen=True, slots=True)
class ExportFormat:
    """A kind of file that an audit is exported as, with the captions of its Save dialog."""

    title: str
    name_ending: str
    file_filter: str
    write: Callable[[Audit, Path], None]


WORKBOOK = ExportFormat("Export Workbook", "audit.xlsx", "Excel workbook (*.xlsx)", export_workbook)
LETTER = ExportFormat("Export Letter", "letter.pdf", "PDF (*.pdf)", export_letter)


class Exporter:
    """Saves one kind of export. Each has its own worker, so that neither overtakes the other."""

    def __init__(
        self, parent: QWidget, kind: ExportFormat, show_status: Callable[[str], object]
    ) -> None:
        self.worker = Worker(parent)
        self.strip = ProgressStrip(self.worker, "Exporting…")
        self._parent, self._kind, self._show_status = parent, kind, show_status

    def export(self, case: Case, get_audit: Callable[[Progress], Audit]) -> None:
        """Ask where to save, then write the file. `get_audit` is called off the UI thread."""
        kind = self._kind
        name = f"{case.title} {kind.name_ending}"
        if path := dialogs.file_to_save(self._parent, kind.title, name, kind.file_filter):

            def write(progress: Progress) -> None:
                kind.write(get_audit(progress), path)

            failed = with_message(partial(dialogs.show_error, self._parent))
            self.worker.start(write, lambda _: self._show_status(f"Saved {path}"), failed)
