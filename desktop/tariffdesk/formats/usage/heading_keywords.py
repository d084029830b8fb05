"""What the words of a heading or a cell say about the numbers beside them."""

import re
from dataclasses import dataclass
from typing import Literal

from tariffdesk.formats.parse_input.headings import heading_words

# "used" is plain usage, which may turn out to be delivered, net or even received.
Flow = Literal["used", "delivered", "received", "generated", "net"]
NOT_ELECTRIC, MONEY, OTHER = "not electricity", "$", "other"
NOT_ENERGY = (NOT_ELECTRIC, MONEY, OTHER)
OUTFLOWS = ("received", "generated")


def _any_word(words: str) -> re.Pattern[str]:
    """Compile a pattern that matches any of the words whole.

    "*" stands for the rest of a word, and "_" for an optional space.
    """
    choices = (word.replace("*", "[a-z]*").replace("_", " ?") for word in words.split())
    return re.compile(rf"(?<![a-z])({'|'.join(choices)})(?![a-z])")


_UNITS = {
    MONEY: _any_word("dollars? cost* price* usd cad eur cents?"),
    "kVARh": re.compile(r"kvar ?h|kilovar ?hour"),
    "kVAh": re.compile(r"kva ?h(?!igh)"),
    "kVAR": re.compile(r"kvar"),
    "kVA": re.compile(r"kva(?!l)"),
    "kWh": re.compile(r"kw ?h(?!igh|our)|kilowatt ?hour|kw ?hour"),
    "MWh": re.compile(r"mwh|megawatt ?hour"),
    "VARh": _any_word("varh"),
    "Wh": _any_word("wh watt_hours?"),
    "kW": _any_word("kw kilowatts?"),
    "MW": _any_word("mw megawatts?"),
    "W": _any_word("w watts?"),
    "kBtu": _any_word("(k|thousand)_btus?"),
    "MMBtu": _any_word("(mm|million)_btus?"),
    NOT_ELECTRIC: _any_word(
        r"gas therms? thm ccf hcf mcf m3 gal gallons? cubic water(?!_heat) sewer steam propane "
        r"diesel fuel_oil gj (?<!thousand\s)(?<!million\s)(?<!mm\s)btu"
    ),
    OTHER: _any_word(
        "temp* weather humidity degrees? hdd cdd pf power_factor load_factor volt* amps? "
        "hours_use frequency percent* co2 carbon emissions?"
    ),
}
_THOUSANDS = re.compile(r"(?<!\d)(?<!\d )000s?\b|thousands? (of )?kwh")
_FLOWS: dict[Flow, re.Pattern[str]] = {
    "net": _any_word("net netto"),
    "received": _any_word(
        "to_(the_)?grid (kwh)?receiv* rec recd rcvd (kwh)?export* inject* outflow surplus* excess "
        "feed_in reverse rev(?=.k?wh) returned sold teruglever* einspeis* immess*"
    ),
    "generated": _any_word("generat* gen produc* solar pv"),
    "delivered": _any_word(
        "from_(the_)?grid (kwh)?deliver* del import(s|ed)? offtake inflow forward fwd purchased "
        "afname bezug prelev*"
    ),
    "used": _any_word("usage use used consum* consom* energy electric* verbr*"),
}
_FILLERS = _any_word("the of from to by and meter customer active real natural total data interval")
_CODE = re.compile(r"(?<![a-z])(rec|del|gen|rev|fwd|pv|w) ?\d+")
_PARTS = {
    "tier": _any_word("tier block step"),
    "hours": _any_word(
        "(on|off|mid|part)?peak shoulder overnight night nacht day_time day_(kwh|usage) "
        "(import|export|offtake|injection)_day tou t[1-4] ulo "
        "(rate|tariff?)_[a-d1-4] (high|low|normal)_(rate|tariff?)"
    ),
}
FIGURE = _any_word("value volume quantity qty amount reading read load power demand valeur wert")
IDENTITY = _any_word(
    "meter account acct esi_?id id number no nr serial ean nmi mprn mpan premise* service_point "
    "site location building facility agreement contrac?t zip postal code channel phone year "
    "month week* row index"
)
ID = _any_word("id uid number no nr num nbr code key serial seq* account acct point cycle")
METER = _any_word(
    "meter esi_?id ean nmi mprn mpan sa_id sp_id service_(point|agreement) account acct site "
    "location building facility"
)
ABOUT_READING = _any_word(
    "quality status estimat* est flags? notes? events? remarks? comments? valid*"
)
NOT_A_CHANNEL = _any_word("name address city rate tariff plan customer holder company meter_type")
DIRECTION = _any_word("dir direction flow channel")
ROW_KIND = _any_word("type kind category units? uom register commodity fuel service resource")
# These count even in a long description. A size such as "500 kW" does not.
UNMISTAKABLE = _any_word(
    r"forward reverse delivered received import* export* surplus gas therms? m?wh kvarh? "
    r"(?<!\d)(?<!\d.)kw"
)
LENGTH = _any_word("duration length interval minutes days seconds resolution")
REGISTER = _any_word("register cumulative readings? reads? index dial odometer meterstand*")
EARLIER_READ = _any_word("previous prior prev last start begin*")
MULTIPLIER = _any_word("multiplier mult constant")
HIGHEST = _any_word("max* peak highest")
NOT_A_TOTAL = _any_word(
    "avg average mean min minimum per daily_avg last_year previous prior rolling trailing"
)
# As a heading's last word. The first kind may be in kW or kWh, and the second has no unit.
NOT_MEASURED = _any_word("limit capacity size rating threshold allowance irradiance radiation")
ABOUT_USAGE = _any_word("rate factor score type version")
NOT_METERED = _any_word(
    "normali[sz]ed forecast* projected predicted budget* neighbors? similar typical goal change "
    "variance banked (target|bank)(?=$|.(kwh|us|bal))"
)
A_DAY = _any_word("daily days?_total total_for_(the_)?day")
MANY_DAYS = _any_word("week* month* cycle bill(ing)?_(period|total) annual")
BILL = _any_word("charges? bill billed amount")
CHARGE = _any_word(
    "charges? chgs? credits? fees? tax(es)? surcharges? revenue payments? savings (?<!this.)bill"
)
BILL_LINE = _any_word(
    "(energy|demand|delivery|supply|generation|distribution|transmission|fuel|customer|basic)"
    "_(charges?|amount) credits? fees? tax(es)? surcharges? payments? savings"
)
ELECTRIC = _any_word("elec* kwh")
PRICE = _any_word("price* rate per (in)?cents? balance due")
TOTAL = _any_word("(sub|grand)?_?totals? sum totaal totale summe gesamt")
ESTIMATED = _any_word("estimat* est substitut* interpolat* geschat*")
STARTS = _any_word("start* from begin* hb van von debut previous prior")
ENDS = _any_word("end ends ending to until thru through stop he tot bis fin")
BILL_DATE = _any_word("read* bill* statement invoice")
BILL_ITSELF = _any_word("bill* statement invoice cycle")
USAGE = _any_word("usage use consumption")
DECOY = _any_word("revis* creat* updat* modif* post* due paid download* export* insert* peak max*")
DATE = _any_word("date day datum time timestamp datetime start end epoch from to")
SLOT = _any_word("hours? hr he hb interval period time")
UTC = _any_word("utc gmt")
ZONE = _any_word("time_zone tz zone times")
TIME = _any_word("time timestamps? hours?")
MISSING = _any_word("missing no_(data|read*) unavailable not_available")
SO_FAR = _any_word("today so_far cumulative running to_date ytd mtd lifetime")
GRID = _any_word("grid")
PULSES = _any_word("pulses?")
UNMULTIPLIED = _any_word("raw unscaled unmultiplied secondary before not must")


