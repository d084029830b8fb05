"""Word conditions as the provisos of a tariff: "in the summer season", "under rate code 242"."""

import re
from collections.abc import Collection, Iterator

from tariffdesk.documents.clauses.formulas import counted_from
from tariffdesk.documents.clauses.price_cases import describe_value
from tariffdesk.documents.clauses.source import SheetSource, as_noun
from tariffdesk.tariff.determinants import Classification
from tariffdesk.tariff.formatting import listed, month_runs
from tariffdesk.tariff.rules import YES_NO
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Condition, Requirement
from tariffdesk.tariff.vocabulary import STANDARD_TERMS
from tariffdesk.tariff.wording import LIMIT_WORDS, in_sentence

_METERED = {term.name for term in STANDARD_TERMS if term.origin == "reading" and term.unit != "$"}


def describe_proviso(
    when: Condition, source: SheetSource, billed_on: Collection[str | None] = ()
) -> str:
    """Word a condition as a proviso, or return "" if there is nothing to say.

    It does not say that a quantity in `billed_on` must be given, since that is obvious.
    """
    phrases: list[str] = []
    clauses: list[str] = []
    for name, needs in when.items():
        term = source.terms.get(name) or Term(name, name, "fact")
        if needs.given and (name in billed_on or needs.one_of or needs.limits):
            needs = needs.but(given=None)
        if is_term(name, needs, source):
            length, start = (
                describe_value(needs.below, "months", source),
                counted_from(name, source),
            )
            phrases.append(f"for {length} from the {source.noun(start)}")
            continue
        if needs.one_of and (phrase := _short_phrase(term, needs.one_of, source)):
            phrases.append(phrase)
            needs = needs.but(one_of=())
        clauses += _where_clauses(term, needs, source)
    if len(clauses) > 1 and (len(clauses) > 2 or any(" and " in clause for clause in clauses)):
        clauses = [f"{clause}," for clause in clauses[:-1]] + clauses[-1:]
    if clauses:
        phrases.append(f"where {' and '.join(clauses)}")
    return ", ".join(phrases)


def is_term(name: str, needs: Requirement, source: SheetSource) -> bool:
    """Return whether a requirement is for a time that runs from a date: "for 36 months from"."""
    is_span = needs.limits.keys() == {"at_least", "below"} and needs.at_least == 0
    return is_span and needs.given is None and bool(counted_from(name, source))


def describe_seasons(*labels: str) -> str:
    """Word one or more seasons as a proviso: "in the summer or winter season"."""
    names = listed((in_sentence(label).removesuffix(" season") for label in labels), "or")
    return f"in the {names} season"


def _short_phrase(term: Term, keys: tuple[str, ...], source: SheetSource) -> str:
    """Word a choice as a short phrase such as "on a final bill", or return "" if none fits."""
    if term.name == "season":
        return describe_seasons(*(term.choices.get(key, key) for key in keys))
    if term.name == "month" and set(keys) <= set(term.choices):
        return f"on bills for {month_runs(map(int, keys))}"
    if term.name in ("rate_code", "schedule", "rider"):
        return f"under {term.label.lower()} {listed(keys, 'or')}"
    if term.name in ("first_bill", "final_bill") and len(keys) == 1:
        return f"{'on' if keys == ('yes',) else 'except on'} a {term.label.lower()}"
    # "Option 1" of the "Standby option" says what it is.
    numbered = rf"{re.escape(term.label.rpartition(' ')[2])} \w{{1,2}}"
    if all(re.fullmatch(numbered, term.choices.get(key, ""), re.IGNORECASE) for key in keys):
        return f"under {listed((term.choices[key] for key in keys), 'or')}"
    own = (rule.name for rule in source.sheet.determinants if isinstance(rule, Classification))
    labels = [in_sentence(term.choices.get(key, key)) for key in keys]
    # A class of one word, such as "Yes" or "Small", means nothing without its name.
    if term.name in own and all(" " in label for label in labels):
        return f"for {listed(labels, 'or')}"
    return ""


def _where_clauses(term: Term, needs: Requirement, source: SheetSource) -> Iterator[str]:
    """Yield the clauses that state a requirement after "where"."""
    states = []
    if needs.given is not None:
        known = "metered" if (term.whole or term.name) in _METERED else "established"
        states.append(known if needs.given else f"not {known}")
    for keys, wanted in ((needs.one_of, True), (needs.none_of, False)):
        if len(keys) == 1 and set(term.choices) == set(YES_NO):
            holds = (keys == ("yes",)) == wanted
            yield f"“{term.label}” {'applies' if holds else 'does not apply'}"
        elif keys:
            states.append(("" if wanted else "other than ") + _describe_choices(term, keys))
    # "The number of jobs is at least 15" needs no unit.
    unit = "" if term.label.endswith(f" of {term.unit}") else term.unit
    states += [
        f"{LIMIT_WORDS[limit]} {describe_value(value, unit, source)}"
        for limit, value in needs.limits.items()
    ]
    if states:
        yield f"the {as_noun(term.label)} is {' and '.join(states)}"


def _describe_choices(term: Term, keys: tuple[str, ...]) -> str:
    """List some of a term's choices as alternatives, by code or by quoted label."""
    if term.name in ("rate_code", "schedule", "rider"):
        return listed(keys, "or")
    return listed((f"“{term.choices.get(key, key)}”" for key in keys), "or")
