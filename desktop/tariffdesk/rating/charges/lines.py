"""The lines of one bill, gathered in order from the parts of its period."""

from dataclasses import dataclass, field
from typing import TypeVar

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution, PlannedBank, PlannedLine, dated_label
from tariffdesk.rating.expressions import MissingFactorError
from tariffdesk.rating.graph import Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.parts import describe_dates
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.errors import message_of
from tariffdesk.tariff.formatting import listed
from tariffdesk.tariff.messages import Message, joined
from tariffdesk.tariff.references import STANDARD_GROUPS, groups_of
from tariffdesk.tariff.wording import capitalized, in_sentence

C = TypeVar("C", bound=Charge)

# One charge as each part of the period has it.
InParts = list[tuple[C, Context]]


@dataclass
class Ledger:
    """Collects one bill's lines, warnings and bank balances as its charges are lowered.

    `plan_bill` makes it, with a scope for each part of the period. Charges add their lines in bill
    order, so a percentage or a minimum can total the lines before it.
    """

    scopes: list[Scope]
    lines: list[PlannedLine] = field(default_factory=list)
    cautions: list[Caution] = field(default_factory=list)
    banks: list[PlannedBank] = field(default_factory=list)
    # How far the lines that count toward the last monthly minimum were above it, or below it.
    above_minimum: Node | None = None
    _subtotals: dict[tuple[tuple[Node, ...], bool], Node] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Give each scope the lists of all the period's parts and scopes."""
        parts = [scope.part for scope in self.scopes]
        for scope in self.scopes:
            scope.parts, scope.siblings = parts, self.scopes

    def add(
        self,
        label: str,
        quantity: Node,
        unit: str,
        price: Node,
        source: tuple[Charge, Context],
        at_least: Node | None = None,
        piece_key: str = "",
        dates: str = "",
    ) -> Node:
        """Add a line of quantity times price, rounded to the cent, and return its amount.

        `source` is the charge that gives it, with its context. `at_least` is the least that it can
        come to if it has any quantity. `piece_key` and `dates` are as in `PlannedLine`.
        """
        charge, context = source
        amount = g.multiply(quantity, price)
        if at_least:
            amount = g.choose(g.op(">", quantity, g.ZERO), g.highest(amount, at_least), g.ZERO)
        sheet, groups = context.sheet, groups_of(charge, context.sheet)
        rounded = context.scope.round_to_cent(amount, groups)
        step = g.Step(dated_label(label, dates), "$", rounded, context.scope.usage.index)
        self.lines.append(
            PlannedLine(label, quantity, unit, price, step, charge, sheet, groups, piece_key, dates)
        )
        return step

    def leave_out(self, label: str, missing: MissingFactorError, quantity: Node) -> Caution:
        """Warn that a line is left out for lack of a factor, unless its quantity is zero."""
        problem = Message('{why}, so "{label}" is left out.', why=message_of(missing), label=label)
        self.cautions.append(
            Caution(
                "missing_factor",
                joined(" ", problem, "Enter the factor, or add it to the book."),
                g.op("<>", quantity, g.ZERO),
                missing.name,
                factor_label=missing.label,
                formerly=f"{problem} Give the factor, or add it to the book.",
            )
        )
        return self.cautions[-1]

    def subtotal(self, groups: tuple[str, ...]) -> Node:
        """Total the lines so far that are in any of `groups`, but in none written "-group"."""
        wanted = [group for group in groups if not group.startswith("-")]
        barred = [group[1:] for group in groups if group.startswith("-")]
        amounts = tuple(
            line.amount
            for line in self.lines
            if not line.groups.isdisjoint(wanted) and line.groups.isdisjoint(barred)
        )
        skips_a_tax = "all" in wanted and any(
            line.charge.tax and line.amount not in amounts for line in self.lines
        )
        if (key := (amounts, skips_a_tax)) not in self._subtotals:
            label = capitalized(listed(map(self._group_label, wanted)))
            without = [*map(self._group_label, barred), *(["other taxes"] if skips_a_tax else [])]
            if without:
                label += f", without {listed(without)}"
            # The same groups have more lines later in the bill, so say how far this total goes.
            if amounts and any(getattr(n, "label", "") == label for n in self._subtotals.values()):
                label += f', through "{amounts[-1].label}"'
            self._subtotals[key] = self.scopes[0].step(label, "$", g.add(*amounts))
        return self._subtotals[key]

    def _group_label(self, group: str) -> str:
        """Name a group of lines: a standard group, a sheet, one charge, or a book's own group."""
        if group in STANDARD_GROUPS:
            return STANDARD_GROUPS[group]
        for sheet in (sheet for scope in self.scopes for sheet in scope.part.sheets):
            for charge in sheet.charges:
                if charge.name == group and group not in charge.groups:
                    return in_sentence(charge.label)
        return f"the {group.replace('_', ' ')} charges"

    def weight_by_days(self, figures: list[tuple[Scope, Node]]) -> Node:
        """Combine each part's figure for the whole period, weighted by the part's days."""
        first = figures[0][1]
        if all(g.same(first, figure) for _, figure in figures):
            return g.multiply(first, self._share([scope for scope, _ in figures]))
        return g.add(*(g.multiply(figure, self._share([scope])) for scope, figure in figures))

    def dates_of(self, scopes: list[Scope]) -> str:
        """Name the days that some parts cover, or return "" if they are the whole period."""
        if len(scopes) == len(self.scopes):
            return ""
        return describe_dates([scope.part for scope in scopes])

    def _share(self, scopes: list[Scope]) -> Node:
        """Return the share of the period's days that these parts have."""
        return scopes[0].share_of([scope.part for scope in scopes])
