"""Finds what a column of a table means, by its heading and by whether its values bear that out."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import replace
from decimal import Decimal
from itertools import accumulate, groupby, pairwise
from operator import ne
from statistics import median_high, median_low

from tariffdesk.formats.parse_input.headings import heading_words
from tariffdesk.formats.parse_input.numbers import Notation
from tariffdesk.formats.usage import heading_keywords as keywords
from tariffdesk.formats.usage.channels import LONGEST_INTERVAL, Doubt
from tariffdesk.formats.usage.column_types import TableColumn
from tariffdesk.formats.usage.heading_keywords import (
    MONEY,
    NOT_ELECTRIC,
    OTHER,
    OUTFLOWS,
    Traits,
    describes_usage,
    find_traits,
    last_word,
    mentions,
    without_brackets,
)
from tariffdesk.formats.usage.local_time import SHORTEST_DAY, Times
from tariffdesk.formats.usage.number_cells import cell_number, unit_in
from tariffdesk.formats.usage.series import is_close
from tariffdesk.formats.usage.timestamps import DAY, steps_between

MOST_KINDS = 24
_LETTERS: dict[str, keywords.Flow] = {"d": "delivered", "r": "received", "n": "net"}
_CENTS = re.compile(r"[.,]\d\d\)?$")
_ENERGY_UNITS = (None, "kWh", "Wh", "MWh")
_ROWS_WEIGHED, _MOST_COMPARED = 600, 12
_SHORTEST_MONTH = 20 * DAY
# Whole numbers with so many digits are too large for usage: if they are constant, and if not.
_LARGE, _HUGE = 6, 10
# A running total is told from chance by so many rows, or by being so many times the usage.
_MANY = 8


def column_traits(column: TableColumn) -> Traits:
    """Return the traits that a column's own heading and cells give its numbers."""
    label, words = column.label, heading_words(column.label)
    traits = find_traits(label).with_defaults(find_traits(unit_in(column.sample[0])))
    if traits.unit is None and _names_money(column, traits):
        traits = Traits(MONEY, part=traits.part)
    if traits.unit == MONEY and mentions(keywords.BILL_LINE, label):
        traits = Traits(MONEY, part="line")
    noun, is_bare = last_word(label), traits.unit is None and not traits.part
    if mentions(keywords.NOT_MEASURED, noun) or (is_bare and mentions(keywords.ABOUT_USAGE, noun)):
        return Traits(OTHER)
    if traits.unit is None and "demand" in words:
        return replace(traits, unit="kW")
    is_average_power = traits.unit in ("kW", "W", "MW") and re.search("av|mean", words)
    if mentions(keywords.NOT_A_TOTAL, re.sub(r"(?i)\d+[ -]?min|per (interval|hour)", "", label)):
        return traits if is_average_power else replace(traits, unit=OTHER)
    if traits.unit == MONEY and (mentions(keywords.PRICE, label) or "/" in label):
        return replace(traits, unit=OTHER)
    return traits


def _names_money(column: TableColumn, traits: Traits) -> bool:
    """Return whether a heading with no unit is of money: "Energy Charge", but not "Billed Use".

    A credit for exports may be in kWh, so it must have cents.
    """
    label = column.label
    if not traits.flow:
        is_billed = mentions(keywords.BILL, label) and heading_words(label) != "amount"
        return is_billed or mentions(keywords.CHARGE, label)
    is_whole = all(cell.isdigit() for cell in column.sample)
    return _ends_in_charge(without_brackets(label)) and not (is_whole and traits.flow == "received")


def _ends_in_charge(heading: str) -> bool:
    """Return whether a heading's last word is such as Charge, Fee or Bill."""
    words = heading_words(heading)
    return any(found.end() == len(words) for found in keywords.CHARGE.finditer(words))


