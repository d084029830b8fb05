"""The quantities that a record's demand prices and per-kW tiers are billed on."""

from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_calendars import period_title
from tariffdesk.formats.urdb.import_record import RecordReader
from tariffdesk.formats.urdb.rate_structures import ZERO, as_list
from tariffdesk.formats.urdb.record_fields import is_true, number, tidy
from tariffdesk.tariff.calendars import MONTHS, Calendar, EventList
from tariffdesk.tariff.determinants import (
    LONGEST_LOOK_BACK,
    BillingDemand,
    DemandTerm,
    Determinant,
    Figure,
    History,
)
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.revision import Eligibility
from tariffdesk.tariff.rules import Fact
from tariffdesk.tariff.values import WHOLE, Requirement, Table, Value

KW_PER_HP = "0.746"
USUAL_LOOK_BACK = 11
HORSEPOWER = Fact(name="horsepower", label="Connected horsepower", unit="hp")
SYSTEM_PEAK = Calendar(
    name="system_peak", events=(EventList(period="system_peak", kind="system_peak"),)
)
DEMAND_UNITS = {"kw": "kW", "kva": "kVA", "hp": "hp"}


@dataclass(frozen=True)
class Ratchet:
    """A percentage of the highest demand in earlier `months`, counting only any `in_months`."""

    percent: Value
    months: int
    in_months: tuple[int, ...] = ()


def read_ratchet(reader: RecordReader) -> Ratchet | None:
    """Read a record's ratchet, if it has one, and note whatever has to be assumed."""
    share, span = reader.number("lookbackpercent"), reader.number("lookbackrange")
    # The bulk CSV has a column for each month, from 0.
    columns = [reader.take(f"lookbackmonth{month - 1}") for month in MONTHS]
    flags = as_list(reader.take("lookbackmonths"), "lookbackmonths") or columns
    marked = tuple(month for month, flag in zip(MONTHS, flags, strict=False) if is_true(flag))
    monthly = _read_monthly_percents(reader)
    if not share or share < 0:
        if monthly is None and (span or marked or share):
            reader.note("left_out", "Its ratchet has no percentage, so it is left out.")
        if monthly is None:
            return None
        message = "Its ratchet has no look-back, so each month's percentage is taken of the highest"
        reader.note("assumed", f"{message} demand of the preceding {USUAL_LOOK_BACK} months.")
        return Ratchet(monthly, USUAL_LOOK_BACK)
    if monthly is not None:
        reader.note("left_out", "It has two ratchets. The older, by month, is left out.")
    months = int(span) if span and 1 <= span <= LONGEST_LOOK_BACK else USUAL_LOOK_BACK
    if months != span:
        reader.note(
            "reading" if marked and not span else "assumed",
            f"Its ratchet has no usable range, so it looks back {USUAL_LOOK_BACK} months.",
        )
    return Ratchet(_as_percent(share), months, marked if len(marked) < len(MONTHS) else ())


def _as_percent(share: Decimal) -> Decimal:
    """Convert a share to a percentage. URDB means 0.8 for 80%, but some records have 80."""
    return tidy(share * WHOLE) if share <= 1 else share


def _read_monthly_percents(reader: RecordReader) -> Value | None:
    """Read the older form of ratchet: one percentage, or a table with one for each month."""
    field = "demandratchetpercentage"
    given = reader.take(field)
    listed = isinstance(given, list) or str(given).startswith("[")
    shares = [
        _as_percent(max(number(share, field) or ZERO, ZERO))
        for share in (as_list(given, field) if listed else [given])
    ]
    if not any(shares):
        return None
    if len(set(shares)) == 1:
        return shares[0]
    if len(shares) != len(MONTHS):
        raise TariffdeskError(f"Its {field} does not have twelve months.")
    return Table(by="month", values=dict(zip(map(str, MONTHS), shares, strict=True)))


