"""What each column of an extract is, and how its cells are read."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from decimal import Decimal
from difflib import get_close_matches
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from tariffdesk.formats.extract.excel_rows import DIGITS
from tariffdesk.formats.extract.scratch_table import FAULT, plain_heading
from tariffdesk.formats.parse_input import typed_day, typed_flag, typed_number
from tariffdesk.metering.columns.arrays import SAFE
from tariffdesk.metering.columns.rows import Numbers
from tariffdesk.metering.period import month_index
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import listed, places_of
from tariffdesk.tariff.rules import YES_NO
from tariffdesk.tariff.vocabulary import vocabulary

Kind = Literal[
    "text", "day", "month", "riders", "flag", "fees", "billed_total", "opening_bank",
    "quantity", "number", "date", "choice", "yes_no", "items", "factor",
]  # fmt: skip

NUMERIC = ("billed_total", "opening_bank", "quantity", "number")
REQUIRED = ("account", "schedule", "start", "end")
FLAGS = ("history", "first_bill", "final_bill", "estimated", "payout")
STANDARD: dict[str, Kind] = {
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
    FAULT: "text",
    **dict.fromkeys(FLAGS, "flag"),
}
# What billing systems call them, as patterns for plain headings without their marks.
_OTHER_HEADINGS = {
    "account": r"(account|acct)(_?(no|num|nbr|number|id))?",
    "schedule": r"(rate_?)?sched(ule)?(_code)?|rate|tariff",
    "start": r"((service|period|bill)_?)?(from|start|begin)(_?date)?|(previous|prior)_read_date",
    "end": r"((service|period|bill)_?)?(to|end)(_?date)?|(present|current)_read_date",
    "billed_total": r"(amount|total)_?billed|bill(ed)?_?(amount|total)",
}


def columns_of(rates: Rates) -> dict[str, Kind]:
    """Every column that an extract may have under these rates."""
    sheets = rates.sheets
    kinds: dict[str, Kind] = {}
    for term in (term for rules in rates.rules for term in vocabulary(rules, sheets).values()):
        if term.origin in ("reading", "factor"):
            kinds[term.name] = "quantity" if term.origin == "reading" else "factor"
        elif term.origin == "fact" and term.choices == YES_NO:
            kinds[term.name] = "yes_no"
        elif term.origin == "fact":
            kinds[term.name] = "items" if term.kind == "list" else term.kind
    return kinds | STANDARD


def renamed(headings: list[str], known: Iterable[str]) -> dict[str, str]:
    """The name of each heading that is the only one to stand for an absent column."""
    taken, names = {*map(plain_heading, known)}, {}
    plain = {h: plain_heading(re.sub("[.#]", " ", h)) for h in headings}
    for name, pattern in _OTHER_HEADINGS.items():
        like = [
            h for h in headings if plain_heading(h) not in taken and re.fullmatch(pattern, plain[h])
        ]
        if len(like) == 1 and name not in map(plain_heading, headings):
            names[like[0]] = name
    return names


def placed(
    headings: list[str], known: Iterable[str], required: Iterable[str]
) -> tuple[dict[str, int], list[str]]:
    """Where each known column is, and the headings of the others."""
    names = {plain_heading(name): name for name in known}
    places: dict[str, int] = {}
    others = []
    for place, heading in enumerate(headings):
        name = names.get(plain_heading(heading))
        if name in places:
            raise TariffdeskError(f'It has two columns headed "{name}". Keep one of them.')
        if name:
            places[name] = place
        elif heading.strip():
            others.append(heading.strip())
    absent = [plain for plain, name in names.items() if name not in places]
    for heading in others:
        if close := get_close_matches(plain_heading(heading), absent, n=1, cutoff=0.85):
            raise TariffdeskError(
                f'Does the column "{heading}" mean "{names[close[0]]}"? '
                "If so, head it that way; if not, give it a heading less like it."
            )
    if missing := [f'"{name}"' for name in required if name not in places]:
        quoted = [f'"{heading[:30]}"' for heading in others[:12]]
        cure = f"Rename the right ones of {listed(quoted)}." if others else "Add what it lacks."
        raise TariffdeskError(f"It has no column headed {listed(missing, 'or')}. {cure}")
    return places, others


def passed_over(headings: list[str], table: str) -> str:
    names = listed(f'"{heading}"' for heading in headings)
    return f"No use is made of the column{'s' * (len(headings) > 1)} {names} of the {table}."


def number(name: str, text: str) -> Decimal:
    """A figure as people write it. 5% might mean 5 or 0.05, except in a power factor."""
    if "%" in text and name != "power_factor":
        raise TariffdeskError(f'"{text}" has a percent sign. Write the figure alone.')
    return typed_number(text)


def _flag(text: str) -> bool:
    return typed_flag(text, also_yes=["t"], also_no=["f"])


def _month(text: str) -> int:
    with suppress(TariffdeskError):
        return month_index(typed_day(f"{text}-01" if len(text) <= len("2024-07") else text))
    raise TariffdeskError(f'"{text}" is not a month. Write it as 2024-07.')


def _counts(text: str) -> dict[str, Decimal]:
    pairs = [word.partition("=") for word in re.sub(r"\s*=\s*", "=", text).split()]
    counts = {code: typed_number(count) for code, _, count in pairs if code and count}
    if len(counts) < len(pairs):
        raise TariffdeskError(f'"{text}" must give each code once with its count, as in A=4 B=2.')
    return counts


READERS: Mapping[Kind, Callable[[str], object]] = {
    "text": str,
    "choice": str,
    "day": lambda text: typed_day(text).toordinal(),
    "date": lambda text: typed_day(text).toordinal(),
    "month": _month,
    "riders": lambda text: tuple(text.split()),
    "flag": _flag,
    "yes_no": _flag,
    "fees": _counts,
    "items": _counts,
    "factor": typed_number,
}


def exact_numbers(plain: NDArray[np.float64], others: Mapping[int, Decimal]) -> Numbers:
    """`plain` are floats of decimals that have at most DIGITS digits, NaN where there is none.

    No two such decimals share a float, so the one that gives the float is the one in the file.
    """
    given = ~np.isnan(plain)
    units, shifts = np.zeros(len(plain), np.int64), np.zeros(len(plain), np.int64)
    left = np.flatnonzero(given)
    for places in range(DIGITS + 1):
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
