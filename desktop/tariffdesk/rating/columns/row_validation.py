"""Finds the rows that an account could not have, and says why in the single bill's words.

Whole columns are screened first. Only a row that looks wrong is put to the real checks.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, grouped_by, number_distinct_rows
from tariffdesk.metering.columns.rows import Numbers, Rows, month_indexes
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS
from tariffdesk.metering.validation import LARGEST_BY_UNIT, LARGEST_OTHERWISE, SHARED_DAY
from tariffdesk.rating.period.account_run import AccountRun, Vocabularies
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.record import YEARS
from tariffdesk.tariff.vocabulary import signed_readings, vocabulary

_SAME_DATES = (
    "The account has another row with these dates. Keep one, or tell its services apart with a "
    "column of meters."
)


def find_invalid_rows(
    rates: Rates, factors: Mapping[str, Decimal], rows: Rows, terms: Vocabularies
) -> dict[int, str]:
    """Find the rows that cannot be a period of an account, and return each one's error."""
    rows = rows.as_dated_by(rates)
    blank_account, errors = rows.blank_account(rates.book, factors), dict(rows.faults)

    def error_in(row: int) -> str:
        """Put a row to a single bill's checks, and return its error or ""."""
        try:
            AccountRun(rates, blank_account, terms).add_period(rows.period(row))
            rows.opening(row)
        except TariffdeskError as error:
            return message_of(error)
        return ""

    valid = np.ones(len(rows), bool)
    valid[[*errors]] = False
    suspect = np.logical_or.reduce([*_suspect_dates(rows), *_suspect_figures(rates, rows)]) & valid
    errors |= {
        row: message for row in np.flatnonzero(suspect).tolist() if (message := error_in(row))
    }
    # What else may be wrong is in a row's names, not its figures, so one row answers for its like.
    rest = np.flatnonzero(valid & ~suspect)
    changes = np.array([rules.effective.toordinal() for rules in rates.rules])
    given = [column.given for column in (*rows.quantities.values(), *rows.facts.values())]
    traits = (rows.setup, changes.searchsorted(rows.end - 1, "right"), *given)
    kinds, examples = number_distinct_rows(
        *(t[rest] for t in (*traits, *(d > 0 for d in rows.dates.values())))
    )
    messages = [error_in(row) for row in rest[examples]]
    if any(messages):
        for members, message in zip(grouped_by(kinds, rest), messages, strict=True):
            if message:
                errors |= dict.fromkeys(members.tolist(), message)
    valid[[*errors]] = False
    return errors | dict(_overlaps(rows, valid))


def _suspect_dates(rows: Rows) -> Iterator[Flags]:
    """Yield flags for rows whose dates or billing month may be impossible."""
    days, year, (start, end) = rows.end - rows.start, rows.month // 12, rows.printed
    yield (days <= 0) | (days > LONGEST_PERIOD_DAYS) | (year < YEARS.start) | (year >= YEARS.stop)
    yield (rows.month < month_indexes(start) - 1) | (rows.month > month_indexes(end) + 1)


def _suspect_figures(rates: Rates, rows: Rows) -> Iterator[Flags]:
    """Yield flags for rows whose readings, attributes or amounts may be impossible."""
    sheets = rates.sheets
    for rules in rates.rules:
        terms = vocabulary(rules, sheets)
        signed = signed_readings(rules)
        for name, column in ((n, c) for n, c in rows.quantities.items() if n in terms):
            most = Decimal(LARGEST_BY_UNIT.get(terms[name].unit, LARGEST_OTHERWISE))
            yield _out_of_range(column, -most if name in signed else Decimal(0), most)
            if name == "power_factor":
                yield _out_of_range(column, None, Decimal(1)) | (column.given & (column.units == 0))
            if whole := rows.quantities.get(terms[name].at_most or ""):
                places = max(column.places, whole.places)
                more = column.in_places(places) > whole.in_places(places)
                yield column.given & whole.given & more
        for fact in (fact for fact in rules.facts if fact.name in rows.facts):
            column = rows.facts[fact.name]
            yield _out_of_range(column, fact.least, fact.most)
            if fact.whole or fact.kind != "number":
                yield _has_more_places(column, 0) if fact.kind == "number" else column.given
    yield from (_out_of_range(column, Decimal(0), None) for column in rows.opening_bank.values())
    money = (rows.billed_total, rows.opening_bank.get("dollars"))
    yield from (_has_more_places(column, 2) for column in money if column)


def _out_of_range(column: Numbers, least: Decimal | None, most: Decimal | None) -> Flags:
    """Flag the figures that are given and are outside these limits."""
    under = least is not None and column.compared(least) < 0
    over = most is not None and column.compared(most) > 0
    return column.given & (under | over)


def _has_more_places(column: Numbers, places: int) -> Flags:
    """Flag the figures that are given and have more decimal places than that."""
    return column.given & ~column.to_places(places).given


def _overlaps(rows: Rows, valid: Flags) -> Iterator[tuple[int, str]]:
    """Yield each row that overlaps an earlier one of its account, with its error.

    Of two periods that overlap, the one that starts later, or is listed later, has the error.
    """
    kept, (start, end), inclusive = np.flatnonzero(valid), rows.printed, rows.by_service_days
    earlier, later = kept[:-1], kept[1:]
    clash = start[later] < end[earlier] + (inclusive[earlier] & inclusive[later])
    clash &= rows.account[later] == rows.account[earlier]
    for first in np.unique(rows.first[later[clash]]):
        before, *others = (row for row in rows.of_account(first) if valid[row])
        for row in others:
            if start[row] >= end[before] + (inclusive[before] and inclusive[row]):
                before = row
            elif (start[row], end[row]) == (start[before], end[before]):
                yield row, _SAME_DATES
            elif start[row] == end[before]:
                yield row, SHARED_DAY
            else:
                dates = rows.period(before).dates
                yield row, f"It overlaps the account's period of {dates}. Correct the dates."
