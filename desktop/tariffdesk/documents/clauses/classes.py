"""Word the classes that a sheet puts its accounts in."""

from tariffdesk.documents.clauses.conditions import describe_proviso
from tariffdesk.documents.clauses.price_tables import NOT_APPLICABLE
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.content import Block, Grid, GridColumn, row
from tariffdesk.tariff.determinants import Classification
from tariffdesk.tariff.values import Requirement
from tariffdesk.tariff.wording import capitalized, in_sentence, label_of

NONE_GIVEN = "None given"


def classes_clause(source: SheetSource) -> list[Block]:
    """Write a sentence for the classes that never vary, and a table for the rest."""
    rules = [rule for rule in source.sheet.determinants if isinstance(rule, Classification)]
    varying = {rule.name for rule in rules if rule.when}
    fixed = [
        f"{r.label}: {in_sentence(_class_label(r, source))}" for r in rules if r.name not in varying
    ]
    blocks: list[Block] = [sentence(". ".join(fixed))] if fixed else []
    if others := [rule for rule in rules if rule.name in varying]:
        blocks.append(_table_by_choice(others, source) or _table_by_rule(others, source))
    return blocks


def _class_label(rule: Classification, source: SheetSource) -> str:
    """Return the label of the class that a rule assigns."""
    return source.terms[rule.name].choices.get(rule.value, rule.value)


def _table_by_choice(rules: list[Classification], source: SheetSource) -> Grid | None:
    """Build a table with a row for each choice and a column for each classification.

    Return None unless all the rules depend on the same choice, and on nothing else.
    """
    by = next(name for rule in rules for name in rule.when)
    found: dict[str, dict[str, str]] = {}
    for rule in rules:
        if [*rule.when] != [by] or not (choices := _choice_labels(by, rule.when[by], source)):
            return None
        for choice in choices:
            if rule.name in found.setdefault(choice, {}):
                return None
            found[choice][rule.name] = _class_label(rule, source)
    labels = {rule.name: rule.label for rule in rules}
    alike: dict[tuple[str, ...], list[str]] = {}
    for choice, classes in found.items():
        cells = tuple(classes.get(name, NOT_APPLICABLE) for name in labels)
        alike.setdefault(cells, []).append(choice)
    rows = (
        row("; ".join(choices), *cells, key=choices[0], name=f"Classification, {choices[0]}")
        for cells, choices in alike.items()
    )
    titles = (label_of(by, source.terms), *labels.values())
    return Grid(tuple(map(GridColumn, titles)), tuple(rows), "classes")


def _choice_labels(by: str, needs: Requirement, source: SheetSource) -> list[str]:
    """List the labels of a requirement's choices, or nothing if it is more than a choice."""
    if needs == Requirement(given=False):
        return [NONE_GIVEN]
    if needs.none_of or needs.limits or needs.given is False or by not in source.terms:
        return []
    labels = {} if by in ("rate_code", "schedule") else source.terms[by].choices
    return [labels.get(key, key) for key in needs.one_of]


def _table_by_rule(rules: list[Classification], source: SheetSource) -> Grid:
    """Build a table with a row for each rule and its condition."""
    names = [rule.name for rule in rules]
    several = len(set(names)) > 1
    rows = (
        row(
            *([rule.label] if several else []),
            _class_label(rule, source),
            capitalized(describe_proviso(rule.when, source) or "always"),
            key=rule.name,
            name=rule.label,
        )
        for rule in sorted(rules, key=lambda rule: names.index(rule.name))
    )
    titles = ("Classification", "Class") if several else (rules[0].label,)
    return Grid(tuple(map(GridColumn, (*titles, "Applies"))), tuple(rows), "classes")
