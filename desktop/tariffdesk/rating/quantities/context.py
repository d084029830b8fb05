"""Names as one sheet sees them, within one part of one period."""

from abc import abstractmethod
from collections.abc import Callable, Collection
from datetime import date
from decimal import Decimal
from typing import Self

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError, MissingFactorError, Names, missing_fact
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.messages import FileKey, Message, joined
from tariffdesk.tariff.references import named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.vocabulary import seasons_of


class Context(Names):
    """What names mean to one sheet, in one part of one period. Charges are lowered through it.

    Every context is a `Lookup`, which fills in `defined` and `classified`. They are apart so that
    the modules that `Lookup` calls can take a context without importing it.

    `defining` is the name and layer of the determinant being lowered, if any. Within it, that name
    means what the layers beneath define, so a rider can build on the schedule's billing demand.
    `lines` totals groups of the bill's lines, and only a charge's context has it.
    """

    def __init__(
        self,
        scope: Scope,
        sheet: Revision,
        defining: tuple[str, int] | None = None,
        lines: Callable[[tuple[str, ...]], Node] | None = None,
    ) -> None:
        self.scope, self.sheet, self.defining, self._lines = scope, sheet, defining, lines
        self.terms = scope.usage.terms

    @abstractmethod
    def defined(self, name: str, below: int | None) -> Node | None:
        """Return a number's node, using only layers under `below`, or None if it has no meaning."""

    @abstractmethod
    def classified(self, name: str) -> str | None:
        """Return the class that the sheets put the account in under that name, if any does."""

    def for_sheet(self, sheet: Revision) -> Self:
        """Return the same part of the period, as another sheet sees it."""
        return type(self)(self.scope, sheet)

    def in_period(self, earlier: Scope) -> Self:
        """Return an earlier period, as this sheet sees it."""
        return type(self)(earlier, self.sheet, self.defining)

    def number(self, name: str) -> Node:
        """Return the node of a determinant, reading, factor or attribute, or else a named price."""
        below = self.defining[1] if self.defining and self.defining[0] == name else None
        if node := self.defined(name, below):
            return node
        if name in (prices := named_prices(self.sheet)):
            return self.scope.once((name, id(self.sheet)), lambda: self.value(*prices[name]))
        if name in self.terms and self.terms[name].kind == "number":
            raise self._not_defined(name)
        raise self.unknown(name)

    def choice(self, name: str) -> frozenset[str]:
        """Return the key of a choice, from a classification, the dates or an account attribute."""
        scope, term = self.scope, self.terms.get(name)
        if term is None or term.kind != "choice":
            choices = (term.name for term in self.terms.values() if term.kind == "choice")
            raise TariffdeskError(f'no choice is named "{name}". {suggest(name, choices)}')
        if name in ("schedule", "rider"):
            return frozenset(sheet.code for sheet in scope.part.sheets if sheet.kind == name)
        key = self.classified(name) or self._chosen_key(term)
        if key is None and term.origin == "fact":
            raise missing_fact(term)
        if key is None:
            raise self._not_defined(name)
        return frozenset((key,))

    def is_among(self, name: str, keys: Collection[str]) -> bool:
        """Return whether a choice has one of these keys, asking no more than that of the month."""
        if name == "month" and self.terms[name].kind == "choice" and not self.classified(name):
            return self.scope.period.by_month(lambda month: str(month.month) in keys)
        return super().is_among(name, keys)

    def _not_defined(self, name: str) -> MissingError:
        """Make the error for a name that only other schedules define."""
        return MissingError(
            Message(
                "{sheet} needs {name}, which {schedule} does not define.",
                sheet=FileKey(self.sheet.code),
                name=self.name_field(name),
                schedule=self.scope.part.sheets[0].code,
            )
        )

    def _chosen_key(self, term: Term) -> str | None:
        """Return the key that the period or the account gives for a choice, if it gives one."""
        scope, period, name = self.scope, self.scope.period, term.name
        if name == "season":
            seasons = seasons_of(self.sheet, scope.usage.rules)
            return period.season_on(scope.part.start, seasons) if seasons else None
        if name == "month":
            return str(period.month.month)
        if name in ("first_bill", "final_bill"):
            return "yes" if scope.is_flagged(name) else "no"
        key = scope.usage.facts.get(name)
        if name == "rate_code" and key is None and len(scope.part.sheets[0].rate_codes) == 1:
            return next(iter(scope.part.sheets[0].rate_codes))
        if name == "rate_code" and key is not None and key not in term.choices:
            raise TariffdeskError(wrong_rate_code(scope))
        return key if isinstance(key, str) else None

    def row_label(self, name: str, key: str) -> str:
        """Name a table's row. A sheet may have seasons of its own, which the vocabulary lacks."""
        if name == "season" and self.sheet.seasons and key not in self.terms[name].choices:
            labels = {season.name: season.label for season in self.sheet.seasons.seasons}
            return labels.get(key) or super().row_label(name, key)
        return super().row_label(name, key)

    def given(self, name: str) -> bool:
        """Return whether a name has a value on this bill."""
        term = self.terms.get(name)
        if term is None and name not in named_prices(self.sheet):
            # Only another schedule defines it. A misspelling is for the book's checks to find.
            return False
        if term and term.kind in ("date", "list"):
            return name in self.scope.usage.facts
        try:
            if term and term.kind == "choice":
                self.choice(name)
            else:
                self.number(name)
        except (MissingError, MissingFactorError):
            return False
        return True

    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        """Return the input for a figure that the sheet states. All the account's bills share it."""
        sheet = self.sheet
        return self.scope.run.once(
            (id(sheet), label, value, unit),
            lambda: g.Input(sheet.code, label, unit, value, "price", None, sheet.citation),
        )

    def lines(self, groups: tuple[str, ...]) -> Node:
        """Return the total of the bill's lines so far that are in these groups."""
        return self._lines(groups) if self._lines else super().lines(groups)

    def months_since(self, name: str, nearest: bool) -> Node:
        """Return the months since the date in an account attribute."""
        term = self.terms.get(name)
        if term is None or term.kind != "date":
            function = FileKey("bills_since" if nearest else "months_since")
            raise TariffdeskError(joined(" ", function, f'needs a date, and "{name}" is not one.'))
        day = self.scope.usage.facts.get(name)
        if not isinstance(day, date):
            raise missing_fact(term)
        return self.scope.months_since(term, day, nearest)


def wrong_rate_code(scope: Scope) -> str:
    """Word the message that the account's rate code is not one of its schedule's."""
    key, codes = str(scope.usage.facts["rate_code"]), scope.usage.terms["rate_code"].choices
    return f'"{key}" is not a rate code of {scope.part.sheets[0].code}. {suggest(key, codes)}'
