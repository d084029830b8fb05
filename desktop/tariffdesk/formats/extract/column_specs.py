"""What each column of an extract is, and how its cells are read."""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.scratch_table import ROW_ERROR
from tariffdesk.formats.parse_input import parse_date, parse_number
from tariffdesk.formats.parse_input.dates import parse_billing_month
from tariffdesk.formats.parse_input.excel_sheets import EXCEL_DIGITS
from tariffdesk.formats.parse_input.headings import Fit, HeadingMatcher, heading_key
from tariffdesk.formats.parse_input.words import parse_yes_no
from tariffdesk.metering.columns.arrays import SAFE
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.metering.period import month_index
from tariffdesk.tariff.banks import bank_key, banked_periods
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, places_of
from tariffdesk.tariff.rules import YES_NO
from tariffdesk.tariff.vocabulary import LATER_TERMS, vocabulary

ColumnKind = Literal[
    "text", "day", "month", "riders", "flag", "fees", "billed_total", "opening_bank",
    "quantity", "number", "date", "choice", "yes_no", "items", "factor",
]  # fmt: skip

NUMERIC = ("billed_total", "opening_bank", "quantity", "number")
# What comes before a bank's key, in the name of the column of its opening credit.
OPENING_BANK = "opening_bank_"
REQUIRED = ("account", "schedule", "start", "end")
FLAGS = ("history", "first_bill", "final_bill", "estimated", "payout")
STANDARD: dict[str, ColumnKind] = {
    "account": "text",
    "schedule": "text",
    "start": "day",
    "end": "day",
    "billing_month": "month",
    "riders": "riders",
    "fees": "fees",
    "billed_total": "billed_total",
    "opening_bank_dollars": "opening_bank",
    "opening_bank_kwh": "opening_bank",
    ROW_ERROR: "text",
    **dict.fromkeys(FLAGS, "flag"),
}
# Only these may go by other names, since a wrong match of any other column would change the bills.
_WORST_FIT = dict.fromkeys(REQUIRED, Fit.LIKELY) | {"billed_total": Fit.USUAL}
_STANDARD_UNITS = {"billed_total": "$", "opening_bank_dollars": "$", "opening_bank_kwh": "kWh"}


class Layout(NamedTuple):
    """The place of each known column in a table, and warnings about how its headings were read."""

    places: dict[str, int]
    warnings: list[str]


def column_kinds(rates: Rates) -> dict[str, ColumnKind]:
    """Return the kind of every column that an extract may have under these rates."""
    sheets = rates.sheets
    kinds: dict[str, ColumnKind] = {}
    # A column that an earlier release ignored must not stop an extract that has no use for it.
    unused = [term for name, term in LATER_TERMS.items() if name not in rates.later_terms]
    for term in (term for rules in rates.rules for term in vocabulary(rules, sheets).values()):
        if term in unused:
            continue
        if term.origin in ("reading", "factor"):
            kinds[term.name] = "quantity" if term.origin == "reading" else "factor"
        elif term.origin == "fact" and term.choices == YES_NO:
            kinds[term.name] = "yes_no"
        elif term.origin == "fact":
            kinds[term.name] = "items" if term.kind == "list" else term.kind
    return kinds | STANDARD | dict.fromkeys(_period_banks(rates), "opening_bank")


def column_units(rates: Rates) -> dict[str, str | None]:
    """Return the unit in which each column's numbers are read, for `parse_number`."""
    units: dict[str, str | None] = {}
    for term in (t for rules in rates.rules for t in vocabulary(rules, rates.sheets).values()):
        # Where there is no unit, 5% might mean 5 or 0.05. In these two it can only be a fraction.
        is_fraction = term.origin == "factor" or term.name == "power_factor"
        # A bare number in an extract is dollars, even where a form would take it as cents.
        units[term.name] = term.unit.replace("¢", "$") or ("" if is_fraction else None)
    return units | _STANDARD_UNITS | dict.fromkeys(_period_banks(rates), "kWh")


def _period_banks(rates: Rates) -> list[str]:
    """Name the columns of the opening kWh in each time-of-use period's bank."""
    return [OPENING_BANK + bank_key(period) for period in banked_periods(rates)]


