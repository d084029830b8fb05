"""Assemble the content of a sheet: the writer's own text, with the clauses that its forms give."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.documents.clauses.added_meters import added_meters_clause
from tariffdesk.documents.clauses.calendars import each_event_clause, hours_clause, seasons_clause
from tariffdesk.documents.clauses.charge_tables import charge_tables
from tariffdesk.documents.clauses.classes import classes_clause
from tariffdesk.documents.clauses.conditions import describe_proviso
from tariffdesk.documents.clauses.determinants import determinant_clause
from tariffdesk.documents.clauses.metered_figures import (
    average_demands_clause,
    daily_blocks_clause,
    market_prices_clause,
    power_factor_clause,
)
from tariffdesk.documents.clauses.minimums_and_banks import (
    bank_clause,
    minimum_clause,
    pooled_blocks_clause,
)
from tariffdesk.documents.clauses.named_figures import printed_determinants
from tariffdesk.documents.clauses.other_lines import factor_lines
from tariffdesk.documents.clauses.paragraphs import paragraphs
from tariffdesk.documents.clauses.price_cases import value_cases
from tariffdesk.documents.clauses.price_tables import item_table, price_table
from tariffdesk.documents.clauses.riders import riders_clause
from tariffdesk.documents.clauses.sentences import sentence
from tariffdesk.documents.clauses.source import SheetSource
from tariffdesk.documents.clauses.taxes import taxes_clause
from tariffdesk.documents.clauses.worksheets import worksheet_clause
from tariffdesk.documents.content import Block, Heading, Paragraph, plain_text
from tariffdesk.tariff.charges import Charge, CreditBank, Minimum, Percentage, PerItem
from tariffdesk.tariff.determinants import BillingDemand, Netting
from tariffdesk.tariff.formatting import listed, long_date
from tariffdesk.tariff.references import names_reached
from tariffdesk.tariff.vocabulary import calendars_used

# The writer's headings under which a clause on each subject belongs.
_DEMAND = r"(?!minimum).*\b(billing demand|determination of demand)\b.*"
_POWER_FACTOR = r".*\bpower factor\b.*"
_MINIMUM = r"minimum( monthly)?( bill| charge)?"
_APPLICABILITY = r"applicability|availability|application"
_RIDERS = r"(applicable )?riders|taxes and riders|(billing |rate )?adjustments( to billing)?"
_SPELLED = {5: "five", 15: "fifteen", 30: "thirty", 60: "sixty"}


@dataclass
class _Clause:
    """A heading, and the paragraphs and tables under it."""

    heading: str
    blocks: list[Block]

    @property
    def words(self) -> str:
        """The plain text of its paragraphs."""
        return " ".join(plain_text(b.text) for b in self.blocks if isinstance(b, Paragraph))


class _Outline:
    """A sheet's clauses: the writer's, with those generated from the forms between them."""

    def __init__(self, source: SheetSource) -> None:
        self.before, self.after = (
            [
                _Clause(text.heading.strip(), paragraphs(source.prose(text.body)))
                for text in source.sheet.text
                if text.place == place
            ]
            for place in ("before_prices", "after_prices")
        )
        self._generated: list[_Clause] = []

    def clauses(self) -> list[_Clause]:
        """List all the clauses, in the order that they are printed."""
        return [*self.before, *self._generated, *self.after]

    def clause_for(self, heading: str, like: str = "") -> _Clause:
        """Find the clause with that heading, or one matching the pattern `like`, or add one."""
        for pattern in filter(None, (re.escape(heading), like)):
            for clause in self.clauses():
                if re.fullmatch(pattern, clause.heading, re.IGNORECASE):
                    return clause
        self._generated.append(_Clause(heading, []))
        return self._generated[-1]

    def add(self, heading: str, blocks: list[Block], like: str = "") -> None:
        """Add blocks, if there are any, to the clause that `clause_for` finds."""
        if blocks:
            self.clause_for(heading, like).blocks += blocks


def build_sheet_content(source: SheetSource) -> list[Block]:
    """Build all the headings, paragraphs and tables of a sheet, in order."""
    sheet = source.sheet
    if sheet.withdrawn:
        return [sentence(f"this {sheet.kind} is withdrawn from {long_date(sheet.effective)}")]
    outline = _Outline(source)
    outline.add("Applicability", list(_applicability(source)), _APPLICABILITY)
    _add_prices(outline, source)
    outline.add("Seasons", seasons_clause(source))
    outline.add("Time-of-Use Periods", hours_clause(source))
    outline.add("Combined Metering", added_meters_clause(sheet))
    _add_determinants(outline, source)
    outline.add("Several Events in a Month", each_event_clause(source))
    outline.add("Power Factor", power_factor_clause(source), _POWER_FACTOR)
    outline.add("Market Prices", list(market_prices_clause(source)))
    for charge in sheet.charges:
        if isinstance(charge, Minimum):
            clause = outline.clause_for(charge.label, _MINIMUM)
            if not _is_already_in_text(charge, clause.words, source):
                clause.blocks += minimum_clause(charge, source)
        elif isinstance(charge, CreditBank):
            outline.add(charge.label, bank_clause(charge, source))
    outline.add("Billing of Taxes", taxes_clause(source))
    for worksheet in sheet.worksheets:
        outline.add(worksheet.label, list(worksheet_clause(worksheet, source)))
    outline.add("Riders and Taxes", riders_clause(source), _RIDERS)
    if classes := classes_clause(source):
        outline.after.append(_Clause("Classification", classes))
    blocks: list[Block] = []
    if sheet.closed:
        blocks.append(sentence(f"this {sheet.kind} is closed to new customers"))
    for clause in outline.clauses():
        if clause.heading:
            blocks.append(Heading(clause.heading))
        blocks += clause.blocks
    return blocks


def _applicability(source: SheetSource) -> Iterator[Block]:
    """Write which schedules and riders a sheet goes with, and which charges it replaces."""
    sheet, known, sentences = source.sheet, source.edition.by_code, []
    riders = [code for code in sheet.not_with if code in known and known[code].kind == "rider"]
    barred = [code for code in sheet.not_with if code not in riders]
    verb = "may be elected with" if sheet.optional else "applies to"
    if sheet.schedules:
        plural = "s" if len(sheet.schedules) > 1 else ""
        sentences.append(f"{verb} schedule{plural} {listed(sheet.schedules)}")
    if barred:
        sentences.append(f"does not apply to schedule {listed(barred, 'or')}")
    if riders:
        sentences.append(f"may not be combined with rider {listed(riders, 'or')}")
    if sheet.replaces_charges:
        proviso = describe_proviso(sheet.replaces_when, source)
        only = f", but only {proviso}" if proviso else ""
        sentences.append(f"takes the place of {source.groups(sheet.replaces_charges)}{only}")
    if sheet.kind == "rider" and sheet.charges and not (sentences or sheet.text):
        sentences.append(f"{verb} every schedule")
    if sentences:
        yield sentence(f"this {sheet.kind} {'. It '.join(sentences)}")


def _add_prices(outline: _Outline, source: SheetSource) -> None:
    """Add the table of charges, the price lists and the factors to the outline."""
    sheet = source.sheet
    table: list[Block] = [
        *charge_tables(source, "charges", ("Charge", "Price")),
        *daily_blocks_clause(source),
        *pooled_blocks_clause(source),
    ]
    lists = [charge for charge in sheet.charges if isinstance(charge, PerItem)]
    listed_prices: list[Block] = []
    only_fees = all(map(_is_fee, sheet.charges))
    for charge in lists:
        if table or len(lists) > 1 or (_is_fee(charge) and not only_fees):
            listed_prices.append(Heading(charge.label, 2))
        if proviso := describe_proviso(charge.when, source):
            listed_prices.append(sentence("these prices apply:", proviso))
        listed_prices.append(item_table(charge, source))
    if table and lists and lists[0] is sheet.charges[0]:
        blocks = [*listed_prices, Heading("Other charges", 2), *table]
    else:
        blocks = table + listed_prices
    # A book's heading may say "monthly", which fees are not.
    heading = "Charges" if only_fees else source.rules.style.prices_heading
    # The text just before the prices introduces them, if it is the clause that authorizes them.
    introduction = outline.before[-1].heading if outline.before else ""
    if introduction and any(c.clause.lower() == introduction.lower() for c in sheet.charges):
        heading = introduction
    outline.add(heading, blocks)
    factors = price_table(factor_lines(source), source, "factors", ("Factor", "Value"))
    outline.add("Factors", [*factors])


def _is_fee(charge: Charge) -> bool:
    """Return whether a charge is made on an occasion, as a late charge is, and not monthly."""
    if isinstance(charge, PerItem):
        return charge.per == "occasion"
    return isinstance(charge, Percentage) and charge.on is not None


def _add_determinants(outline: _Outline, source: SheetSource) -> None:
    """Add the determinants' clauses, and the demand interval unless the text gives it."""
    sheet = source.sheet
    for rule in printed_determinants(source):
        blocks = determinant_clause(rule, source)
        if isinstance(rule, BillingDemand):
            outline.add("Billing Demand", blocks, _DEMAND)
        else:
            outline.add("Netting" if isinstance(rule, Netting) else "Billing Determinants", blocks)
    averages = list(average_demands_clause(source))
    outline.add("Billing Demand", averages, _DEMAND)
    if averages or sheet.demand_minutes or _bills_metered_demand(source):
        minutes = sheet.demand_minutes or source.rules.demand_minutes
        stated = re.compile(rf"\b({minutes}|{_SPELLED[minutes]})[ -](\w+ )?minute")
        if not any(stated.search(clause.words) for clause in outline.clauses()):
            window = sentence(f"demand is measured over {minutes}-minute intervals")
            outline.add("Billing Demand", [window], _DEMAND)


def _bills_metered_demand(source: SheetSource) -> bool:
    """Return whether a billing demand rests on the metered maximum demand.

    One that is set in some other way, such as at a supplier's peak hour, does not. Where meters
    are added or events are listed, a charge on that demand counts too.
    """
    sheet = source.sheet
    demands = tuple(rule for rule in sheet.determinants if isinstance(rule, BillingDemand))
    has_events = any(calendar.events for calendar in calendars_used(sheet, source.rules))
    charges = sheet.charges if sheet.meters_added or has_events else ()
    used = map(source.terms.get, names_reached((*demands, *charges), [source.sheet]))
    return any(term and (term.whole or term.name) == "kw" for term in used)


def _is_already_in_text(charge: Minimum, words: str, source: SheetSource) -> bool:
    """Return whether a minimum is one plain amount that the writer's text gives already."""
    floor, *others = charge.floors
    if (
        others
        or charge.when
        or charge.settled_in
        or floor.when
        or floor.plus
        or floor.times
        or charge.of != ("schedule",)
    ):
        return False
    return all(
        isinstance(case.value, Decimal)
        and re.search(re.escape(source.figure(case.value, "$")) + r"(?!\d)", words)
        for case in value_cases(floor.amount, source)
    )
