"""Lowers determinants: figures, billing-demand rules, look-backs and adjustments."""

from functools import partial

from tariffdesk.rating import graph as g
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.expressions import Names, unless_missing
from tariffdesk.rating.graph import FALSE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.looking_back import LookBack, Past
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.determinants import (
    Adjustment,
    BillingDemand,
    DemandTerm,
    Determinant,
    Figure,
    History,
    PowerFactor,
)
from tariffdesk.tariff.formatting import counted, month_runs
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import file_key, in_sentence, label_of, unit_of


def lower(rule: Determinant, context: Context) -> Node:
    """Lower a determinant that gives a number."""
    if isinstance(rule, Figure):
        return context.scope.step(rule.label, rule.unit, lower_figure(rule, context))
    if isinstance(rule, BillingDemand):
        return g.Step(
            rule.label, "kW", _lower_billing_demand(rule, context), context.scope.usage.index
        )
    if isinstance(rule, History):
        return _lower_history(rule, context)
    raise context.unknown(rule.name)


def lower_figure(rule: Figure, names: Names) -> Node:
    """Lower a named figure: its value, rounded up and kept within limits if it says so."""
    node = names.value(rule.value, rule.label, rule.unit)
    # `value` names a formula's result, and so does the caller. One name is enough.
    if isinstance(node, g.Step) and node.label == rule.label and node.period is None:
        node = node.node
    if rule.round_up:
        node = g.op("ceiling", node)
    if rule.at_least is not None:
        node = g.highest(node, names.value(rule.at_least, f"{rule.label}, at least", rule.unit))
    if rule.at_most is not None:
        node = g.lowest(node, names.value(rule.at_most, f"{rule.label}, at most", rule.unit))
    return node


def apply_adjustment(reading: Node, term: Term, rule: Adjustment, context: Context) -> Node:
    """Raise or lower a reading by an adjustment's percentage, where its condition holds."""
    test = context.holds(rule.when)
    if test is FALSE:
        return reading
    changed = g.add(reading, g.op("percent", context.value(rule.percent, rule.label, "%"), reading))
    label = f"{term.label} after {in_sentence(rule.label)}"
    return context.scope.step(label, term.unit, g.choose(test, changed, reading))


def _lower_billing_demand(rule: BillingDemand, context: Context) -> Node:
    """Lower a billing demand: the highest of its terms, such as ratchets, and its floors.

    A power factor clause adjusts either each month's demand, or the highest of the terms.
    """
    scope, clause = context.scope, rule.power_factor
    monthly = clause if clause and clause.adjusts == "each_month" else None
    candidates: list[Node] = []
    for term in rule.terms:
        test = context.holds(term.when)
        if test is FALSE:
            continue
        past = None
        if term.months:
            look_back = LookBack(term.of, term.months, term.in_months, monthly, context.defining)
            past = _find_past(look_back, context)
            scope.warn_of_short_history("The ratchet", look_back)
        if not term.months or past:
            demand = unless_missing(test, partial(_lower_demand_term, term, past, monthly, context))
            candidates.append(
                scope.step(_term_label(term, context), "kW", g.choose(test, demand, g.ZERO))
            )
        elif term.without_history is not None and context.settled(term.when, rule.label):
            # With no history for the ratchet, a share of this month's demand replaces every term.
            label = "Demand of premises without such history"
            present = _monthly_figure("kw", monthly, context)
            share = context.percent_of(term.without_history, present, f"{label}, share")
            candidates = [scope.step(label, "kW", share)]
            break
    if clause and not monthly:
        measured = scope.step(f"{rule.label} before the power factor", "kW", g.highest(*candidates))
        candidates = [_adjust_for_power_factor(clause, measured, rule.label, context)]
    floors = [context.value(floor, f"{rule.label}, at least", "kW") for floor in rule.floors]
    return g.highest(*candidates, *floors)


def _find_past(look_back: LookBack, context: Context) -> Past | None:
    """Find the earlier periods that a look-back reads, or None if there are none."""

    def figure_in(earlier: Scope) -> Node:
        """Lower the figure that is looked back on, in one earlier period."""
        figure = _monthly_figure(look_back.name, look_back.clause, context.in_period(earlier))
        label = label_of(look_back.name, context.terms)
        unit = unit_of(look_back.name, context.terms)
        # A billing system looks back on the demand as it billed it.
        return earlier.round_quantity(label, unit, figure) if unit in ("kW", "kVA") else figure

    return context.scope.past(look_back, context.sheet, figure_in)


def _lower_demand_term(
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
    within = f", {month_runs(term.in_months)}" if term.in_months else ""
    label = f"Ratchet on the preceding {counted(term.months, 'month')}{within}"
    return f"{label} ({demand})" if demand else label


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


def _lower_history(rule: History, context: Context) -> Node:
    """Lower the highest, total or average of a figure over recent billing months."""
    month = context.scope.period.month.month
    months = min(rule.months, month - 1) if rule.this_year_only else rule.months
    look_back = LookBack(rule.of, months, rule.in_months, None, context.defining)
    past = _find_past(look_back, context)
    includes_present = rule.with_present and (not rule.in_months or month in rule.in_months)
    present = [context.number(rule.of)] if includes_present else []
    before = [past.take("max" if rule.take == "highest" else "+")] if past else []
    node = (g.highest if rule.take == "highest" else g.add)(*present, *before)
    if rule.take == "average" and (past or present):
        node = g.op("/", node, past.count(len(present)) if past else g.ONE)
    context.scope.warn_of_short_history(rule.label, look_back, since_first_bill=True)
    unit = unit_of(rule.of, context.terms)
    return g.Step(rule.label, unit, node, context.scope.usage.index)
