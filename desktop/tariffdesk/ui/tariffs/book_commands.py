"""The menu commands that act on the open book, or add a book to the library."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction

from tariffdesk.actions import exchanging, starting
from tariffdesk.actions.browsing import change_log
from tariffdesk.actions.drafting import Draft
from tariffdesk.checks.report import RevisionCheck
from tariffdesk.tariff.book import AnyRevision, key_of
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.workspace import Workspace
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.commands import Commands
from tariffdesk.ui.tariffs.dialogs.change_log import ChangeLog
from tariffdesk.ui.tariffs.dialogs.search_and_check import BookCheck, ResultsDialog, Search
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.navigator import Navigator


class BookCommands(Commands):
    """The commands for a whole book: new sheets, price changes, filings, checks and import."""

    # A location in the revision that has just been opened.
    reveal_wanted = Signal(object)

    def __init__(
        self, workspace: Workspace, session: EditorSession, navigator: Navigator, checker: Checker
    ) -> None:
        super().__init__(workspace, session, navigator)
        self._checker = checker
        self.new_book = self.command("New &Book…", self._new_book)
        self.new_schedule = self.command("New &Schedule…", self._new_sheet, "Ctrl+N")
        self.new_rider = self.command(
            "New &Rider or Section…", partial(self._new_sheet, riders=True), "Ctrl+Shift+N"
        )
        self.change_prices = self.command("C&hange Prices…", self._change_prices, "Ctrl+R")
        self.order_riders = self.command("Order Riders…", self._order_riders)
        self.filings = self.command("&Filings…", self._open_filings, "Ctrl+G")
        self.search = self.command("S&earch the Book…", self.search_for, "Ctrl+Shift+F")
        self.check = self.command("Chec&k the Book…", self._check_book, "F7")
        self.log = self.command("Change &Log…", self._open_change_log, "Ctrl+L")
        self.import_book = self.command("&Import Book…", self._import_book)
        self.import_urdb = self.command("Import from &URDB…", self._import_urdb)
        self.export = self.command("Export Book…", self._export_book)
        self.reload = self.command("Reload", navigator.reload, "F5")
        session.opened.connect(self._update_enabled)

    def menu(self) -> list[QAction | None]:
        """Return the commands in menu order. None is a separator."""
        new = (
            self.new_schedule,
            self.new_rider,
            self.new_book,
            self.import_book,
            self.import_urdb,
            self.export,
        )
        changes = self.change_prices, self.order_riders, self.filings
        return [*new, None, *changes, self.search, self.check, self.log, self.reload]

    def search_for(self, words: str = "") -> None:
        """Open the Search dialog for the open book, starting with these words."""
        if self.session.is_open:
            self._open_results(Search(self.workspace, self.session.book, words))

    def _update_enabled(self) -> None:
        """Enable the commands that need a book only while one is open."""
        always = self.new_book, self.import_book, self.import_urdb, self.reload
        for action in filter(None, self.menu()):
            action.setEnabled(self.session.is_open or action in always)

    def _new_book(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.new import NewBook

        self.open_dialog(NewBook(self.workspace, self.library), self.navigator.reload)

    def _new_sheet(self, *, riders: bool = False) -> None:
        from tariffdesk.ui.tariffs.dialogs.new import NewSheet

        self.open_dialog(
            NewSheet(self.workspace, self.library, self.session.book, riders), self._open_new_draft
        )

    def _open_new_draft(self, draft: Draft) -> None:
        """Open the draft of a sheet that has just been started."""
        self.navigator.reload(self.session.book_code, draft.revision.code, key_of(draft.revision))
        if at := starting.first_empty_figure(draft.revision, self.session.book):
            self.reveal_wanted.emit(at)

    def _change_prices(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.price_change import PriceChange

        session = self.session
        dialog = PriceChange(self.workspace, self.library, session.book, session.revision.code)
        self.open_dialog(dialog, self._open_changed_draft)

    def _open_changed_draft(self, codes: list[str]) -> None:
        """Open one of the drafts that took new prices: the open sheet's, if it is among them."""
        code = self.session.revision.code if self.session.revision.code in codes else codes[0]
        self.navigator.reload(self.session.book_code, code, RevisionKey(code))
        self.show_status(
            f"The new prices are in {counted(len(codes), 'draft')}. Group them in Filings."
        )

    def _order_riders(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.rider_order import RiderOrder

        dialog = RiderOrder(self.workspace, self.library, self.session.book)
        self.open_dialog(dialog, self._open_new_order)

    def _open_new_order(self, draft: Draft) -> None:
        """Open the draft of the rules, which has the riders' new order."""
        self.navigator.reload(self.session.book_code, draft.revision.code, key_of(draft.revision))
        self.show_status("The new order is in the draft of the book's rules. Approve it to use it.")

    def _open_filings(self) -> None:
        from tariffdesk.ui.tariffs.dialogs.filings import Filings

        dialog = Filings(self.workspace, self.library, self.session.book_code)
        dialog.changed.connect(lambda: self.navigator.reload(self.session.book_code))
        dialog.open()

    def _check_book(self) -> None:
        dialog = BookCheck(self.workspace, self.library, self.session.book_code)
        dialog.checked.connect(self._record_verdicts)
        self._open_results(dialog)

    def _record_verdicts(self, results: Sequence[RevisionCheck]) -> None:
        """Pass the results of Check the Book to the checker, so that the tree shows them."""
        for checked in results:
            self._checker.record(self.session.book_code, checked)

    def _open_results(self, dialog: ResultsDialog) -> None:
        """Open a dialog of results, and go to the one that the user chooses."""
        dialog.found.connect(self._go_to)
        dialog.open()

    def _go_to(self, revision: AnyRevision, at: Location) -> None:
        """Open a revision, and show the field at that location."""
        if self.navigator.go(self.session.book_code, revision.code, key_of(revision)):
            self.reveal_wanted.emit(at)

    def _open_change_log(self) -> None:
        ChangeLog(self.workspace, change_log(self.library, self.session.book_code)).open()

    def _export_book(self) -> None:
        book = self.session.book_code
        if not (chosen := dialogs.folder(self.workspace, "Folder to Export the Book Into")):
            return
        folder = exchanging.export_folder(chosen, book)
        question = f"{folder} holds an earlier export. Replace it?"
        if not exchanging.holds_export(folder) or dialogs.confirm(
            self.workspace, question, "Replace"
        ):
            self.in_background(
                lambda _: exchanging.export_book(self.library, book, folder),
                lambda _: self.show_status(f"Exported the book to {folder}"),
            )

    def _import_book(self) -> None:
        if folder := dialogs.folder(self.workspace, "Folder of the Book to Import"):
            self.in_background(
                lambda _: exchanging.import_book(self.library, folder), self._show_imported
            )

    def _import_urdb(self) -> None:
        from tariffdesk.ui.urdb.importing import import_from_urdb

        book = self.session.book_code if self.session.is_open else None
        if imported := import_from_urdb(self.workspace, self.library, book):
            book, codes = imported
            self.navigator.reload(book, next(iter(codes), ""))
            self.show_status(f"Finished the import into {book}")

    def _show_imported(self, imported: exchanging.Imported) -> None:
        """Open a book that has just been imported, and show any warnings."""
        if self.navigator.may_leave():
            self.navigator.reload(imported.book)
        self.show_status(f"Imported {counted(len(imported.codes), 'sheet')} into {imported.book}")
        if imported.warnings:
            dialogs.show_error(self.workspace, "\n".join(imported.warnings))
