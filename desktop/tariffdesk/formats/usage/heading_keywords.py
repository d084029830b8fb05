"""What the words of a heading or a cell say about the figures beside them."""

import re
from dataclasses import dataclass
from typing import Literal

from tariffdesk.formats.parse_input.headings import heading_words

# "used" is plain usage, which may turn out to be delivered, net or even received.
Flow = Literal["used", "delivered", "received", "generated", "net"]
NOT_ELECTRIC, MONEY, OTHER = "not electricity", "$", "other"


def _any(words: str) -> re.Pattern[str]:
    """Matches any of the words whole. "*" stands for the rest of a word, and "_" for a space."""
    choices = (word.replace("*", "[a-z]*").replace("_", " ?") for word in words.split())
    return re.compile(rf"(?<![a-z])({'|'.join(choices)})(?![a-z])")


_UNITS = {
    MONEY: _any("dollars? cost* price* usd cad eur cents?"),
    "kVARh": re.compile(r"kvar ?h|kilovar ?hour"),
    "kVAh": re.compile(r"kva ?h(?!igh)"),
    "kVAR": re.compile(r"kvar"),
    "kVA": re.compile(r"kva(?!l)"),
    "kWh": re.compile(r"kw ?h(?!igh|our)|kilowatt ?hour|kw ?hour"),
    "MWh": re.compile(r"mwh|megawatt ?hour"),
    "VARh": _any("varh"),
    "Wh": _any("wh watt_hours?"),
    "kW": _any("kw kilowatts?"),
    "MW": _any("mw megawatts?"),
    "W": _any("w watts?"),
    NOT_ELECTRIC: _any("gas therms? thm ccf hcf mcf m3 gal gallons? cubic water steam btu gj"),
    OTHER: _any(
        "temp* weather humidity degrees? hdd cdd pf power_factor load_factor volt* amps? "
        "frequency percent* co2 carbon emissions?"
    ),
}
_THOUSANDS = re.compile(r"(?<!\d)(?<!\d )000s?\b|thousands? (of )?kwh")
_FLOWS: dict[Flow, re.Pattern[str]] = {
    "net": _any("net netto"),
    "received": _any(
        "to_(the_)?grid (kwh)?receiv* rec recd rcvd (kwh)?export* inject* outflow surplus* excess "
        "feed_in reverse rev(?=.k?wh) returned sold teruglever* einspeis* immess*"
    ),
    "generated": _any("generat* gen produc* solar pv"),
    "delivered": _any(
        "from_(the_)?grid (kwh)?deliver* del import(s|ed)? offtake inflow forward fwd purchased "
        "afname bezug prelev*"
    ),
    "used": _any("usage use used consum* consom* energy electric* verbr*"),
}
_PARTS = {
    "tier": _any("tier block step"),
    "hours": _any(
        "(on|off|mid|part)?peak shoulder overnight night nacht day_time day_(kwh|usage) "
        "(import|export|offtake|injection)_day tou t[1-4] ulo"
    ),
}
FIGURE = _any("value volume quantity qty amount reading read load power demand valeur wert")
IDENTITY = _any(
    "meter account acct esi_?id id number no nr serial ean nmi mprn mpan premise* service_point "
    "site location building facility agreement contrac?t zip postal code channel phone year "
    "month week* row index"
)
METER = _any(
    "meter esi_?id ean nmi mprn mpan sa_id sp_id service_(point|agreement) account acct site "
    "location building facility"
)
ABOUT_READING = _any("quality status estimat* est flags? notes? events? remarks? comments? valid*")
NOT_A_CHANNEL = _any("name address city rate tariff plan customer holder company meter_type")
DIRECTION = _any("dir direction flow channel")
LENGTH = _any("duration length interval minutes days seconds resolution")
REGISTER = _any("register cumulative readings? reads? index dial odometer meterstand*")
EARLIER_READ = _any("previous prior prev last start begin*")
MULTIPLIER = _any("multiplier mult constant")
HIGHEST = _any("max* peak highest")
NOT_A_TOTAL = _any("avg average mean min minimum per daily_avg last_year previous prior")
BILL = _any("charges? bill billed amount")
PRICE = _any("price* rate per cents? balance due")
TOTAL = _any("(sub|grand)?_?totals? sum totaal totale summe gesamt")
ESTIMATED = _any("estimat* est substitut* interpolat* geschat*")
STARTS = _any("start* from begin* hb van von debut previous prior")
ENDS = _any("end ends ending to until thru through stop he tot bis fin")
BILL_DATE = _any("read* bill* statement invoice")
DECOY = _any("revis* creat* updat* modif* post* due paid download* export* insert* peak max*")
DATE = _any("date day datum time timestamp datetime start end epoch from to")
SLOT = _any("hours? hr he hb interval period time")
UTC = _any("utc gmt")
ZONE = _any("time_zone tz zone times")
TIME = _any("time timestamps? hours?")
MISSING = _any("missing no_(data|read*) unavailable not_available")
SO_FAR = _any("today so_far cumulative running to_date")
PULSES = _any("pulses?")
UNMULTIPLIED = _any("raw unscaled unmultiplied secondary before not must")


@dataclass(frozen=True, slots=True)
class Traits:
    """`part` names the way in which this is only part of the usage: by hours, or by tier."""

    unit: str | None = None
    flow: Flow | None = None
    part: str | None = None

    def over(self, other: "Traits") -> "Traits":
        """These traits, with `other`'s where these say less."""
        flow = other.flow or self.flow if self.flow in (None, "used") else self.flow
        unit = NOT_ELECTRIC if other.unit == NOT_ELECTRIC and self.unit != MONEY else self.unit
        return Traits(unit or other.unit, flow, self.part or other.part)


def says(pattern: re.Pattern[str], text: str) -> bool:
    return bool(pattern.search(heading_words(text)))


def traits_of(text: str) -> Traits:
    unit = next((unit for unit, pattern in _UNITS.items() if says(pattern, text)), None)
    if unit != MONEY and says(_UNITS[NOT_ELECTRIC], text):
        unit = NOT_ELECTRIC  # Gas is sold by the kWh too.
    if unit == "kWh" and says(_THOUSANDS, text):
        unit = "MWh"
    flow = next((flow for flow, pattern in _FLOWS.items() if says(pattern, text)), None)
    if flow == "received" and re.search(r"from (the )?(grid|utility)", heading_words(text)):
        flow = "delivered"
    return Traits(unit, flow, next((p for p, found in _PARTS.items() if says(found, text)), None))
