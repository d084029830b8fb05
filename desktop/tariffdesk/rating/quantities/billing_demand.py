"""Lowers a billing demand: its ratchets, power factor clause, floors and cap."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.expressions import unless_missing
from tariffdesk.rating.graph import FALSE, TRUE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.looking_back import LookBack, Past
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.calendars import HOURS_A_DAY
from tariffdesk.tariff.determinants import (
    BillingDemand,
    DemandTerm,
    Figure,
    LoadFactorCap,
    PowerFactor,
)
from tariffdesk.tariff.formatting import counted, month_runs
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.wording import file_key, in_sentence, label_of, unit_of


def lower_billing_demand(rule: BillingDemand, context: Context) -> Node:
    """Lower a billing demand: the highest of its terms and floors, within any cap.

    A power factor clause adjusts either each month's demand, or the highest of the terms. It never
    adjusts an earlier billing demand, which has had its own adjustment.
    """
    scope, clause, cap = context.scope, rule.power_factor, rule.cap

    def adjusted(demands: list[Node], label: str) -> list[Node]:
        """Apply a power factor clause that adjusts the result to the highest of some demands."""
        if not (demands and clause and clause.adjusts == "result"):
            return demands
        highest = scope.step(f"{label} before the power factor", "kW", g.highest(*demands))
        return [_adjust_for_power_factor(clause, highest, label, context)]

    terms = _lower_terms(rule, context)
    measured = [(term, demand) for term, demand in terms if not term.is_on_billed]
    if cap and cap.limits == "this_month":
        label = "This month's demand"
        present = adjusted([demand for term, demand in measured if not term.months], label)
        ratchets = adjusted([demand for term, demand in measured if term.months], "Ratchet")
        capped = _capped(cap, present, label, context)
        demands = [scope.step(f"{label} within the cap", "kW", capped), *ratchets]
    else:
        demands = adjusted([demand for _, demand in measured], rule.label)
    demands += (demand for term, demand in terms if term.is_on_billed)
    if cap and cap.limits == "ratchets":
        capped = _capped(cap, demands, rule.label, context)
        demands = [scope.step(f"{rule.label} within the cap", "kW", capped)]
    demands += (context.value(floor, f"{rule.label}, at least", "kW") for floor in rule.floors)
    if cap and cap.limits == "all":
        demands = [_capped(cap, demands, rule.label, context)]
    return g.highest(*demands)


def _lower_terms(rule: BillingDemand, context: Context) -> list[tuple[DemandTerm, Node]]:
    """Lower each term that may apply: a share of this month's demand, or a ratchet."""
    scope, clause = context.scope, rule.power_factor
    monthly = clause if clause and clause.adjusts == "each_month" else None
    lowered = []
    for term in rule.terms:
        test = context.holds(term.when)
        if test is FALSE:
            continue
        past = _find_past(term, rule, monthly, context) if term.months else None
        if not term.months or past:
            demand = unless_missing(test, partial(_lower_term, term, past, monthly, context))
            label = _term_label(term, context)
            lowered.append((term, scope.step(label, "kW", g.choose(test, demand, g.ZERO))))
        elif term.without_history is not None and context.settled(term.when, rule.label):
            # With no history for the ratchet, a share of this month's demand replaces every term.
            label = "Demand of premises without such history"
            present = _monthly_figure("kw", monthly, context)
            share = context.percent_of(term.without_history, present, f"{label}, share")
            return [(DemandTerm(), scope.step(label, "kW", share))]
    return lowered


def _lower_term(
    term: DemandTerm, past: Past | None, clause: PowerFactor | None, context: Context
) -> Node:
    """Lower one term of a billing demand: a share of this month's, or of the highest past."""
    demand = past.take("max") if past else _monthly_figure(term.of, clause, context)
    return context.percent_of(term.percent, demand, f"{_term_label(term, context)}, share")


def _term_label(term: DemandTerm, context: Context) -> str:
    """Name a term of a billing demand, such as "Ratchet on the preceding 11 months"."""
    demand = "" if term.of == "kw" else in_sentence(label_of(term.of, context.terms))
    if not term.months:
        return f"This month's {demand or 'demand'}"
    demand = "billing demand" if term.is_on_billed else demand
    within = f", {month_runs(term.in_months)}" if term.in_months else ""
    label = f"Ratchet on the preceding {counted(term.months, 'month')}{within}"
    return f"{label} ({demand})" if demand else label


def _find_past(
    term: DemandTerm, rule: BillingDemand, clause: PowerFactor | None, context: Context
) -> Past | None:
    """Find the earlier periods that a ratchet reads, if any, and warn of those that it lacks."""
    scope = context.scope
    if term.is_on_billed:
        look_back = LookBack(term.of, term.months, term.in_months, billed=rule.name)
    else:
        look_back = LookBack(term.of, term.months, term.in_months, clause, context.defining)

    def demand_in(earlier: Scope) -> Node:
        """Lower the demand that the ratchet takes from one earlier period."""
        if not term.is_on_billed:
            then = context.in_period(earlier)
            return _with_stand_ins(term.of, past_figure(look_back, then), then)
        then = type(context)(earlier, earlier.part.sheets[0])
        return earlier.as_billed(rule.name) or _past_billing_demand(rule.name, look_back, then)

    past = scope.past(look_back, context.sheet, demand_in)
    scope.warn_of_short_history("The ratchet", look_back)
    for stand_in, own in _stand_ins(look_back.billed or term.of, context):
        # Only later bills need this month's, but what is entered for it must not count as unused.
        own.given(stand_in.name)
    if past and term.is_on_billed:
        _warn_of_uncertain_demands(rule, look_back, context)
    return past


