"""The edits that a condition's lines allow. Each line is one *test* of a name, such as "below"."""

from tariffdesk.tariff.record import Location
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.values import Condition, Requirement
from tariffdesk.tariff.wording import LIMIT_WORDS
from tariffdesk.ui.forms.model.field_specs import declared_fields
from tariffdesk.ui.forms.model.fitting import is_at_hand
from tariffdesk.ui.forms.model.menu_edits import MenuEdit, value_edit, without
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.text_codecs import MORE_CHOICES

_CHOICE_TESTS = {"one_of": "is", "none_of": "is not"}
_LIMIT_TESTS = {test: f"is {phrase}" for test, phrase in LIMIT_WORDS.items()}
# Both of these are stored in the field `given`.
GIVEN_TESTS = {"given": "is given", "absent": "is not given"}
# The submenu that offers a name, by where its value comes from.
_SUBMENUS = {
    "fact": "An account attribute",
    "bill": "The bill",
    "reading": "A reading",
    "netting": "A reading",
    "determinant": "A determinant",
    "factor": "A factor",
}


def field_for_test(test: str) -> str:
    """Return the field of a `Requirement` that stores a test."""
    return "given" if test in GIVEN_TESTS else test


def list_tests(needs: Requirement) -> list[str]:
    """List the tests that a requirement makes. One with nothing chosen yet still has a line."""
    tests = [name for name, spec in declared_fields(Requirement).items() if spec.is_set(needs)]
    return ["absent" if t == "given" and not needs.given else t for t in tests] or ["one_of"]


def alternative_tests(needs: Requirement, test: str, term: Term | None) -> dict[str, str]:
    """Return the tests that a line may change to, with their labels, its own among them."""
    used = {field_for_test(other) for other in list_tests(needs)} - {field_for_test(test)}
    tests = {t: label for t, label in _tests_for(term).items() if field_for_test(t) not in used}
    tests.setdefault(test, (_CHOICE_TESTS | _LIMIT_TESTS | GIVEN_TESTS)[test])
    return tests


def add_test_edits(when: Condition, at: Location, glossary: Glossary) -> list[MenuEdit]:
    """Return the menu of names on which the condition at `at` could have a further test."""
    submenus: dict[str, list[MenuEdit]] = {"": []}
    for term in glossary.offered:
        needs = when.get(term.name, Requirement())
        unused = [test for test in _tests_for(term) if _without_test(needs, test) == needs]
        if unused and (term.choices or term.kind != "choice"):
            test = "at_least" if "at_least" in unused else unused[0]
            place, added = (*at, term.name), _with_test(needs, test, term, None)
            submenu = "" if term.name in ("season", "rate_code") else _SUBMENUS[term.origin]
            submenu = submenu if is_at_hand(term, glossary) else MORE_CHOICES
            edit = value_edit(
                glossary.labels[term.name], place, added, (*place, field_for_test(test))
            )
            submenus.setdefault(submenu, []).append(edit)
    first = submenus.pop("")
    labels = sorted(submenus, key=lambda label: label == MORE_CHOICES)
    return [*first, *(MenuEdit(label, submenu=submenus[label]) for label in labels)]


def change_test_edit(
    needs: Requirement, at: Location, old: str, new: str, term: Term | None
) -> MenuEdit:
    """Return the edit that swaps a test for another, which keeps its value if it is of a kind."""
    is_alike = any({old, new} <= set(kind) for kind in (_CHOICE_TESTS, _LIMIT_TESTS))
    kept = getattr(needs, old) if is_alike else None
    changed = _with_test(_without_test(needs, old), new, term, kept)
    return value_edit("Change a condition", at, changed, (*at, field_for_test(new)))


def remove_test_edit(when: Condition, at: Location, name: str, test: str) -> MenuEdit:
    """Return the edit that removes a test, and its name too if that has no other."""
    rest = _without_test(when[name], test)
    left = without(when, name) if rest == Requirement() else when | {name: rest}
    return value_edit("Remove a condition", at, left)


def _tests_for(term: Term | None) -> dict[str, str]:
    """Return the tests that suit a term, with their labels."""
    kind = term.kind if term else ""
    return {"choice": _CHOICE_TESTS, "number": _LIMIT_TESTS}.get(kind, {}) | GIVEN_TESTS


def _with_test(needs: Requirement, test: str, term: Term | None, kept: object) -> Requirement:
    """Add a test, against `kept` or else against the term's first choice or an empty limit."""
    if test in GIVEN_TESTS:
        return needs.but(given=test == "given")
    first = tuple(term.choices)[:1] if term else ()
    start = first if test in _CHOICE_TESTS else ""
    return needs.but(**{test: start if kept is None else kept})


def _without_test(needs: Requirement, test: str) -> Requirement:
    name = field_for_test(test)
    return needs.but(**{name: declared_fields(Requirement)[name].default})
