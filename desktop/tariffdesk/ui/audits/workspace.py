"""The Audits workspace: the saved cases, and the one that is open."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QDragEnterEvent, QDropEvent, QUndoStack
from PySide6.QtWidgets import QMenu, QStackedWidget

from tariffdesk.actions import cases, saved_cases
from tariffdesk.actions.browsing import open_book
from tariffdesk.actions.usage import is_meter_download
from tariffdesk.library.case_store import Case, CaseHeading
from tariffdesk.library.library import Library
from tariffdesk.metering.account import Account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.ui.accounts.editor import USAGE_ENDINGS
from tariffdesk.ui.audits.case_list import CaseList
from tariffdesk.ui.audits.case_pane import CasePane
from tariffdesk.ui.audits.case_session import CaseSession
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.drops import files_in, take_drop
from tariffdesk.ui.common.last_book import last_book, remember_book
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
    """The Audits workspace: the list of cases on the left, and the open case on the right."""

    def __init__(self, library: Library) -> None:
        super().__init__(library)
        self.session, self.list = CaseSession(self, library), CaseList()
        self.new = button("New", self.new_case)
        self.delete = button("Delete…", self.delete_case)
        self.pane = CasePane(library, self.session)
        self.example = button("Open an E&xample", self.open_example)
        choices = button("&New Case", self.new_case), button("&Open a File…", self.choose_file)
        self._welcome = invitation("Check a bill", _WELCOME, *choices, self.example)
        self._pages = QStackedWidget()
        self.unreadable = Label("", "bad", wrap=True)
        self.unreadable.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._side = panel(column(self.list, row(self.new, self.delete)))
        # The listed cases by id, and the case that the list is on, even if it cannot be read.
        self._listed: dict[int, CaseHeading] = {}
        self._chosen: int | None = None
        self._case_actions: list[QAction] = []
        self._lay_out()
        self._actions = self._make_actions()
        self.setAcceptDrops(True)
        self.list.chosen.connect(self._switch_case, Qt.ConnectionType.QueuedConnection)
        self.session.changed.connect(self._show_change)
        self.session.changed.connect(self._remember_book)
        self.session.forked.connect(self._show_fork)
        self.pane.status_message.connect(self.status_message)

    def menu_actions(self) -> list[QAction | None]:
        return self._actions

    def undo_stack(self) -> QUndoStack:
        return self.session.undo

    def entered(self) -> None:
        """Reload the list and the selected case, which may have changed meanwhile."""
        with dialogs.reporting(self):
            self._open_case(self._chosen)

    def receive(self, thing: object) -> None:
        """Start a case for an account that Studies has handed over."""
        if isinstance(thing, Account):
            with dialogs.reporting(self):
                self._add_case(cases.case_from_study(self.library, thing))

    def leave(self) -> bool:
        """Save the open case. If that fails, return whether the user will discard its changes."""
        self.pane.form.account.finish_typing()
        if self.session.save():
            return True
        question = f"This case's latest changes are not saved: {self.session.save_error}"
        if discarding := dialogs.confirm(self, question, "Discard the Changes"):
            self.session.open(self.session.saved)
            self.pane.show_case()
        return discarding

    def new_case(self) -> bool:
        """Add an empty case and open it, and return whether that was done."""
        with dialogs.reporting(self):
            if self._add_case(cases.new_case(self.library, self._likely_book())):
                self.pane.names["customer"].setFocus()
                return True
        return False

    def choose_file(self) -> None:
        """Ask for a file, and start a case from it."""
        if path := dialogs.file_to_open(self, "New Case from a File", CASE_FILES):
            self.open_file(path)

    def open_file(self, path: Path, *, into_open_case: bool = False) -> None:
        """Open an account file as a new case, or read a history or meter download into a case.

        That case is a new one, unless `into_open_case` is set and the open case is not closed.
        """
        with dialogs.reporting(self):
            if cases.is_account_file(path):
                self._add_case(cases.case_from_file(self.library, path))
                return
            editor = self.pane.form.account
            rates = open_book(self.library, self._likely_book()).rates(drafts=True)
            if into_open_case and self.session.saved and not self.session.case.closing:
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
        """Open the simplest bundled example as a new case."""
        for example in cases.examples(self.library)[:1]:
            self.open_file(example.path)

    def delete_case(self) -> None:
        """Delete the selected case after asking, even if it cannot be read."""
        name = f'the case "{self.session.case.title}"' if self.session.saved else "this case"
        question = f"Delete {name}? This cannot be undone."
        if dialogs.confirm(self, question, "Delete") and self._chosen is not None:
            saved = self.session.saved
            with dialogs.reporting(self):
                saved_cases.delete_case(self.library, saved or self._listed[self._chosen])
                self.session.open(None)
            if self.session.save():
                self.entered()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if files_in(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        take_drop(self, event, partial(self.open_file, into_open_case=True))

    def _likely_book(self) -> str:
        """Return the code of the book for a new case: the one last used, or else the largest."""
        return cases.likely_book(self.library, last_book(self.library))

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
        self.examples.aboutToShow.connect(partial(self._fill_examples_menu, self.examples))
        editor, actions = self.pane.form.account, list[QAction | None]()
        for text, keys, act, needs_case in (
            ("&New Case", "Ctrl+N", self.new_case, False),
            ("New Case from a &File…", "Ctrl+Shift+O", self.choose_file, False),
            ("F&ind a Case", "Ctrl+F", self.list.search.setFocus, True),
            ("&Paste Billing History", "Ctrl+Shift+V", editor.paste_history, True),
            ("&Go to the Periods", "Ctrl+G", self._go_to_periods, True),
            ("&Add a Service, Billed Separately", "", self._add_service, True),
            ("&Calibrate…", "", self.pane.calibrate.click, True),
            ("Export &Workbook…", "Ctrl+E", self.pane.workbook.click, True),
            ("Export &Letter…", "Ctrl+L", self.pane.letter.click, True),
            ("&Delete Case…", "", self.delete_case, True),
        ):
            actions.append(action := menu_action(self, text, act, keys))
            if needs_case:
                self._case_actions.append(action)
        return [*actions[:2], examples, None, *actions[2:7], None, *actions[7:]]

    def _fill_examples_menu(self, menu: QMenu) -> None:
        menu.clear()
        for example in cases.examples(self.library):
            menu.addAction(example.title, partial(self.open_file, example.path))
        if menu.isEmpty():
            menu.addAction("The library has none of their books").setEnabled(False)

    def _add_service(self) -> None:
        if not self.session.case.closing:
            self.pane.form.add_service()

    def _go_to_periods(self) -> None:
        self.pane.form.setCurrentIndex(0)
        self.pane.form.account.periods.setFocus()

    def _add_case(self, case: Case) -> bool:
        """Save a new case and open it. Return False if the open case cannot be left."""
        if not self.leave():
            return False
        self.list.search.clear()
        self._open_case(saved_cases.add_case(self.library, case).id)
        self._remember_book()
        self.pane.form.setCurrentIndex(0)
        self.pane.results.tabs.setCurrentIndex(0)
        return True

    def _switch_case(self, case_id: int) -> None:
        """Open the case picked in the list, or put the list back if this one cannot be left."""
        with dialogs.reporting(self):
            if self.leave():
                self._open_case(case_id)
                self._remember_book()
            else:
                self._list_cases(self._chosen)

    def _remember_book(self) -> None:
        """Take the open case's book as the one last used, once the user picks or edits the case."""
        if self.session.saved:
            remember_book(self.library, self.session.case.book)

    def _open_case(self, case_id: int | None) -> None:
        """Open that case as the library now has it, or else the newest."""
        self._list_cases(case_id)
        try:
            saved = (
                None if self._chosen is None else saved_cases.open_case(self.library, self._chosen)
            )
        except TariffdeskError as error:
            saved = None
            self.unreadable.show_text(str(error), "bad")
        if saved != self.session.saved:
            self.session.open(saved)
            self.pane.form.service = 0
        if saved:
            self._pages.setCurrentWidget(self.pane)
            self.pane.show_case()
        else:
            self._pages.setCurrentWidget(self.unreadable if self._listed else self._welcome)
            self.example.setVisible(bool(cases.examples(self.library)))
        for action in self._case_actions:
            action.setEnabled(saved is not None)

    def _list_cases(self, case_id: int | None) -> None:
        """Read the list of cases again, and select that one, or else the newest.

        The cases of the book last used come first.
        """
        headings = saved_cases.list_cases(self.library)
        self._listed = {heading.id: heading for heading in headings}
        book = last_book(self.library)
        likely = (each.id for each in sorted(headings, key=lambda each: each.case.book != book))
        self._chosen = case_id if case_id in self._listed else next(likely, None)
        self.list.show_cases(headings, self._chosen)
        self._side.setVisible(bool(headings))

    def _show_change(self) -> None:
        """Update the open case's item in the list."""
        if self.session.saved:
            self.list.show_change(self.session.saved.id, self.session.case)

    def _show_fork(self, message: str) -> None:
        """List the copy that a conflicting save has made, and tell the user."""
        with dialogs.reporting(self):
            self._list_cases(self.session.saved.id if self.session.saved else None)
        dialogs.show_error(self, message)
