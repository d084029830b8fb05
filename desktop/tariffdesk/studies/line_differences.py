"""Compares an extract's columns of line amounts with the lines of the correct bills."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.answers import LINE, how_to_answer, quoted_list
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.layout import Column
from tariffdesk.formats.extract.result_file import Results
from tariffdesk.metering.columns.arrays import (
    Flags,
    Ints,
    merge_equal_texts,
    number_distinct_rows,
    over_and_under,
)
from tariffdesk.rating.columns.outcome import LARGEST_CENTS, LineTest
from tariffdesk.tariff.bill_order import groups_counted
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.formatting import counted
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.references import groups_of, names_reached

_PLAIN_FORMS = ("fixed", "energy", "demand", "reactive", "per_item")


@dataclass(frozen=True)
class LineDifference:
    """How one line that the extract gives compares, row by row. Amounts are in cents.

    `difference` is billed less correct. A line is `wrong` on a bill only if the bill's total, where
    there is one, is wrong too. `offset` counts the bills whose line differs although their total
    agrees. On the `doubtful` schedules the column seems to hold something else, and is not
    `compared`. Nor is it on those where the book never has such a line, whose rows are `unknown`.
    """

    heading: str
    label: str
    holds: LineTest
    billed: Ints
    difference: Ints
    compared: Flags
    wrong: Flags
    offset: int
    doubtful: list[str]
    unknown: Flags

    @property
    def overbilled(self) -> Decimal:
        return over_and_under(self.difference[self.wrong])[0]

    @property
    def underbilled(self) -> Decimal:
        return over_and_under(self.difference[self.wrong])[1]

    @property
    def warning(self) -> str:
        """What to say if the column may not hold what it was taken to, or else ""."""
        if self.doubtful:
            return Message(
                '"{heading}" is not checked{where}: it differs from the book\'s "{label}" in a way '
                "that the totals do not bear out. Say which lines it holds {how}.",
                heading=self.heading,
                where=f" on {quoted_list(self.doubtful)}" if self.compared.any() else "",
                label=self.label,
                how=how_to_answer(f"column.{self.heading}={LINE}CODE"),
            )
        bills = counted(self.offset, "bill")
        return f'"{self.heading}" differs on {bills} whose total agrees.' if self.offset else ""


def line_tests(extract: Extract) -> dict[str, LineTest]:
    """Return the subtotals that a rebilling needs, for its lines to be compared."""
    return {role: _line_test(role) for role in _columns_by_role(extract)}


def compare_lines(
    extract: Extract,
    results: Results,
    subtotals: Mapping[str, Ints],
    tolerance: int,
    rates: Rates,
    missing_factors: Collection[str],
) -> list[LineDifference]:
    """Compare each line that the extract gives, within a tolerance in cents.

    `subtotals` are those of `line_tests`. Columns for the same lines are added together. A
    bill that lacks a factor is compared too, on the lines that cannot depend on it.
    """
    by_role = {role: own for role, own in _columns_by_role(extract).items() if role in subtotals}
    if not by_role:
        return []
    billed = {role: _billed(extract, columns) for role, columns in by_role.items()}
    for role, (_, given) in billed.items():
        is_sure = not missing_factors or _stands_apart(role, rates, missing_factors)
        given &= (results.billed if is_sure else results.complete) & ~results.set_aside
    differences = {
        role: np.where(given, cents - subtotals[role], 0) for role, (cents, given) in billed.items()
    }
    total_is_wrong = abs(results.difference) > tolerance
    total_agrees = results.compared & ~total_is_wrong
    left_over = results.difference - sum(differences.values())
    is_explained = total_is_wrong & (abs(left_over) <= tolerance)
    codes, schedule = merge_equal_texts(extract.schedules, extract.schedule_of)

    def count(rows: Flags) -> Ints:
        """Count some rows for each schedule."""
        return np.bincount(schedule[rows], minlength=len(codes))

    lines = []
    for role, columns in by_role.items():
        (cents, given), difference = billed[role], differences[role]
        differs = abs(difference) > tolerance
        offset = differs & total_agrees
        # The line's difference is a part of the total's, and not one that another line undoes.
        is_part = difference * np.sign(results.difference) > 0
        is_part &= is_explained & (abs(difference) <= abs(results.difference) + tolerance)
        is_borne_out = count(given & ~differs & (cents != 0)) + count(differs & is_part) > 0
        is_doubtful = 2 * count(offset) > count(given & total_agrees)
        is_doubtful |= ~is_borne_out & (count(differs) > 0)
        is_unknown = ~is_doubtful & (count(given & (subtotals[role] != 0)) == 0)
        is_unknown &= count(differs) > 0
        compared = given & ~(is_doubtful | is_unknown)[schedule]
        lines.append(
            LineDifference(
                " + ".join(column.label for column in columns),
                columns[0].spec.label if columns[0].spec else "",
                _line_test(role),
                cents,
                difference,
                compared,
                compared & differs & ~total_agrees,
                int((compared & offset).sum()),
                codes[is_doubtful].tolist(),
                is_unknown[schedule] & differs & is_part,
            )
        )
    return lines


def wrong_lines(lines: list[LineDifference]) -> tuple[list[str], NDArray[np.int64]]:
    """Return the distinct lists of a row's wrong lines as text, and each row's place among them."""
    places, examples = number_distinct_rows(*(line.wrong for line in lines))
    return ["; ".join(n.heading for n in lines if n.wrong[row]) for row in examples], places


def _line_test(role: str) -> LineTest:
    """Return the test for the lines whose amounts a column with this role holds."""
    codes = frozenset(role.removeprefix(LINE).split())
    return lambda line: not codes.isdisjoint(line.groups)


def _stands_apart(role: str, rates: Rates, factors: Collection[str]) -> bool:
    """Return whether a column's lines go by none of these factors, nor by any other line."""
    codes, sheets = frozenset(role.removeprefix(LINE).split()), rates.sheets
    charges = [c for sheet in sheets for c in sheet.charges if codes & groups_of(c, sheet)]
    names = names_reached(charges, sheets)
    # A factor's value may be a formula, which uses others.
    used = [factor for sheet in sheets for factor in sheet.factors if factor.name in names]
    is_plain = all(c.form in _PLAIN_FORMS and not groups_counted(c) for c in charges)
    return is_plain and (names | names_reached(used, sheets)).isdisjoint(factors)


def _columns_by_role(extract: Extract) -> dict[str, list[Column]]:
    columns = defaultdict[str, list[Column]](list)
    for column in extract.layout.of_kind("line"):
        columns[column.role].append(column)
    return columns


def _billed(extract: Extract, columns: list[Column]) -> tuple[Ints, Flags]:
    """Return each row's cents in these columns together, and whether it has any."""
    cents, given = np.zeros(len(extract), np.int64), np.zeros(len(extract), bool)
    for amounts in map(extract.amounts, columns):
        is_given = amounts.given & (abs(amounts.units) < LARGEST_CENTS)
        cents += np.where(is_given, amounts.units, 0).astype(np.int64)
        given |= is_given
    return cents, given