class DemandBuilder:
    """Builds the determinants that a record's demands need, each when it is first asked for.

    `facts` are the account attributes that the book can have.
    """

    def __init__(self, reader: RecordReader, facts: frozenset[str]) -> None:
        self._reader, self._facts = reader, facts
        self.ratchet, self.is_ratcheted = read_ratchet(reader), False
        self.determinants: dict[str, Determinant] = {}
        self.cautions: dict[str, Eligibility] = {}
        self.calendars: tuple[Calendar, ...] = ()

    def billed_demand(self, unit: str, period: str = "", *, ratchet: bool = False) -> str:
        """Return the name of the demand to bill, in a unit such as "kW" or "kVA daily"."""
        measure, _, daily = (unit.lower() or "kw").partition(" ")
        if measure not in DEMAND_UNITS or daily not in ("", "daily"):
            raise TariffdeskError(f'It measures demand in "{unit[:40]}", which is not known.')
        name = self._measured_demand(measure, period)
        if ratchet and self.ratchet:
            name = self._add_ratchet(name, measure, period, self.ratchet)
        if not daily:
            return name
        label = _label_with_period(f"Billed {DEMAND_UNITS[measure]}-days", period)
        return self._add_figure(
            f"{name}_days", label, f"{DEMAND_UNITS[measure]}-day", f"{name} * days"
        )

    def tier_multiplier(self, unit: str) -> str | None:
        """Return the name of the quantity that an energy tier's limit is multiplied by, if any."""
        energy, _, demand = unit.partition("/")
        if demand and energy.lower() == "kwh":
            return self.billed_demand(demand, ratchet=True)
        if unit.lower() not in ("", "kwh", "kwh daily"):
            raise TariffdeskError(f'It has an energy tier in "{unit[:40]}", which is not known.')
        return "days" if unit.lower().endswith("daily") else None

    def _measured_demand(self, measure: str, period: str) -> str:
        """Return the name of the demand in kW, kVA or hp, for one period or for the whole month."""
        kw = f"kw_{period}" if period else "kw"
        if period == SYSTEM_PEAK.name:
            self.calendars = (SYSTEM_PEAK,)
            message = "Its coincident demand is in the system's peak hours. List them under Events."
            self._reader.note("reading", message)
            label = "Coincident demand"
            kw = self._add_with_fallback(
                "coincident_demand", label, "kW", kw, "kw", "maximum demand"
            )
        if measure == "kw":
            return kw
        whole = self._monthly_kva() if measure == "kva" else self._monthly_hp()
        if not period:
            return whole
        unit = DEMAND_UNITS[measure]
        message = (
            f"A period's {unit} is taken as its kW, scaled as the month's {unit} is to its kW."
        )
        self._reader.note("assumed", message)
        label, value = (
            _label_with_period(f"Demand in {unit}", period),
            f"if(kw > 0, {kw} * {whole} / kw, 0)",
        )
        return self._add_figure(f"{whole}_{period}", label, unit, value)

    def _monthly_kva(self) -> str:
        """Define the month's demand in kVA, with kW as its fallback, and return its name."""
        return self._add_with_fallback("demand_kva", "Demand in kVA", "kVA", "kva", "kw", "kW")

    def _monthly_hp(self) -> str:
        """Define the month's demand in horsepower, from the account or its kW; return its name."""
        label, converted = "Demand in horsepower", f"kw / {KW_PER_HP}"
        fallback_text = f"maximum demand at {KW_PER_HP} kW to the horsepower"
        if HORSEPOWER.name in self._facts:
            return self._add_with_fallback(
                "demand_hp", label, "hp", HORSEPOWER.name, converted, fallback_text
            )
        self._reader.note(
            "assumed",
            f"It bills horsepower, which is taken as the {fallback_text}. To bill nameplate "
            "horsepower, add that account attribute to the book's rules and put it in this "
            "determinant.",
        )
        return self._add_figure("demand_hp", label, "hp", converted)

    def _add_with_fallback(
        self, name: str, label: str, unit: str, preferred: str, fallback: str, fallback_text: str
    ) -> str:
        """Define a figure that is `preferred` if the account has it, else `fallback`.

        Return its name. A fallback is never silent: the import says so, and so does each bill that
        uses it.
        """
        what = {"kva": "kVA reading", HORSEPOWER.name: "horsepower"}.get(preferred, label.lower())
        stands_in = f"the {fallback_text} is billed in its place"
        self._reader.note("assumed", f"Where an account has no {what}, {stands_in}.")
        self.cautions[name] = Eligibility(
            requires={preferred: Requirement(given=True)},
            warning=f"No {what} is given, so {stands_in}.",
        )
        return self._add_figure(
            name, label, unit, f"if(given({preferred}), {preferred}, {fallback})"
        )

    def _add_ratchet(self, name: str, measure: str, period: str, ratchet: Ratchet) -> str:
        """Define the higher of a demand and its ratchet, and return its name."""
        self.is_ratcheted = True
        percent, months, in_months = ratchet.percent, ratchet.months, ratchet.in_months
        label, ending = _label_with_period("Billing demand", period), f"_{period}" if period else ""
        if measure == "kw":
            earlier = DemandTerm(of=name, percent=percent, months=months, in_months=in_months)
            terms = (DemandTerm(of=name), earlier)
            return self._add(
                BillingDemand(name=f"billing_demand{ending}", label=label, terms=terms)
            )
        # A billing-demand rule is always in kW.
        share = self._add_figure("ratchet_percent", "Ratchet", "%", percent)
        highest = History(
            name=f"highest_{measure}{ending}",
            label=_label_with_period(f"Highest earlier {DEMAND_UNITS[measure]}", period),
            of=name,
            take="highest",
            months=months,
            in_months=in_months,
            with_present=False,
        )
        value = f"max({name}, {self._add(highest)} * {share} / 100)"
        return self._add_figure(f"billing_{measure}{ending}", label, DEMAND_UNITS[measure], value)

    def _add_figure(self, name: str, label: str, unit: str, value: Value) -> str:
        """Define a named figure, and return its name."""
        return self._add(Figure(name=name, label=label, unit=unit, value=value))

    def _add(self, determinant: Determinant) -> str:
        """Keep a determinant, unless one has its name already, and return that name."""
        return self.determinants.setdefault(determinant.name, determinant).name


def _label_with_period(label: str, period: str) -> str:
    return f"{label}, {period_title(period)}" if period else label