@dataclass(frozen=True, slots=True)
class Traits:
    """What a label says of its numbers: their unit and their direction of flow.

    `part` is such as "hours" or "tier" if they are only that part of the whole.
    """

    unit: str | None = None
    flow: Flow | None = None
    part: str | None = None

    def with_defaults(self, other: "Traits") -> "Traits":
        """Return these traits, filled in from `other` wherever these say less."""
        flow = other.flow or self.flow if self.flow in (None, "used") else self.flow
        unit = NOT_ELECTRIC if other.unit == NOT_ELECTRIC and self.unit != MONEY else self.unit
        return Traits(unit or other.unit, flow, self.part or other.part)


def mentions(pattern: re.Pattern[str], text: str) -> bool:
    """Return whether the text has any of a pattern's keywords."""
    return bool(pattern.search(heading_words(text)))


def last_word(heading: str) -> str:
    """Return the word that says what a column holds: "Usage Point ID (new)" holds an ID."""
    return heading_words(without_brackets(heading)).rpartition(" ")[2]


def without_brackets(heading: str) -> str:
    return re.sub(r"\(.*\)", "", heading)


def describes_usage(text: str) -> bool:
    """Return whether most of a text's words are about usage.

    A name or a code may have such a word by chance, as "Water Plant" and "REC77" do.
    """
    words, known = _CODE.sub("code", heading_words(text)), 0
    for pattern in (*_UNITS.values(), *_FLOWS.values(), *_PARTS.values()):
        words, count = pattern.subn(" ", words)
        known += count
    others = re.findall("[a-z]{2,}", _FILLERS.sub("", words))
    return known > len(others) or mentions(_UNITS["kWh"], text)


def find_traits(text: str) -> Traits:
    """Return the unit, direction and part of the usage that a heading or cell names."""
    unit = next((unit for unit, pattern in _UNITS.items() if mentions(pattern, text)), None)
    if mentions(_UNITS[NOT_ELECTRIC], text):
        unit = NOT_ELECTRIC  # Gas is sold by the kWh too.
    if unit == "kWh" and mentions(_THOUSANDS, text):
        unit = "MWh"
    flow = next((flow for flow, pattern in _FLOWS.items() if mentions(pattern, text)), None)
    if flow == "received" and re.search(r"from (the )?(grid|utility)", heading_words(text)):
        flow = "delivered"
    return Traits(
        unit, flow, next((p for p, found in _PARTS.items() if mentions(found, text)), None)
    )
