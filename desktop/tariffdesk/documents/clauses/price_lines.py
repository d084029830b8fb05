"""A sheet's charges as lines of prices. Its tables and the rate summary are made of these."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import assert_never

from tariffdesk.documents.clauses.conditions import where
from tariffdesk.documents.clauses.price_cases import ANY_OTHER, Case, Choice, cases, value_words
from tariffdesk.documents.clauses.source import Source
from tariffdesk.documents.content import Run, Text, runs_of
from tariffdesk.tariff.charges import (
    Block,
    Charge,
    CreditBank,
    Demand,
    Energy,
    Fixed,
    FormulaCharge,
    Minimum,
    Percentage,
    PerItem,
    Reactive,
    RoundUp,
    SinglePrice,
)
from tariffdesk.tariff.formatting import month_runs
from tariffdesk.tariff.values import WHOLE, Condition, Requirement, Table, Value
from tariffdesk.tariff.wording import block_words, capitalised, choice_words

# A charge on one of these is simply "per kWh".
_PLAIN_ENERGY = ("kwh", "net_kwh")


@dataclass(frozen=True, slots=True)
class PriceLine:
    """`key` is the same in every revision. `steps` are its blocks, outermost first.

    `season` is the one season that the whole charge is confined to, if that is so.
    """

    key: str
    charge: str
    value: Decimal | Text
    unit: str
    per: str
    choices: tuple[Choice, ...] = ()
    steps: tuple[str, ...] = ()
    season: str = ""
    proviso: str = ""


def charge_lines(source: Source) -> list[PriceLine]:
    """All but price lists, minimums and credit banks, which are set apart."""
    return [line for charge in source.sheet.charges for line in _lines(charge, source)]


def _lines(charge: Charge, source: Source) -> Iterator[PriceLine]:
    season, when = _season_of(charge.when, source)
    billed_on = (getattr(charge, "on", None), getattr(charge, "times", None))

    def line(case: Case, unit: str, per: str, at: str = "", *steps: str) -> PriceLine:
        choices = tuple(choice for choice in case.choices if choice != ("season", season))
        if not isinstance(case.value, Decimal):
            case = Case(case.choices, _as_credit(case.value))
        key, proviso = charge.name + at, where(_beyond(when, choices, source), source, billed_on)
        return PriceLine(key, charge.label, case.value, unit, per, choices, steps, season, proviso)

    def single_price(priced: SinglePrice, per: str) -> Iterator[PriceLine]:
        for case in cases(getattr(priced, priced.price_field), source):
            yield line(case, priced.price_unit(source.terms), per)

    match charge:
        case Fixed():
            yield from single_price(charge, _fixed_per(charge, source))
        case Energy() | Demand():
            unit = charge.quantity_unit(source.terms)
            per = _blocked_per(charge, unit, source)
            for at, steps, case in _blocks(charge.blocks, unit, source):
                yield line(case, charge.price_unit(source.terms), per, at, *steps)
        case Reactive():
            yield from single_price(charge, _reactive_per(charge, source))
        case Percentage():
            yield from single_price(charge, _percentage_of(charge, source))
        case FormulaCharge():
            yield from single_price(charge, "per bill")
        case RoundUp():
            gift = runs_of("the amount that rounds the bill up to a whole dollar")
            yield line(Case((), gift), "$", "per bill")
        case PerItem() | Minimum() | CreditBank():
            # Each of these has a table or clause of its own: see other_lines.py.
            return
        case _:
            assert_never(charge)


def _as_credit(text: Text) -> Text:
    """A price that is negative as a whole is a credit."""
    match runs_of(text):
        case (Run(text="−"), *rest) if _is_one_term(rest):
            article = "the " * rest[0].italic
            return runs_of(f"a credit of {article}", tuple(rest))
        case (Run(text="("), Run(text=figure), Run(text=")"), *rest) if figure[0] == "-":
            return runs_of("a credit of ", figure[1:], tuple(rest)) if _is_one_term(rest) else text
    return text


def _is_one_term(runs: list[Run]) -> bool:
    """Whether it only multiplies and divides, outside its brackets."""
    depth = 0
    for run in runs:
        depth += (run.text == "(") - (run.text == ")")
        is_operand = run.italic or run.text == ")" or run.text[-1].isdigit()
        if not (depth or is_operand or run.text in (" × ", " ÷ ")):
            return False
    return True


def _beyond(when: Condition, choices: tuple[Choice, ...], source: Source) -> Condition:
    """Without the requirements that a row meets by being the case that it is."""

    def shown(name: str, needs: Requirement) -> bool:
        cases = [choice.words for choice in choices if choice.by == name]
        if needs == Requirement(given=True):
            return any(not words.startswith(ANY_OTHER) for words in cases)
        wanted = (choice_words(name, key, source.terms) for key in needs.one_of)
        return needs == Requirement(one_of=needs.one_of) and not set(cases).isdisjoint(wanted)

    return {name: needs for name, needs in when.items() if not shown(name, needs)}


def _season_of(when: Condition, source: Source) -> tuple[str, Condition]:
    needs = when.get("season")
    if needs is None or len(needs.one_of) != 1:
        return "", when
    others = {name: other for name, other in when.items() if name != "season"}
    return choice_words("season", needs.one_of[0], source.terms), others


def _fixed_per(charge: Fixed, source: Source) -> str:
    per = f"per {charge.per}"
    if charge.times:
        per = f"per {source.each(charge.times)}, {per}"
    if charge.per == "year" and len(charge.months) != 1:
        per += ", billed in equal parts" if charge.months else ", billed monthly"
    elif charge.months and charge.per != "bill":
        per += ", billed"
    return per + (f" in {month_runs(charge.months)}" if charge.months else "")


def _blocked_per(charge: Energy | Demand, unit: str, source: Source) -> str:
    term = source.terms.get(charge.on)
    if charge.on in _PLAIN_ENERGY:
        per = "per kWh"
    elif term and term.period and term.whole in _PLAIN_ENERGY:
        period = term.period_label
        per = "per kWh" if period.lower() in charge.label.lower() else f"per kWh, {period}"
    else:
        per = f"per {source.each(charge.on)}"
    if charge.percent != WHOLE:
        share = [case.value for case in cases(charge.percent, source)]
        stated = all(isinstance(value, Decimal) for value in share)
        words = value_words(charge.percent, "%", source)
        per += f", on {words} of the {unit}" if stated else f", on the percentage given by {words}"
    return per


def _reactive_per(charge: Reactive, source: Source) -> str:
    allowance = value_words(charge.allowance, "%", source)
    unit = source.unit(charge.on) or source.noun(charge.on)
    name = str(charge.allowance).strip()
    if name in source.terms and allowance.startswith("the "):
        return f"per {unit} above the {source.noun(name)}"
    return f"per {unit} above {allowance} of the {source.noun(charge.of)}"


def _blocks(
    blocks: tuple[Block, ...], unit: str, source: Source
) -> Iterator[tuple[str, tuple[str, ...], Case]]:
    for index, block in enumerate(blocks):
        if block.blocks:
            inner = list(_blocks(block.blocks, unit, source))
        else:
            inner = [("", (), case) for case in cases(block.price, source)]
        per = source.each(block.per) if block.per else None
        # The last block is the same one, however many come before it.
        place = ".last" if index == len(blocks) - 1 else f".{index}"
        for at, steps, case in inner:
            size = value_words(_size(block.size, case, source), unit, source)
            # The size brings its own unit, as each of its cases needs one.
            words = block_words(index, len(blocks), size, unit, per)
            words = capitalised(words.replace(f"{size} {unit}", size))
            yield place + at, (words, *steps) if len(blocks) > 1 else steps, case


def _size(size: Value | None, price: Case, source: Source) -> Value | None:
    """A size that goes by the same choice as its price is given for that choice alone."""
    if isinstance(size, Table):
        for case in cases(size, source):
            if set(case.choices) <= set(price.choices) and isinstance(case.value, Decimal):
                return case.value
    return size


def _percentage_of(charge: Percentage, source: Source) -> str:
    words = f"of the {source.noun(charge.on)}" if charge.on else f"of {source.groups(charge.of)}"
    if charge.excluding and not charge.on:
        words += f", other than {source.groups(charge.excluding)}"
    if charge.at_least is not None:
        words += f", but not less than {value_words(charge.at_least, '$', source)}"
    return words
