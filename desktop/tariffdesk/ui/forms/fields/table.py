"""An editor that is a table: prices, a list of lamps, holidays, or codes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import in_sentence
from tariffdesk.ui.common.clipboard import cells_on_clipboard, copy_cells
from tariffdesk.ui.common.widgets import row
from tariffdesk.ui.forms.edited_record import Editing, checked
from tariffdesk.ui.forms.fields.base import Field, tone_of
from tariffdesk.ui.forms.model.cell_layout import Tabulation
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.record_table import RecordTable
from tariffdesk.ui.forms.widgets.cell_grid import Grid
from tariffdesk.ui.forms.widgets.controls import Link, popup_menu

MOST_PROBLEMS_TOLD = 4


class GridField(Field):
    is_wide = True

    def __init__(self, editing: Editing, title: str, table: Tabulation) -> None:
        super().__init__(editing, table.at, title)
        self.table, self.grid = table, Grid(editable=editing.editable)
        self._fault = ""
        self._links: dict[str, Link] = {}
        grid = self.grid
        grid.setAccessibleName(title)
        grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        grid.customContextMenuRequested.connect(self._show_menu)
        grid.began.connect(self._began)
        grid.finished.connect(self._finished)
        grid.abandoned.connect(self._abandon)
        grid.copied.connect(self._copy)
        grid.pasted.connect(self._paste)
        grid.cleared.connect(self._clear)
        self.body.setSpacing(2)
        self.body.addWidget(grid)
        if editing.editable:
            self._foot = row(None, Link("Table ▾", fill=self._fill_menu))
            self.body.addLayout(self._foot)

    def control(self) -> QWidget:
        return self.grid

    def refresh(self) -> None:
        editing, grid = self.editing, self.grid
        grid.laid = self.table.lay_out(editing.root, editing.known)
        grid.refused = {at: refusal.text for at, refusal in editing.refusals.items()}
        grid.draw()
        if grid.open_cell and grid.open_cell.at != grid.cell().at:
            # The cell that was being typed in has gone, by Undo or the like.
            editing.in_hand = None
            grid.close_editor()
        if editing.editable:
            self._show_links(self.table.shortcuts(editing.root, editing.known))

    def seek(self, at: Location) -> QWidget:
        self.editing.finish()
        if self.table.uncover(at):
            self.refresh()
        if place := self._nearest(at):
            self.grid.setCurrentCell(*place)
        return self.grid

    def mark(self, problems: Sequence[Problem]) -> None:
        told, marks = [Problem(self.at, self._fault)] * bool(self._fault), {}
        for problem in problems:
            place = self._nearest(problem.at) if problem.at != self.at else None
            if place:
                marks[place] = "bad" if problem.is_error else tone_of([problem])
            name = self.grid.laid.rows[place[0]][place[1]].name if place else ""
            told.append(replace(problem, text=f"{name}: {problem.text}") if name else problem)
        self.grid.marks = {place: mark for place, mark in marks.items() if mark}
        self.grid.draw()
        if len(told) > MOST_PROBLEMS_TOLD:
            rest = f"And {len(told) - MOST_PROBLEMS_TOLD + 1} more, in the shaded cells."
            told[MOST_PROBLEMS_TOLD - 1 :] = [replace(told[-1], text=rest)]
        self.say(told)

    def commit(self) -> None:
        cell, line = self.grid.open_cell, self.grid.line
        if not (cell and line):
            return
        editing, text = self.editing, line.text()
        self._fault = ""
        self.grid.close_editor()
        if text == cell.to_edit:
            editing.withdraw(cell.at)
            return
        make = partial(cell.written, editing.root, text, editing.known)
        editing.attempt(cell.at, make, f"Change {self.title}, {in_sentence(cell.name)}", text)

    def _nearest(self, at: Location) -> tuple[int, int] | None:
        """The cell whose location has most in common; of those, the first to type in."""

        def likeness(place: tuple[int, int]) -> tuple[int, bool, bool]:
            cell = rows[place[0]][place[1]]
            shared = next(n for n in range(len(at), -1, -1) if within(cell.at, at[:n]))
            return shared, bool(cell.spelling), cell.at == at

        rows, at = self.grid.laid.rows, self.table.cell_location(self.editing.root, at)
        places = [(r, c) for r, cells in enumerate(rows) for c in range(len(cells))]
        return max(places, key=likeness, default=None)

    def _show_links(self, shortcuts: Mapping[str, Callable[[], Any]]) -> None:
        if list(shortcuts) != list(self._links):
            for link in self._links.values():
                self.discard(link)
            self._links = {}
            for place, words in enumerate(shortcuts):
                make = self.menu_link if words.endswith("▾") else self.link
                self._links[words] = make(words, "", partial(self._shortcut, words))
                self._foot.insertWidget(place, self._links[words])

    def _shortcut(self, words: str) -> Any:
        return self.table.shortcuts(self.editing.root, self.editing.known)[words]()

    def _began(self) -> None:
        self.editing.in_hand = self
        if self.grid.line and (refusal := self.editing.refusals.get(self.grid.cell().at)):
            self.grid.line.point_at(refusal.fault)

    def _finished(self) -> None:
        self.editing.finish_if_in(self)

    def _abandon(self) -> None:
        self.editing.in_hand = None
        self.editing.withdraw(self.grid.cell().at)

    def _show_menu(self, point: QPoint) -> None:
        menu = popup_menu(self)
        self._fill_menu(menu)
        menu.popup(self.grid.viewport().mapToGlobal(point))

    def _fill_menu(self, menu: QMenu) -> None:
        editing, grid = self.editing, self.grid
        editing.finish()
        grid.close_editor()
        if editing.editable:
            if not grid.currentIndex().isValid():
                grid.setCurrentCell(0, grid.columnCount() - 1)
            grid.setFocus()
            chosen = [grid.cell(), *(grid.laid.rows[r][c] for r, c in grid.selected_places())]
            self.fill(menu, self.table.offers(editing.root, chosen, editing.known))
            menu.addSeparator()
        copy, paste = (
            QKeySequence(key).toString(QKeySequence.SequenceFormat.NativeText)
            for key in (QKeySequence.StandardKey.Copy, QKeySequence.StandardKey.Paste)
        )
        menu.addAction(f"Copy\t{copy}", self._copy)
        menu.addAction("Copy the whole table", self._copy_all)
        if editing.editable:
            menu.addAction(f"Paste\t{paste}", lambda: self._paste())
            menu.addAction("Paste over the whole table", lambda: self._paste(whole=True))
            if isinstance(self.table, RecordTable) and self.table.rarer_columns():
                action = menu.addAction("Show every column", partial(self._widen, self.table))
                action.setCheckable(True)
                action.setChecked(self.table.shows_all)

    def _widen(self, table: RecordTable) -> None:
        table.shows_all = not table.shows_all
        self.editing.stale.emit()

    def _copy(self) -> None:
        places = self.grid.selected_places()
        (top, left), (bottom, right) = places[0], places[-1]
        rows = self.grid.laid.rows[top : bottom + 1]
        copy_cells([cell.text for cell in cells[left : right + 1]] for cells in rows)

    def _copy_all(self) -> None:
        laid = self.grid.laid
        rows = [[cell.text for cell in cells] for cells in laid.rows[: len(laid.rows) - laid.spare]]
        copy_cells([laid.headings, *rows])

    def _paste(self, *, whole: bool = False) -> None:
        rows, places = cells_on_clipboard(), self.grid.selected_places()
        if len(rows) == 1 == len(rows[0]) and len(places) > 1 and not whole:
            return self._write_each(rows[0][0], "Paste into")
        editing, corner = self.editing, None if whole else places[0]
        try:
            if not rows:
                raise TariffdeskError("Copy some cells in Excel or Word first.")
            root = checked(self.table.pasted(editing.root, corner, rows, editing.known))
        except TariffdeskError as fault:
            return self._refuse(f"Nothing was pasted. {fault}")
        return self._adopt(root, "Paste into", [self.at])

    def _clear(self) -> None:
        self._write_each("", "Clear")

    def _write_each(self, text: str, verb: str) -> None:
        root, laid = self.editing.root, self.grid.laid
        places = [(r, c) for r, c in self.grid.selected_places() if r < len(laid.rows) - laid.spare]
        cells = [laid.rows[r][c] for r, c in places if laid.rows[r][c].spelling]
        try:
            for cell in cells:
                root = cell.written(root, text, self.editing.known) if text or cell.text else root
            root = checked(root)
        except TariffdeskError as fault:
            return self._refuse(f"Nothing was changed. {fault}")
        return self._adopt(root, verb, [cell.at for cell in cells])

    def _adopt(self, root: Record, verb: str, places: list[Location]) -> None:
        self._fault = ""
        self.editing.adopt(root, f"{verb} {self.title}", places)

    def _refuse(self, reason: str) -> None:
        self._fault = reason
        self.editing.stale.emit()
