"""What can be done with the open revision."""

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction

from tariffdesk.actions import drafting, filings
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.filing import Decision
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import Revision, RevisionKey
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.tariffs.commands import Commands
from tariffdesk.ui.tariffs.dialogs.approval import Approval
from tariffdesk.ui.tariffs.dialogs.comparison import Comparison
from tariffdesk.ui.tariffs.dialogs.new import StartDraft, Withdrawal
from tariffdesk.ui.tariffs.dialogs.worksheet import Typed, WorksheetDialog
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.navigator import Navigator


class SheetCommands(Commands):
    approved = Signal()

    def __init__(self, workspace: Workspace, desk: Desk, navigator: Navigator) -> None:
        super().__init__(workspace, desk, navigator)
        # What was typed in each sheet's worksheets, so that closing one loses nothing.
        self._typed: dict[tuple[str, str], Typed] = {}
        self.start_draft = self.command("Start &Draft…", self._start_draft, "Ctrl+D")
        self.open_draft = self.command("Open Draft", self._open_draft)
        self.approve = self.command("&Approve…", self._approve, "Ctrl+Shift+A")
        self.discard = menu_action(self, "Discard Draft", self._discard)
        self.correct = self.command("C&orrect This Revision", self._correct)
        self.withdraw = self.command("Withdraw…", self._withdraw)
        self.worksheet = self.command("&Worksheet…", self._worksheet, "Ctrl+K")
        self.compare = self.command("&Compare Revisions…", self._compare, "Ctrl+M")
        self.export = self.command("E&xport Sheet as PDF…", self._export, "Ctrl+E")
        self.print = self.command("&Print Sheet…", self._print, "Ctrl+P")
        self.export_urdb = self.command("Export for URDB…", self._export_urdb)
        desk.opened.connect(self._enable)
        desk.changed.connect(self._enable)

    def menu(self) -> list[QAction | None]:
        life = self.start_draft, self.approve, self.discard, self.correct, self.withdraw
        return [
            *life,
            None,
            self.worksheet,
            self.compare,
            self.export,
            self.print,
            self.export_urdb,
        ]

    def compare_with_stored(self) -> None:
        with dialogs.reporting(self.workspace):
            sides = {"Theirs": self.desk.stored(), "Mine": self.desk.revision}
            Comparison.of_two(self.workspace, self.desk.book, sides).open()

    def _enable(self) -> None:
        revision = self.desk.revision if self.desk.is_open else None
        series = self.desk.book.series(revision.code) if revision else ()
        sheet = revision if isinstance(revision, Revision) else None
        is_draft, has_draft = bool(revision and revision.is_draft), any(r.is_draft for r in series)
        has_ended = bool(series and isinstance(series[-1], Revision) and series[-1].withdrawn)
        for actions, is_possible in (
            ((self.start_draft, self.correct), revision and not has_draft),
            ((self.open_draft,), has_draft and not is_draft),
            ((self.approve, self.discard), is_draft),
            ((self.withdraw,), sheet and not has_draft and not has_ended),
            ((self.worksheet,), sheet and sheet.worksheets),
            ((self.compare,), revision),
            ((self.export, self.print), sheet),
            ((self.export_urdb,), sheet and sheet.kind == "schedule" and not sheet.withdrawn),
        ):
            for action in actions:
                action.setEnabled(bool(is_possible))

    def _open_draft(self, _: object = None) -> None:
        code = self.desk.revision.code
        self.navigator.reload(self.desk.book_code, code, RevisionKey(code))

    def _start_draft(self) -> None:
        desk = self.desk
        self.ask(
            StartDraft(self.workspace, self.library, desk.book, desk.revision), self._open_draft
        )

    def _withdraw(self) -> None:
        desk = self.desk
        self.ask(
            Withdrawal(self.workspace, self.library, desk.book, desk.revision), self._open_draft
        )

    def _correct(self) -> None:
        revision = self.desk.revision
        question = (
            f"Start a draft that corrects the revision of {short_date(revision.effective)}? Once "
            "approved, it is billed from that same date. The faulty one stays on record."
        )
        if dialogs.confirm(self.workspace, question, "Start Correction"):
            book, day = self.desk.book_code, revision.effective
            drafting.start_draft(self.library, book, revision.code, day, revision)
            self._open_draft()

    def _discard(self) -> None:
        book, revision = self.desk.book_code, self.desk.revision
        question = f'Discard the draft of "{title_of(revision)}"? This cannot be undone.'
        if dialogs.confirm(self.workspace, question, "Discard"):
            with dialogs.reporting(self.workspace):
                if not self.desk.save() and self.desk.trouble:
                    raise self.desk.trouble
                drafting.discard_draft(self.library, book, revision.code)
                self.navigator.reload(book, revision.code)
                self.tell(f"Discarded the draft of {title_of(revision)}")

    def _approve(self) -> None:
        book, revision = self.desk.book_code, self.desk.revision
        filed = filings.open_filing_with(self.library, book, revision.code)
        self.ask(Approval(self.workspace, self.library, book, filed or revision), self._approved)

    def _approved(self, decision: Decision) -> None:
        self.navigator.reload(self.desk.book_code)
        self.approved.emit()
        self.tell(f"Approved, effective {short_date(decision.effective)}")

    def _worksheet(self) -> None:
        desk = self.desk
        typed = self._typed.setdefault((desk.book_code, desk.revision.code), {})
        dialog = WorksheetDialog(self.workspace, self.library, desk.book, self._sheet(), typed)
        self.ask(dialog, self._factor_saved)

    def _factor_saved(self, approve_now: bool) -> None:
        self._open_draft()
        self.tell("Saved the new factor in the draft")
        if approve_now:
            self.approve.trigger()

    def _compare(self) -> None:
        Comparison.from_book(self.workspace, self.desk.book, self.desk.revision).open()

    def _sheet(self) -> Revision:
        revision = self.desk.revision
        assert isinstance(revision, Revision)
        return revision

    def _export(self) -> None:
        from tariffdesk.actions.publishing import export_sheet

        book, sheet = self.desk.book, self._sheet()
        name = f"{book.code} {sheet.code} {sheet.effective}{' draft' * sheet.is_draft}.pdf"
        path = dialogs.file_to_save(self.workspace, "Export Sheet", name, "PDF (*.pdf)")
        if path:
            self.in_background(
                lambda _: export_sheet(book, sheet, path), lambda _: self.tell(f"Saved {path}")
            )

    def _export_urdb(self) -> None:
        from tariffdesk.ui.urdb.exporting import export_to_urdb

        if path := export_to_urdb(self.workspace, self.desk.book, self._sheet()):
            self.tell(f"Saved {path}")

    def _print(self) -> None:
        from tariffdesk.documents.sheets import sheet_pdf

        book, sheet = self.desk.book, self._sheet()
        self.in_background(lambda _: sheet_pdf(sheet, book), self._send_to_printer)

    def _send_to_printer(self, pdf: bytes) -> None:
        from tariffdesk.ui.common import printer
        from tariffdesk.ui.common.pdf_pane import PdfPane

        pane = PdfPane("Sheet")
        pane.show_pdf(pdf)
        printer.print_document(self.workspace, pane.document(), self.tell)
