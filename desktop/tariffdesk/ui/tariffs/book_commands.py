"""What can be done with the open book, and with the library."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtGui import QAction

from tariffdesk.actions import exchanging
from tariffdesk.actions.drafting import Draft
from tariffdesk.checks.report import Checked
from tariffdesk.tariff.book import AnyRevision, key_of
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.record import Location
from tariffdesk.tariff.revision import RevisionKey
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.workspace import Workspace
from tariffdesk.ui.tariffs.checker import Checker
from tariffdesk.ui.tariffs.commands import Commands
from tariffdesk.ui.tariffs.dialogs.change_log import ChangeLog
from tariffdesk.ui.tariffs.dialogs.filings import Filings
from tariffdesk.ui.tariffs.dialogs.new import NewBook, NewSheet
from tariffdesk.ui.tariffs.dialogs.price_change import PriceChange
from tariffdesk.ui.tariffs.dialogs.search_and_check import BookCheck, Finding, Search
from tariffdesk.ui.tariffs.editor_session import Desk
from tariffdesk.ui.tariffs.navigator import Navigator


class BookCommands(Commands):
    # A location in the revision that has just been opened.
    reveal_wanted = Signal(object)

    def __init__(
        self, workspace: Workspace, desk: Desk, navigator: Navigator, checker: Checker
    ) -> None:
        super().__init__(workspace, desk, navigator)
        self._checker = checker
        self.new_book = self.command("New &Book…", self._new_book)
        self.new_schedule = self.command("New &Schedule…", self._new_sheet, "Ctrl+N")
        self.new_rider = self.command(
            "New &Rider or Section…", partial(self._new_sheet, riders=True), "Ctrl+Shift+N"
        )
        self.change_prices = self.command("C&hange Prices…", self._change_prices, "Ctrl+R")
        self.filings = self.command("&Filings…", self._filings, "Ctrl+G")
        self.search = self.command("S&earch the Book…", self.search_for, "Ctrl+Shift+F")
        self.check = self.command("Chec&k the Book…", self._check, "F7")
        self.log = self.command("Change &Log…", self._log, "Ctrl+L")
        self.load = self.command("&Import Book…", self._import)
        self.load_urdb = self.command("Import from &URDB…", self._import_urdb)
        self.export = self.command("Export Book…", self._export)
        self.reload = self.command("Reload", navigator.reload, "F5")
        desk.opened.connect(self._enable)

    def menu(self) -> list[QAction | None]:
        new = (
            self.new_schedule,
            self.new_rider,
            self.new_book,
            self.load,
            self.load_urdb,
            self.export,
        )
        whole = self.change_prices, self.filings, self.search, self.check, self.log, self.reload
        return [*new, None, *whole]

    def search_for(self, words: str = "") -> None:
        if self.desk.is_open:
            self._find(Search(self.workspace, self.desk.book, words))

    def _enable(self) -> None:
        always = self.new_book, self.load, self.load_urdb, self.reload
        for action in filter(None, self.menu()):
            action.setEnabled(self.desk.is_open or action in always)

    def _new_book(self) -> None:
        self.ask(NewBook(self.workspace, self.library), self.navigator.reload)

    def _new_sheet(self, *, riders: bool = False) -> None:
        self.ask(NewSheet(self.workspace, self.library, self.desk.book, riders), self._started)

    def _started(self, draft: Draft) -> None:
        self.navigator.reload(self.desk.book_code, draft.revision.code, key_of(draft.revision))

    def _change_prices(self) -> None:
        desk = self.desk
        dialog = PriceChange(self.workspace, self.library, desk.book, desk.revision.code)
        self.ask(dialog, self._prices_changed)

    def _prices_changed(self, codes: list[str]) -> None:
        code = self.desk.revision.code if self.desk.revision.code in codes else codes[0]
        self.navigator.reload(self.desk.book_code, code, RevisionKey(code))
        self.tell(f"The new prices are in {counted(len(codes), 'draft')}. Group them in Filings.")

    def _filings(self) -> None:
        dialog = Filings(self.workspace, self.library, self.desk.book_code)
        dialog.changed.connect(lambda: self.navigator.reload(self.desk.book_code))
        dialog.open()

    def _check(self) -> None:
        dialog = BookCheck(self.workspace, self.library, self.desk.book_code)
        dialog.checked.connect(self._record)
        self._find(dialog)

    def _record(self, results: list[Checked]) -> None:
        for checked in results:
            self._checker.record(self.desk.book_code, checked)

    def _find(self, dialog: Finding) -> None:
        dialog.found.connect(self._go_to)
        dialog.open()

    def _go_to(self, revision: AnyRevision, at: Location) -> None:
        if self.navigator.go(self.desk.book_code, revision.code, key_of(revision)):
            self.reveal_wanted.emit(at)

    def _log(self) -> None:
        ChangeLog(self.workspace, self.library.changes(self.desk.book_code)).open()

    def _export(self) -> None:
        book = self.desk.book_code
        if chosen := dialogs.folder(self.workspace, "Folder to Export the Book Into"):
            folder = chosen if chosen.name == book else chosen / book
            question = f"{folder} holds an earlier export. Replace it?"
            if not any(folder.glob("*.toml")) or dialogs.confirm(
                self.workspace, question, "Replace"
            ):
                self.in_background(
                    lambda _: exchanging.export_book(self.library, book, folder),
                    lambda _: self.tell(f"Exported the book to {folder}"),
                )

    def _import(self) -> None:
        if folder := dialogs.folder(self.workspace, "Folder of the Book to Import"):
            self.in_background(
                lambda _: exchanging.import_book(self.library, folder), self._imported
            )

    def _import_urdb(self) -> None:
        from tariffdesk.ui.urdb.importing import import_from_urdb

        book = self.desk.book_code if self.desk.is_open else None
        if imported := import_from_urdb(self.workspace, self.library, book):
            book, codes = imported
            self.navigator.reload(book, next(iter(codes), ""))
            self.tell(f"Imported {counted(len(codes), 'draft')}")

    def _imported(self, imported: exchanging.Imported) -> None:
        if self.navigator.may_leave():
            self.navigator.reload(imported.book)
        self.tell(f"Imported {counted(len(imported.codes), 'sheet')} into {imported.book}")
        if imported.warnings:
            dialogs.tell_error(self.workspace, "\n".join(imported.warnings))
