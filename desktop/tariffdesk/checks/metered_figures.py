"""Check the averages of demands, daily blocks and power factor clauses of a book."""

from collections.abc import Iterator

from tariffdesk.checks.possible_bills import possible_bills
from tariffdesk.checks.problems import Problem
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.charges import Energy
from tariffdesk.tariff.determinants import BillingDemand
from tariffdesk.tariff.record import Location, walk
from tariffdesk.tariff.references import names_used, netting_rules
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules
from tariffdesk.tariff.vocabulary import vocabulary
from tariffdesk.tariff.wording import Terms

_NOT_NETTED = "Blocks that start again each day cannot be netted over the bill"


def average_errors(rules: Rules, rates: Rates) -> Iterator[Problem]:
    """Yield an error for an average of the highest demands that lacks its number or its demand."""
    for index, quantity in enumerate(rules.quantities):
        if not quantity.is_average:
            continue
        if quantity.count is None:
            yield Problem(("quantities", index, "count"), "Enter how many are averaged, such as 3.")
        term = vocabulary(rules, rates.sheets).get(quantity.of)
        if term is None or (term.whole or term.name) != "kw":
            text = "Choose the maximum demand, for all hours or for one time-of-use period."
            yield Problem(("quantities", index, "of"), text)


def metered_figure_problems(sheet: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    """Yield the problems of a sheet's daily blocks and of its power factor from kVARh."""
    for index, charge in enumerate(sheet.charges):
        if isinstance(charge, Energy) and charge.is_daily:
            yield from _daily_block_errors(("charges", index), charge, terms)
    if netting_rules([sheet]) or _daily_on_net(sheet, terms):
        yield from _netting_problems(sheet, rates, terms)
    if sheet.power_factor is None:
        return
    if (kvarh := terms["kvarh"]).origin != "reading":
        text = f'"{kvarh.label}" has the short name kvarh, which the reading needs. Change it.'
        yield Problem(("power_factor",), text)
    bills = possible_bills(sheet, rates)
    if not any(map(_uses_power_factor, (sheet, *(other for bill in bills for other in bill)))):
        text = (
            "Nothing goes by the power factor, so this changes no bill. Add an adjustment for it."
        )
        yield Problem(("power_factor",), text)


def _daily_block_errors(at: Location, charge: Energy, terms: Terms) -> Iterator[Problem]:
    """Yield an error for each setting of a charge that makes no sense for a single day."""
    for field in ("on", "blocks_on"):
        term = terms.get(getattr(charge, field))
        if term and (term.whole or term.name) not in ("kwh", "kwh_received", "net_kwh"):
            text = "Blocks that start again each day need energy that is metered. Choose such kWh."
            yield Problem((*at, field), text)
    for place, block in walk(charge.blocks, (*at, "blocks")):
        if getattr(block, "per", None) == "days":
            text = "These blocks start again each day, so each size is one day's already."
            yield Problem((*place, "per"), f"{text} Clear this.")


def _netting_problems(sheet: Revision, rates: Rates, terms: Terms) -> Iterator[Problem]:
    """Yield an error if a bill would net the energy of blocks that start again each day."""
    for bill in possible_bills(sheet, rates):
        sheets = [sheet if other.code == sheet.code else other for other in bill]
        for netting in (each for each in sheets if netting_rules([each])):
            for index in _daily_on_net(sheet, terms):
                text = f"{_NOT_NETTED}, as {netting.code} does."
                cure = "Bill them on energy delivered, or keep that netting from this sheet."
                yield Problem(("charges", index, "blocks_start"), f"{text} {cure}")
        for other in sheets if netting_rules([sheet]) else ():
            if other is not sheet and _daily_on_net(other, terms):
                cure = "Keep the two apart, under Applies to."
                text = f"{_NOT_NETTED}, and {other.code} has them. {cure}"
                yield Problem(("determinants",), text)


def _daily_on_net(sheet: Revision, terms: Terms) -> list[int]:
    """List the places of a sheet's charges that have daily blocks and go by net energy."""
    return [
        index
        for index, charge in enumerate(sheet.charges)
        if isinstance(charge, Energy) and charge.is_daily
        if any(
            (t := terms.get(n or "")) and t.origin == "netting"
            for n in (charge.on, charge.blocks_on)
        )
    ]


def _uses_power_factor(sheet: Revision) -> bool:
    """Return whether a sheet adjusts a demand by the power factor, or otherwise names it."""
    clauses = (r.power_factor for r in sheet.determinants if isinstance(r, BillingDemand))
    adjusts = any(clause and clause.method != "kva" for clause in clauses)
    return adjusts or any(name == "power_factor" for _, name in names_used(sheet))
