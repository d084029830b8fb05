"""A record as drafts: a schedule, and an optional rider if it has sell rates."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from tariffdesk.formats.urdb import import_charges, rate_structures
from tariffdesk.formats.urdb.import_calendars import seasons_in, timing_of
from tariffdesk.formats.urdb.import_charges import MORE_METERS, Priced
from tariffdesk.formats.urdb.import_demands import HORSEPOWER, Demands
from tariffdesk.formats.urdb.import_record import Heading, Source, heading_of
from tariffdesk.formats.urdb.import_text import paragraphs, tell_the_rest
from tariffdesk.formats.urdb.rate_structures import structure_of
from tariffdesk.formats.urdb.record_fields import Fields, is_true, line
from tariffdesk.tariff.calendars import Season, Seasons
from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import plain, short_date
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.revision import Revision

# The account attributes that a record may need its book to have.
FACTS = (HORSEPOWER, MORE_METERS)
ALL_FACTS = frozenset(fact.name for fact in FACTS)
DEMAND_WINDOWS = (5, 15, 30, 60)

_NAMES = (
    (rate_structures.ENERGY, "energy", "Energy"),
    (rate_structures.FLAT, "demand", "Demand"),
    (rate_structures.DEMAND, "tou_demand", "Time-of-use demand"),
    (rate_structures.COINCIDENT, "coincident", "Coincident demand"),
)


@dataclass(frozen=True)
class Converted:
    heading: Heading
    schedule: Revision
    rider: Revision | None

    @property
    def sheets(self) -> tuple[Revision, ...]:
        return (self.schedule, self.rider) if self.rider else (self.schedule,)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(note.text for note in self.schedule.notes if note.kind != "reading")


def convert(
    fields: Fields, effective: date | None = None, facts: frozenset[str] = ALL_FACTS
) -> Converted:
    """`effective` replaces the record's dates. `facts` are those of FACTS that the book can have.

    Raises a TariffdeskError for a record that has no prices, or whose prices cannot be read.
    """
    heading, source = heading_of(fields), Source(fields)
    origin = f"{heading.utility}, " if heading.utility else ""
    source.note("reading", f"From the OpenEI Utility Rate Database: {origin}record {heading.code}.")
    seasons, priced = _priced(source)
    demands = Demands(source, facts)
    billed = tuple(_charges(priced, source, demands, facts))
    if not billed:
        raise TariffdeskError(_why_no_prices(source))
    common = {
        "status": "draft",
        "effective": _effective(heading, effective, source),
        "category": heading.sector,
        "seasons": Seasons(by="billing_month", seasons=seasons) if len(seasons) > 1 else None,
    }
    rider = _sell_rider(heading, priced.get("energy"), source, demands)
    calendars = [own.timing.calendar for own in priced.values() if own.timing.calendar]
    if calendars:
        source.note(
            "reading", "Periods are named by the order of their prices. URDB has no holidays."
        )
    schedule = {
        "code": heading.code,
        "kind": "schedule",
        "title": heading.name,
        "calendars": (*calendars, *demands.calendars),
        "demand_minutes": _demand_minutes(source),
        "determinants": tuple(demands.determinants.values()),
        "charges": billed,
        "eligibility": tuple(demands.cautions.values()),
        "text": tuple(paragraphs(source)),
    }
    tell_the_rest(source)
    return Converted(
        heading,
        validated(Revision, common | schedule | {"notes": source.notes}),
        validated(Revision, common | rider | {"notes": source.notes[:1]}) if rider else None,
    )


def _priced(source: Source) -> tuple[tuple[Season, ...], dict[str, Priced]]:
    found = [(s, name, noun) for kind, name, noun in _NAMES if (s := structure_of(kind, source))]
    seasons = seasons_in([structure for structure, _, _ in found])
    priced: dict[str, Priced] = {}
    for structure, name, noun in found:
        earlier = [other.timing for other in priced.values()]
        timing = timing_of(structure, seasons, name.removeprefix("tou_"), earlier)
        is_only_demand = name == "tou_demand" and "demand" not in priced
        priced[name] = Priced(structure, timing, name, "Demand" if is_only_demand else noun)
    return seasons, priced


def _charges(
    priced: dict[str, Priced], source: Source, demands: Demands, facts: frozenset[str]
) -> Iterator[Charge]:
    yield from import_charges.fixed_charges(source, facts)
    if "energy" in priced:
        yield from import_charges.energy_charges(priced["energy"], source, demands)
    yield from import_charges.fuel_charges(source)
    ratcheted = "demand" if "demand" in priced else "tou_demand"
    for name in ("demand", "tou_demand", "coincident"):
        if name in priced:
            yield from import_charges.demand_charges(
                priced[name], source, demands, ratchet=name == ratcheted
            )
    yield from import_charges.reactive_charges(source)
    yield from import_charges.minimum_charges(source)
    if demands.ratchet and not demands.is_ratcheted:
        source.note("left_out", "It has a ratchet but no demand for it to raise: left out.")
    elif demands.ratchet and "tou_demand" in priced:
        which = "the monthly demand only" if ratcheted == "demand" else "each period's own demand"
        words = "URDB does not say which demand its ratchet raises"
        source.note("assumed", f"{words}. It is put on {which}: check the tariff.")
    if "coincident" in priced and priced["coincident"].timing.calendar:
        words = "Interval data gives coincident demand as the account's highest in those hours"
        source.note("assumed", f"{words}. Give the demand at the system peak where it is known.")


def _why_no_prices(source: Source) -> str:
    lost = [note.text for note in source.notes if note.kind == "left_out"]
    cure = "If it is from a listing, download it again with detail=full."
    return " ".join(["It has no prices.", *(lost or [cure])])


def _effective(heading: Heading, given: date | None, source: Source) -> date:
    start, end = line(source.take("startdate")), line(source.take("enddate"))
    ends = short_date(heading.end) if heading.end else f'"{end}"'
    if given:
        begins = f"from {short_date(heading.start)}" if heading.start else "with no start date"
        source.note("reading", f"URDB has it {begins}{f' until {ends}' if end else ''}.")
        return given
    if end:
        words = f"URDB ends it on {ends}, but the draft has no end. Look for a later record."
        source.note("left_out", words)
    if heading.start is None:
        fault = f'Its start date, "{start}", cannot be read' if start else "It has no start date"
        source.note("assumed", f"{fault}, so the draft takes effect on the day of the import.")
    return heading.start or date.today()


def _demand_minutes(source: Source) -> int | None:
    minutes = source.number("demandwindow")
    if minutes and minutes not in DEMAND_WINDOWS:
        words = f"Its demand window of {plain(minutes)} minutes is not 5, 15, 30 or 60"
        source.note("left_out", f"{words}, so the book's is used.")
    return int(minutes) if minutes and minutes in DEMAND_WINDOWS else None


def _sell_rider(
    heading: Heading, energy: Priced | None, source: Source, demands: Demands
) -> dict[str, object] | None:
    older = "Net Metering" if is_true(source.take("usenetmetering")) else ""
    rule = line(source.take("dgrules")) or older
    nets = rule.lower() == "net metering"
    on = "excess_kwh" if nets else "kwh_received"
    credits = import_charges.sell_credits(energy, on, source, demands) if energy else []
    if not (energy and credits):
        if rule:
            words = f'It names "{rule}" for customers\' generation, but has no sell rate'
            source.note("left_out", f"{words}, so no rider is made.")
        return None
    code = f"{heading.code}-SELL"
    credited = "the month's excess over the kWh delivered" if nets else "every kWh received"
    source.note(
        "assumed",
        f"Its sell rates are the optional rider {code}, which credits {credited} on the same "
        f"bill. URDB's rule for generation is {f'“{rule}”' if rule else 'not given'}.",
    )
    by_period = energy.timing.calendar is not None
    return {
        "code": code,
        "kind": "rider",
        "title": f"{heading.name}: sell rates",
        "optional": True,
        "schedules": (heading.code,),
        "determinants": (Netting(name="netting", label="Net metering", by_period=by_period),)
        * nets,
        "charges": credits,
    }
