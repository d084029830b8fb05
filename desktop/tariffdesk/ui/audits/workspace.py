"""The Audits workspace: the saved cases, and the one that is open."""

from datetime import date
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent, QUndoStack
from PySide6.QtWidgets import QMenu, QStackedWidget

from tariffdesk.actions import cases
from tariffdesk.actions.usage import is_meter_download
from tariffdesk.library.case_store import Case, add_case, delete_case, list_cases, load_case
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.accounts.editor import USAGE_ENDINGS
from tariffdesk.ui.audits.case_list import CaseList
from tariffdesk.ui.audits.case_pane import CasePane
from tariffdesk.ui.audits.case_session import CaseKeeper
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.drops import files_in, take_drop
from tariffdesk.ui.common.panes import side_by_side
from tariffdesk.ui.common.settings import remember_sizes
from tariffdesk.ui.common.widgets import SPACING, Label, button, column, invitation, panel, row
from tariffdesk.ui.common.workspace import Workspace, menu_action

CASE_FILES = f"Account file, billing history or meter download (*.toml {USAGE_ENDINGS})"
_WELCOME = (
    "A case is one account's bills, checked against the book: what is wrong, why, and what is "
    "owed.\nStart one, or drop an account file, a billing history or a meter download here."
)


class AuditsWorkspace(Workspace):
    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.keeper, self.list = CaseKeeper(self, library), CaseList()
        self.new = button("New", self.new_case)
        self.delete = button("Delete…", self.delete_case)
        self.pane = CasePane(library, self.keeper)
        self.example = button("Open an E&xample", self.open_example)
        choices = button("&New Case", self.new_case), button("&Open a File…", self.choose_file)
        self._welcome = invitation("Check a bill", _WELCOME, *choices, self.example)
        self._pages = QStackedWidget()
        self.unreadable = Label("", "bad", wrap=True)
        self.unreadable.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._side = panel(column(self.list, row(self.new, self.delete)))
        # Each case's count of edits, and the case that the list is on, even if it cannot be read.
        self._listed: dict[int, int] = {}
        self._chosen: int | None = None
        self._for_a_case: list[QAction] = []
        self._lay_out()
        self._actions = self._make_actions()
        self.setAcceptDrops(True)
        self.list.chosen.connect(self._choose, Qt.ConnectionType.QueuedConnection)
        self.keeper.changed.connect(self._show_change)
        self.keeper.forked.connect(self._show_fork)
        self.pane.told.connect(self.told)

    def menu_actions(self) -> list[QAction | None]:
        return self._actions

    def undo_stack(self) -> QUndoStack:
        return self.keeper.undo

    def entered(self) -> None:
        with dialogs.reporting(self):
            self._open(self._chosen)

    def receive(self, thing: object) -> None:
        if isinstance(thing, Account):
            with dialogs.reporting(self):
                case = cases.case_of(self.library, thing)
                self._add(case if thing.discovered else cases.found_on(case, date.today()))

    def leave(self) -> bool:
        self.pane.form.account.finish_typing()
        if self.keeper.save():
            return True
        question = f"This case's latest changes are not saved: {self.keeper.trouble}"
        if giving_up := dialogs.confirm(self, question, "Discard the Changes"):
            self.keeper.hold(self.keeper.saved)
            self.pane.show_case()
        return giving_up

    def new_case(self) -> bool:
        with dialogs.reporting(self):
            if self._add(cases.new_case(self.library, self._likely_book())):
                self.pane.names["customer"].setFocus()
                return True
        return False

    def choose_file(self) -> None:
        if path := dialogs.file_to_open(self, "New Case from a File", CASE_FILES):
            self.open_file(path)

    def open_file(self, path: Path, *, into_open_case: bool = False) -> None:
        """An account file is a case of its own. A history needs a case to go into."""
        with dialogs.reporting(self):
            if path.suffix.lower() == ".toml":
                self._add(cases.case_from_file(self.library, path))
                return
            editor = self.pane.form.account
            rates = self.library.book(self._likely_book()).rates(drafts=True)
            if into_open_case and self.keeper.saved and not self.keeper.case.closing:
                editor.read_file(path)
            elif is_meter_download(path, rates):
                from tariffdesk.ui.usage import dialog

                usage = dialog.ask_usage(self, self.library, path, rates.timezone)
                if usage and self.new_case():
                    editor.take_usage(usage)
            else:
                cases.check_history(self.library, path)
                if self.new_case():
                    editor.read_file(path)
            self.pane.form.setCurrentIndex(0)

    def open_example(self) -> None:
        for example in cases.examples(self.library)[:1]:
            self.open_file(example.path)

    def delete_case(self) -> None:
        name = f'the case "{self.keeper.case.title}"' if self.keeper.saved else "this case"
        question = f"Delete {name}? This cannot be undone."
        if dialogs.confirm(self, question, "Delete") and self._chosen is not None:
            saved = self.keeper.saved
            with dialogs.reporting(self):
                edits = saved.edits if saved else self._listed[self._chosen]
                delete_case(self.library, self._chosen, edits)
                self.keeper.hold(None)
            if self.keeper.save():
                self.entered()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if files_in(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        take_drop(self, event, partial(self.open_file, into_open_case=True))

    def _likely_book(self) -> str:
        if not (books := self.library.book_codes()):
            raise TariffdeskError("The library has no book. Start one under Tariffs first.")
        if self.keeper.case.book in books:
            return self.keeper.case.book
        return max(books, key=lambda code: len(self.library.book(code).revisions))

    def _lay_out(self) -> None:
        for page in (self._welcome, self.pane, self.unreadable):
            self._pages.addWidget(page)
        splitter = side_by_side({self._side: 170, self._pages: 1000}, SPACING)
        splitter.setStretchFactor(1, 1)
        remember_sizes(splitter, "audits/cases")
        self.setLayout(column(splitter, margin=SPACING))

    def _make_actions(self) -> list[QAction | None]:
        self.examples, examples = QMenu(self), QAction("Open an E&xample", self)
        examples.setMenu(self.examples)
        self.examples.aboutToShow.connect(partial(self._offer_examples, self.examples))
        editor, actions = self.pane.form.account, list[QAction | None]()
        for text, keys, act, needs_case in (
            ("&New Case", "Ctrl+N", self.new_case, False),
            ("New Case from a &File…", "Ctrl+Shift+O", self.choose_file, False),
            ("F&ind a Case", "Ctrl+F", self.list.search.setFocus, True),
            ("&Paste Billing History", "Ctrl+Shift+V", editor.paste_history, True),
            ("&Go to the Periods", "Ctrl+G", self._go_to_periods, True),
            ("&Add a Meter or Service", "", self._add_service, True),
            ("&Calibrate…", "", self.pane.calibrate.click, True),
            ("Export &Workbook…", "Ctrl+E", self.pane.workbook.click, True),
            ("Export &Letter…", "Ctrl+L", self.pane.letter.click, True),
            ("&Delete Case…", "", self.delete_case, True),
        ):
            actions.append(action := menu_action(self, text, act, keys))
            self._for_a_case += [action] if needs_case else []
        return [*actions[:2], examples, None, *actions[2:7], None, *actions[7:]]

    def _offer_examples(self, menu: QMenu) -> None:
        menu.clear()
        for example in cases.examples(self.library):
            menu.addAction(example.title, partial(self.open_file, example.path))
        if menu.isEmpty():
            menu.addAction("The library has none of their books").setEnabled(False)

    def _add_service(self) -> None:
        if not self.keeper.case.closing:
            self.pane.form.add_service()

    def _go_to_periods(self) -> None:
        self.pane.form.setCurrentIndex(0)
        self.pane.form.account.periods.setFocus()

    def _add(self, case: Case) -> bool:
        if not self.leave():
            return False
        self.list.search.clear()
        self._open(add_case(self.library, case).id)
        self.pane.form.setCurrentIndex(0)
        self.pane.results.tabs.setCurrentIndex(0)
        return True

    def _choose(self, case_id: int) -> None:
        with dialogs.reporting(self):
            self._open(case_id) if self.leave() else self._list(self._chosen)

    def _open(self, case_id: int | None) -> None:
        """That case as the library now has it, or else the newest."""
        self._list(case_id)
        try:
            saved = None if self._chosen is None else load_case(self.library, self._chosen)
        except TariffdeskError as error:
            saved = None
            self.unreadable.tell(str(error), "bad")
        if saved != self.keeper.saved:
            self.keeper.hold(saved)
            self.pane.form.service = 0
        if saved:
            self._pages.setCurrentWidget(self.pane)
            self.pane.show_case()
        else:
            self._pages.setCurrentWidget(self.unreadable if self._listed else self._welcome)
            self.example.setVisible(bool(cases.examples(self.library)))
        for action in self._for_a_case:
            action.setEnabled(saved is not None)

    def _list(self, case_id: int | None) -> None:
        headings = list_cases(self.library)
        self._listed = {heading.id: heading.edits for heading in headings}
        self._chosen = case_id if case_id in self._listed else next(iter(self._listed), None)
        self.list.show_cases(headings, self._chosen)
        self._side.setVisible(bool(headings))

    def _show_change(self) -> None:
        if self.keeper.saved:
            self.list.show_change(self.keeper.saved.id, self.keeper.case)

    def _show_fork(self, message: str) -> None:
        with dialogs.reporting(self):
            self._list(self.keeper.saved.id if self.keeper.saved else None)
        dialogs.tell_error(self, message)
