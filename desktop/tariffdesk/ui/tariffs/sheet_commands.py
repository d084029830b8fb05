"""The menu commands that act on the open revision."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction, QCursor
from PySide6.QtWidgets import QMenu

from tariffdesk.actions import browsing, drafting, filings
from tariffdesk.actions.events import events_label, listed_periods
from tariffdesk.actions.factor_values import tabled_factors
from tariffdesk.actions.worksheet_entry import TypedEntries
from tariffdesk.tariff.book import title_of
from tariffdesk.tariff.calendars import Calendar
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.filing import Decision
from tariffdesk.tariff.formatting import short_date
from tariffdesk.tariff.revision import Revision, RevisionKey
from tariffdesk.tariff.wording import capitalized
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.workspace import Workspace, menu_action
from tariffdesk.ui.tariffs.commands import Commands
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.navigator import Navigator


class SheetCommands(Commands):
    """The commands for one sheet: drafting, approving, comparing, exporting and printing."""

    approved = Signal()

    def __init__(self, workspace: Workspace, session: EditorSession, navigator: Navigator) -> None:
        super().__init__(workspace, session, navigator)
        # What was typed in each sheet's worksheets, so that closing one loses nothing.
        self._typed: dict[tuple[str, str], TypedEntries] = {}
        self.start_draft = self.command("Start &Draft…", self._start_draft, "Ctrl+D")
        self.open_draft = self.command("Open Draft", self._open_draft)
        self.approve = self.command("&Approve…", self._approve, "Ctrl+Shift+A")
        self.discard = menu_action(self, "Discard Draft", self._discard)
        self.correct = self.command("C&orrect This Revision", self._correct)
        self.withdraw = self.command("Withdraw…", self._withdraw)
        self.worksheet = self.command("&Worksheet…", self._open_worksheet, "Ctrl+K")
        self.values = self.command("Factor &Values…", self._choose_factor, "Ctrl+T")
        self.events = self.command("Dated Eve&nts…", self._choose_events, "Ctrl+Shift+T")
        self.compare = self.command("&Compare Revisions…", self._compare_revisions, "Ctrl+M")
        self.export = self.command("E&xport Sheet as PDF…", self._export_pdf, "Ctrl+E")
        self.print = self.command("&Print Sheet…", self._print, "Ctrl+P")
        self.export_urdb = self.command("Export for URDB…", self._export_urdb)
        session.opened.connect(self._update_enabled)
        session.changed.connect(self._update_enabled)

    def menu(self) -> list[QAction | None]:
        """Return the commands in menu order. None is a separator."""
        drafting_commands = (
            self.start_draft,
            self.approve,
            self.discard,
            self.correct,
            self.withdraw,
        )
        return [
            *drafting_commands,
            None,
            self.values,
            self.events,
            self.worksheet,
            self.compare,
            self.export,
            self.print,
            self.export_urdb,
        ]

    def compare_with_stored(self) -> None:
        """Compare the unsaved draft with what another window has saved."""
        from tariffdesk.ui.tariffs.dialogs.comparison import Comparison

        with dialogs.reporting(self.workspace):
            mine = self.session.revision
            theirs = browsing.stored_version(self.library, self.session.book_code, mine)
            sides = {"Theirs": theirs, "Mine": mine}
            Comparison.of_two(self.workspace, self.session.book, sides).open()

    def _update_enabled(self) -> None:
        """Enable just the commands that apply to the open revision."""
        revision = self.session.revision if self.session.is_open else None
        series = self.session.outline.series(revision.code) if revision else ()
        sheet = revision if isinstance(revision, Revision) else None
        is_draft, has_draft = bool(revision and revision.is_draft), any(r.is_draft for r in series)
        has_ended = bool(series and isinstance(series[-1], Revision) and series[-1].withdrawn)
        for actions, is_possible in (
            ((self.start_draft, self.correct), revision and not has_draft),
            ((self.open_draft,), has_draft and not is_draft),
            ((self.approve, self.discard), is_draft),
            ((self.withdraw,), sheet and not has_draft and not has_ended),
            ((self.values,), sheet and tabled_factors(sheet)),
            ((self.events,), revision and listed_periods(revision, self.session.outline)),
            ((self.worksheet,), sheet and sheet.worksheets),
            ((self.compare,), revision),
            ((self.export, self.print), sheet),
            ((self.export_urdb,), sheet and sheet.kind == "schedule" and not sheet.withdrawn),
        ):
            for action in actions:
                action.setEnabled(bool(is_possible))

    def _open_draft(self, _: object = None) -> None:
        code = self.session.revision.code
        self.navigator.reload(self.session.book_code, code, RevisionKey(code))

    def _start_draft(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.new import StartDraft

        session = self.session
        self.open_dialog(
            StartDraft(self.workspace, self.library, session.book, session.revision),
            self._open_draft,
        )

    def _withdraw(self) -> None:
        """Ask for a date, and start a draft that withdraws the sheet."""
        from tariffdesk.ui.tariffs.dialogs.new import Withdrawal

        session = self.session
        self.open_dialog(
            Withdrawal(self.workspace, self.library, session.book, session.revision),
            self._open_draft,
        )

    def _correct(self) -> None:
        """Start a draft that corrects the open revision, once the user confirms it."""
        revision = self.session.revision
        question = (
            f"Start a draft that corrects the revision of {short_date(revision.effective)}? Once "
            "approved, it is billed from that same date. The original stays on record."
        )
        if dialogs.confirm(self.workspace, question, "Start Correction"):
            book, day = self.session.book_code, revision.effective
            drafting.start_draft(self.library, book, revision.code, day, revision)
            self._open_draft()

    def _discard(self) -> None:
        """Discard the open draft, once the user confirms it."""
        book, revision = self.session.book_code, self.session.revision
        question = f'Discard the draft of "{title_of(revision)}"? This cannot be undone.'
        if dialogs.confirm(self.workspace, question, "Discard"):
            with dialogs.reporting(self.workspace):
                if not self.session.save() and self.session.save_error:
                    raise self.session.save_error
                drafting.discard_draft(self.library, book, revision.code)
                self.navigator.reload(book, revision.code)
                self.show_status(f"Discarded the draft of {title_of(revision)}")

    def _approve(self) -> None:
        """Open the approval dialog for the draft, or for the whole filing that it is in."""
        from tariffdesk.ui.tariffs.dialogs.approval import Approval

        book, revision = self.session.book_code, self.session.revision
        filed = filings.open_filing_with(self.library, book, revision.code)
        self.open_dialog(
            Approval(self.workspace, self.library, book, filed or revision), self._on_approved
        )

    def _on_approved(self, decision: Decision) -> None:
        """Reload the book after an approval, and announce it."""
        self.navigator.reload(self.session.book_code)
        self.approved.emit()
        self.show_status(f"Approved, effective {short_date(decision.effective)}")

    def _choose_factor(self) -> None:
        """Open the sheet's table of dated values, after asking which if it has several."""
        factors = tabled_factors(self._sheet())
        self._choose([(factor.label, partial(self._open_values, factor)) for factor in factors])

    def _choose_events(self) -> None:
        """Open the table of dated events, after asking which if there are several."""
        book = self.session.book
        self._choose(
            [
                (capitalized(events_label(book, period)), partial(self._open_events, hours, period))
                for period, hours in listed_periods(self.session.revision, book).items()
            ]
        )

    def _choose(self, choices: list[tuple[str, Callable[[], None]]]) -> None:
        """Call the only choice, or else offer them in a menu by their labels."""
        if len(choices) == 1:
            choices[0][1]()
            return
        menu = QMenu(self.workspace)
        for label, call in choices:
            menu.addAction(label.replace("&", "&&"), call)
        menu.popup(QCursor.pos())

    def _open_events(self, calendar: Calendar, period: str) -> None:
        """Open the table of one period's events."""
        from tariffdesk.ui.tariffs.dialogs.events import Events

        self.navigator.reload(self.session.book_code)
        dialog = Events(self.workspace, self.library, self.session.book, calendar, period)
        self.open_dialog(dialog, self._on_values_saved)

    def _open_values(self, factor: Factor) -> None:
        """Open the table of one of the sheet's factors."""
        from tariffdesk.ui.tariffs.dialogs.factor_values import FactorValues

        # Another window may have posted values since the book was read.
        sheet = self._sheet()
        self.navigator.reload(self.session.book_code)
        dialog = FactorValues(self.workspace, self.library, self.session.book, sheet, factor)
        self.open_dialog(dialog, self._on_values_saved)

    def _on_values_saved(self, report: str) -> None:
        self.navigator.reload(self.session.book_code)
        self.show_status(report)

    def _open_worksheet(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.worksheet import WorksheetDialog

        session = self.session
        typed = self._typed.setdefault((session.book_code, session.revision.code), {})
        dialog = WorksheetDialog(self.workspace, self.library, session.book, self._sheet(), typed)
        self.open_dialog(dialog, lambda approves: self._on_factor_saved(dialog.factor, approves))

    def _on_factor_saved(self, factor: Factor | None, approve_now: bool) -> None:
        """Open the draft that took a worksheet's result, and go on to approve it if asked."""
        if factor and factor.has_table:
            self.navigator.reload(self.session.book_code)
            self.show_status("Saved the new value as a draft")
            if approve_now:
                self._open_values(factor)
            return
        self._open_draft()
        self.show_status("Saved the new factor in the draft")
        if approve_now:
            self.approve.trigger()

    def _compare_revisions(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.comparison import Comparison

        Comparison.from_book(self.workspace, self.session.book, self.session.revision).open()

    def _sheet(self) -> Revision:
        """Return the open revision, which must be a sheet and not the book's rules."""
        revision = self.session.revision
        assert isinstance(revision, Revision)
        return revision

    def _export_pdf(self) -> None:
        """Ask for a file name, and save the sheet as a PDF."""
        from tariffdesk.actions.publishing import export_sheet

        book, sheet = self.session.book, self._sheet()
        status = " draft" if sheet.is_draft else ""
        name = f"{book.code} {sheet.code} {sheet.effective}{status}.pdf"
        path = dialogs.file_to_save(self.workspace, "Export Sheet", name, "PDF (*.pdf)")
        if path:
            self.in_background(
                lambda _: export_sheet(book, sheet, path),
                lambda _: self.show_status(f"Saved {path}"),
            )

    def _export_urdb(self) -> None:
        from tariffdesk.ui.urdb.exporting import export_to_urdb

        if path := export_to_urdb(self.workspace, self.session.book, self._sheet()):
            self.show_status(f"Saved {path}")

    def _print(self) -> None:
        """Typeset the sheet in the background, and then print it."""
        from tariffdesk.actions.publishing import sheet_preview

        book, sheet = self.session.book, self._sheet()
        self.in_background(lambda _: sheet_preview(sheet, book), self._send_to_printer)

    def _send_to_printer(self, pdf: bytes) -> None:
        from tariffdesk.ui.common import printer
        from tariffdesk.ui.common.pdf_pane import PdfPane

        pane = PdfPane("Sheet")
        pane.show_pdf(pdf)
        printer.print_document(self.workspace, pane.document(), self.show_status)