def past_figure(look_back: LookBack, context: Context) -> Node:
    """Lower the figure that is looked back on, in the context of an earlier period."""
    name, terms = look_back.name, context.terms
    figure, unit = _monthly_figure(name, look_back.clause, context), unit_of(name, terms)
    if unit not in ("kW", "kVA"):
        return figure
    # A billing system looks back on the demand as it billed it.
    return context.scope.round_quantity(label_of(name, terms), unit, figure)


def _past_billing_demand(name: str, look_back: LookBack, context: Context) -> Node:
    """Lower an earlier period's billing demand, with any rider's say in it.

    If its sheets had none, the measured demand stands for it. If theirs did not apply, it is nil.
    """
    scope = context.scope
    if name not in scope.determinants:
        return past_figure(look_back, context)
    applies: Node = TRUE
    if context.terms[name].origin == "determinant":
        tests = (
            context.for_sheet(scope.part.sheets[layer]).holds(rule.when)
            for layer, rules in scope.determinants[name].items()
            for rule in rules
        )
        applies = g.any_of(*tests)
    demand = unless_missing(applies, partial(past_figure, replace(look_back, name=name), context))
    return _with_stand_ins(name, g.choose(applies, demand, g.ZERO), context)


def _stand_ins(name: str, context: Context) -> Iterator[tuple[Figure, Context]]:
    """Yield each figure that stands for a demand in later ratchets, with its sheet's context."""
    for sheet in context.scope.part.sheets:
        for rule in sheet.determinants:
            if isinstance(rule, Figure) and rule.stands_for == name:
                yield rule, context.for_sheet(sheet)


def _with_stand_ins(name: str, demand: Node, context: Context) -> Node:
    """Replace an earlier period's demand with any figure that stands for it, where that applies."""
    for rule, own in _stand_ins(name, context):
        if (test := own.holds(rule.when)) is not FALSE:
            figure = partial(past_figure, LookBack(rule.name, 0, ()), own)
            demand = g.choose(test, unless_missing(test, figure), demand)
    return demand


def _warn_of_uncertain_demands(rule: BillingDemand, look_back: LookBack, context: Context) -> None:
    """Warn if a ratchet has all its months, but their billing demands had short histories."""

    def is_uncertain(earlier: Scope) -> Node:
        return FALSE if earlier.as_billed(rule.name) else earlier.lacks_history(look_back, True)

    # No name in a book has a space, so this one is never taken for a reading.
    asked = LookBack(f"short {rule.name} {look_back.window}", look_back.months, look_back.in_months)
    scope = context.scope
    if past := scope.past(asked, context.sheet, is_uncertain):
        when = g.all_of(g.negation(scope.lacks_history(look_back, False)), past.take("max"))
        behind = replace(look_back, months=2 * look_back.months)
        scope.warn_of_short_history("The ratchet in the earlier months' bills", behind, True, when)


def _capped(cap: LoadFactorCap, demands: list[Node], label: str, context: Context) -> Node:
    """Hold the highest of some demands to a cap for low load factor, where that applies."""
    scope = context.scope
    demand = scope.step(f"{label} before the cap", "kW", g.highest(*demands))
    if (test := context.holds(cap.when)) is FALSE:
        return demand
    if cap.percent is None:
        hours = context.value(cap.hours, "Hours of use for the cap", "hours")
    else:
        every = g.multiply(scope.days(), g.const(HOURS_A_DAY))
        share = context.constant(cap.percent, "Load factor for the cap", "%")
        hours = g.op("percent", share, scope.step("Hours in the period", "hours", every))
        hours = scope.step("Hours of use for the cap", "hours", hours)
    energy = unless_missing(test, partial(context.number, cap.on))
    most = scope.step("Cap for low load factor", "kW", g.op("/", energy, hours))
    return g.choose(test, g.lowest(demand, most), demand)


def _monthly_figure(name: str, clause: PowerFactor | None, context: Context) -> Node:
    """Lower one period's figure, adjusted for power factor if there is a clause."""
    if clause is None:
        return context.number(name)
    label = label_of(name, context.terms)
    return context.scope.once(
        (name, id(clause)),
        lambda: _adjust_for_power_factor(clause, context.number(name), label, context),
    )


def _adjust_for_power_factor(
    clause: PowerFactor, demand: Node, label: str, context: Context
) -> Node:
    """Raise a demand as a power factor clause says. Without its reading, it does not apply."""
    reading, other = ("kva", "power_factor") if clause.method == "kva" else ("power_factor", "kva")
    if not context.given(reading):
        if other in context.scope.usage.quantities and context.holds(clause.when) is not FALSE:
            text = Message(
                "The power factor clause needs {reading}, not {other}, so it is not applied.",
                reading=file_key(context.terms[reading]),
                other=file_key(context.terms[other]),
            )
            context.scope.cautions.append(Caution("unused", text))
        return demand
    if (test := context.holds(clause.when)) is FALSE:
        return demand
    measured = context.number(reading)
    target = context.value(clause.target, "Power factor target", "%")
    if clause.method == "kva":
        share = context.constant(clause.share, "Power factor, share of the gap added", "%")
        gap = g.excess(g.op("percent", target, measured), demand)
        raised = g.add(demand, g.op("percent", share, gap))
    elif clause.method == "ratio":
        raised = g.highest(demand, g.op("/", g.op("percent", target, demand), measured))
    else:
        points = g.excess(target, g.multiply(measured, g.HUNDRED))
        raised = g.add(demand, g.op("percent", points, demand))
    label = f"{label}, adjusted for power factor"
    return context.scope.step(label, "kW", g.choose(test, raised, demand))
