"""The labels that users see in place of a revision's short names and choices."""

import re
from calendar import day_name
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Literal, get_args, get_origin

from tariffdesk.tariff import calendars, practice
from tariffdesk.tariff.book import AnyRevision, Book
from tariffdesk.tariff.determinants import Classification
from tariffdesk.tariff.factors import Worksheet
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.outline import Statement, outline
from tariffdesk.tariff.record import Location, Record, role_of
from tariffdesk.tariff.references import STANDARD_GROUPS, named_prices
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Fact, Rules
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Condition
from tariffdesk.tariff.vocabulary import period_label, vocabulary
from tariffdesk.tariff.wording import capitalized, describe_condition

# By field, then by choice. A choice that is not here is shown with its underscores as spaces.
_CHOICES: dict[str, dict[object, str]] = {
    "basis": {
        "days": "Days of service, prorated",
        "start": "The bill's opening read",
        "end": "The bill's closing read",
        "billing_month": "Billing month",
    },
    "kind": {
        "section": "Text section",
        "number": "A number",
        "choice": "One of a list",
        "yes_no": "Yes or no",
        "date": "A date",
        "reading": "How the book is read",
        "unreadable": "Unreadable in the book",
        "contradicted": "The book contradicts itself",
        "in_place": "Taken out of the other periods (critical peak)",
        "on_top": "Counted in the other periods too (a surcharge, or curtailment)",
        "system_peak": "The system's peak, listed for each month",
    },
    "demand": {"highest": "The highest in its hours", "average": "The average over its hours"},
    "holds": {
        "dollars": "Dollars earned",
        "negative_balance": "A bill's negative balance",
        "held_back": "Credit that the minimum bill holds back",
        "kwh": "Excess kWh",
    },
    "kept_in": {
        "sheet": "The sheet (each new value revises it)",
        "table": "A table of dated values",
    },
    "usable": {"next_bill": "The next bill", "same_bill": "The same bill"},
    "method": {
        "ratio": "Demand × target ÷ power factor",
        "points": "1% more for each point below the target",
        "kva": "Part of the gap up to the target share of kVA",
    },
    "adjusts": {"each_month": "Each month's demand", "result": "The billing demand"},
    "looks_at": {"measured": "Measured demand", "billed": "Earlier billing demand"},
    "limits": {
        "all": "The billing demand, with its ratchet and minimum",
        "ratchets": "This month's demand and the ratchet, but not the minimum",
        "this_month": "This month's demand only",
    },
    "by": {"date": "Date of service"},
    "observed": {
        "on_the_day": "Not moved",
        "nearest_weekday": "Nearest weekday",
        "sunday_to_monday": "Sunday to Monday",
    },
    "place": {"before_prices": "Before the prices", "after_prices": "After the prices"},
    **{name: dict[object, str](words.items()) for name, words in practice.CHOICE_LABELS.items()},
    "scales": {
        "fixed": "Monthly charges",
        "demand": "Demand charges",
        "blocks": "Block sizes",
        "minimum": "The minimum bill",
    },
    "first_and_final": {
        "never": "Are like any other",
        "if_short": "Are prorated if short",
        "always": "Are always prorated",
    },
    "blocks_start": {"each_bill": "With each bill", "each_day": "Each day, at midnight"},
    "energy": {"delivered": "Energy delivered: a charge", "received": "Energy received: a credit"},
    "negative_prices": {"apply": "Applies as it is", "zero": "Is taken as zero"},
    "leading": {
        "ignored": "Not counted",
        "netted": "Netted against the lagging",
        "added": "Counted with the lagging",
    },
    "from_intervals": {
        "highest_demands": "The average of the highest few demands",
        "daily_demands": "The sum of each day's highest demand",
        "market_cost": "The cost of the energy at market prices",
    },
    "meters_added": {
        "joint_peak": "Added together; demand is their joint peak",
        "sum_of_peaks": "Added together; demand is the sum of their peaks",
    },
    "unknown_start": {
        "half_since_last_test": "Half the time since the last test",
        "since_last_test": "Since the last test",
    },
    "header": {"sheet_block": "A block with the sheet number"},
    "footer": {"order_history": "A table of orders", "adoption_block": "The resolution and dates"},
    "numbering": {
        "number_and_page": "Number and page: 4-1, 4-2",
        "page_of_pages": "Page 1 of 3",
        "decimal_continuation": "Decimals: 4, 4.1, 4.2",
    },
    "paper": {"letter": "US Letter", "a4": "A4"},
    "days": dict(zip(calendars.WEEKDAYS, day_name, strict=True)),
}


# A quoted group of lines, or a name that is not a function's.
_NAME_IN_FORMULA = re.compile(r'"(?P<group>[^"]*)"|\b(?P<name>[A-Za-z]\w*)\b(?!\s*\()')
_FORMULA_IN_PROSE = re.compile(r"(?<=\{)(?<!\{\{)[^{}:]+(?=[:}])")


def option_words(field: str, choice: object) -> str:
    """Return the label of one of a field's fixed choices."""
    return _CHOICES.get(field, {}).get(choice) or str(choice).replace("_", " ").capitalize()


def rules_for(revision: AnyRevision, book: Book) -> Rules:
    """Return the rules, draft or approved, that are current on a revision's effective date."""
    if isinstance(revision, Rules):
        return revision
    earlier = [rules for rules in book.rules if rules.effective <= revision.effective]
    return (earlier or book.rules)[-1]


def price_labels(revision: AnyRevision) -> dict[str, str]:
    """Return the label of each price that a revision's formulas and prose may refer to."""
    prices = named_prices(revision) if isinstance(revision, Revision) else {}
    return {name: f"Price of {price.label}" for name, price in prices.items()}


