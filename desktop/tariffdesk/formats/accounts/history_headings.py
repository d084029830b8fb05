"""Recognises the headings that people put over a billing history."""

import re
from collections.abc import Sequence

from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.tariff.errors import TariffdeskError

# Columns that help to make a period, but are not among its entries.
SPAN, DAYS, ACCOUNT, UNIT = "(span)", "(days)", "(account)", "(unit)"

_OF = r"((service|billing|bill|period|read|date) )*"
_READ = r"(meter |register )?(read|reading|rdg)"
_BEFORE, _NOW = r"(previous|prior|prev|last|old|start)", r"(present|pres|current|curr|new|end)"
_USE = r"(usage|use|used|consumption|energy|delivered|total|metered|actual|electric|electricity|in)"
_DEMAND = r"(demand|max|maximum|peak|measured|metered|actual|in)"
_SHORT_FOR = {
    "amt": "amount", "tot": "total", "chg": "charges", "chgs": "charges", "dt": "date",
    "rd": "read", "mtr": "meter", "svc": "service", "srvc": "service", "beg": "begin",
    "usg": "usage", "cons": "consumption", "dmd": "demand", "kwhs": "kwh", "kwhr": "kwh",
    "kwhrs": "kwh", "usd": "dollars", "nbr": "number", "num": "number", "invoice": "bill",
    "invoiced": "billed", "act": "actual",
}  # fmt: skip
# For each column, the headings that are sure, then those taken only for want of a better.
_HEADINGS = {
    "start": (rf"{_OF}(from|start|begin|beginning)( read)?( date)?|{_BEFORE} ({_READ} )?date", ""),
    "end": (
        rf"{_OF}(to|end|ending|thru|through)( read)?( date)?|({_NOW} )?{_READ} date|date read",
        r"((bill|billing|statement) )?date",
    ),
    SPAN: (r"(service|billing|bill) (period|dates)|dates of service|period|dates", ""),
    DAYS: (r"((number|no) of |billing |service )?days( billed| of service)?", ""),
    ACCOUNT: (r"(account|acct)( number| no| id)?", ""),
    UNIT: (r"uom|units?( of measure)?", ""),
    "billing_month": (r"(billing|bill|revenue) month", ""),
    "reads.previous": (rf"{_BEFORE} {_READ}|previous|prior", ""),
    "reads.present": (rf"({_NOW} )?{_READ}|present|current", ""),
    "reads.multiplier": (r"(meter |billing )?(multiplier|mult|constant)", ""),
    "reads.dials": (r"((number|no) of )?dials", ""),
    "estimated": (rf"estimated?|est|{_READ} (type|code)|actual( or)? estimated?", ""),
    "history": (r"history( only)?", ""),
    "kwh": (rf"({_USE} )*kwh( {_USE})*", r"usage|use|consumption|energy|bill(ed)? kwh|kwh billed"),
    "kwh_received": (r"(kwh|energy) (received|exported)( kwh)?|(received|exported)( kwh)?", ""),
    "kw": (rf"({_DEMAND} )*kw( {_DEMAND})*|({_DEMAND} )+demand", r"demand"),
    "power_factor": (r"pf|power factor", ""),
    "billed_total": (
        r"((total )?(amount )?billed( amount| total)?|(total )?bill( amount| total)?|"
        r"(total )?(current|new) charges|total charges|expected( total)?)( dollars)?",
        r"(total|(total )?(amount|cost)|charges|(total )?amount due|total due)( dollars)?|dollars",
    ),
}


def columns_of(row: Sequence[str], fields: AccountFields) -> dict[str, tuple[int, bool]]:
    """For each thing that the headings name, its column and whether that is sure."""
    found: dict[str, tuple[int, bool]] = {}
    own = _own_names(fields)
    for column, heading in enumerate(row):
        key, sure = _meaning(_words(heading), own)
        if key and (key not in found or sure > found[key][1]):
            found[key] = column, sure
    return found


def refuse_doubles(row: Sequence[str], fields: AccountFields) -> None:
    """Two columns with an equal claim to one meaning cannot be chosen between."""
    found, own = columns_of(row, fields), _own_names(fields)
    for column, heading in enumerate(row):
        key, sure = _meaning(_words(heading), own)
        if key in found and found[key][1] == sure and found[key][0] != column and key != SPAN:
            raise TariffdeskError(
                f'The columns "{row[found[key][0]]}" and "{heading}" could hold the same thing. '
                "Remove or rename one of them."
            )


def _words(heading: str) -> str:
    words = " ".join(re.findall(r"[^\W_]+", heading.casefold().replace("$", " dollars ")))
    words = re.sub(r"\bk (wh?)\b", r"k\1", re.sub(r"\bkilowatt ?hours?\b", "kwh", words))
    return " ".join(_SHORT_FOR.get(word, word) for word in words.split())


def _meaning(words: str, own: dict[frozenset[str], str]) -> tuple[str, bool]:
    for key, (sure, _) in _HEADINGS.items():
        if re.fullmatch(sure, words):
            return key, True
    named = frozenset(words.split()) - {"usage", "use", "total", "dollars"}
    if key := own.get(named) or own.get(named | {"on"}, ""):
        return key, True
    for key, (_, doubtful) in _HEADINGS.items():
        if words and re.fullmatch(doubtful, words):
            return key, False
    return "", False


def _own_names(fields: AccountFields) -> dict[frozenset[str], str]:
    """The book's readings and factors, by their keys and labels, in any order of words."""
    keys = [*fields.readings, *(f"factors.{name}" for name in fields.needs.factors)]
    # A column under a rider's name more often holds its dollars than its factor.
    named = {
        key: [f"{key[len('factors.') :]} factor"] if "." in key else [key, fields[key].label]
        for key in keys
    }
    return {frozenset(_words(name).split()): key for key, names in named.items() for name in names}