def cell_traits(column: TableColumn) -> dict[str, Traits]:
    """Return what each cell says of its row, if the column gives units, directions or fuels."""
    label, noun = column.label, last_word(column.label)
    if mentions(keywords.ABOUT_READING, label) or len(column.distinct) > MOST_KINDS:
        return {}
    found = {cell: find_traits(cell) for cell in column.distinct}
    if mentions(keywords.NOT_A_CHANNEL, label):
        # A meter's type, such as "Net" or "Solar", says nothing of one series. Its fuel does.
        fuels = [cell for cell in found if found[cell].unit == NOT_ELECTRIC and noun == "type"]
        return dict.fromkeys(fuels, Traits(NOT_ELECTRIC))
    flows = {traits.flow for traits in found.values()}
    if mentions(keywords.DIRECTION, label):
        found |= {c: Traits(flow=_LETTERS[c.lower()]) for c in found if c.lower() in _LETTERS}
    elif not mentions(keywords.ROW_KIND, noun) and (None in flows or len(flows) < 2):
        # One name may have a word for a flow by chance, but hardly each of several.
        for cell in (cell for cell in column.distinct if not describes_usage(cell)):
            if column.kind == "identity" or not mentions(keywords.UNMISTAKABLE, cell):
                found[cell] = Traits()
    informative = [traits for traits in found.values() if traits.unit or traits.flow]
    return found if 2 * len(informative) >= len(found) else {}