def find_layout(
    headings: list[str],
    known: Collection[str],
    required: Iterable[str],
    table: str,
    worst_fit: Mapping[str, Fit] = _WORST_FIT,
) -> Layout:
    """Find the `known` columns among a table's headings. `table` is its name in warnings.

    Raises if a required column is missing, or if another heading is nearly that of an absent
    column, since ignoring it could change the bills.
    """
    matcher = HeadingMatcher({name: [name] for name in known if name != ROW_ERROR}, worst_fit)
    places, renamed = {}, []
    for name, (fit, found) in matcher.best_places(headings).items():
        if len(found) > 1 and fit >= Fit.RESPELLED:
            raise TariffdeskError(f'It has two columns headed "{name}". Keep one of them.')
        if len(found) == 1:
            places[name] = found[0]
            if fit < Fit.EXACT:
                renamed.append(f'"{headings[found[0]].strip()}" as {name}')
    if headings[-1:] == [ROW_ERROR]:
        places[ROW_ERROR] = len(headings) - 1
    unused = [h.strip() for n, h in enumerate(headings) if h.strip() and n not in places.values()]
    _refuse_near_misses(unused, [name for name in known if name not in (*places, ROW_ERROR)])
    if missing := [f'"{name}"' for name in required if name not in places]:
        quoted = [f'"{heading[:30]}"' for heading in unused[:12]]
        cure = f"Rename the right ones of {listed(quoted)}." if unused else "Add what is missing."
        raise TariffdeskError(f"It has no column headed {listed(missing, 'or')}. {cure}")
    warnings = [f"The {table} is read with {listed(renamed)}."] if renamed else []
    if unused:
        columns = "column" if len(unused) == 1 else "columns"
        names = listed(f'"{heading}"' for heading in unused)
        warnings.append(f"No use is made of the {columns} {names} of the {table}.")
    return Layout(dict(sorted(places.items(), key=lambda pair: pair[1])), warnings)


def _refuse_near_misses(unused: list[str], absent: list[str]) -> None:
    """Raise if an unused heading looks like a misspelling of an absent column's name."""
    names = {heading_key(name): name for name in absent}
    for heading in unused:
        if close := get_close_matches(heading_key(heading), names, n=1, cutoff=0.85):
            raise TariffdeskError(
                f'Does the column "{heading}" mean "{names[close[0]]}"? '
                "If so, head it that way; if not, give it a heading less like it."
            )


def read_coded_cell(text: str, kind: ColumnKind, unit: str | None) -> object:
    """Read a cell of any column that is not NUMERIC. Dates become ordinals, and months indexes."""
    match kind:
        case "day" | "date":
            return parse_date(text).toordinal()
        case "month":
            return month_index(parse_billing_month(text))
        case "riders":
            return tuple(text.split())
        case "flag" | "yes_no":
            return parse_yes_no(text)
        case "fees" | "items":
            return _parse_counts(text)
        case "factor":
            return parse_number(text, unit)
    return text


def _parse_counts(text: str) -> dict[str, Decimal]:
    """Read codes with their counts, as in "A=4 B=2"."""
    pairs = [word.partition("=") for word in re.sub(r"\s*=\s*", "=", text).split()]
    counts = {code: parse_number(count) for code, _, count in pairs if code and count}
    if len(counts) < len(pairs):
        raise TariffdeskError(f'"{text}" must give each code once with its count, as in A=4 B=2.')
    return counts


def exact_numbers(plain: NDArray[np.float64], others: Mapping[int, Decimal]) -> Numbers:
    """Turn floats back into the exact decimals that the file had, and add `others` by row.

    `plain` are floats of decimals of at most EXCEL_DIGITS digits, with NaN where there is none. No
    two such decimals share a float, so the one that gives the float is the one in the file.
    """
    given = ~np.isnan(plain)
    units, shifts = np.zeros(len(plain), np.int64), np.zeros(len(plain), np.int64)
    left = np.flatnonzero(given)
    for places in range(EXCEL_DIGITS + 1):
        figures = plain[left]
        scaled = np.rint(figures * 10.0**places)
        units[left], shifts[left] = scaled, places
        left = left[scaled / 10.0**places != figures]
        if not len(left):
            break
    places = max([places, *(places_of(number) for number in others.values())])
    largest = max([int(abs(plain[given]).max(initial=0)), *(int(abs(n)) for n in others.values())])
    kind = np.int64 if (largest + 1) * 10**places < SAFE else object
    scales = np.array([10**power for power in range(places + 1)], kind)
    whole = units.astype(kind) * scales[places - shifts]
    for row, number in others.items():
        top, bottom = number.as_integer_ratio()
        whole[row], given[row] = top * 10**places // bottom, True
    return Numbers(whole, places, given)
