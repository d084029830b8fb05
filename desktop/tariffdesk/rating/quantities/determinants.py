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
from tariffdesk.tariff.formatting import month_runs
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.vocabulary import Term
from tariffdesk.tariff.wording import in_sentence, key_of_term, label_of, unit_of


def lower(rule: Determinant, context: Context) -> Node:
    if isinstance(rule, Figure):
        return context.scope.step(rule.label, rule.unit, figure(rule, context))
    if isinstance(rule, BillingDemand):
        return g.Step(rule.label, "kW", _billing_demand(rule, context), context.scope.usage.index)
    if isinstance(rule, History):
        return _history(rule, context)
    raise context.unknown(rule.name)


def figure(rule: Figure, names: Names) -> Node:
    node = names.value(rule.value, rule.label, rule.unit)
    if isinstance(node, g.Step) and node.label == rule.label and node.period is None:
        node = node.node
    if rule.round_up:
        node = g.op("ceiling", node)
    if rule.at_least is not None:
        node = g.highest(node, names.value(rule.at_least, f"{rule.label}, at least", rule.unit))
    if rule.at_most is not None:
        node = g.lowest(node, names.value(rule.at_most, f"{rule.label}, at most", rule.unit))
    return node


def adjusted(reading: Node, term: Term, rule: Adjustment, context: Context) -> Node:
    test = context.holds(rule.when)
    if test is FALSE:
        return reading
    changed = g.add(reading, g.op("percent", context.value(rule.percent, rule.label, "%"), reading))
    label = f"{term.label} after {in_sentence(rule.label)}"
    return context.scope.step(label, term.unit, g.choose(test, changed, reading))


def _billing_demand(rule: BillingDemand, context: Context) -> Node:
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
            past = _past(look_back, context)
            scope.warn_of_short_history("The ratchet", look_back)
        if not term.months or past:
            demand = unless_missing(test, partial(_term, term, past, monthly, context))
            candidates.append(
                scope.step(_term_label(term, context), "kW", g.choose(test, demand, g.ZERO))
            )
        elif term.without_history is not None and context.settled(term.when, rule.label):
            label = "Demand of premises without such history"
            present = _monthly_figure("kw", monthly, context)
            share = context.percent_of(term.without_history, present, f"{label}, share")
            candidates = [scope.step(label, "kW", share)]
            break
    if clause and not monthly:
        measured = scope.step(f"{rule.label} before the power factor", "kW", g.highest(*candidates))
        candidates = [_power_factor(clause, measured, rule.label, context)]
    floors = [context.value(floor, f"{rule.label}, at least", "kW") for floor in rule.floors]
    return g.highest(*candidates, *floors)


def _past(look_back: LookBack, context: Context) -> Past | None:
    def work_out(earlier: Scope) -> Node:
        figure = _monthly_figure(look_back.name, look_back.clause, context.in_period(earlier))
        label, unit = (
            label_of(look_back.name, context.terms),
            unit_of(look_back.name, context.terms),
        )
        # A billing system looks back on the demand as it billed it.
        return earlier.billed_whole(label, unit, figure) if unit in ("kW", "kVA") else figure

    return context.scope.past(look_back, context.sheet, work_out)


def _term(
    term: DemandTerm, past: Past | None, clause: PowerFactor | None, context: Context
) -> Node:
    demand = past.take("max") if past else _monthly_figure(term.of, clause, context)
    return context.percent_of(term.percent, demand, f"{_term_label(term, context)}, share")


def _term_label(term: DemandTerm, context: Context) -> str:
    demand = "" if term.of == "kw" else in_sentence(label_of(term.of, context.terms))
    if not term.months:
        return f"This month's {demand or 'demand'}"
    within = f", {month_runs(term.in_months)}" if term.in_months else ""
    return f"Ratchet on the preceding {term.months} months{within}" + (
        f" ({demand})" if demand else ""
    )


def _monthly_figure(name: str, clause: PowerFactor | None, context: Context) -> Node:
    if clause is None:
        return context.number(name)
    label = label_of(name, context.terms)
    return context.scope.once(
        (name, id(clause)), lambda: _power_factor(clause, context.number(name), label, context)
    )


def _power_factor(clause: PowerFactor, demand: Node, label: str, context: Context) -> Node:
    reading, other = ("kva", "power_factor") if clause.method == "kva" else ("power_factor", "kva")
    if not context.given(reading):
        if other in context.scope.usage.quantities and context.holds(clause.when) is not FALSE:
            text = Message(
                "The power factor clause needs {reading}, not {other}, so it is not applied.",
                reading=key_of_term(context.terms[reading]),
                other=key_of_term(context.terms[other]),
            )
            context.scope.cautions.append(Caution("unused", text))
        return demand
    if (test := context.holds(clause.when)) is FALSE:
        return demand
    measured = context.number(reading)
    target = context.constant(clause.target, "Power factor target", "%")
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


def _history(rule: History, context: Context) -> Node:
    month = context.scope.period.month.month
    months = min(rule.months, month - 1) if rule.this_year_only else rule.months
    look_back = LookBack(rule.of, months, rule.in_months, None, context.defining)
    past = _past(look_back, context)
    counted = rule.with_present and (not rule.in_months or month in rule.in_months)
    present = [context.number(rule.of)] if counted else []
    before = [past.take("max" if rule.take == "highest" else "+")] if past else []
    node = (g.highest if rule.take == "highest" else g.add)(*present, *before)
    if rule.take == "average" and (past or present):
        node = g.op("/", node, past.count(len(present)) if past else g.ONE)
    context.scope.warn_of_short_history(rule.label, look_back, since_first_bill=True)
    unit = unit_of(rule.of, context.terms)
    return g.Step(rule.label, unit, node, context.scope.usage.index)
