"""Turn a sheet's charges into price lines, of which its tables and the rate summary are made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import assert_never

from tariffdesk.documents.clauses.conditions import describe_proviso
from tariffdesk.documents.clauses.formulas import credit_text
from tariffdesk.documents.clauses.price_cases import (
    CaseChoice,
    ValueCase,
    describe_value,
    value_cases,
)
from tariffdesk.documents.clauses.sentences import after_comma
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Text, to_runs
from tariffdesk.tariff.charges import (
    ELSEWHERE,
    TAX_PLACE,
    Block,
    Charge,
    CreditBank,
    Demand,
    Energy,
    Fixed,
    FormulaCharge,
    Market,
    MarketPrice,
    Minimum,
    Percentage,
    PerItem,
    Reactive,
    RoundUp,
    SinglePrice,
)
from tariffdesk.tariff.formatting import month_runs
from tariffdesk.tariff.values import WHOLE, Condition, Requirement, Table, Value
from tariffdesk.tariff.wording import capitalized, describe_block, describe_choice

# A charge on one of these is simply "per kWh".
_PLAIN_ENERGY = ("kwh", "net_kwh")


@dataclass(frozen=True, slots=True)
class PriceLine:
    """One price of a charge, with the words that go before and after it.

    `key` is the same in every revision. `per` follows the price, as in "per month". `steps`
    describe its blocks, outermost first. `season` is the one season that the whole charge is
    limited to, if there is one.
    """

    key: str
    charge: str
    value: Decimal | Text
    unit: str
    per: str
    choices: tuple[CaseChoice, ...] = ()
    steps: tuple[str, ...] = ()
    season: str = ""
    proviso: str = ""

    @property
    def per_after_phrase(self) -> str:
        """`per` as it reads after a price that is a phrase and not a number, with its comma."""
        is_percentage = self.unit == "%" and self.per
        return after_comma(f"as a percentage {self.per}" if is_percentage else self.per)


def charge_lines(source: SheetSource) -> list[PriceLine]:
    """List the lines of the table of charges: all but price lists, minimums and banks."""
    return [line for charge in source.sheet.charges for line in lines_of(charge, source)]


def lines_of(charge: Charge, source: SheetSource) -> list[PriceLine]:
    """List one charge's lines for the table of charges."""
    return list((_lines_by_place if charge.places else _lines_for)(charge, source))


def _lines_by_place(tax: Charge, source: SheetSource) -> Iterator[PriceLine]:
    """Yield a tax's lines for each place that it lists, and for elsewhere if it has that rate."""
    rates = {place.label: place.price for place in tax.places}
    if tax.own_price is not None:
        rates.setdefault(ELSEWHERE, tax.own_price)
    for place, rate in rates.items():
        for line in _lines_for(tax.with_price(rate), source):
            yield replace(line, choices=(CaseChoice(TAX_PLACE, place, place), *line.choices))


def _lines_for(charge: Charge, source: SheetSource) -> Iterator[PriceLine]:
    """Yield one charge's lines: one for each case of each of its prices."""
    season_key, when = _split_off_season(charge.when)
    season = describe_choice("season", season_key, source.terms) if season_key else ""
    billed_on = [str(getattr(charge, field, "")) for field in ("on", "times", "percent")]

    def line(case: ValueCase, unit: str, per: str, at: str = "", *steps: str) -> PriceLine:
        """Make the line for one case. `at` is its block's key, and `steps` describe the block."""
        choices = tuple(
            c for c in case.choices if not (season and c.by == "season" and c.key == season_key)
        )
        credit = credit_text(case.formula, source) if case.formula else None
        proviso = describe_proviso(_unshown_requirements(when, choices), source, billed_on)
        key, value = charge.name + at, credit or case.value
        return PriceLine(key, charge.label, value, unit, per, choices, steps, season, proviso)

    def single_price(priced: SinglePrice, per: str) -> Iterator[PriceLine]:
        """Yield a line for each case of the charge's one price, followed by `per`."""
        for case in value_cases(getattr(priced, priced.price_field), source):
            yield line(case, priced.price_unit(source.terms), per)

    match charge:
        case Fixed():
            yield from single_price(charge, _fixed_per(charge, source))
        case Energy() | Demand():
            unit = charge.quantity_unit(source.terms)
            per = _blocked_per(charge, unit, source)
            span = " each day" if charge.is_daily else ""
            for at, steps, case in _block_cases(charge.blocks, unit, source):
                steps = tuple(step + span for step in steps)
                yield line(case, charge.price_unit(source.terms), per, at, *steps)
        case Market():
            is_credit = charge.energy == "received"
            price = market_case(charge, source, "a credit of " if is_credit else "")
            yield line(price, "$/kWh", f"per kWh {charge.energy}")
        case Reactive():
            yield from single_price(charge, _reactive_per(charge, source))
        case Percentage() if words := _whole_amount(charge, source):
            yield line(ValueCase((), words), "$", "")
        case Percentage():
            yield from single_price(charge, _percentage_base(charge, source))
        case FormulaCharge():
            yield from single_price(charge, "per bill")
        case RoundUp():
            gift = to_runs("the amount that rounds the bill up to a whole dollar")
            yield line(ValueCase((), gift), "$", "per bill")
        case PerItem() | Minimum() | CreditBank():
            # Each of these has a table or clause of its own: see other_lines.py.
            return
        case _:
            assert_never(charge)


