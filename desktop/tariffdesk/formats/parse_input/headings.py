"""Matches the headings that people and billing systems write to the columns that we read."""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from difflib import get_close_matches
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple


class Fit(IntEnum):
    """How well a heading names a column, from worst to best."""

    # Taken only for want of a better, as "Date" is for the end of a period.
    GUESS = auto()
    # Right in a table of one account's bills, but it may mean something else in a wide extract.
    LIKELY = auto()
    # A well-known other name, such as "From Date" for start.
    USUAL = auto()
    # One of the column's own names, apart from punctuation and abbreviations.
    RESPELLED = auto()
    # One of the column's own names, apart from case, spaces and underscores.
    EXACT = auto()


class HeadingMatch(NamedTuple):
    """The key of the column that a heading names, and how well it fits."""

    key: str
    fit: Fit


# Columns that help to make a billing period, but are not among its fields.
SPAN, DAYS, UNIT = "(span)", "(days)", "(unit)"

_ABBREVIATIONS = {
    "amt": "amount", "tot": "total", "chg": "charges", "chgs": "charges", "dt": "date",
    "rd": "read", "mtr": "meter", "svc": "service", "srvc": "service", "beg": "begin",
    "usg": "usage", "cons": "consumption", "dmd": "demand", "kwhs": "kwh", "kwhr": "kwh",
    "kwhrs": "kwh", "usd": "dollars", "nbr": "number", "num": "number", "invoice": "bill",
    "invoiced": "billed", "act": "actual", "cd": "code", "cyc": "cycle",
}  # fmt: skip
_OF = r"((service|billing|bill|period|read|date) )*"
_OF_PERIOD = r"((service|period|bill) )?"
_READ = r"(meter |register )?(read|reading|rdg)"
_BEFORE, _NOW = r"(previous|prior|prev|last|old|start)", r"(present|pres|current|curr|new|end)"
_USE = r"(usage|use|used|consumption|energy|delivered|total|metered|actual|electric|electricity|in)"
_DEMAND = r"(demand|max|maximum|peak|measured|metered|actual|in)"
# Patterns for the other names of each column. Their spaces are only to make them readable.
_OTHER_NAMES = {
    Fit.USUAL: {
        "account": r"(account|acct)( (no|num|nbr|number|id))?",
        "meter": r"meter( (no|number|id|serial( number)?))?",
        "cycle": r"(bill|billing|read|reading|meter)? cycle( (no|number|code|id))?",
        "canceled": r"(is )?(cancel(l?ed|lation)?|void(ed)?|revers(ed|al))( (flag|ind|code|date))?",
        "status": r"((bill|billing|segment) )?status|(transaction|trans|tran|bill|record) type",
        "schedule": r"(rate )?sched(ule)?( code)?|rate|tariff",
        "start": rf"{_OF_PERIOD}(from|start|begin)( date)?|(previous|prior) read date",
        "end": rf"{_OF_PERIOD}(to|end)( date)?|(present|current) read date",
        "billed_total": r"((amount|total) billed|bill(ed)? (amount|total))( dollars)?",
    },
    Fit.LIKELY: {
        "account": r"(cust(omer)?|member|service|contract) (account|acct)( (no|number|id))?",
        "meter": r"(service( point| agreement)?|premises?|location|sa|sp) (no|number|id)",
        "schedule": r"(rate|tariff) (id|name|no|number|plan|category)|(tariff|rs) code",
        "start": (
            rf"{_OF}(from|start|begin|beginning)( read)?( date)?|{_BEFORE} ({_READ} )?date"
            rf"|start of {_OF}"
        ),
        "end": (
            rf"{_OF}(to|end|ending|thru|through)( read)?( date)?|({_NOW} )?{_READ} date|date read"
            rf"|end of {_OF}"
        ),
        SPAN: r"(service|billing|bill) (period|dates)|dates of service|period|dates",
        DAYS: r"((number|no) of |billing |service )?days( billed| of service)?",
        UNIT: r"uom|units?( of measure)?",
        "billing_month": r"(billing|bill|revenue) month",
        "reads.previous": rf"{_BEFORE} {_READ}|previous|prior",
        "reads.present": rf"({_NOW} )?{_READ}|present|current",
        "reads.multiplier": r"(meter |billing )?(multiplier|mult|constant)",
        "reads.dials": r"((number|no) of )?dials",
        "estimated": rf"estimated?|est|{_READ} (type|code)|actual( or)? estimated?",
        "history": r"history( only)?",
        "kwh": rf"({_USE} )*kwh( {_USE})*",
        "kwh_received": r"(kwh|energy) (received|exported)( kwh)?|(received|exported)( kwh)?",
        "kw": rf"({_DEMAND} )*kw( {_DEMAND})*|({_DEMAND} )+demand",
        "power_factor": r"(percent )?(pf|power factor)( percent)?",
        "billed_total": (
            r"((total )?(amount )?billed( amount| total)?|(total )?bill( amount| total)?|"
            r"(total )?(current|new) charges|total charges|expected( total)?)( dollars)?"
        ),
    },
    Fit.GUESS: {
        "end": r"((bill|billing|statement) )?date",
        "kwh": r"usage|use|consumption|energy|bill(ed)? kwh|kwh billed",
        "kw": r"demand",
        "billed_total": (
            r"(total|(total )?(amount|cost)|charges|(total )?amount due|total due)( dollars)?|"
            r"dollars"
        ),
    },
}


