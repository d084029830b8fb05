"""Many sample bills at once, a row each, typed or pasted from Excel."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from tariffdesk.actions.calculating import account_on, present_riders
from tariffdesk.actions.samples import rates_to_ask_by, rider_choices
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
from tariffdesk.ui.tariffs.sample_notes import coverage_field, coverage_key, read_coverage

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
        self._rates, self._revision = rates, revision
        schedule, riders = account_on(revision, rates)
        self.grid = _SampleGrid(self._fields)
        self._draw(
            schedule=schedule,
            riders=" ".join(riders),
            covers=coverage_key(None),
        )
        paste = button("&Paste", self.grid.paste)
        self.lay_out(Label(_HOW, "quiet", wrap=True), self.questions, self.grid, buttons=[paste])
        self.resize(900, 480)
        self.grid.setFocus()
        self.questions.changed.connect(lambda: self._draw())

    def task(self) -> Callable[[], list[Sample]]:
        """Read the rows into samples, or raise with the first that is wrong."""
        self.grid.finish_typing()
        shared = self.questions.entries.with_texts({"covers": ""})
        samples = samples_from(self.grid.cells.rows, shared, self._fields())
        only = read_coverage(self.questions.text("covers"))
        # A whole bill has the riders of today. One that is added later is no part of it.
        return lambda: [
            sample.but(only_riders=present_riders(sample, self._rates) if only is None else only)
            for sample in samples
        ]

    def _fields(self) -> AccountFields:
        """Return the account fields of the chosen schedule and riders."""
        schedule, riders = map(self.questions.text, ("schedule", "riders"))
        rates = rates_to_ask_by(self._rates, read_coverage(self.questions.text("covers")))
        return AccountFields(rates, schedule, riders.split(), "Expected")

    def _draw(self, **texts: str) -> None:
        """Take any new answers, and show the columns that the schedule needs or that are in use."""
        self.questions.entries = self.questions.entries.with_texts(texts)
        fields, rows = self._fields(), self.grid.cells.rows
        has_riders = fields["riders"].choices or self.questions.text("riders")
        covers = coverage_field("The totals are of", rider_choices(self._revision))
        self.questions.ask(
            [fields["schedule"], *([fields["riders"]] if has_riders else []), covers]
        )
        used = [f for f in self.grid.cells.fields if any(row.text(f.key) for row in rows)]
        self.grid.show_rows([*{f.key: f for f in (*usual_columns(fields), *used)}.values()], rows)
