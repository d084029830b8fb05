"""The columns of an extract, and what each is taken to hold."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from tariffdesk.formats.extract.answers import IGNORE
from tariffdesk.formats.extract.column_specs import EXTRA, ColumnKind, Spec
from tariffdesk.tariff.errors import TariffdeskError

# Why a column has its role: the user said so, it has the role's own name, or we took it to.
Basis = Literal["answer", "name", "guess"]


@dataclass
class Column:
    """One column of the file. `label` is its heading, made unique, and `cells` a sample."""

    place: int
    label: str
    cells: Sequence[str]
    role: str = IGNORE
    basis: Basis = "guess"
    spec: Spec | None = None

    @property
    def name(self) -> str:
        """Its role without any unit: for most columns, the name of a field."""
        return self.role.partition(":")[0]

    @property
    def kind(self) -> ColumnKind | None:
        return self.spec.kind if self.spec else None

    @property
    def examples(self) -> list[str]:
        """The distinct cells of the sample that are not empty."""
        return [*filter(None, dict.fromkeys(self.cells))]


@dataclass
class Layout:
    """What each column is taken as. The extract cannot be read while there are `problems`.

    `guessed` and `unused` are the warnings that name such columns, and `warnings` has the rest.
    `unproved` are columns of prices whose sample had no figure to judge them by.
    """

    columns: list[Column]
    guessed: str = ""
    unused: str = ""
    warnings: list[str] = field(default_factory=list)
    problems: list[TariffdeskError] = field(default_factory=list)
    unproved: list[Column] = field(default_factory=list)

    def named(self, name: str) -> Column | None:
        """Return the column that has a role, if any does."""
        return next((column for column in self.columns if column.name == name), None)

    def of_kind(self, kind: str) -> list[Column]:
        return [column for column in self.columns if column.kind == kind]

    def needed(self, name: str) -> Column:
        """Return the column of a role that every extract has."""
        return next(column for column in self.columns if column.name == name)

    @property
    def dated(self) -> list[Column]:
        """The columns that give the bills' dates."""
        return [column for column in self.columns if column.kind in ("day", "span")]

    def extra(self, name: str) -> Column | None:
        """Return the column that has one of the EXTRA roles, and not a book's own of that name."""
        column = self.named(name)
        return column if column and column.kind == EXTRA[name].kind else None

    @property
    def size(self) -> Column | None:
        """The column that best shows how large each bill is."""
        return self.named("kwh") or self.named("billed_total")
