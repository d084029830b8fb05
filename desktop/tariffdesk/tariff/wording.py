"""Parts of a tariff in words, the same on a bill, a sheet and the screen."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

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


def in_sentence(label: str) -> str:
    """Lowers the first letter, unless the label is a proper name or starts with an acronym."""
    first, *others = label.split() or [""]
    proper = first[1:] != first[1:].lower() or any(word.istitle() for word in others)
    return label if proper else label[:1].lower() + label[1:]


def capitalised(words: str) -> str:
    return words if words.startswith(("kW", "kV")) else words[:1].upper() + words[1:]


def label_of(name: str, terms: Terms) -> str:
    return terms[name].label if name in terms else name


def unit_of(name: str, terms: Terms) -> str:
    return terms[name].unit if name in terms else ""


def each(name: str, terms: Terms) -> str:
    """What a price or block size is multiplied by: "day", "kW of billing demand"."""
    if name == "days":
        return "day"
    unit = unit_of(name, terms)
    label = in_sentence(label_of(name, terms))
    return f"{unit} of {label}" if unit and unit.lower() not in label.lower() else unit or label


def block_words(index: int, count: int, size: str, unit: str, per: str | None) -> str:
    """Such as "first 150 kWh per kW of maximum demand", or "all additional kWh"."""
    if index == count - 1:
        return f"all additional {unit}" if index else f"all {unit}"
    return f"{'next' if index else 'first'} {size} {unit}" + (f" per {per}" if per else "")


def choice_words(name: str, key: str, terms: Terms) -> str:
    """One row or column of a table: "Summer", "Three-phase (rate code 03)"."""
    label = terms[name].choices.get(key, key) if name in terms else key
    if name == "rate_code":
        return f"{label} (rate code {key})" if label not in ("", key) else f"Rate code {key}"
    if key in ("yes", "no") or label == key:
        return f"{label_of(name, terms)}: {in_sentence(label)}"
    return label


def band_words(name: str, at_least: Decimal, below: Decimal | None, terms: Terms) -> str:
    unit = unit_of(name, terms)
    if below is None:
        return f"{label_of(name, terms)} {with_unit(at_least, unit)} or more"
    if name in terms and terms[name].counts and at_least % 1 == below % 1 == 0:
        if below - at_least == 1:
            return f"{label_of(name, terms)} {grouped(at_least)}"
        return f"{label_of(name, terms)} {grouped(at_least)} to {with_unit(below - 1, unit)}"
    return f"{label_of(name, terms)} {grouped(at_least)} to under {with_unit(below, unit)}"


def condition_words(when: Condition, terms: Terms) -> str:
    """Such as "the season is Summer and energy delivered is more than 100 kWh"."""
    return " and ".join(_requirement_words(name, needs, terms) for name, needs in when.items())


def _requirement_words(name: str, needs: Requirement, terms: Terms) -> str:
    term = terms.get(name) or Term(name, name, "fact")
    if set(term.choices) == {"yes", "no"} and len(needs.one_of) == 1:
        if name in ("first_bill", "final_bill"):
            return f"it is {'' if needs.one_of == ('yes',) else 'not '}a {term.label.lower()}"
        return f'"{term.label}" {"applies" if needs.one_of == ("yes",) else "does not apply"}'
    clauses = [
        f"{prefix}{_choices_words(term, keys)}"
        for prefix, keys in (("", needs.one_of), ("not ", needs.none_of))
        if keys
    ]
    clauses += [
        f"{LIMIT_WORDS[limit]} {_limit_words(value, term.unit, terms)}"
        for limit, value in needs.limits.items()
    ]
    if not clauses:
        clauses.append("not given" if needs.given is False else "given")
    return f"the {in_sentence(term.label)} is {' and '.join(clauses)}"


def _choices_words(term: Term, keys: tuple[str, ...]) -> str:
    if term.name == "month" and all(key in term.choices for key in keys):
        return month_runs(map(int, keys))
    by_code = term.name in ("rate_code", "schedule", "rider")
    return listed((key if by_code else term.choices.get(key, key) for key in keys), "or")


def _limit_words(limit: Value, unit: str, terms: Terms) -> str:
    if isinstance(limit, Decimal):
        return with_unit(limit, unit)
    if isinstance(limit, str):
        return f"the {in_sentence(terms[limit].label)}" if limit in terms else limit
    return f"the limit for its {in_sentence(label_of(limit.by, terms))}"


def listed_choices(name: str, keys: Iterable[str], terms: Terms) -> str:
    return listed(sorted(choice_words(name, key, terms) for key in keys))


def key_of_term(term: Term) -> FileKey:
    """Make the field by which a message names a reading, attribute or factor."""
    return FileKey(term.name, in_sentence(term.label))
