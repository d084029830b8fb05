"""The quantities that a record's demand prices and per-kW tiers are billed on."""

from dataclasses import dataclass
from decimal import Decimal

from tariffdesk.formats.urdb.import_calendars import period_words
from tariffdesk.formats.urdb.import_record import Source
from tariffdesk.formats.urdb.rate_structures import ZERO, as_list
from tariffdesk.formats.urdb.record_fields import is_true, number, tidy
from tariffdesk.tariff.calendars import MONTHS, Calendar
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
SYSTEM_PEAK = Calendar(name="system_peak", declared=("system_peak",), otherwise="other_hours")
DEMAND_UNITS = {"kw": "kW", "kva": "kVA", "hp": "hp"}


@dataclass(frozen=True)
class Ratchet:
    percent: Value
    months: int
    in_months: tuple[int, ...] = ()


def ratchet_of(source: Source) -> Ratchet | None:
    share, span = source.number("lookbackpercent"), source.number("lookbackrange")
    # The bulk CSV has a column for each month, from 0.
    columns = [source.take(f"lookbackmonth{month - 1}") for month in MONTHS]
    flags = as_list(source.take("lookbackmonths"), "lookbackmonths") or columns
    marked = tuple(month for month, flag in zip(MONTHS, flags, strict=False) if is_true(flag))
    monthly = _monthly_percents(source)
    if not share or share < 0:
        if monthly is None and (span or marked or share):
            source.note("left_out", "Its ratchet has no percentage, so it is left out.")
        if monthly is None:
            return None
        words = "Its ratchet has no look-back, so each month's percentage is taken of the highest"
        source.note("assumed", f"{words} demand of the preceding {USUAL_LOOK_BACK} months.")
        return Ratchet(monthly, USUAL_LOOK_BACK)
    if monthly is not None:
        source.note("left_out", "It has two ratchets. The older, by month, is left out.")
    months = int(span) if span and 1 <= span <= LONGEST_LOOK_BACK else USUAL_LOOK_BACK
    if months != span:
        source.note(
            "reading" if marked and not span else "assumed",
            f"Its ratchet has no usable range, so it looks back {USUAL_LOOK_BACK} months.",
        )
    return Ratchet(_percent(share), months, marked if len(marked) < len(MONTHS) else ())


def _percent(share: Decimal) -> Decimal:
    """URDB means 0.8 for 80%, but some records have 80."""
    return tidy(share * WHOLE) if share <= 1 else share


def _monthly_percents(source: Source) -> Value | None:
    field = "demandratchetpercentage"
    given = source.take(field)
    listed = isinstance(given, list) or str(given).startswith("[")
    shares = [
        _percent(max(number(share, field) or ZERO, ZERO))
        for share in (as_list(given, field) if listed else [given])
    ]
    if not any(shares):
        return None
    if len(set(shares)) == 1:
        return shares[0]
    if len(shares) != len(MONTHS):
        raise TariffdeskError(f"Its {field} does not have twelve months.")
    return Table(by="month", values=dict(zip(map(str, MONTHS), shares, strict=True)))