class HeadingMatcher:
    """Finds which of a reader's columns a heading names.

    `names` has each column's own names, by its key. `worst_fit` lists the columns that may also go
    by the common other names above, each with the worst fit that the reader accepts for it.
    """

    def __init__(self, names: Mapping[str, Iterable[str]], worst_fit: Mapping[str, Fit]) -> None:
        pairs = [(name, key) for key, own in names.items() for name in own]
        self._exact = {_lowered(name): key for name, key in pairs}
        self._respelled = {heading_key(name): key for name, key in pairs if heading_key(name)}
        self._patterns = [
            (re.compile(pattern.replace(" ", "")), HeadingMatch(key, fit))
            for fit, patterns in _OTHER_NAMES.items()
            for key, pattern in patterns.items()
            if key in worst_fit and fit >= worst_fit[key]
        ]

    def match(self, heading: str) -> HeadingMatch | None:
        """Return the column that the heading fits best, if it fits any."""
        if key := self._exact.get(_lowered(heading)):
            return HeadingMatch(key, Fit.EXACT)
        letters = heading_key(heading)
        if key := self._respelled.get(letters):
            return HeadingMatch(key, Fit.RESPELLED)
        return next((found for other, found in self._patterns if other.fullmatch(letters)), None)

    def best_places(self, headings: Sequence[str]) -> dict[str, tuple[Fit, list[int]]]:
        """Return each named column's best fit, and the places of the headings that fit so well."""
        best: dict[str, tuple[Fit, list[int]]] = {}
        for place, heading in enumerate(headings):
            if found := self.match(heading):
                if found.key not in best or found.fit > best[found.key][0]:
                    best[found.key] = found.fit, []
                if found.fit == best[found.key][0]:
                    best[found.key][1].append(place)
        return best


@lru_cache(maxsize=4096)
def heading_words(text: str) -> str:
    """Return the words of a heading in lower case, with no accents or punctuation.

    "UsageKWh" is split at its capital, and the signs $ and % become words.
    """
    text = re.sub(r"[$€£]", " dollars ", text[:300]).replace("%", " percent ")
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|[\u2010-\u2019\u2212]", " ", text)
    unaccented = unicodedata.normalize("NFKD", spaced).encode("ascii", "ignore").decode()
    words = " ".join(re.findall(r"[a-z0-9]+", unaccented.lower()))
    # "K Wh" is not watt-hours.
    return re.sub(r"\b(k|m|kilo|mega) (?=(wh?|watts?|va|vah|varh?)\b)", r"\1", words)


def expanded_words(heading: str) -> list[str]:
    """Return the words of a heading, with a billing system's abbreviations spelled out."""
    words = re.sub(r"\b(kilowatt ?hours?|kw h(rs?)?)\b", "kwh", heading_words(heading))
    return [_ABBREVIATIONS.get(word, word) for word in words.split()]


def heading_key(heading: str) -> str:
    """Return the letters and digits by which headings are compared: "Bill Amt." is billamount."""
    return "".join(expanded_words(heading))


def near_miss(heading: str, names: Iterable[str]) -> str | None:
    """Return the column's name that a heading nearly spells, if there is one."""
    by_key = {heading_key(name): name for name in names}
    close = get_close_matches(heading_key(heading), by_key, n=1, cutoff=0.85)
    return by_key[close[0]] if close else None


def _lowered(heading: str) -> str:
    """Return a heading in lower case, with underscores for its spaces."""
    return re.sub(r"[\s_]+", "_", heading.strip()).lower()
