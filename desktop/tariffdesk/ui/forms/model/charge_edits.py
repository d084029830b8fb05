"""The edits under a charge's prices that reach past it: splitting it, or adding a ratchet."""

from collections.abc import Iterator
from functools import partial

from tariffdesk.tariff.charges import Block, Blocked, Demand
from tariffdesk.tariff.determinants import BillingDemand, DemandTerm, LoadFactorCap, PowerFactor
from tariffdesk.tariff.locations import replaced
from tariffdesk.tariff.record import Location, Record, walk
from tariffdesk.tariff.references import STANDARD_GROUPS, fields_with
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.values import Requirement, Table
from tariffdesk.tariff.vocabulary import BY_PERIOD, period_label
from tariffdesk.tariff.wording import in_sentence
from tariffdesk.ui.forms.model.field_specs import value_at
from tariffdesk.ui.forms.model.menu_edits import MenuEdit, value_edit
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.new_records import new_record
from tariffdesk.ui.forms.model.short_names import name_for

# The fields that differ in each of the new charges, by the words that follow its label.
Cases = dict[str, dict[str, object]]


def split_edits(root: Record, at: Location, glossary: Glossary) -> Iterator[MenuEdit]:
    """Yield the ways to split the charge at `at`, if it is one that is priced in blocks."""
    charge = value_at(root, at)
    if not (isinstance(root, Revision) and isinstance(charge, Blocked)):
        return
    index, first_price = int(at[-1]), (*at, "blocks", 0, "price")
    tables = {part.by for _, part in walk(charge) if isinstance(part, Table)}
    if (seasons := glossary.choices("season")) and "season" not in {*charge.when, *tables}:
        cases: Cases = {
            in_sentence(label): {"when": charge.when | {"season": Requirement(one_of=(name,))}}
            for name, label in seasons.items()
        }
        make = partial(_split, root, index, cases, glossary)
        label = "Season, each with its own blocks"
        yield MenuEdit(label, (), make, first_price, hint="A charge for each season")
    if charge.on in BY_PERIOD:
        yield _time_of_use_edit(root, index, charge, glossary)


def _time_of_use_edit(sheet: Revision, index: int, charge: Blocked, glossary: Glossary) -> MenuEdit:
    """Return the edit that gives each period a charge, or that turns to where hours are set.

    A sheet with no hours takes the book's, if the book has just one calendar.
    """
    calendars, book_calendars = glossary.calendars, glossary.rules.calendars
    hint = "A charge for each period"
    if not calendars and len(book_calendars) == 1:
        calendars, hint = book_calendars, "A charge for each period of the book's hours"
        sheet = sheet.but(book_calendars=(calendars[0].name,))
    if not calendars:
        hours = "book_calendars" if book_calendars else "calendars"
        return MenuEdit("Time of use", (), lambda: sheet, (hours,), hint="Set the hours first")
    cases: Cases = {
        period_label(period, glossary.rules): {"on": f"{charge.on}_{period}"}
        for period in calendars[0].periods
    }
    make = partial(_split, sheet, index, cases, glossary)
    return MenuEdit("Time of use", (), make, ("charges", index, "blocks", 0, "price"), hint=hint)


def _split(sheet: Revision, index: int, cases: Cases, glossary: Glossary) -> Revision:
    """Put a charge for each case in place of one. The first keeps its prices; others have none."""
    before, (charge, *after) = sheet.charges[:index], sheet.charges[index:]
    used = {name for each in (sheet, *glossary.others) for _, name in fields_with("groups", each)}
    if charge.name in used - {*STANDARD_GROUPS}:
        # So that a discount or minimum that names the charge still takes all of it.
        charge = charge.but(groups=(*charge.groups, charge.name))
    for words, changes in cases.items():
        label, place = f"{charge.label}, {words}", ("charges", len(before))
        sheet = sheet.but(charges=(*before, charge, *after))
        name = name_for(label, type(charge), sheet, place, glossary)
        before += (charge.but(name=name, label=label, **changes),)
        charge = charge.but(blocks=(Block(),))
    return sheet.but(charges=(*before, *after))


def billing_demand_edits(root: Record, at: Location, glossary: Glossary) -> list[MenuEdit]:
    """List the clauses that could be added to the demand that the charge at `at` is billed on.

    A charge on a reading is first moved to a new billing demand, which starts as that reading.
    """
    charge: Demand = value_at(root, at)
    rules = value_at(root, ("determinants",))
    billing = (
        n for n, r in enumerate(rules) if isinstance(r, BillingDemand) and r.name == charge.on
    )
    index = next(billing, len(rules))
    place = ("determinants", index)
    if index == len(rules):
        new = new_record(BillingDemand, root, place, glossary).but(
            terms=(DemandTerm(of=charge.on),)
        )
        root = replaced(root, ("determinants",), (*rules, new))
        root = replaced(root, (*at, "on"), value_at(new, ("name",)))
    rule: BillingDemand = value_at(root, place)

    def adding(label: str, field: str, value: object, *then: str | int) -> MenuEdit:
        """Make the edit that sets a field of the billing demand, and moves to a place within it."""
        changed = replaced(root, (*place, field), value)
        return value_edit(label, (), changed, (*place, field, *then))

    ratchet = DemandTerm(of=rule.terms[0].of, percent="")
    edits = [adding("A ratchet", "terms", (*rule.terms, ratchet), len(rule.terms), "percent")]
    if not rule.power_factor:
        clause = new_record(PowerFactor, root, (*place, "power_factor"), glossary)
        edits.append(adding("A power factor adjustment", "power_factor", clause, "target"))
    if not rule.cap:
        edits.append(adding("A cap for low load factor", "cap", LoadFactorCap(), "hours"))
    return [*edits, adding("A minimum demand", "floors", (*rule.floors, ""), len(rule.floors))]
