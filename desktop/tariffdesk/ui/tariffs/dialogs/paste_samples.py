"""Many sample bills at once, a row each, typed or pasted from Excel."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from tariffdesk.actions.calculating import account_on
from tariffdesk.checks.samples import Sample
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.accounts.sample_table import headed_columns, samples_from, usual_columns
from tariffdesk.formats.form_entries import Entries
from tariffdesk.tariff.book import AnyRevision, Rates
from tariffdesk.ui.accounts.grid import EntryGrid
from tariffdesk.ui.common import dialogs
from tariffdesk.ui.common.clipboard import CellBlock
from tariffdesk.ui.common.widgets import Label, button
from tariffdesk.ui.tariffs.dialogs.base import ActionDialog

_HOW = (
    "Copy a row for each bill from Excel and paste it here, or type it. With a row of headings, "
    "the columns may be in any order, and may include any other reading or account attribute."
)


class _SampleGrid(EntryGrid):
    """A row for each sample bill. A paste with headings brings its own columns."""

    def __init__(self, fields: Callable[[], AccountFields]) -> None:
        super().__init__("Sample bills")
        self._fields = fields

    def paste_block(self, block: CellBlock) -> None:
        """Add the rows under a row of headings; or, with no headings, paste plain cells."""
        with dialogs.reporting(self):
            columns = headed_columns(block[0], self._fields())
            if columns is None:
                super().paste_block(block)
                return
            pasted = [
                Entries().with_texts(
                    {f.key: f.normalize(t) for f, t in zip(columns, row, strict=True)}
                )
                for row in block[1:]
            ]
            shown = {field.key: field for field in (*self.cells.fields, *columns)}
            self.show_rows([*shown.values()], self.cells.rows)
            self.change([*self.cells.rows, *pasted])


class PasteSamples(ActionDialog):
    """The dialog that adds sample bills from a table.

    It succeeds with the samples. Their results count as worked independently.
    """

    def __init__(self, parent: QWidget, rates: Rates, revision: AnyRevision) -> None:
        super().__init__(parent, "Paste Sample Bills", "Add Samples")
        self._rates = rates
        schedule, riders = account_on(revision, rates)
        self.grid = _SampleGrid(self._fields)
        self._draw(schedule=schedule, riders=" ".join(riders))
        paste = button("&Paste", self.grid.paste)
        self.lay_out(Label(_HOW, "quiet", wrap=True), self.questions, self.grid, buttons=[paste])
        self.resize(900, 480)
        self.grid.setFocus()
        self.questions.changed.connect(lambda: self._draw())

    def task(self) -> Callable[[], list[Sample]]:
        """Read the rows into samples, or raise with the first that is wrong."""
        self.grid.finish_typing()
        samples = samples_from(self.grid.cells.rows, self.questions.entries, self._fields())
        return lambda: samples

    def _fields(self) -> AccountFields:
        """Return the account fields of the chosen schedule and riders."""
        schedule, riders = map(self.questions.text, ("schedule", "riders"))
        return AccountFields(self._rates, schedule, riders.split(), "Expected")

    def _draw(self, **texts: str) -> None:
        """Take any new answers, and show the columns that the schedule needs or that are in use."""
        self.questions.entries = self.questions.entries.with_texts(texts)
        fields, rows = self._fields(), self.grid.cells.rows
        has_riders = fields["riders"].choices or self.questions.text("riders")
        self.questions.ask([fields["schedule"], *([fields["riders"]] if has_riders else [])])
        used = [f for f in self.grid.cells.fields if any(row.text(f.key) for row in rows)]
        self.grid.show_rows([*{f.key: f for f in (*usual_columns(fields), *used)}.values()], rows)
