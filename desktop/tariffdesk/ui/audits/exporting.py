"""Saves a case's workbook or letter, off the UI thread."""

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
class Export:
    title: str
    ending: str
    files: str
    write: Callable[[Audit, Path], None]


WORKBOOK = Export("Export Workbook", "audit.xlsx", "Excel workbook (*.xlsx)", export_workbook)
LETTER = Export("Export Letter", "letter.pdf", "PDF (*.pdf)", export_letter)


class Exporter:
    """Each kind of export has its own worker, so that one never overtakes the other."""

    def __init__(self, parent: QWidget, kind: Export, tell: Callable[[str], object]) -> None:
        self.worker = Worker(parent)
        self.strip = ProgressStrip(self.worker, "Exporting…")
        self._parent, self._kind, self._tell = parent, kind, tell

    def export(self, case: Case, audit_of: Callable[[Progress], Audit]) -> None:
        """Asks where to save it. `audit_of` gives the case's audit, off the UI thread."""
        kind = self._kind
        name = f"{case.title} {kind.ending}"
        if path := dialogs.file_to_save(self._parent, kind.title, name, kind.files):

            def write(progress: Progress) -> None:
                kind.write(audit_of(progress), path)

            failed = with_message(partial(dialogs.tell_error, self._parent))
            self.worker.start(write, lambda _: self._tell(f"Saved {path}"), failed)