class Demands:
    """Makes each determinant when it is first asked for. `facts` are those the book can have."""

    def __init__(self, source: Source, facts: frozenset[str]) -> None:
        self._source, self._facts = source, facts
        self.ratchet, self.is_ratcheted = ratchet_of(source), False
        self.determinants: dict[str, Determinant] = {}
        self.cautions: dict[str, Eligibility] = {}
        self.calendars: tuple[Calendar, ...] = ()

    def billed(self, unit: str, period: str = "", *, ratchet: bool = False) -> str:
        """The name of the demand, in a unit such as "kW" or "kVA daily"."""
        measure, _, daily = (unit.lower() or "kw").partition(" ")
        if measure not in DEMAND_UNITS or daily not in ("", "daily"):
            raise TariffdeskError(f'It measures demand in "{unit[:40]}", which is not known.')
        name = self._measured(measure, period)
        if ratchet and self.ratchet:
            name = self._ratcheted(name, measure, period, self.ratchet)
        if not daily:
            return name
        label = _label(f"Billed {DEMAND_UNITS[measure]}-days", period)
        return self._figure(f"{name}_days", label, f"{DEMAND_UNITS[measure]}-day", f"{name} * days")

    def per(self, unit: str) -> str | None:
        """What an energy tier's limit is multiplied by."""
        energy, _, demand = unit.partition("/")
        if demand and energy.lower() == "kwh":
            return self.billed(demand, ratchet=True)
        if unit.lower() not in ("", "kwh", "kwh daily"):
            raise TariffdeskError(f'It has an energy tier in "{unit[:40]}", which is not known.')
        return "days" if unit.lower().endswith("daily") else None

    def _measured(self, measure: str, period: str) -> str:
        kw = f"kw_{period}" if period else "kw"
        if period == SYSTEM_PEAK.name:
            self.calendars = (SYSTEM_PEAK,)
            label = "Coincident demand"
            kw = self._given_or("coincident_demand", label, "kW", kw, "kw", "maximum demand")
        if measure == "kw":
            return kw
        whole = self._whole_kva() if measure == "kva" else self._whole_hp()
        if not period:
            return whole
        unit = DEMAND_UNITS[measure]
        words = f"A period's {unit} is taken as its kW, scaled as the month's {unit} is to its kW."
        self._source.note("assumed", words)
        label, value = _label(f"Demand in {unit}", period), f"if(kw > 0, {kw} * {whole} / kw, 0)"
        return self._figure(f"{whole}_{period}", label, unit, value)

    def _whole_kva(self) -> str:
        return self._given_or("demand_kva", "Demand in kVA", "kVA", "kva", "kw", "kW")

    def _whole_hp(self) -> str:
        label, converted = "Demand in horsepower", f"kw / {KW_PER_HP}"
        words = f"maximum demand at {KW_PER_HP} kW to the horsepower"
        if HORSEPOWER.name in self._facts:
            return self._given_or("demand_hp", label, "hp", HORSEPOWER.name, converted, words)
        self._source.note(
            "assumed",
            f"It bills horsepower, which is taken as the {words}. To bill nameplate horsepower, "
            "add that account attribute to the book's rules and put it in this determinant.",
        )
        return self._figure("demand_hp", label, "hp", converted)

    def _given_or(self, name: str, label: str, unit: str, own: str, other: str, words: str) -> str:
        """A stand-in is never silent: the import says so, and so does each bill that uses it."""
        what = {"kva": "kVA reading", HORSEPOWER.name: "horsepower"}.get(own, label.lower())
        stands_in = f"the {words} is billed in its place"
        self._source.note("assumed", f"Where an account has no {what}, {stands_in}.")
        self.cautions[name] = Eligibility(
            requires={own: Requirement(given=True)}, warning=f"No {what} is given, so {stands_in}."
        )
        return self._figure(name, label, unit, f"if(given({own}), {own}, {other})")

    def _ratcheted(self, name: str, measure: str, period: str, ratchet: Ratchet) -> str:
        self.is_ratcheted = True
        percent, months, in_months = ratchet.percent, ratchet.months, ratchet.in_months
        label, ending = _label("Billing demand", period), f"_{period}" if period else ""
        if measure == "kw":
            earlier = DemandTerm(of=name, percent=percent, months=months, in_months=in_months)
            terms = (DemandTerm(of=name), earlier)
            return self._add(
                BillingDemand(name=f"billing_demand{ending}", label=label, terms=terms)
            )
        # A billing-demand rule is always in kW.
        share = self._figure("ratchet_percent", "Ratchet", "%", percent)
        highest = History(
            name=f"highest_{measure}{ending}",
            label=_label(f"Highest earlier {DEMAND_UNITS[measure]}", period),
            of=name,
            take="highest",
            months=months,
            in_months=in_months,
            with_present=False,
        )
        value = f"max({name}, {self._add(highest)} * {share} / 100)"
        return self._figure(f"billing_{measure}{ending}", label, DEMAND_UNITS[measure], value)

    def _figure(self, name: str, label: str, unit: str, value: Value) -> str:
        return self._add(Figure(name=name, label=label, unit=unit, value=value))

    def _add(self, determinant: Determinant) -> str:
        return self.determinants.setdefault(determinant.name, determinant).name


def _label(words: str, period: str) -> str:
    return f"{words}, {period_words(period)}" if period else words
