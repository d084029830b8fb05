"""Bills a charge once for each of a period's events, where it rests on an event's readings."""

from dataclasses import replace
from decimal import Decimal

from tariffdesk.metering.period import Period
from tariffdesk.metering.validation import checked_quantities
from tariffdesk.rating.bill import Caution
from tariffdesk.rating.charges import priced
from tariffdesk.rating.charges.lines import InParts, Ledger
from tariffdesk.rating.charges.priced import Priced
from tariffdesk.rating.period.account_run import Usage
from tariffdesk.rating.period.inputs import Scope
from tariffdesk.rating.quantities.lookup import Lookup, adjust_reading
from tariffdesk.tariff.errors import TariffdeskError, naming, suggest
from tariffdesk.tariff.messages import Message
from tariffdesk.tariff.references import names_reached
from tariffdesk.tariff.wording import file_key


def lower(charges: InParts[Priced], ledger: Ledger) -> None:
    """Add a charge's lines to the ledger: once, or else for each event that the period lists.

    Readings of an event that the period gives as its own are those of one more, the first.
    """
    usage = ledger.scopes[0].usage
    wanted = _event_readings(charges, usage) if usage.period.each_event else []
    if not wanted:
        priced.lower(charges, ledger)
        return
    usage.used.readings.update(wanted)
    own = {name: usage.quantities[name] for name in wanted if name in usage.quantities}
    events = [*([own] if own else []), *usage.period.each_event]
    for number, readings in enumerate(events, 1):
        with naming(f"event {number}"):
            view = _as_of_event(usage, readings, wanted, number)
        scopes = {id(s): Scope(s.run, view, s.part, {}, adjust_reading) for s in ledger.scopes}
        suffix = f", event {number}" if len(events) > 1 else ""
        numbered: InParts[Priced] = [
            (
                charge.but(label=charge.label + suffix),
                Lookup(scopes[id(context.scope)], context.sheet, lines=ledger.subtotal),
            )
            for charge, context in charges
        ]
        priced.lower(numbered, Ledger([*scopes.values()], ledger.lines, ledger.cautions))
        for scope in ledger.scopes:
            seen = scopes[id(scope)]
            scope.cautions += (*seen.cautions, *seen.readings.cautions)
            scope.valid_through |= seen.valid_through


def warn_of_unused(ledger: Ledger) -> None:
    """Warn if the period lists events, and no charge went by them."""
    usage = ledger.scopes[0].usage
    if any(usage.used.readings.isdisjoint(event) for event in usage.period.each_event):
        text = "Events are entered, but no charge on this bill goes by them."
        ledger.cautions.append(Caution("unused", text))


def _event_readings(charges: InParts[Priced], usage: Usage) -> list[str]:
    """List the readings of an event that a charge rests on, by way of any determinants."""
    sheets = [sheet for _, context in charges for sheet in context.scope.part.sheets]
    reached = names_reached([charge for charge, _ in charges], sheets)
    return [q.name for q in usage.rules.quantities if q.each_event and q.name in reached]


def _as_of_event(
    usage: Usage, readings: dict[str, Decimal], wanted: list[str], number: int
) -> Usage:
    """Check an event's readings, and return the period's usage with them under their names."""
    known = [quantity.name for quantity in usage.rules.quantities if quantity.each_event]
    for name in readings:
        if name not in known:
            raise TariffdeskError(f'"{name}" is not a reading of an event. {suggest(name, known)}')
    for name in wanted:
        if name not in readings:
            key = file_key(usage.terms[name])
            raise TariffdeskError(Message("{key} is needed. Enter it.", key=key))
    checked_quantities(Period.model_construct(quantities=readings), usage.rules, usage.terms)
    # Each event's inputs need names and labels of their own.
    terms = {
        name: replace(term, name=f"{name} {number}", label=f"{term.label}, event {number}")
        for name in wanted
        for term in [usage.terms[name]]
    }
    own = {terms[name].name: readings[name] for name in wanted}
    return replace(usage, terms=usage.terms | terms, quantities=usage.quantities | own)
