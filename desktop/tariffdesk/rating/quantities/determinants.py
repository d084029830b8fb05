"""Lowers determinants: figures, look-backs and adjustments."""

from dataclasses import replace
from typing import Literal

from tariffdesk.rating import graph as g
from tariffdesk.rating.expressions import Names
from tariffdesk.rating.graph import FALSE, Node
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.period.looking_back import ALL_MONTHS, LookBack
from tariffdesk.rating.quantities.billing_demand import lower_billing_demand, past_figure
from tariffdesk.rating.quantities.context import Context
from tariffdesk.tariff.determinants import Adjustment, BillingDemand, Determinant, Figure, History
from tariffdesk.tariff.terms import Term
from tariffdesk.tariff.wording import in_sentence, unit_of


def lower(rule: Determinant, context: Context) -> Node:
    """Lower a determinant that gives a number."""
    if isinstance(rule, Figure):
        return context.scope.step(rule.label, rule.unit, lower_figure(rule, context))
    if isinstance(rule, BillingDemand):
        return g.Step(
            rule.label, "kW", lower_billing_demand(rule, context), context.scope.usage.index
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


def _average_over_hours(
    rule: History, look_back: LookBack, includes_present: bool, context: Context
) -> Node:
    """Lower the average demand over several months' listed hours, each hour counting alike."""
    scope, term = context.scope, context.terms[rule.of]

    def total(weighs: Literal["energy", "hours"]) -> Node:
        def figure_in(month: Scope) -> Node:
            hours = month.readings.hours_averaged(term) or g.ONE
            if weighs == "hours":
                return hours
            energy = g.multiply(past_figure(look_back, context.in_period(month)), hours)
            return month.step(f"Energy in the {term.period_label} hours", "kWh", energy)

        past = scope.past(replace(look_back, weighs=weighs), context.sheet, figure_in)
        present = [figure_in(scope)] if includes_present else []
        return g.add(*present, *([past.take("+")] if past else []))

    if not look_back.is_of_all_service:
        scope.warn_of_short_history(rule.label, look_back, since_first_bill=True)
    hours = total("hours")
    return g.ZERO if hours is g.ZERO else g.op("/", total("energy"), hours)


def _lower_history(rule: History, context: Context) -> Node:
    """Lower the highest, total or average of a figure over recent billing months."""
    scope, unit = context.scope, unit_of(rule.of, context.terms)
    by_month, months = scope.period.by_month, rule.months or ALL_MONTHS
    look_back = LookBack(
        rule.of,
        by_month(lambda month: min(months, month.month - 1)) if rule.this_year_only else months,
        rule.in_months,
        defining=context.defining,
        this_month=rule.with_present or rule.with_earlier_bills,
    )
    includes_present = rule.with_present and by_month(
        lambda month: look_back.counts(month.month - 1)
    )
    if (term := context.terms.get(rule.of)) and term.whole == "kw" and rule.take == "average":
        # A month with none of the hours has no demand to average, as an earlier one has not.
        includes_present = includes_present and scope.readings.has_hours(term)
        if scope.readings.hours_averaged(term):
            node = _average_over_hours(rule, look_back, includes_present, context)
            return g.Step(rule.label, unit, node, scope.usage.index)
    past = scope.past(
        look_back, context.sheet, lambda earlier: past_figure(look_back, context.in_period(earlier))
    )
    present = [context.number(rule.of)] if includes_present else []
    before = [past.take("max" if rule.take == "highest" else "+")] if past else []
    node = (g.highest if rule.take == "highest" else g.add)(*present, *before)
    if rule.take == "average" and (past or present):
        # Two bills that share a month of service have one month's energy, but a demand each.
        summed = unit in ("kWh", "days", "$")
        own = len(present) and (not summed or scope.of_months(lambda span: span.served > 0))
        node = g.op("/", node, past.count(own, summed) if past else g.ONE)
    if not look_back.is_of_all_service:
        scope.warn_of_short_history(rule.label, look_back, since_first_bill=True)
    return g.Step(rule.label, unit, node, scope.usage.index)
