"""Finds the rows that an account could not have, and says why in the single bill's words.

Whole columns are screened first. Only a row that looks wrong is put to the real checks.
"""

from collections.abc import Iterator, Mapping
from decimal import Decimal

import numpy as np

from tariffdesk.metering.columns.arrays import Flags, grouped_by, numbered
from tariffdesk.metering.columns.rows import Numbers, Rows, months_of
from tariffdesk.metering.period import LONGEST_PERIOD_DAYS
from tariffdesk.metering.validation import LARGEST_BY_UNIT, LARGEST_OTHERWISE, SHARED_DAY
from tariffdesk.rating.period.account_run import Run, Vocabularies
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError, message_of
from tariffdesk.tariff.record import YEARS
from tariffdesk.tariff.vocabulary import vocabulary


def refused_rows(
    rates: Rates, factors: Mapping[str, Decimal], rows: Rows, terms: Vocabularies
) -> dict[int, str]:
    """Each such row's error."""
    rows = rows.as_dated_by(rates)
    holder, errors = rows.holder(rates.book, factors), dict(rows.faults)

    def fault_in(row: int) -> str:
        try:
            Run(rates, holder, terms).admit(rows.period(row))
            rows.opening(row)
        except TariffdeskError as error:
            return message_of(error)
        return ""

    sound = np.ones(len(rows), bool)
    sound[[*errors]] = False
    suspect = np.logical_or.reduce([*_odd_dates(rows), *_odd_figures(rates, rows)]) & sound
    errors |= {row: fault for row in np.flatnonzero(suspect).tolist() if (fault := fault_in(row))}
    # What else may be wrong is in a row's names, not its figures, so one row answers for its like.
    rest = np.flatnonzero(sound & ~suspect)
    changes = np.array([rules.effective.toordinal() for rules in rates.rules])
    given = [column.given for column in (*rows.quantities.values(), *rows.facts.values())]
    traits = (rows.setup, changes.searchsorted(rows.end - 1, "right"), *given)
    like, examples = numbered(*(t[rest] for t in (*traits, *(d > 0 for d in rows.dates.values()))))
    faults = [fault_in(row) for row in rest[examples]]
    for members, fault in zip(grouped_by(like, rest), faults, strict=True) if any(faults) else ():
        errors |= dict.fromkeys(members.tolist() if fault else (), fault)
    sound[[*errors]] = False
    return errors | dict(_overlaps(rows, sound))


def _odd_dates(rows: Rows) -> Iterator[Flags]:
    days, year, (start, end) = rows.end - rows.start, rows.month // 12, rows.printed
    yield (days <= 0) | (days > LONGEST_PERIOD_DAYS) | (year < YEARS.start) | (year >= YEARS.stop)
    yield (rows.month < months_of(start) - 1) | (rows.month > months_of(end) + 1)


def _odd_figures(rates: Rates, rows: Rows) -> Iterator[Flags]:
    sheets = rates.sheets
    for rules in rates.rules:
        terms = vocabulary(rules, sheets)
        signed = {quantity.name for quantity in rules.quantities if quantity.may_be_negative}
        for name, column in ((n, c) for n, c in rows.quantities.items() if n in terms):
            most = Decimal(LARGEST_BY_UNIT.get(terms[name].unit, LARGEST_OTHERWISE))
            yield _outside(column, -most if name in signed else Decimal(0), most)
            if name == "power_factor":
                yield _outside(column, None, Decimal(1)) | (column.given & (column.units == 0))
            if whole := rows.quantities.get(terms[name].whole or ""):
                places = max(column.places, whole.places)
                more = column.in_places(places) > whole.in_places(places)
                yield column.given & whole.given & more
        for fact in (fact for fact in rules.facts if fact.name in rows.facts):
            column = rows.facts[fact.name]
            yield _outside(column, fact.least, fact.most)
            if fact.whole or fact.kind != "number":
                yield _finer_than(column, 0) if fact.kind == "number" else column.given
    yield from (_outside(column, Decimal(0), None) for column in rows.opening_bank.values())
    money = (rows.billed_total, rows.opening_bank.get("dollars"))
    yield from (_finer_than(column, 2) for column in money if column)


def _outside(column: Numbers, least: Decimal | None, most: Decimal | None) -> Flags:
    under = least is not None and column.compared(least) < 0
    over = most is not None and column.compared(most) > 0
    return column.given & (under | over)


def _finer_than(column: Numbers, places: int) -> Flags:
    return column.given & ~column.to_places(places).given


def _overlaps(rows: Rows, sound: Flags) -> Iterator[tuple[int, str]]:
    """Of two periods that overlap, the one that starts later, or is listed later, has the error."""
    kept, (start, end), inclusive = np.flatnonzero(sound), rows.printed, rows.by_service_days
    earlier, later = kept[:-1], kept[1:]
    clash = start[later] < end[earlier] + (inclusive[earlier] & inclusive[later])
    clash &= rows.account[later] == rows.account[earlier]
    for first in np.unique(rows.first[later[clash]]):
        before, *others = (row for row in rows.of_account(first) if sound[row])
        for row in others:
            if start[row] >= end[before] + (inclusive[before] and inclusive[row]):
                before = row
            elif (start[row], end[row]) == (start[before], end[before]):
                yield row, "The account has another row with these dates. Keep one of them."
            elif start[row] == end[before]:
                yield row, SHARED_DAY
            else:
                dates = rows.period(before).dates
                yield row, f"It overlaps the account's period of {dates}. Correct the dates."
