"""Spreads a price, table or formula into its cases, each with one figure or one phrase."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest
from typing import NamedTuple

from tariffdesk.documents.captions import designation_of
from tariffdesk.documents.clauses.formulas import formula_text
from tariffdesk.documents.clauses.source import Source
from tariffdesk.documents.content import Text, words_of
from tariffdesk.rating.sheet_figures import cases_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import grouped, listed
from tariffdesk.tariff.formula import Expression, parse
from tariffdesk.tariff.values import Bands, Table, Value
from tariffdesk.tariff.wording import band_words, choice_words, in_sentence

ANY_OTHER = "Any other"
MISSING = "[to be entered]"
UNSTATED = "As determined from time to time"


class Choice(NamedTuple):
    by: str
    words: str


@dataclass(frozen=True, slots=True)
class Case:
    choices: tuple[Choice, ...]
    value: Decimal | Text


def cases(value: Value | None, source: Source, seen: tuple[str, ...] = ()) -> list[Case]:
    if isinstance(value, Decimal):
        return [Case((), value)]
    if isinstance(value, Table | Bands):
        return [
            Case((Choice(value.by, words), *case.choices), case.value)
            for words, inner in _branches(value, source)
            for case in cases(inner, source, seen)
        ] or [Case((), MISSING)]
    name = (value or "").strip()
    if not name:
        return [Case((), MISSING)]
    if name not in seen and _is_stated(name, source, seen):
        if (own := source.own_value(name)) is not None:
            return cases(own, source, (*seen, name))
        with suppress(TariffdeskError):
            return _worked_out(name, source)
    if any(factor.name == name and factor.value is None for factor in source.sheet.factors):
        return [Case((), UNSTATED)]
    setter = source.edition.rates.factor_sheets.get(name, source.sheet.code)
    if setter != source.sheet.code:
        sheet = designation_of(source.edition.by_code[setter], source.rules.style) or setter
        return [Case((), f"the {source.noun(name)} stated in {sheet}")]
    if name in source.terms:
        return [Case((), f"the {source.noun(name)}")]
    return [Case((), formula_text(name, source))]


def _branches(value: Table | Bands, source: Source) -> Iterator[tuple[str, Value]]:
    if isinstance(value, Bands):
        for band, above in zip_longest(value.bands, value.bands[1:]):
            below = above.at_least if above else None
            yield _band(value.by, band.at_least, below, source), band.value
        return
    for key, inner in value.values.items():
        yield choice_words(value.by, key, source.terms), inner
    if value.otherwise is not None:
        yield f"{ANY_OTHER} {source.noun(value.by)}", value.otherwise


def _band(name: str, at_least: Decimal, below: Decimal | None, source: Source) -> str:
    if _is_whole(name, source):
        end = " or more" if below is None else f" to {grouped(below - 1)}" * (below > at_least + 1)
        return f"{source.terms[name].label}: {grouped(at_least)}{end}"
    return band_words(name, at_least, below, source.terms)


def _is_whole(name: str, source: Source) -> bool:
    """Whether it is a count: a fact in whole numbers, or a figure that counts months."""

    def counts(part: Expression) -> bool:
        if part.kind == "call" and part.word in ("+", "-"):
            return all(map(counts, part.arguments))
        return part.word.isdigit() if part.kind == "number" else part.word == "months_since"

    if isinstance(formula := source.own_value(name), str):
        with suppress(TariffdeskError):
            return counts(parse(formula))
    return any(fact.name == name and fact.whole for fact in source.rules.facts)


def _is_stated(value: Value | None, source: Source, seen: tuple[str, ...]) -> bool:
    """Whether it follows from this sheet alone. Another sheet's factor may change without it."""
    if isinstance(value, Table | Bands):
        return all(_is_stated(inner, source, seen) for _, inner in _branches(value, source))
    if not isinstance(value, str):
        return value is not None
    try:
        names = {name.word for name in parse(value).names()}
    except TariffdeskError:
        return False
    return all(
        name not in seen and _is_stated(source.own_value(name), source, (*seen, name))
        for name in names
    )


def _worked_out(formula: str, source: Source) -> list[Case]:
    seasons = source.terms["season"].choices.values()
    return [
        Case(tuple(Choice("season" if w in seasons else "", w) for w in words), figure)
        for words, figure in cases_of(formula, source.sheet, source.edition.rates)
    ]


def value_words(value: Value | None, unit: str, source: Source) -> str:
    """Within a sentence: "18 kW", or "$29.00 (single-phase) or $45.00 (three-phase)"."""

    def written(case: Case) -> str:
        figure = case.value
        words = source.amount(figure, unit) if isinstance(figure, Decimal) else words_of(figure)
        if figure == UNSTATED:
            words = f"the {source.noun(str(value).strip())}"
        where = (in_sentence(c.words).replace(" (", ", ").replace(")", "") for c in case.choices)
        return f"{words} ({', '.join(where)})" if case.choices else words

    return listed(map(written, cases(value, source)), "or")