class ColumnEvidence:
    """Weighs the first rows of a table's columns of numbers against their headings."""

    def __init__(self, traits: dict[TableColumn, Traits], times: Times, notation: Notation) -> None:
        self._traits, self._notation = traits, notation
        self._marks = [mark - times.ending for mark in times.marks[:_ROWS_WEIGHED]]
        stated = [length for length in times.lengths[:_ROWS_WEIGHED] if length]
        self._step = median_low(stated or steps_between(self._marks) or [DAY])
        self._numbers: dict[TableColumn, list[Decimal]] = {}

    def doubt(self, column: TableColumn) -> Doubt | None:
        """Return what a column seems to be, if that is not each row's own usage or cost."""
        label, unit = column.label, self._traits[column].unit
        if unit is None and _is_identifier(column, is_alone=len(self._traits) == 1):
            return Doubt.IDENTIFIER
        if unit in (*_ENERGY_UNITS, MONEY) and self._is_repeated_total(column):
            return Doubt.REPEATED_TOTAL
        if unit == MONEY:
            has_gas = any(traits.unit == NOT_ELECTRIC for traits in self._traits.values())
            return Doubt.OTHER_FUELS if has_gas and not mentions(keywords.ELECTRIC, label) else None
        is_average = self._step > LONGEST_INTERVAL and re.search("(?i)/ ?day", label)
        if unit not in (OTHER, NOT_ELECTRIC) and (
            is_average or mentions(keywords.NOT_METERED, label)
        ):
            return Doubt.NOT_METERED
        if unit in _ENERGY_UNITS and self._is_money(column):
            return Doubt.MONEY
        if unit in _ENERGY_UNITS and self._is_running_total(column):
            return Doubt.RUNNING_TOTAL
        return None

    def _figures(self, column: TableColumn) -> list[Decimal]:
        """Return a column's first figures, with zero for any cell that has none."""
        if column not in self._numbers:
            cells = column.cells[:_ROWS_WEIGHED]
            self._numbers[column] = [cell_number(c, self._notation) or Decimal(0) for c in cells]
        return self._numbers[column]

    def _alike(self, column: TableColumn) -> list[TableColumn]:
        """Return the other columns that may hold the same thing as this one."""
        own = self._traits[column]
        return [
            other
            for other, traits in self._traits.items()
            if other is not column
            and traits.unit in ((MONEY,) if own.unit == MONEY else _ENERGY_UNITS)
            and (traits.flow in OUTFLOWS) == (own.flow in OUTFLOWS)
        ][:_MOST_COMPARED]

    def _is_repeated_total(self, column: TableColumn) -> bool:
        """Return whether a column has one total on all the rows of each day or bill.

        A flat load repeats too, so the heading must say so, or another column must add up to it.
        """
        cells, label = column.cells[:_ROWS_WEIGHED], column.label
        if self._step > LONGEST_INTERVAL or 2 * len(set(cells)) > len(cells):
            return False
        run = median_high(len(list(rows)) for _, rows in groupby(cells))
        is_named = mentions(keywords.MANY_DAYS, label) or (
            mentions(keywords.A_DAY, label) and self._step < SHORTEST_DAY
        )
        if is_named and run > 1 and run * self._step >= min(SHORTEST_DAY, len(cells) * self._step):
            return any(self._figures(column))
        by_run = accumulate(map(ne, cells, cells[1:]), initial=0)
        by_day = zip(cells, (mark // DAY for mark in self._marks), strict=True)
        return self._is_sum(column, by_run) or self._is_sum(column, by_day)

    def _is_sum(self, column: TableColumn, keys: Iterable[Hashable]) -> bool:
        """Return whether another column adds up to this one's figure, in most groups of rows."""
        totals, groups = self._figures(column), defaultdict(list)
        for row, key in enumerate(keys):
            if totals[row]:
                groups[key].append(row)
        for figures in map(self._figures, self._alike(column)):
            fitting = sum(
                sum(bool(figures[row]) for row in rows) > 2
                and is_close(sum((figures[row] for row in rows), Decimal(0)), totals[rows[0]])
                for rows in groups.values()
            )
            if 3 * fitting >= 2 * len(groups) > 0:
                return True
        return False

    def _is_money(self, column: TableColumn) -> bool:
        """Return whether a column is in dollars and cents, beside another that is headed kWh.

        With no word for money in its heading, it must be on bills whose kWh are whole. A credit
        may be in kWh, and no line of a bill is called usage or exports.
        """
        label, stated = column.label, [c for c, t in self._traits.items() if t.unit == "kWh"]
        if not (others := [other for other in stated if other is not column]):
            return False
        noun = heading_words(label).rpartition(" ")[2]
        is_named = _ends_in_charge(label) and not noun.startswith("credit")
        is_energy = mentions(keywords.USAGE, noun) or self._traits[column].flow == "received"
        if not is_named and (column in stated or is_energy or self._step < _SHORTEST_MONTH):
            return False
        is_whole = any(not any(n % 1 for n in self._figures(other)) for other in others)
        figures = self._figures(column)
        has_cents = any(n % 1 for n in figures) and not any(n * 100 % 1 for n in figures)
        return has_cents and any(map(_CENTS.search, column.sample)) and (is_named or is_whole)

    def _is_running_total(self, column: TableColumn) -> bool:
        """Return whether a column that is not called a register is a running total.

        It rises by another's figures, or else it never falls and its heading says so.
        """
        is_named, others = mentions(keywords.SO_FAR, column.label), self._alike(column)
        if mentions(keywords.REGISTER, column.label) or not (is_named or others):
            return False
        order = 1 if self._marks[0] <= self._marks[-1] else -1
        totals = self._figures(column)[::order]
        rises = [later - earlier for earlier, later in pairwise(totals)]
        if is_named and any(rises) and min(rises) >= 0:
            return True
        for other in others:
            figures = self._figures(other)[::order]
            is_telling = (len(rises) >= _MANY and len(set(rises)) > 2) or (
                min(totals) > _MANY * max(figures) > 0
            )
            fitting = sum(rise in two for rise, two in zip(rises, pairwise(figures), strict=True))
            if is_telling and 10 * fitting >= 9 * len(rises) > 0 and any(rises):
                return True
        return False


def _is_identifier(column: TableColumn, is_alone: bool) -> bool:
    """Return whether a column's whole numbers name or count its rows.

    A flat load is constant and a register is large. So the values decide only if the heading does
    not, and the table has other numbers.
    """
    noun, cells = last_word(column.label), column.distinct[:_ROWS_WEIGHED]
    measures = (keywords.FIGURE, keywords.REGISTER, keywords.TOTAL)
    traits = find_traits(noun)
    if traits.flow or traits.part or any(mentions(words, noun) for words in measures):
        return False
    if not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    if is_alone or mentions(keywords.ID, noun) or mentions(keywords.REGISTER, column.label):
        return mentions(keywords.ID, noun)
    if min(map(len, cells)) >= (_LARGE if len(cells) == 1 else _HUGE):
        return True
    steps = {abs(int(later[-_HUGE:]) - int(cell[-_HUGE:])) for cell, later in pairwise(cells)}
    return steps == {1} and 2 < len(column.distinct) == len(column.cells)