def _unshown_requirements(when: Condition, choices: tuple[CaseChoice, ...]) -> Condition:
    """Return a condition without the requirements that a row's own choices already show."""

    def is_shown(name: str, needs: Requirement) -> bool:
        own = [choice for choice in choices if choice.by == name and not choice.is_other]
        if needs == Requirement(given=True):
            return bool(own)
        return needs == Requirement(one_of=needs.one_of) and any(c.key in needs.one_of for c in own)

    return {name: needs for name, needs in when.items() if not is_shown(name, needs)}


def _split_off_season(when: Condition) -> tuple[str, Condition]:
    """Split a condition into the key of the one season that it requires, or "", and the rest."""
    needs = when.get("season")
    if needs is None or len(needs.one_of) != 1:
        return "", when
    return needs.one_of[0], {name: other for name, other in when.items() if name != "season"}


def _fixed_per(charge: Fixed, source: SheetSource) -> str:
    """Return what follows a fixed charge's price, such as "per meter, per month"."""
    per = f"per {charge.per}"
    if charge.times:
        # A charge that falls only when its quantity is given does not recur.
        is_once = charge.per == "bill" and charge.when.get(charge.times) == Requirement(given=True)
        per = f"per {source.each(charge.times)}{'' if is_once else f', {per}'}"
    if charge.per == "year" and len(charge.months) != 1:
        per += ", billed in equal parts" if charge.months else ", billed monthly"
    elif charge.months and charge.per != "bill":
        per += ", billed"
    return per + (f" in {month_runs(charge.months)}" if charge.months else "")


def _blocked_per(charge: Energy | Demand, unit: str, source: SheetSource) -> str:
    """Return what follows an energy or demand price, such as "per kWh, on-peak"."""
    term = source.terms.get(charge.on)
    if charge.on in _PLAIN_ENERGY:
        per = "per kWh"
    elif term and term.period and term.whole in _PLAIN_ENERGY:
        period = term.period_label
        per = "per kWh" if period.lower() in charge.label.lower() else f"per kWh, {period}"
    else:
        per = f"per {source.each(charge.on)}"
    if charge.percent != WHOLE:
        share = [case.value for case in value_cases(charge.percent, source)]
        stated = all(isinstance(value, Decimal) for value in share)
        words = describe_value(charge.percent, "%", source)
        per += f", on {words} of the {unit}" if stated else f", on the percentage given by {words}"
    return per


def market_case(price: MarketPrice, source: SheetSource, opening: str = "") -> ValueCase:
    """Word an hourly price, as in "90% of each hour's market price"."""
    share = "" if price.percent == WHOLE else f"{describe_value(price.percent, '%', source)} of "
    return ValueCase((), to_runs(f"{opening}{share}each hour's {price.price_noun}"))


def _reactive_per(charge: Reactive, source: SheetSource) -> str:
    """Return what follows a reactive charge's price: its unit and its allowance."""
    allowance = describe_value(charge.allowance, "%", source)
    unit = source.unit(charge.on) or source.noun(charge.on)
    name = str(charge.allowance).strip()
    if name in source.terms and not isinstance(value_cases(name, source)[0].value, Decimal):
        return f"per {unit} above the {source.noun(name)}"
    return f"per {unit} above {allowance} of the {source.noun(charge.of)}"


def _block_cases(
    blocks: tuple[Block, ...], unit: str, source: SheetSource
) -> Iterator[tuple[str, tuple[str, ...], ValueCase]]:
    """Yield each case of each innermost block, after the block's key and its descriptions."""
    for index, block in enumerate(blocks):
        if block.blocks:
            inner = list(_block_cases(block.blocks, unit, source))
        else:
            inner = [("", (), case) for case in value_cases(block.price, source)]
        per = source.each(block.per) if block.per else None
        is_last = index == len(blocks) - 1
        # The last block is the same one, however many come before it.
        place = ".last" if is_last else f".{index}"
        for at, steps, case in inner:
            size = describe_value(_size_in_case(block.size, case, source), unit, source)
            # The size brings its own unit, as each of its cases needs one.
            words = capitalized(
                describe_block(index, len(blocks), size, unit if is_last else "", per)
            )
            yield place + at, (words, *steps) if len(blocks) > 1 else steps, case


def _size_in_case(size: Value | None, price: ValueCase, source: SheetSource) -> Value | None:
    """Return a block's size, narrowed to its price's choices if it goes by the same ones."""
    if isinstance(size, Table):
        for case in value_cases(size, source):
            if set(case.choices) <= set(price.choices) and isinstance(case.value, Decimal):
                return case.value
    return size


def _whole_amount(charge: Percentage, source: SheetSource) -> str:
    """Word a charge or credit of 100% as what it is taken of. Any other gives ""."""
    if charge.percent not in (WHOLE, -WHOLE) or charge.tax or charge.at_least is not None:
        return ""
    base = _percentage_base(charge, source).removeprefix("of ")
    return base if charge.percent == WHOLE else f"{base}, credited in full"


def _percentage_base(charge: Percentage, source: SheetSource) -> str:
    """Return what follows a percentage: what it is taken of, and any least amount."""
    words = f"of the {source.noun(charge.on)}" if charge.on else f"of {source.groups(charge.of)}"
    if charge.tax and "all" in charge.of and not charge.on:
        named = (source.groups((group,)) for group in charge.of if group != "all")
        words = ", and also of ".join(["of all charges before taxes", *named])
    if charge.excluding and not charge.on:
        words += f", other than {source.groups(charge.excluding)}"
    if charge.at_least is not None:
        words += f", but not less than {describe_value(charge.at_least, '$', source)}"
    return words
