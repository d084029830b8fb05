"""Word billing demand, ratchets, power factor and the other determinants as sentences."""

from collections.abc import Iterator
from decimal import Decimal
from typing import assert_never

from tariffdesk.documents.clauses.conditions import describe_proviso, describe_seasons
from tariffdesk.documents.clauses.named_figures import figure_clause
from tariffdesk.documents.clauses.price_cases import MISSING, describe_value, value_cases
from tariffdesk.documents.clauses.sentences import highest_of, sentence
from tariffdesk.documents.clauses.source import SheetSource, as_noun
from tariffdesk.documents.content import Block
from tariffdesk.tariff.determinants import (
    Adjustment,
    BillingDemand,
    Classification,
    DemandTerm,
    Determinant,
    Figure,
    History,
    Netting,
    PowerFactor,
)
from tariffdesk.tariff.formatting import grouped, listed, month_runs
from tariffdesk.tariff.values import WHOLE
from tariffdesk.tariff.wording import in_sentence


def determinant_clause(rule: Determinant, source: SheetSource) -> list[Block]:
    """Write the paragraphs that define one determinant."""
    subject, proviso = f"the {as_noun(rule.label)}", describe_proviso(rule.when, source)
    match rule:
        case BillingDemand():
            return list(_billing_demand_clause(rule, subject, proviso, source))
        case Figure():
            return figure_clause(rule, source)
        case Classification():
            # A sheet's classes are stated together.
            return []
        case History():
            return [sentence(f"{subject} is {_describe_history(rule, source)}", proviso)]
        case Adjustment():
            return [sentence(_describe_adjustment(rule, source), proviso)]
        case Netting():
            span = "within each time-of-use period" if rule.by_period else "over the billing period"
            words = (
                f"energy received from the customer is netted against energy delivered {span}. "
                "Net energy delivered is billed, and net energy received is excess energy"
            )
            return [sentence(words, proviso)]
        case _:
            assert_never(rule)


def _billing_demand_clause(
    rule: BillingDemand, subject: str, proviso: str, source: SheetSource
) -> Iterator[Block]:
    """Write a billing demand's terms and floors, then its power factor adjustment."""
    floors = [describe_value(floor, "kW", source) for floor in rule.floors]
    for season, terms in _terms_by_season(rule.terms, source):
        options = [*(_describe_term(term, source) for term in terms), *floors] or ["nil"]
        yield from highest_of(subject, ", ".join(filter(None, (season, proviso))), options)
        for term in terms:
            if term.months and term.without_history is not None:
                months = _describe_ratchet_months(term)
                yield sentence(
                    f"for premises with no demand established {months}, {subject} is "
                    f"{grouped(term.without_history)}% of the current month's maximum demand",
                    ", ".join(filter(None, (season, describe_proviso(term.when, source)))),
                )
    if clause := rule.power_factor:
        provisos = filter(None, (proviso, describe_proviso(clause.when, source)))
        yield sentence(_describe_power_factor(clause, rule), ", ".join(provisos))


def _terms_by_season(
    terms: tuple[DemandTerm, ...], source: SheetSource
) -> Iterator[tuple[str, list[DemandTerm]]]:
    """Yield each season's proviso and terms, or all terms at once if they do not differ so."""
    needs = [term.when["season"] for term in terms if "season" in term.when]
    seasons = source.terms["season"].choices
    if len(needs) < 2 or not all(
        need.one_of and set(need.one_of) <= set(seasons) for need in needs
    ):
        yield "", list(terms)
        return
    for key, label in seasons.items():
        applying = (t for t in terms if "season" not in t.when or key in t.when["season"].one_of)
        yield (
            describe_seasons(label),
            [
                term.but(when={name: need for name, need in term.when.items() if name != "season"})
                for term in applying
            ],
        )


def _describe_term(term: DemandTerm, source: SheetSource) -> str:
    """Describe one demand or ratchet, as in "80% of the highest demand established in ..."."""
    share = "" if term.percent == WHOLE else f"{describe_value(term.percent, '%', source)} of "
    demand = _demand_noun(term.of, source)
    if term.months:
        months = _describe_ratchet_months(term)
        words = f"the highest {demand.removeprefix('maximum ')} established {months}"
    else:
        words = f"the current month's {demand}"
    return ", ".join(filter(None, (describe_proviso(term.when, source), share + words)))


def _describe_ratchet_months(term: DemandTerm) -> str:
    """Describe the months that a ratchet looks back over."""
    within = f"the billing months of {month_runs(term.in_months)} within " if term.in_months else ""
    return f"in {within}the {_preceding_months(term.months)}"


def _demand_noun(name: str, source: SheetSource) -> str:
    """Name a demand within a sentence, as in "maximum on-peak demand"."""
    term = source.terms.get(name)
    if term and term.whole == "kw":
        return f"maximum {in_sentence(term.period_label)} demand"
    return source.noun(name)


def _preceding_months(months: int) -> str:
    """Return "preceding month", or words such as "preceding 11 months"."""
    return "preceding month" if months == 1 else f"preceding {months} months"


def _describe_power_factor(clause: PowerFactor, rule: BillingDemand) -> str:
    """Describe how a low power factor raises the demand."""
    target = MISSING if clause.target is None else f"{grouped(clause.target)}%"
    monthly = clause.adjusts == "each_month"
    demand = "that month's demand" if monthly else "the demand so determined"
    when = "in any month" if monthly else "in the current month"
    if clause.method == "kva":
        words = (
            f"if the demand is less than {target} of the kVA demand {when}, {demand} is "
            f"increased by {grouped(clause.share)}% of the difference"
        )
    else:
        how = (
            f"multiplied by {target} and divided by the power factor"
            if clause.method == "ratio"
            else f"increased by 1% for each percentage point by which it is below {target}"
        )
        words = f"if the power factor {when} is below {target}, {demand} is {how}"
    if monthly and any(term.months for term in rule.terms):
        return f"{words}. The ratchet is taken of demands so adjusted"
    return words + (", before any minimum demand is applied" if rule.floors and not monthly else "")


def _describe_history(rule: History, source: SheetSource) -> str:
    """Describe a look-back: the highest, total or average of earlier months."""
    months = _preceding_months(rule.months)
    span = f"the current month and the {months}" if rule.with_present else f"the {months}"
    only = [month_runs(rule.in_months)] if rule.in_months else []
    if rule.this_year_only:
        only.append("the current calendar year")
    counting = f", counting only {' of '.join(only)}" if only else ""
    quantity = _demand_noun(rule.of, source).replace("maximum ", "")
    return f"the {rule.take} {quantity} over {span}{counting}"


def _describe_adjustment(rule: Adjustment, source: SheetSource) -> str:
    """Describe a metering adjustment: which readings change, and by what percent."""
    readings = listed(source.noun(name) for name in rule.quantities)
    verb = "is" if len(rule.quantities) == 1 else "are"
    only, *others = value_cases(rule.percent, source)
    if isinstance(only.value, Decimal) and not (others or only.choices):
        change = f"{'reduced' if only.value < 0 else 'increased'} by {grouped(abs(only.value))}%"
    else:
        change = f"adjusted by {describe_value(rule.percent, '%', source)}"
    return f"the metered {readings} {verb} {change} for billing"
