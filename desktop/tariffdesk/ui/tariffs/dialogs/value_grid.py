"""A factor's values as a table: the approved rows, then the new ones, then an empty one."""

from collections.abc import Iterator, Sequence

from tariffdesk.actions.value_entry import FIRST_FIGURE, START, THROUGH, EnteredValue, ValueEntry
from tariffdesk.tariff.formatting import dollars, round_half_away
from tariffdesk.tariff.postings import DatedValue, ValueRow, figures_of
from tariffdesk.tariff.values import Value
from tariffdesk.ui.common.spreadsheet_model import SpreadsheetCell
from tariffdesk.ui.tariffs.dialogs.posting_grid import PostingCells, PostingGrid, approval_status

# What a value comes to on this many kWh is shown beside it, so that cents for dollars stands out.
EXAMPLE_KWH = 1000


class _ValueModel(PostingCells):
    """The dates, a figure for each class, what that comes to, and each row's status."""

    def __init__(self, entry: ValueEntry) -> None:
        super().__init__()
        self.entry = entry
        self._has_example = entry.factor.unit == "$/kWh" and len(entry.classes) == 1
        figures = [*entry.classes.values()]
        if len(figures) == 1 and entry.unit:
            figures = [f"Value, {entry.unit}"]
        example = [f"On {EXAMPLE_KWH:,} kWh"] if self._has_example else []
        first = "Billing month" if entry.by_month else "From"
        self.headings = [first, "Valid through", *figures, *example, "Status"]

    def describe_rows(self) -> list[list[SpreadsheetCell]]:
        new = self.entry.values
        return [
            *([*self._approved_cells(row, new)] for row in self.entry.approved.rows),
            *([*self._new_cells(row)] for row in self.entry.rows),
        ]

    def is_editable(self, row: int, column: int) -> bool:
        first = FIRST_FIGURE if row < len(self.entry.approved.rows) else START
        return first <= column < FIRST_FIGURE + len(self.entry.classes)

    def _approved_cells(
        self, row: ValueRow, new: Sequence[DatedValue]
    ) -> Iterator[SpreadsheetCell]:
        """Describe an approved row. It is gray if a new row corrects it."""
        is_replaced = any(row.overlaps(each.start, each.through) for each in new)
        posting, typed = row.posting, self.entry.as_typed(row)
        status = approval_status("Corrected" if row.corrects else "Approved", posting)
        texts = (
            *typed.cells,
            *self._example(row.value),
            "To be corrected" if is_replaced else status,
        )
        for place, text in enumerate(texts):
            yield SpreadsheetCell(
                text,
                tooltip=". ".join(filter(None, (status, posting.reason))),
                tone="quiet" if is_replaced else None,
                is_figure=FIRST_FIGURE <= place < len(texts) - 1,
                is_shaded=True,
            )

    def _new_cells(self, row: EnteredValue) -> Iterator[SpreadsheetCell]:
        """Describe a new row, showing what was typed as it has been read."""
        entry, dated = self.entry, row.dated
        days = (entry.date_text(day) if day else "" for day in (row.start, row.through))
        figures = ("",) * len(entry.classes) if row.value is None else entry.figure_texts(row.value)
        for place, (text, read) in enumerate(zip(row.typed.cells, (*days, *figures), strict=True)):
            error, is_supplied = row.errors.get(place, ""), place == THROUGH and not text
            yield SpreadsheetCell(
                text,
                display="" if error else read,
                tooltip=error,
                tone="bad" if error else "quiet" if is_supplied else None,
                is_figure=place >= FIRST_FIGURE,
            )
        for text in self._example(row.value):
            yield SpreadsheetCell(text, tone="quiet", is_figure=True)
        if dated is None:
            error = next(iter(row.errors.values()))
            yield SpreadsheetCell(error, tooltip=error, tone="bad")
        elif any(old.overlaps(dated.start, dated.through) for old in entry.approved.rows):
            yield SpreadsheetCell("Correction", tone="caution")
        else:
            yield SpreadsheetCell("New", tone="accent")

    def _example(self, value: Value | None) -> list[str]:
        """Return the cell that shows what a value comes to, if the table has that column."""
        if not self._has_example:
            return []
        figure = None if value is None else figures_of(value)[0]
        return ["" if figure is None else dollars(round_half_away(figure * EXAMPLE_KWH))]


class ValueGrid(PostingGrid):
    """The table of the Values dialog."""

    paste_advice = "Copy the dates with their values."

    def __init__(self, entry: ValueEntry) -> None:
        super().__init__("Values", _ValueModel(entry), entry)
        self._values = entry

    def cell_after_enter(self, row: int, column: int) -> tuple[int, int]:
        """Go from a date to its figure, and from the last row's figure to the next date."""
        is_last = row >= self._cells.rowCount() - 2
        if is_last and column < FIRST_FIGURE:
            return row, FIRST_FIGURE
        return self.home_cell() if is_last else super().cell_after_enter(row, column)

    def is_tab_stop(self, row: int, column: int) -> bool:
        """Skip the end date, which is seldom typed, unless a value must have one."""
        is_usual = column != THROUGH or not self._values.months
        return is_usual and super().is_tab_stop(row, column)
