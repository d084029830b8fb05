"""Describe parts of a tariff in English, the same way on a bill, a sheet and the screen."""

from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import lru_cache

from tariffdesk.tariff.formatting import grouped, listed, month_runs, with_unit
from tariffdesk.tariff.messages import FileKey
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Condition, Requirement, Value

Terms = Mapping[str, Term]

LIMIT_WORDS = {
    "above": "more than",
    "at_least": "at least",
    "below": "less than",
    "at_most": "at most",
}


@lru_cache(maxsize=1024)
def in_sentence(label: str) -> str:
    """Lowercase a label's first letter, unless it is a proper name or starts with an acronym."""
    first, *others = label.split() or [""]
    proper = first[1:] != first[1:].lower() or any(word.istitle() for word in others)
    return label if proper else label[:1].lower() + label[1:]


def capitalized(words: str) -> str:
    """Uppercase the first letter, unless it begins a unit such as kWh or kVA."""
    return words if words.startswith(("kW", "kV")) else words[:1].upper() + words[1:]


def label_of(name: str, terms: Terms) -> str:
    """Return a name's label, or the name itself if it is unknown."""
    return terms[name].label if name in terms else name


def unit_of(name: str, terms: Terms) -> str:
    """Return a name's unit, or "" if it has none or is unknown."""
    return terms[name].unit if name in terms else ""


def each(name: str, terms: Terms) -> str:
    """Name one unit of a multiplier, to follow "per": "day", "kW of billing demand"."""
    if name == "days":
        return "day"
    unit = unit_of(name, terms)
    label = in_sentence(label_of(name, terms))
    return f"{unit} of {label}" if unit and unit.lower() not in label.lower() else unit or label


def describe_block(index: int, count: int, size: str, unit: str, per: str | None) -> str:
    """Describe one of `count` blocks: "first 150 kWh per kW", or "all additional kWh"."""
    if index == count - 1:
        return f"all additional {unit}" if index else f"all {unit}"
    words = f"{'next' if index else 'first'} {size} {unit}".rstrip()
    return f"{words} per {per}" if per else words


def describe_choice(name: str, key: str, terms: Terms) -> str:
    """Describe one row or column of a table: "Summer", "Three-phase (rate code 03)"."""
    label = terms[name].choices.get(key, key) if name in terms else key
    if name == "rate_code":
        return f"{label} (rate code {key})" if label not in ("", key) else f"Rate code {key}"
    if key in ("yes", "no") or label == key:
        # A key with capitals, such as a place, is a proper name.
        return f"{label_of(name, terms)}: {key if key[:1].isupper() else in_sentence(label)}"
    return label


def describe_band(name: str, at_least: Decimal, below: Decimal | None, terms: Terms) -> str:
    """Describe one band of a number: "Voltage 2,400 to under 69,000 V"."""
    unit = unit_of(name, terms)
    if below is None:
        return f"{label_of(name, terms)} {with_unit(at_least, unit)} or more"
    if name in terms and terms[name].counts and at_least % 1 == below % 1 == 0:
        if below - at_least == 1:
            return f"{label_of(name, terms)} {grouped(at_least)}"
        return f"{label_of(name, terms)} {grouped(at_least)} to {with_unit(below - 1, unit)}"
    return f"{label_of(name, terms)} {grouped(at_least)} to under {with_unit(below, unit)}"


def describe_condition(when: Condition, terms: Terms) -> str:
    """Describe a condition: "the season is Summer and the voltage is at least 480 V"."""
    return " and ".join(_describe_requirement(name, needs, terms) for name, needs in when.items())


def _describe_requirement(name: str, needs: Requirement, terms: Terms) -> str:
    """Describe what a condition requires of one name."""
    term = terms.get(name) or Term(name, name, "fact")
    if set(term.choices) == {"yes", "no"} and len(needs.one_of) == 1:
        if name in ("first_bill", "final_bill"):
            return f"it is {'' if needs.one_of == ('yes',) else 'not '}a {term.label.lower()}"
        return f'"{term.label}" {"applies" if needs.one_of == ("yes",) else "does not apply"}'
    clauses = [
        f"{prefix}{_describe_alternatives(term, keys)}"
        for prefix, keys in (("", needs.one_of), ("not ", needs.none_of))
        if keys
    ]
    clauses += [
        f"{LIMIT_WORDS[limit]} {_describe_limit(value, term.unit, terms)}"
        for limit, value in needs.limits.items()
    ]
    if not clauses:
        clauses.append("not given" if needs.given is False else "given")
    return f"the {in_sentence(term.label)} is {' and '.join(clauses)}"


def _describe_alternatives(term: Term, keys: tuple[str, ...]) -> str:
    """List some of a term's choices as alternatives: "Summer or Winter"."""
    if term.name == "month" and all(key in term.choices for key in keys):
        return month_runs(map(int, keys))
    by_code = term.name in ("rate_code", "schedule", "rider")
    return listed((key if by_code else term.choices.get(key, key) for key in keys), "or")


def _describe_limit(limit: Value, unit: str, terms: Terms) -> str:
    """Describe a limit in a condition, be it a number, a formula or a table."""
    if isinstance(limit, Decimal):
        return with_unit(limit, unit)
    if isinstance(limit, str):
        return f"the {in_sentence(terms[limit].label)}" if limit in terms else limit
    return f"the limit for its {in_sentence(label_of(limit.by, terms))}"


def listed_choices(name: str, keys: Iterable[str], terms: Terms) -> str:
    """List the labels of some of a name's choices, in alphabetical order."""
    return listed(sorted(describe_choice(name, key, terms) for key in keys))


def file_key(term: Term) -> FileKey:
    """Make the field by which a message names a reading, attribute or factor."""
    return FileKey(term.name, in_sentence(term.label))
