"""Judges by its figures whether a column that is headed as a price or a percentage holds one.

A billing system heads a line's dollars with the same name as the factor that prices the line.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from math import log
from statistics import median, pstdev
from typing import Literal

from tariffdesk.formats.extract.answers import IGNORE, LINE
from tariffdesk.formats.extract.cells import parse_figure
from tariffdesk.formats.extract.column_specs import BookColumns
from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import places_of
from tariffdesk.tariff.values import Table

Verdict = Literal["rate", "amounts", "unclear", "empty"]

# A factor above this is rare. It is the same limit at which a draft warns of one.
_USUAL_MOST_PER_KWH = Decimal("0.10")
_MOST_TIMES_THE_BOOKS = 4
# Beyond so many times the book's own price, even one figure on every bill is in doubt.
_FAR_FROM_THE_BOOKS = 25
# Percentages that are all under this may be fractions: 0.03 for 3%, or 0.0825 for 8.25%.
_USUAL_LEAST_PERCENT = Decimal("0.15")
_ROUND_PERCENT = Decimal("0.05")
_FEWEST_DISTINCT_AMOUNTS = 4
# The most that figures may vary as shares of their bills, against how they vary as they stand. A
# seasonal price may rise with usage by chance, so figures that are not in cents need more proof.
_MOST_SPREAD, _MOST_SPREAD_UNROUNDED = 0.7, 0.25
# No billing system would head a line's dollars with such a name.
_NAMES_A_RATE = re.compile(r"percent|pct|price|(^|_)rate", re.IGNORECASE)
# And it would head little else with one of these.
_NAMES_AN_AMOUNT = re.compile(r"(^|_)(charge|fee)$", re.IGNORECASE)


def judge_rates(
    name: str, texts: Sequence[str], sizes: Sequence[str], columns: BookColumns
) -> Verdict:
    """Say what some cells of the column `name` hold. `sizes` are their rows' kWh or totals."""
    spec = columns.specs[name]
    rows = [(abs(n), _number(size)) for n, size in zip(map(_number, texts), sizes, strict=True)]
    if not (figures := [figure for figure, _ in rows if figure]):
        return "empty"
    if any(mark in text for text in texts for mark in "%¢"):
        return "rate"
    own = [abs(value) for value in _books_values(name, columns) if value]
    sized = [(figure, size) for figure, size in rows if figure and size > 0]
    in_cents = all(places_of(figure.normalize()) <= 2 for figure in figures)
    may_be_money = in_cents and not _NAMES_A_RATE.search(name) and not {*figures} <= {*own}
    if may_be_money and _grows_with_the_bill(sized, _MOST_SPREAD):
        return "amounts"
    if _grows_with_the_bill(sized, _MOST_SPREAD_UNROUNDED):
        return "unclear"
    if may_be_money and own and spec.unit == "%" and _NAMES_AN_AMOUNT.search(name):
        return "unclear"
    # One figure on bills of different sizes is no line's amount.
    may_be_money &= 2 * len({*figures}) > len({size for _, size in sized})
    most = max(own, default=Decimal(0)) * _MOST_TIMES_THE_BOOKS
    if spec.unit == "%":
        is_small = max(figures) < min([_USUAL_LEAST_PERCENT, *(value / 2 for value in own)])
        # Taxes and fees go in round steps. A rider's own percentage is no likelier to than dollars.
        step = Decimal(1) if spec.kind == "factor" else _ROUND_PERCENT
        is_unclear = is_small or (may_be_money and any(figure % step for figure in figures))
    elif may_be_money and own:
        is_unclear = max(figures) > most
    elif spec.unit == "$/kWh" and spec.kind == "factor":
        typical = max(figures) if may_be_money else median(figures)
        is_unclear = typical > max(most, _USUAL_MOST_PER_KWH)
    else:
        is_unclear = bool(own) and median(figures) > max(own) * _FAR_FROM_THE_BOOKS
    return "unclear" if is_unclear else "rate"


def rate_question(
    heading: str, name: str, texts: Sequence[str], columns: BookColumns
) -> QuestionError:
    """Ask what a column holds, when it is headed as the price or percentage `name`."""
    example = next(text for text in texts if _number(text))
    lines = columns.lines.priced_by(name)
    (other,) = columns.other_units(name)
    if (unit := columns.specs[name].unit or "") == "%":
        rates = {name: "Percentages: 3 is 3%", other: "Fractions: 0.03 is 3%"}
    else:
        per = unit.removeprefix("$/")
        rates = {name: f"Prices in dollars per {per}", other: f"Prices in cents per {per}"}
    amounts = {LINE + " ".join(lines): "The line's amounts, in dollars"} if lines else {}
    return QuestionError(
        f'The column "{heading}" has figures such as {example}. What are they?',
        f"column.{heading}",
        amounts | rates | {IGNORE: "Leave it out"},
    )


def _number(text: str) -> Decimal:
    """Read a cell as a plain number, or return 0 if it is none."""
    with suppress(TariffdeskError):
        return parse_figure(text, "")
    return Decimal(0)


def _grows_with_the_bill(rows: list[tuple[Decimal, Decimal]], most_spread: float) -> bool:
    """Return whether figures are steadier as shares of their bills' sizes than as they stand."""
    if len({figure for figure, _ in rows}) < _FEWEST_DISTINCT_AMOUNTS:
        return False
    as_shares = pstdev([log(figure / size) for figure, size in rows])
    return as_shares < most_spread * pstdev([log(figure) for figure, _ in rows])


def _books_values(name: str, columns: BookColumns) -> list[Decimal]:
    """List the values that the book itself has for a factor, on any date and for any class."""
    rates = columns.rates
    factors = [factor for sheet in rates.sheets for factor in sheet.factors if factor.name == name]
    return _figures_in([f.value for f in factors] + [r.value for r in rates.table_of(name).rows])


def _figures_in(given: object) -> list[Decimal]:
    """List the numbers in a value, or in a list or table of values."""
    if isinstance(given, Table):
        return _figures_in([*given.values.values()])
    if isinstance(given, list):
        return [figure for each in given for figure in _figures_in(each)]
    return [given] if isinstance(given, Decimal) else []