class BookLabels:
    """Outlines a book's revisions with labels, including those that other sheets define."""

    def __init__(self, book: Book) -> None:
        sheets = book.latest()
        self._book = book
        self._terms = vocabulary(book.rules[-1], sheets)
        self._groups = {charge.name: charge.label for s in sheets for charge in s.charges}
        self._groups |= {sheet.code: sheet.code for sheet in sheets}

    def terms(self, revision: AnyRevision) -> dict[str, Term]:
        """Return every name that a revision may use. Its own definitions come first."""
        sheet = revision if isinstance(revision, Revision) else None
        own = vocabulary(rules_for(revision, self._book), (), sheet)
        # On its own, a rider knows no schedules or rate codes.
        return self._terms | {name: t for name, t in own.items() if t.kind != "choice" or t.choices}

    def outline(self, revision: AnyRevision) -> list[Statement]:
        """Return a revision's statements, less the short names of parts that have labels."""
        terms, groups = self.terms(revision), self._groups
        if isinstance(revision, Revision):
            groups = groups | {charge.name: charge.label for charge in revision.charges}
        groups = groups | {name: capitalized(text) for name, text in STANDARD_GROUPS.items()}
        labeler = _Labeler(revision, rules_for(revision, self._book), terms, groups)
        return [
            labeler.relabel(statement)
            for statement in outline(revision, terms)
            if not _is_short_name(revision, statement.at)
        ]


def _is_short_name(revision: AnyRevision, at: Location) -> bool:
    """Return whether `at` is the short name of a part that also has a label."""
    return at[-1] == "name" and bool(getattr(part_at(revision, at[:-1]), "label", ""))


class _Labeler:
    """Rewrites the statements of one revision whose values are short names."""

    def __init__(
        self,
        revision: AnyRevision,
        rules: Rules,
        terms: Mapping[str, Term],
        groups: Mapping[str, str],
    ) -> None:
        self._revision, self._rules, self._terms, self._groups = revision, rules, terms, groups
        self._names = price_labels(revision) | {name: term.label for name, term in terms.items()}

    def relabel(self, statement: Statement) -> Statement:
        """Return the statement with labels for its value, or as it is if that holds no names."""
        value = part_at(self._revision, statement.at)
        if isinstance(value, dict):
            return replace(statement, words=self._condition(value, statement.at))
        members = value if isinstance(value, tuple) else (value,)
        labels = [self._label(m, statement.at) if isinstance(m, str) else None for m in members]
        if None in labels:
            return statement
        return replace(statement, words=", ".join(map(str, labels)))

    def _label(self, name: str, at: Location) -> str | None:
        """Return the label for the text at a location, or None if it needs none."""
        record, field = self._owner(at)
        declared = type(record).model_fields[field]
        if _has_fixed_choices(type(record), field):
            return option_words(field, name)
        if role_of(declared) == "value":
            return self._formula(name, at)
        if role_of(declared) == "prose":
            return _FORMULA_IN_PROSE.sub(lambda found: self._formula(found[0], at), name)
        if role_of(declared) == "groups" or field == "groups":
            return self._groups.get(name) or _spelled_out(name)
        match record, field:
            case (
                calendars.Window() | calendars.Calendar() | calendars.EventList(),
                "period" | "otherwise" | "declared",
            ):
                return capitalized(period_label(name, self._rules))
            case calendars.Window(), "seasons":
                return self._choice("season", name)
            case Classification(), "value":
                return self._choice(record.name, name)
            case Fact(), "default":
                return record.options.get(name)
            case Worksheet(), "factor":
                return self._names.get(name)
            case (calendars.Calendar(), "name") | (_, "book_calendars"):
                return _spelled_out(name)
        return None

    def _owner(self, at: Location) -> tuple[Record, str]:
        """Return the innermost record around a location, and its field that leads there."""
        depth = len(at) - 1
        while not isinstance(record := part_at(self._revision, at[:depth]), Record):
            depth -= 1
        return record, str(at[depth])

    def _choice(self, term: str, name: str) -> str | None:
        """Return the label of one of a term's choices, if it has one."""
        return self._terms[term].choices.get(name) if term in self._terms else None

    def _formula(self, formula: str, at: Location) -> str:
        """Return a formula with labels in place of its names and groups of lines."""
        names = self._names
        if at[0] == "worksheets":
            worksheet = part_at(self._revision, at[:2])
            rows = (*worksheet.entries, *worksheet.calculations)
            names = names | {row.name: row.label for row in rows}

        def label(found: re.Match[str]) -> str:
            if found["name"]:
                return names.get(found["name"], found["name"])
            return f'"{self._groups.get(found["group"]) or _spelled_out(found["group"])}"'

        return _NAME_IN_FORMULA.sub(label, formula)

    def _condition(self, condition: Condition, at: Location) -> str:
        """Return a condition in words, with labels in any formula that is one of its limits."""
        labeled = {}
        for name, requirement in condition.items():
            formulas = {
                kind: self._formula(limit, at)
                for kind, limit in requirement.limits.items()
                if isinstance(limit, str) and limit not in self._terms
            }
            labeled[name] = requirement.but(**formulas)
        return describe_condition(labeled, self._terms)


@cache
def _has_fixed_choices(kind: type[Record], field: str) -> bool:
    """Return whether a record's field holds one or more of a fixed set of choices."""
    return _has_literal(kind.model_fields[field].annotation)


def _has_literal(annotation: object) -> bool:
    """Return whether a type is a Literal, or has one within it."""
    return get_origin(annotation) is Literal or any(map(_has_literal, get_args(annotation)))


def _spelled_out(name: str) -> str:
    """Write a short name that has no label as words: "summer_peak" is "Summer peak"."""
    return capitalized(name.replace("_", " "))
