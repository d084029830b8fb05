"""Expand a price, table or formula into its cases, each with one number or one phrase."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from tariffdesk.documents.captions import sheet_designation
from tariffdesk.documents.clauses.formulas import formula_text
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Text, plain_text
from tariffdesk.rating.sheet_figures import cases_with_steps
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Factor
from tariffdesk.tariff.formatting import grouped, listed
from tariffdesk.tariff.formula import ELAPSED, Expression, parse
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import describe_band, describe_choice, in_sentence

MISSING = "[to be entered]"


class CaseChoice(NamedTuple):
    """One row of a table, or one band, on the way to a price. `by` is the name that it goes by."""

    by: str
    words: str
    # The row's key in its table. A band has none.
    key: str = ""
    # Whether it is the row for every key that the table does not list.
    is_other: bool = False


@dataclass(frozen=True, slots=True)
class ValueCase:
    """What a value comes to under certain choices: a number, or else a phrase."""

    choices: tuple[CaseChoice, ...]
    value: Decimal | Text
    # The formula that the phrase spells out, if it spells out one.
    formula: str = ""
    # Whether it is a factor to which the sheet gives no value.
    is_unstated: bool = False


UNSTATED = ValueCase((), "As determined from time to time", is_unstated=True)


def statement_title(factor: Factor) -> str:
    """Return the title of the statement that lists a factor's dated values."""
    return f"Statement of {_title_case(factor.label)}"


def unstated_case(factor: Factor) -> ValueCase:
    """Return what a sheet prints in place of a factor's value that it does not state."""
    if not factor.has_table:
        return UNSTATED
    return replace(UNSTATED, value=f"As shown in the {statement_title(factor)}")


def value_cases(
    value: Value | None, source: SheetSource, seen: tuple[str, ...] = ()
) -> list[ValueCase]:
    """List a value's cases: one for a number, and one for each cell of a table.

    A name or formula that follows from this sheet alone gives its numbers, and any other gives a
    phrase. `seen` holds the names being expanded, so that a circle ends.
    """
    if isinstance(value, Decimal):
        return [ValueCase((), value)]
    if isinstance(value, Table | Bands):
        return [
            replace(case, choices=(choice, *case.choices))
            for choice, inner in _branches(value, source)
            for case in value_cases(inner, source, seen)
        ] or [ValueCase((), MISSING)]
    name = (value or "").strip()
    if not name:
        return [ValueCase((), MISSING)]
    if name not in seen and _follows_from_sheet(name, source, seen):
        if (own := source.own_value(name)) is not None:
            return value_cases(own, source, (*seen, name))
        with suppress(TariffdeskError):
            return _calculated_cases(name, source)
    for factor in source.sheet.factors:
        if factor.name == name and factor.value is None:
            return [unstated_case(factor)]
    setter = source.edition.rates.factor_sheets.get(name, source.sheet.code)
    if setter != source.sheet.code:
        sheet = sheet_designation(source.edition.by_code[setter], source.rules.style) or setter
        return [ValueCase((), f"the {source.noun(name)} stated in {sheet}")]
    if name in source.terms:
        return [ValueCase((), f"the {source.noun(name)}")]
    return [ValueCase((), formula_text(name, source), formula=name)]


def _branches(value: Table | Bands, source: SheetSource) -> Iterator[tuple[CaseChoice, Value]]:
    """Yield each row of a table, or each band, with its value."""
    if isinstance(value, Bands):
        for band, above in zip_longest(value.bands, value.bands[1:]):
            below = above.at_least if above else None
            yield (
                CaseChoice(value.by, _describe_band(value.by, band.at_least, below, source)),
                band.value,
            )
        return
    for key, inner in value.values.items():
        yield CaseChoice(value.by, describe_choice(value.by, key, source.terms), key), inner
    if value.otherwise is not None:
        yield (
            CaseChoice(value.by, f"Any other {source.noun(value.by)}", is_other=True),
            value.otherwise,
        )


def _describe_band(name: str, at_least: Decimal, below: Decimal | None, source: SheetSource) -> str:
    """Describe one band, in whole numbers if what it goes by is a count."""
    if _is_count(name, source):
        if below is None:
            end = " or more"
        else:
            end = f" to {grouped(below - 1)}" if below > at_least + 1 else ""
        return f"{source.terms[name].label}: {grouped(at_least)}{end}"
    return describe_band(name, at_least, below, source.terms)


def _is_count(name: str, source: SheetSource) -> bool:
    """Return whether a name is a count: a whole-number attribute, or a number of months."""

    def is_whole(part: Expression) -> bool:
        """Return whether it only adds or subtracts whole numbers and counts of months."""
        if part.kind == "call" and part.word in ("+", "-"):
            return all(map(is_whole, part.arguments))
        return part.word.isdigit() if part.kind == "number" else part.word in ELAPSED

    if isinstance(formula := source.own_value(name), str):
        with suppress(TariffdeskError):
            return is_whole(parse(formula))
    return any(fact.name == name and fact.whole for fact in source.rules.facts)


def _follows_from_sheet(value: Value | None, source: SheetSource, seen: tuple[str, ...]) -> bool:
    """Return whether a value follows from this sheet alone.

    Another sheet's factor does not, since it may change without this sheet.
    """
    if isinstance(value, Table | Bands):
        return all(
            _follows_from_sheet(inner, source, seen) for _, inner in _branches(value, source)
        )
    if not isinstance(value, str):
        return value is not None
    try:
        names = {name.word for name in parse(value).names()}
    except TariffdeskError:
        return False
    return all(
        name not in seen and _follows_from_sheet(source.own_value(name), source, (*seen, name))
        for name in names
    )


def _calculated_cases(formula: str, source: SheetSource) -> list[ValueCase]:
    """Calculate a formula's number in each case that it depends on."""
    found = []
    for steps, figure in cases_with_steps(formula, source.sheet, source.edition.rates):
        # Of the choices behind a formula, only the season may become a table's columns.
        choices = tuple(
            CaseChoice("season", step.label, str(step.key))
            if step.name == "season" and step.key
            else CaseChoice("", step.label)
            for step in steps
        )
        found.append(ValueCase(choices, figure))
    return found


def describe_value(value: Value | None, unit: str, source: SheetSource) -> str:
    """Describe a value in a sentence: "18 kW", or "$29.00 (summer) or $45.00 (winter)"."""

    def describe(case: ValueCase) -> str:
        figure = case.value
        words = source.amount(figure, unit) if isinstance(figure, Decimal) else plain_text(figure)
        if case.is_unstated:
            words = f"the {source.noun(str(value).strip())}"
        labels = (in_sentence(c.words).replace(" (", ", ").replace(")", "") for c in case.choices)
        return f"{words} ({', '.join(labels)})" if case.choices else words

    return listed(map(describe, value_cases(value, source)), "or")


def _title_case(label: str) -> str:
    """Capitalize a label's words, but not its small ones or those that have capitals already."""
    small = ("a", "and", "for", "of", "on", "or", "per", "the", "to")
    words = label.split()
    return " ".join(w if w in small or not w.islower() else w.capitalize() for w in words)
