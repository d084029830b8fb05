"""A record as drafts: a schedule, and an optional rider for customers' generation."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from tariffdesk.formats.urdb import import_charges, rate_structures
from tariffdesk.formats.urdb.import_calendars import infer_seasons, name_periods
from tariffdesk.formats.urdb.import_charges import MORE_METERS, NamedStructure
from tariffdesk.formats.urdb.import_demands import HORSEPOWER, DemandBuilder
from tariffdesk.formats.urdb.import_record import RecordHeading, RecordReader, read_heading
from tariffdesk.formats.urdb.import_text import note_remaining_fields, text_paragraphs
from tariffdesk.formats.urdb.rate_structures import read_structure
from tariffdesk.formats.urdb.record_fields import Fields, is_true, line
from tariffdesk.tariff.calendars import Season, Seasons
from tariffdesk.tariff.charges import Charge, CreditBank
from tariffdesk.tariff.determinants import Netting
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.formatting import plain, short_date
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.revision import Revision

# The account attributes that a record may need its book to have.
FACTS = (HORSEPOWER, MORE_METERS)
ALL_FACTS = frozenset(fact.name for fact in FACTS)
DEMAND_WINDOWS = (5, 15, 30, 60)

# Each kind of structure, with the stem of its charges' names and of their labels.
_NAMES = (
    (rate_structures.ENERGY, "energy", "Energy"),
    (rate_structures.FLAT, "demand", "Demand"),
    (rate_structures.DEMAND, "tou_demand", "Time-of-use demand"),
    (rate_structures.COINCIDENT, "coincident", "Coincident demand"),
)


@dataclass(frozen=True)
class ConvertedRecord:
    """The drafts made from one record: a schedule, and any rider for customers' generation."""

    heading: RecordHeading
    schedule: Revision
    rider: Revision | None

    @property
    def sheets(self) -> tuple[Revision, ...]:
        return (self.schedule, self.rider) if self.rider else (self.schedule,)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The notes about what was assumed or left out."""
        return tuple(note.text for note in self.schedule.notes if note.kind != "reading")


def convert(
    fields: Fields, effective: date | None = None, facts: frozenset[str] = ALL_FACTS
) -> ConvertedRecord:
    """Convert a record to drafts. Raise if it has no prices, or they cannot be read.

    `effective` replaces the record's dates. `facts` are the names of those account attributes in
    FACTS that the book can have.
    """
    heading, reader = read_heading(fields), RecordReader(fields)
    origin = f"{heading.utility}, " if heading.utility else ""
    reader.note("reading", f"From the OpenEI Utility Rate Database: {origin}record {heading.code}.")
    seasons, priced = _read_structures(reader)
    demands = DemandBuilder(reader, facts)
    billed = tuple(_all_charges(priced, reader, demands, facts))
    if not billed:
        raise TariffdeskError(_no_prices_message(reader))
    common = {
        "status": "draft",
        "effective": _effective_date(heading, effective, reader),
        "category": heading.sector,
        "seasons": Seasons(by="billing_month", seasons=seasons) if len(seasons) > 1 else None,
    }
    rider = _generation_rider(heading, priced.get("energy"), reader, demands)
    calendars = [own.period_names.calendar for own in priced.values() if own.period_names.calendar]
    if calendars:
        reader.note(
            "reading", "Periods are named by the order of their prices. URDB has no holidays."
        )
    schedule = {
        "code": heading.code,
        "kind": "schedule",
        "title": heading.name,
        "calendars": (*calendars, *demands.calendars),
        "demand_minutes": _demand_minutes(reader),
        "determinants": tuple(demands.determinants.values()),
        "charges": billed,
        "eligibility": tuple(demands.cautions.values()),
        "text": tuple(text_paragraphs(reader)),
    }
    note_remaining_fields(reader)
    return ConvertedRecord(
        heading,
        validated(Revision, common | schedule | {"notes": reader.notes}),
        validated(Revision, common | rider) if rider else None,
    )


def _read_structures(reader: RecordReader) -> tuple[tuple[Season, ...], dict[str, NamedStructure]]:
    """Read a record's price structures, and return its seasons and each structure by name."""
    found = [(s, name, noun) for kind, name, noun in _NAMES if (s := read_structure(kind, reader))]
    seasons = infer_seasons([structure for structure, _, _ in found])
    priced: dict[str, NamedStructure] = {}
    for structure, name, noun in found:
        earlier = [other.period_names for other in priced.values()]
        period_names = name_periods(structure, seasons, name.removeprefix("tou_"), earlier)
        is_only_demand = name == "tou_demand" and "demand" not in priced
        priced[name] = NamedStructure(
            structure, period_names, name, "Demand" if is_only_demand else noun
        )
    return seasons, priced


