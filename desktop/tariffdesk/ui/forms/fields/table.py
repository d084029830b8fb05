"""An editor that is a table: prices, a list of lamps, holidays, or codes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QMenu, QWidget

from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.record import Location, Record
from tariffdesk.tariff.wording import in_sentence
from tariffdesk.ui.common.clipboard import cells_on_clipboard, copy_cells
from tariffdesk.ui.common.widgets import row
from tariffdesk.ui.forms.edited_record import EditedRecord, revalidate
from tariffdesk.ui.forms.fields.base import FieldEditor, worst_tone
from tariffdesk.ui.forms.model.cell_layout import TableAdapter, TableLink
from tariffdesk.ui.forms.model.field_specs import within
from tariffdesk.ui.forms.model.menu_edits import MenuEdit
from tariffdesk.ui.forms.model.record_table import RecordTable
from tariffdesk.ui.forms.widgets.cell_grid import CellGrid
from tariffdesk.ui.forms.widgets.controls import Link, popup_menu

MOST_PROBLEMS_LISTED = 4


class GridField(FieldEditor):
    """Joins a `CellGrid`, which takes the keys, to a `TableAdapter`, which edits the record."""

    is_wide = True

    def __init__(self, editing: EditedRecord, title: str, table: TableAdapter) -> None:
        super().__init__(editing, table.at, title)
        self.table, self.grid = table, CellGrid(editable=editing.editable)
        self._paste_error = ""
        self._links: dict[str, Link] = {}
        grid = self.grid
        grid.setAccessibleName(title)
        grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        grid.customContextMenuRequested.connect(self._show_menu)
        grid.began.connect(self._begin_typing)
        grid.finished.connect(self._commit_typing)
        grid.abandoned.connect(self._abandon)
        grid.copied.connect(self._copy)
        grid.pasted.connect(self._paste)
        grid.cleared.connect(self._clear)
        grid.ran_out.connect(self._go_on)
        self.body.setSpacing(2)
        self.body.addWidget(grid)
        if editing.editable:
            self._foot = row(None, Link("Table ▾", fill=self._fill_menu))
            self.body.addLayout(self._foot)

    def focus_target(self) -> QWidget:
        return self.grid

    def refresh(self) -> None:
        """Lay the table out for the record as it is now, and draw it."""
        editing, grid = self.editing, self.grid
        grid.contents = self.table.lay_out(editing.root, editing.glossary)
        grid.refused = {at: refusal.text for at, refusal in editing.refusals.items()}
        grid.draw()
        if grid.open_cell and grid.open_cell.at != grid.cell().at:
            # The cell that was being typed in has gone, by Undo or the like.
            editing.pending = None
            grid.close_editor()
        if editing.editable:
            self._show_links(self.table.links(editing.root, editing.glossary))

    def find_control(self, at: Location) -> QWidget:
        """Move the cursor to the cell nearest to a location, showing its column if need be."""
        self.editing.commit_pending()
        if self.table.reveal_column(at):
            self.refresh()
        if place := self._nearest_cell(at):
            self.grid.setCurrentCell(*place)
        return self.grid

    def show_problems(self, problems: Sequence[Problem]) -> None:
        """Shade the cells that have problems, and list the first few under the table."""
        notes = [Problem(self.at, self._paste_error)] if self._paste_error else []
        marks = {}
        for problem in problems:
            place = self._nearest_cell(problem.at) if problem.at != self.at else None
            if place:
                marks[place] = worst_tone([problem])
            name = self.grid.contents.rows[place[0]][place[1]].name if place else ""
            notes.append(replace(problem, text=f"{name}: {problem.text}") if name else problem)
        self.grid.marks = {place: mark for place, mark in marks.items() if mark}
        self.grid.draw()
        if len(notes) > MOST_PROBLEMS_LISTED:
            rest = f"And {len(notes) - MOST_PROBLEMS_LISTED + 1} more, in the shaded cells."
            notes[MOST_PROBLEMS_LISTED - 1 :] = [replace(notes[-1], text=rest)]
        self.show_note(notes)

    def commit(self) -> None:
        """Put the open cell's text in the record, or keep it in the cell as refused."""
        cell, line = self.grid.open_cell, self.grid.line
        if not (cell and line):
            return
        editing, text = self.editing, line.text()
        self._paste_error = ""
        self.grid.close_editor()
        if text == cell.to_edit:
            editing.drop_refusal(cell.at)
            return
        make = partial(cell.with_text, editing.root, text, editing.glossary)
        editing.try_edit(cell.at, make, f"Change {self.title}, {in_sentence(cell.name)}", text)

    def blank_figure(self) -> Location | None:
        """Return the location of the first price or size that is still to be typed."""
        cells = (cell for row in self.grid.contents.filled_rows for cell in row if cell.codec)
        blank = (c.at for c in cells if not c.text and (c.is_figure or c.at[-1] == "size"))
        return next(blank, None)

    def _go_on(self) -> None:
        """Go from the foot of a column to a figure that is still to be typed, here or below."""
        if at := self.blank_figure():
            self.editing.focus_wanted.emit(at)
        else:
            self.go_to_next_blank()

    def _nearest_cell(self, at: Location) -> tuple[int, int] | None:
        """Find the cell whose location has most in common with `at`; of those, one to type in."""

        def likeness(place: tuple[int, int]) -> tuple[int, bool, bool]:
            """Rank a cell by the steps that its location shares, then by being editable."""
            cell = rows[place[0]][place[1]]
            shared = next(n for n in range(len(at), -1, -1) if within(cell.at, at[:n]))
            return shared, bool(cell.codec), cell.at == at

        rows, at = self.grid.contents.rows, self.table.cell_location(self.editing.root, at)
        places = [(r, c) for r, cells in enumerate(rows) for c in range(len(cells))]
        return max(places, key=likeness, default=None)

    def _show_links(self, links: Sequence[TableLink]) -> None:
        """Rebuild the links under the table, if they have changed."""
        if [link.label for link in links] == list(self._links):
            return
        for widget in self._links.values():
            self.discard(widget)
        self._links = {}
        for index, link in enumerate(links):
            if link.is_menu:
                widget = self.menu_link(link.label, "", partial(self._link_menu, index))
            else:
                widget = self.link(link.label, "", partial(self._link_edit, index))
            self._links[link.label] = widget
            self._foot.insertWidget(index, widget)

    def _link_edit(self, index: int) -> MenuEdit:
        """Return a link's edit, made for the record as it is now."""
        return self.table.links(self.editing.root, self.editing.glossary)[index].make_edit()

    def _link_menu(self, index: int) -> Sequence[MenuEdit]:
        """Return the edits in a link's menu."""
        return self._link_edit(index).submenu

    def _begin_typing(self) -> None:
        """Mark the open cell as pending, and point at the error if its text was refused."""
        self.editing.pending = self
        if self.grid.line and (refusal := self.editing.refusals.get(self.grid.cell().at)):
            self.grid.line.point_at(refusal.error)

    def _commit_typing(self) -> None:
        """Commit the cell that is being typed in."""
        self.editing.commit_if_pending(self)

    def _abandon(self) -> None:
        """Drop what was typed or refused in the current cell."""
        self.editing.pending = None
        self.editing.drop_refusal(self.grid.cell().at)

    def _show_menu(self, point: QPoint) -> None:
        """Open the table's menu at the pointer."""
        menu = popup_menu(self)
        self._fill_menu(menu)
        menu.popup(self.grid.viewport().mapToGlobal(point))

    def _fill_menu(self, menu: QMenu) -> None:
        """Fill the table's menu: the edits for the selected cells, then copy and paste."""
        editing, grid = self.editing, self.grid
        editing.commit_pending()
        grid.close_editor()
        if editing.editable:
            if not grid.currentIndex().isValid():
                grid.setCurrentCell(0, grid.columnCount() - 1)
            grid.setFocus()
            chosen = [grid.cell(), *(grid.contents.rows[r][c] for r, c in grid.selected_places())]
            self.fill_menu(menu, self.table.menu_items(editing.root, chosen, editing.glossary))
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
                action = menu.addAction(
                    "Show every column", partial(self._toggle_all_columns, self.table)
                )
                action.setCheckable(True)
                action.setChecked(self.table.shows_all)

    def _toggle_all_columns(self, table: RecordTable) -> None:
        """Show or hide a table's rarer columns."""
        table.shows_all = not table.shows_all
        self.editing.stale.emit()

    def _copy(self) -> None:
        """Copy the selected cells."""
        places = self.grid.selected_places()
        (top, left), (bottom, right) = places[0], places[-1]
        rows = self.grid.contents.rows[top : bottom + 1]
        copy_cells([cell.text for cell in cells[left : right + 1]] for cells in rows)

    def _copy_all(self) -> None:
        """Copy the whole table, with its headings."""
        layout = self.grid.contents
        copy_cells([layout.headings, *([c.text for c in cells] for cells in layout.filled_rows)])

    def _paste(self, *, whole: bool = False) -> None:
        """Paste at the selection, or over the `whole` table. If any cell is refused, all are."""
        rows, places = cells_on_clipboard(), self.grid.selected_places()
        if len(rows) == 1 == len(rows[0]) and len(places) > 1 and not whole:
            return self._write_each(rows[0][0], "Paste into")
        editing, corner = self.editing, None if whole else places[0]
        try:
            if not rows:
                raise TariffdeskError("Copy some cells in Excel or Word first.")
            root = revalidate(self.table.with_paste(editing.root, corner, rows, editing.glossary))
        except TariffdeskError as error:
            return self._refuse(f"Nothing was pasted. {error}")
        return self._accept(root, "Paste into", [self.at])

    def _clear(self) -> None:
        """Empty the selected cells."""
        self._write_each("", "Clear")

    def _write_each(self, text: str, verb: str) -> None:
        """Write one text in every selected cell, as one edit that `verb` names for Undo."""
        root, rows = self.editing.root, self.grid.contents.filled_rows
        selected = (rows[r][c] for r, c in self.grid.selected_places() if r < len(rows))
        cells = [cell for cell in selected if cell.codec]
        try:
            for cell in cells:
                if text or cell.text:
                    root = cell.with_text(root, text, self.editing.glossary)
            root = revalidate(root)
        except TariffdeskError as error:
            return self._refuse(f"Nothing was changed. {error}")
        return self._accept(root, verb, [cell.at for cell in cells])

    def _accept(self, root: Record, verb: str, places: list[Location]) -> None:
        """Take the record that a paste or clear has made."""
        self._paste_error = ""
        self.editing.accept_edit(root, f"{verb} {self.title}", places)

    def _refuse(self, reason: str) -> None:
        """Say under the table why a paste or clear was refused."""
        self._paste_error = reason
        self.editing.stale.emit()
