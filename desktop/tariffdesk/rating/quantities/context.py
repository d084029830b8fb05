"""Names as one sheet sees them, within one part of one period."""

from abc import abstractmethod
from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Self

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import MissingError, MissingFactorError, Names, missing_fact
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.tariff.errors import TariffdeskError, suggest
from tariffdesk.tariff.references import named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import Term, seasons_of


class Context(Names):
    """Gives a sheet's names their values. `defining` is the determinant being lowered, if any."""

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
        """The name's meaning in the layers under `below`, or None if it has none."""

    @abstractmethod
    def classified(self, name: str) -> str | None:
        """The class of that name in which the sheets put the account, if any does."""

    def of(self, sheet: Revision) -> Self:
        """The same part of the period, as another sheet sees it."""
        return type(self)(self.scope, sheet)

    def in_period(self, earlier: Scope) -> Self:
        """An earlier period, as this sheet sees it."""
        return type(self)(earlier, self.sheet, self.defining)

    def number(self, name: str) -> Node:
        below = self.defining[1] if self.defining and self.defining[0] == name else None
        if node := self.defined(name, below):
            return node
        if name in (prices := named_prices(self.sheet)):
            return self.scope.once((name, id(self.sheet)), lambda: self.value(*prices[name]))
        if name in self.terms and self.terms[name].kind == "number":
            schedule = self.scope.part.sheets[0].code
            raise MissingError(f"{self.sheet.code} needs {name}, which {schedule} does not define.")
        raise self.unknown(name)

    def choice(self, name: str) -> frozenset[str]:
        scope, term = self.scope, self.terms.get(name)
        if term is None or term.kind != "choice":
            choices = (term.name for term in self.terms.values() if term.kind == "choice")
            raise TariffdeskError(f'no choice is named "{name}". {suggest(name, choices)}')
        if name in ("schedule", "rider"):
            return frozenset(sheet.code for sheet in scope.part.sheets if sheet.kind == name)
        key = self.classified(name) or self._key(term)
        if key is None and term.origin == "fact":
            raise missing_fact(term)
        if key is None:
            schedule = scope.part.sheets[0].code
            raise MissingError(f"{self.sheet.code} needs {name}, which {schedule} does not define.")
        return frozenset((key,))

    def _key(self, term: Term) -> str | None:
        scope, period, name = self.scope, self.scope.period, term.name
        if name == "season":
            seasons = seasons_of(self.sheet, scope.usage.rules)
            return seasons.of(scope.part.start, period.month).name if seasons else None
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

    def given(self, name: str) -> bool:
        term = self.terms.get(name)
        if term is None and name not in named_prices(self.sheet):
            # Only another schedule defines it. A misspelling is for the book's checks to find.
            return False
        if term and term.kind in ("date", "list"):
            return name in self.scope.usage.facts
        try:
            _ = self.choice(name) if term and term.kind == "choice" else self.number(name)
        except (MissingError, MissingFactorError):
            return False
        return True

    def constant(self, value: Decimal, label: str, unit: str) -> Node:
        sheet = self.sheet
        return self.scope.run.once(
            (id(sheet), label, value, unit),
            lambda: g.Input(sheet.code, label, unit, value, "price", None, sheet.citation),
        )

    def lines(self, groups: tuple[str, ...]) -> Node:
        return self._lines(groups) if self._lines else super().lines(groups)

    def months_since(self, name: str) -> Node:
        term = self.terms.get(name)
        if term is None or term.kind != "date":
            raise TariffdeskError(f'months_since needs a date, and "{name}" is not one.')
        day = self.scope.usage.facts.get(name)
        if not isinstance(day, date):
            raise missing_fact(term)
        return self.scope.months_since(term, day)


def wrong_rate_code(scope: Scope) -> str:
    key, codes = str(scope.usage.facts["rate_code"]), scope.usage.terms["rate_code"].choices
    return f'"{key}" is not a rate code of {scope.part.sheets[0].code}. {suggest(key, codes)}'