def _all_charges(
    priced: dict[str, NamedStructure],
    reader: RecordReader,
    demands: DemandBuilder,
    facts: frozenset[str],
) -> Iterator[Charge]:
    """Yield the schedule's charges in bill order, and note what is assumed about its demands."""
    yield from import_charges.fixed_charges(reader, facts)
    if "energy" in priced:
        yield from import_charges.energy_charges(priced["energy"], reader, demands)
    yield from import_charges.fuel_charges(reader)
    ratcheted = "demand" if "demand" in priced else "tou_demand"
    for name in ("demand", "tou_demand", "coincident"):
        if name in priced:
            yield from import_charges.demand_charges(
                priced[name], reader, demands, ratchet=name == ratcheted
            )
    yield from import_charges.reactive_charges(reader)
    yield from import_charges.minimum_charges(reader)
    if demands.ratchet and not demands.is_ratcheted:
        reader.note("left_out", "It has a ratchet but no demand for it to raise: left out.")
    elif demands.ratchet and "tou_demand" in priced:
        which = "the monthly demand only" if ratcheted == "demand" else "each period's own demand"
        message = "URDB does not say which demand its ratchet raises"
        reader.note("assumed", f"{message}. It is put on {which}: check the tariff.")
    if "coincident" in priced and priced["coincident"].period_names.calendar:
        message = "Interval data gives coincident demand as the account's highest in those hours"
        reader.note("assumed", f"{message}. Enter the demand at the system peak where it is known.")


def _no_prices_message(reader: RecordReader) -> str:
    lost = [note.text for note in reader.notes if note.kind == "left_out"]
    cure = "If it is from a listing, download it again with detail=full."
    return " ".join(["It has no prices.", *(lost or [cure])])


def _effective_date(heading: RecordHeading, given: date | None, reader: RecordReader) -> date:
    """Return the date given, or the record's start, or today; and note the record's own dates."""
    start, end = line(reader.take("startdate")), line(reader.take("enddate"))
    ends = short_date(heading.end) if heading.end else f'"{end}"'
    if given:
        begins = f"from {short_date(heading.start)}" if heading.start else "with no start date"
        reader.note("reading", f"URDB has it {begins}{f' until {ends}' if end else ''}.")
        return given
    if end:
        message = f"URDB ends it on {ends}, but the draft has no end. Look for a later record."
        reader.note("left_out", message)
    if heading.start is None:
        reason = f'Its start date, "{start}", cannot be read' if start else "It has no start date"
        reader.note("assumed", f"{reason}, so the draft takes effect on the day of the import.")
    return heading.start or date.today()


def _demand_minutes(reader: RecordReader) -> int | None:
    """Take the record's demand window; None if it has none that a book can use."""
    minutes = reader.number("demandwindow")
    if minutes and minutes not in DEMAND_WINDOWS:
        message = f"Its demand window of {plain(minutes)} minutes is not 5, 15, 30 or 60"
        reader.note("left_out", f"{message}, so the book's is used.")
    return int(minutes) if minutes and minutes in DEMAND_WINDOWS else None


def _generation_rider(
    heading: RecordHeading,
    energy: NamedStructure | None,
    reader: RecordReader,
    demands: DemandBuilder,
) -> dict[str, object] | None:
    """Return the fields of the optional rider for customers' generation; None if there is none.

    It pays the record's sell rates. Net metering that has none banks the excess kWh.
    """
    older = "Net Metering" if is_true(reader.take("usenetmetering")) else ""
    rule = line(reader.take("dgrules")) or older
    nets = rule.lower() == "net metering"
    on = "excess_kwh" if nets else "kwh_received"
    credits = import_charges.sell_credits(energy, on, reader, demands) if energy else []
    if not (energy and (credits or nets)):
        if rule:
            lacks = "energy price" if nets else "sell rate"
            message = f'It names "{rule}" for customers\' generation, but has no {lacks}'
            reader.note("left_out", f"{message}, so no rider is made.")
        return None
    by_period = energy.period_names.calendar is not None
    code = f"{heading.code}-{'SELL' if credits else 'NET'}"
    if credits:
        credited = "the month's excess over the kWh delivered" if nets else "every kWh received"
        reader.note(
            "assumed",
            f"Its sell rates are the optional rider {code}, which credits {credited} on the same "
            f"bill. URDB's rule for generation is {f'“{rule}”' if rule else 'not given'}.",
        )
    else:
        reader.note(
            "assumed",
            f"Its net metering is the optional rider {code}, which carries excess kWh to later "
            f"bills{', within each time-of-use period' if by_period else ''}. URDB does not say "
            "when they are paid for or expire: enter the tariff's true-up.",
        )
    netting = Netting(name="netting", label="Net metering", by_period=by_period)
    bank = CreditBank(name="bank", label="Banked energy", holds="kwh")
    return {
        "code": code,
        "kind": "rider",
        "title": f"{heading.name}: {'sell rates' if credits else 'net metering'}",
        "optional": True,
        "schedules": (heading.code,),
        "determinants": (netting,) if nets else (),
        "charges": credits or (bank,),
        "notes": reader.notes[:1],
    }
