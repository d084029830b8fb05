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
    LoadFactorCap,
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
            return [*figure_clause(rule, source), *_stand_in_clause(rule, subject, source)]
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
    """Write a billing demand's terms and floors, then its power factor adjustment and cap."""
    floors = [describe_value(floor, "kW", source) for floor in rule.floors]
    for season, terms in _terms_by_season(rule.terms, source):
        options = [*(_describe_term(term, rule, source) for term in terms), *floors] or ["nil"]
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
    if cap := rule.cap:
        provisos = filter(None, (proviso, describe_proviso(cap.when, source)))
        yield sentence(_describe_cap(cap, rule, subject, source), ", ".join(provisos))


def _stand_in_clause(rule: Figure, subject: str, source: SheetSource) -> Iterator[Block]:
    """Say that a figure replaces a demand in later ratchets, after its last rule."""
    *_, last = (other for other in (rule, *source.sheet.determinants) if other.name == rule.name)
    if rule.stands_for and (rule == last or getattr(last, "stands_for", None) != rule.stands_for):
        demand = _demand_noun(rule.stands_for, source)
        yield sentence(
            f"in setting the demand of later months, {subject} replaces the month's {demand}"
        )


def _describe_cap(
    cap: LoadFactorCap, rule: BillingDemand, subject: str, source: SheetSource
) -> str:
    """Describe a cap for low load factor, and its order against the rest of a billing demand."""
    energy = "kWh" if cap.on == "kwh" else source.noun(cap.on)
    if cap.percent is None:
        hours = f"{MISSING if cap.hours is None else grouped(cap.hours)} hours"
    else:
        hours = f"{grouped(cap.percent)}% of the hours in the billing period, at 24 hours a day"
    ratchet = ["a demand set by earlier months"] if any(term.months for term in rule.terms) else []
    floor = ["the minimum demand"] if rule.floors else []
    held = {"all": ratchet + floor, "ratchets": ratchet, "this_month": []}[cap.limits]
    free = listed((step for step in ratchet + floor if step not in held), "or")
    limited = "the current month's demand" if ratchet and cap.limits == "this_month" else subject
    sentences = [f"{limited} is limited to the month's {energy} divided by {hours}"]
    if rule.power_factor:
        sentences.append("This limit is applied after the power factor adjustment")
    if held:
        sentences.append(
            f"The limit also applies to {listed(held)}{free and f', but not to {free}'}"
        )
    elif free:
        sentences.append(f"The limit does not apply to {free}")
    return ". ".join(sentences)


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


def _describe_term(term: DemandTerm, rule: BillingDemand, source: SheetSource) -> str:
    """Describe one demand or ratchet, as in "80% of the highest demand established in ..."."""
    share = "" if term.percent == WHOLE else f"{describe_value(term.percent, '%', source)} of "
    demand = as_noun(rule.label) if term.is_on_billed else _demand_noun(term.of, source)
    if term.months:
        months = _describe_ratchet_months(term)
        words = f"the highest {demand.removeprefix('maximum ')} established {months}"
    else:
        words = f"the current month's {demand}"
    return ", ".join(filter(None, (describe_proviso(term.when, source), share + words)))


def _describe_ratchet_months(term: DemandTerm) -> str:
    """Describe the months that a ratchet looks back over."""
    months = "month" if len(term.in_months) == 1 else "months"
    within = (
        f"the billing {months} of {month_runs(term.in_months)} within " if term.in_months else ""
    )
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
    on_measured = any(term.months and not term.is_on_billed for term in rule.terms)
    if rule.ratchets_on_itself and not (monthly or on_measured):
        demand = "that month's demand"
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
    if monthly and on_measured:
        words += ". The ratchet is taken of demands so adjusted"
    elif rule.floors and not monthly:
        words += ", before any minimum demand is applied"
    if rule.ratchets_on_itself:
        words += f". An earlier month's {as_noun(rule.label)} is not adjusted again"
    return words


def _describe_history(rule: History, source: SheetSource) -> str:
    """Describe a look-back: the highest, total or average of earlier months."""
    if rule.months:
        span = f"the {_preceding_months(rule.months)}"
    else:
        span = f"all earlier months of service under this {source.sheet.kind}"
    if rule.with_present:
        span = f"the current month and {span}"
    elif rule.with_earlier_bills:
        span += " and any earlier bill of the current month"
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
