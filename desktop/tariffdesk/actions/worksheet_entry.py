"""A worksheet while it is being filled in, for all its classes. `factors.py` saves the result."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from tariffdesk.actions.factors import Column, factor_of, save_factor, work_column
from tariffdesk.checks.samples import rates_with_revision
from tariffdesk.library.library import Library
from tariffdesk.rating.worksheets import worksheet_classes
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Worksheet
from tariffdesk.tariff.revision import Revision

# What has been typed on a sheet: text by entry, under the name of its worksheet and its class.
TypedEntries = dict[tuple[str, str | None], dict[str, str]]


class FilledWorksheet:
    """One worksheet with what has been typed in it. `columns` has the result for each class.

    It keeps the text in `typed`, which its caller may hold on to and pass again later.
    """

    def __init__(
        self, book: Book, sheet: Revision, worksheet: Worksheet, typed: TypedEntries
    ) -> None:
        self.worksheet, self.factor = worksheet, factor_of(worksheet, sheet)
        self._book, self._sheet, self._typed = book, sheet, typed
        self._rates = rates_with_revision(sheet, book)
        classes = worksheet_classes(worksheet, sheet, self._rates)
        self._headings = dict[str | None, str](classes.items()) or {None: "Figure"}
        self.columns = self._calculate()

    @property
    def needs_valid_through(self) -> bool:
        """Whether a "valid through" date is needed: in a table, or if the present value has one."""
        return bool(self.factor and (self.factor.vouched_to or self.factor.has_table))

    @property
    def changed_columns(self) -> list[Column]:
        """The classes that get a new value: those with something typed, or else all of them.

        A row of a table carries nothing over, so it needs them all.
        """
        if self.factor and self.factor.has_table:
            return self.columns
        return [column for column in self.columns if column.texts] or self.columns

    def enter(self, texts: Mapping[tuple[int, str], str]) -> None:
        """Take text by the index of its class and the name of its entry, and calculate again."""
        for (index, name), text in texts.items():
            typed = self._typed.setdefault((self.worksheet.name, self.columns[index].case), {})
            if text:
                typed[name] = text
            else:
                typed.pop(name, None)
        self.columns = self._calculate()

    def require_complete(self) -> None:
        """Raise unless the worksheet sets a factor, and every changed class has a result."""
        if self.factor is None:
            raise TariffdeskError("This worksheet sets no factor, so there is nothing to save.")
        for column in self.changed_columns:
            column.required()

    def save(self, library: Library, effective: date, valid_through: date | None) -> None:
        """Put the new values in the sheet's draft, which is started if need be."""
        self.require_complete()
        if self.needs_valid_through and valid_through is None:
            raise TariffdeskError("Enter the date that the new value is valid through.")
        book, code, columns = self._book.code, self._sheet.code, self.changed_columns
        save_factor(library, book, code, self.worksheet, columns, effective, valid_through)

    def _calculate(self) -> list[Column]:
        """Work the worksheet through for each class."""
        return [
            work_column(
                self.worksheet,
                self._sheet,
                self._rates,
                (case, heading),
                self._typed.get((self.worksheet.name, case), {}),
            )
            for case, heading in self._headings.items()
        ]


def relative_change(column: Column) -> Decimal | None:
    """Return a class's change as a share of its present value, or None if there is no share."""
    if column.worked is None or not column.present:
        return None
    return (column.worked.result - column.present) / abs(column.present)
