"""The command that opens a factor's table of dated values."""

from functools import partial

from PySide6.QtGui import QCursor
from PySide6.QtWidgets import QMenu

from tariffdesk.actions.factor_values import tabled_factors
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.revision import Revision
from tariffdesk.ui.common.workspace import Workspace
from tariffdesk.ui.tariffs.commands import Commands
from tariffdesk.ui.tariffs.editor_session import EditorSession
from tariffdesk.ui.tariffs.navigator import Navigator


class ValueCommands(Commands):
    """Offers Values for a sheet that keeps a factor in a table."""

    def __init__(self, workspace: Workspace, session: EditorSession, navigator: Navigator) -> None:
        super().__init__(workspace, session, navigator)
        self.values = self.command("Factor &Values…", self._choose_factor, "Ctrl+T")
        session.opened.connect(self._update_enabled)
        session.changed.connect(self._update_enabled)

    def open_values(self, factor: Factor) -> None:
        """Open the table of one of the open sheet's factors."""
        from tariffdesk.ui.tariffs.dialogs.factor_values import FactorValues

        # Another window may have posted values since the book was read.
        self.navigator.reload(self.session.book_code)
        book, sheet = self.session.book, self.session.revision
        if isinstance(sheet, Revision):
            dialog = FactorValues(self.workspace, self.library, book, sheet, factor)
            self.open_dialog(dialog, self._on_saved)

    def _factors(self) -> list[Factor]:
        """List the open sheet's factors that have tables."""
        sheet = self.session.revision if self.session.is_open else None
        return tabled_factors(sheet) if isinstance(sheet, Revision) else []

    def _update_enabled(self) -> None:
        self.values.setEnabled(bool(self._factors()))

    def _choose_factor(self) -> None:
        """Open the sheet's table, after asking which if it has several."""
        first, *others = self._factors()
        if not others:
            self.open_values(first)
            return
        menu = QMenu(self.workspace)
        for factor in (first, *others):
            menu.addAction(factor.label.replace("&", "&&"), partial(self.open_values, factor))
        menu.popup(QCursor.pos())

    def _on_saved(self, report: str) -> None:
        self.navigator.reload(self.session.book_code)
        self.show_status(report)
