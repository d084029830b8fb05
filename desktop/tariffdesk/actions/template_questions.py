"""The questions that templates ask, and what each answer does to the new sheet.

A step asks and acts in one pass, so that one answer can raise further questions. A question with
no answer is noted, and its part of the sheet stays empty.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import TypeVar, get_args

from tariffdesk.formats.form_entries import Field
from tariffdesk.formats.parse_input import parse_number
from tariffdesk.formats.parse_input.numbers import parse_percent, parse_power_factor
from tariffdesk.formats.parse_input.spans import parse_hours, parse_months
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.calendars import MONTHS, WEEKDAYS, Calendar, Season, Seasons, Window
from tariffdesk.tariff.charges import (
    Block,
    Charge,
    CreditBank,
    Demand,
    Energy,
    Fixed,
    Floor,
    Minimum,
)
from tariffdesk.tariff.determinants import LONGEST_LOOK_BACK, BillingDemand, PowerFactor
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.factors import Basis
from tariffdesk.tariff.formatting import counted, month_runs
from tariffdesk.tariff.labels import option_words
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import YES_NO, Rules
from tariffdesk.tariff.values import Requirement, Table
from tariffdesk.tariff.vocabulary import period_label
from tariffdesk.tariff.wording import capitalized

T = TypeVar("T")
MOST_BLOCKS = 5
# No short name has a space, so this is no calendar's or season's.
_OWN_HOURS, _ALL_YEAR = "own hours", "all year"
_DAYS = {"5": "Weekdays", "6": "Monday to Saturday", "7": "Every day"}


@dataclass
class Interview:
    """A template being filled in: what has been asked, and the sheet and rules so far.

    `faults` says why an answer will not do, by its question's key.
    """

    book: Book
    answers: Mapping[str, str]
    sheet: Revision
    rules: Rules
    questions: list[Field] = field(default_factory=list)
    faults: dict[str, str] = field(default_factory=dict)
    # The seasons that prices differ by, if they do.
    seasons: tuple[Season, ...] = ()

    @property
    def may_change_rules(self) -> bool:
        """Whether the book's rules can take an answer, since they have never been approved."""
        return all(rules.is_draft for rules in self.book.rules)

    @property
    def changes_rules(self) -> bool:
        """Whether the answers have added to the book's rules."""
        return self.rules not in self.book.rules

    def ask(self, question: Field, read: Callable[[str], T], *, required: bool = True) -> T | None:
        """Ask a question, and return its answer, or None if there is none that can be read."""
        self.questions.append(question)
        if text := self.answers.get(question.key, "").strip():
            try:
                return read(text)
            except TariffdeskError as error:
                self.faults[question.key] = f"{question.label}: {error}"
        elif required:
            self.faults[question.key] = f'"{question.label}" is empty. Fill it in.'
        return None

    def choose(self, key: str, label: str, choices: dict[str, str], default: str = "") -> str:
        """Ask for a choice, and return its key or "". `default` says what leaving it means."""
        question = Field(key, label, "choice", choices=choices, default=default)
        return str(self.ask(question, question.read, required=not default) or "")

    def check(self, key: str, label: str) -> bool:
        """Ask a question with a check box."""
        question = Field(key, label, "flag")
        return bool(self.ask(question, question.read, required=False))

    def part(self, kind: type[T]) -> T:
        """Return the sheet's first charge or determinant of that kind."""
        parts = (*self.sheet.charges, *self.sheet.determinants)
        return next(part for part in parts if isinstance(part, kind))

    def replace_charges(self, kind: type[Charge], charges: Iterable[Charge]) -> None:
        """Put these charges in place of the sheet's charges of that kind."""
        old = self.sheet.charges
        place = next(n for n, charge in enumerate(old) if isinstance(charge, kind))
        after = (charge for charge in old[place:] if not isinstance(charge, kind))
        self.sheet = self.sheet.but(charges=(*old[:place], *charges, *after))


def _options(name: str, *choices: str) -> dict[str, str]:
    """Label some of a field's choices as the forms do."""
    return {choice: option_words(name, choice) for choice in choices}


def _percent(text: str) -> Decimal:
    """Read a share, in percent."""
    if not 0 < (percent := parse_percent(text)) <= 100:
        raise TariffdeskError(f'"{text}" is not a share. Enter one above 0, and up to 100%.')
    return percent


def _one_price(seasons: tuple[Season, ...]) -> tuple[Block]:
    """Make one block with an empty price: for each season, if there are several."""
    prices = Table(by="season", values={season.name: "" for season in seasons})
    return (Block(price=prices if len(seasons) > 1 else None),)


def _service_charge(interview: Interview) -> None:
    """Ask whether there is a fixed charge, and what it is for each of."""
    choices = {"month": "Per month", "day": "Per day", "none": "None"}
    if per := interview.choose("service", "Service charge", choices):
        kept = [] if per == "none" else [interview.part(Fixed).but(per=per)]
        interview.replace_charges(Fixed, kept)


def _minimum(interview: Interview) -> None:
    """Ask whether there is a minimum bill."""
    if interview.check("minimum", "There is a minimum bill"):
        minimum = Minimum(name="minimum", label="Minimum bill", floors=(Floor(),))
        interview.sheet = interview.sheet.but(charges=(*interview.sheet.charges, minimum))


def _seasons(interview: Interview) -> None:
    """Ask whether prices differ by season, and for the seasons if the book has none."""
    if not interview.check("seasonal", "Prices differ by season"):
        return
    if interview.rules.seasons:
        interview.seasons = interview.rules.seasons.seasons
        return
    question = Field("summer", "Summer months", "text", default="first to last; the rest is winter")
    summer = interview.ask(question, _summer_months) or ()
    winter = tuple(month for month in MONTHS if month not in summer)
    interview.seasons = (
        Season(name="summer", label="Summer", months=summer),
        Season(name="winter", label="Winter", months=winter),
    )
    by = interview.choose("seasons_by", "Seasons go by", _options("by", "billing_month", "date"))
    if summer and by:
        seasons = Seasons.model_validate({"by": by, "seasons": interview.seasons})
        if interview.may_change_rules:
            interview.rules = interview.rules.but(seasons=seasons)
        else:
            interview.sheet = interview.sheet.but(seasons=seasons)


def _summer_months(text: str) -> tuple[int, ...]:
    """Read the months of summer, which must leave some for winter."""
    if len(months := parse_months(text)) == len(MONTHS):
        raise TariffdeskError(f'"{text}" is the whole year. Leave some months for winter.')
    return months


def _flat_energy(interview: Interview) -> None:
    """Give the energy charge one price, for each season if prices differ by season."""
    energy = interview.part(Energy).but(blocks=_one_price(interview.seasons))
    interview.replace_charges(Energy, [energy])


def _demand_price(interview: Interview) -> None:
    """Give the demand charge one price, for each season if prices differ by season."""
    demand = interview.part(Demand).but(blocks=_one_price(interview.seasons))
    interview.replace_charges(Demand, [demand])


def _energy_blocks(interview: Interview) -> None:
    """Ask how many blocks of energy there are, in each season, and what their sizes are in."""
    choices = {"1": "One price"} | {str(n): f"{n} blocks" for n in range(2, MOST_BLOCKS + 1)}
    asked = {f"blocks.{s.name}": f"{capitalized(s.label)} energy" for s in interview.seasons}
    counts = [
        int(interview.choose(key, label, choices) or 1)
        for key, label in (asked or {"blocks": "Energy"}).items()
    ]
    if max(counts) == 1:
        _flat_energy(interview)
        return
    per = None
    if interview.sheet.determinants:
        sizes = {"kwh": "kWh", interview.part(BillingDemand).name: "kWh per kW of billing demand"}
        per = interview.choose("sizes", "Block sizes are in", sizes | {"kw": "kWh per metered kW"})
    sized = Block(per=per if per and per != "kwh" else None)
    charges = [interview.part(Energy).but(blocks=(*[sized] * (n - 1), Block())) for n in counts]
    for place, season in enumerate(interview.seasons):
        charges[place] = charges[place].but(
            name=f"{season.name}_energy",
            label=f"{capitalized(season.label)} energy",
            when={"season": Requirement(one_of=(season.name,))},
        )
    interview.replace_charges(Energy, charges)


def _ratchet(interview: Interview) -> None:
    """Ask for the ratchet's share, and the months that it looks back over."""
    percent = interview.ask(Field("ratchet", "Ratchet", "percent", "%"), _percent)
    question = Field("ratchet_months", "Months that it looks back")
    months = interview.ask(question, _months_back)
    kinds = _options("looks_at", "measured", "billed")
    looks_at = interview.choose("ratchet_on", "It looks back at", kinds, default=kinds["measured"])
    if percent and months:
        demand = interview.part(BillingDemand)
        present, ratchet = demand.terms
        terms = (
            present,
            ratchet.but(percent=percent, months=months, looks_at=looks_at or "measured"),
        )
        interview.sheet = interview.sheet.but(determinants=(demand.but(terms=terms),))


def _months_back(text: str) -> int:
    """Read the number of months that a ratchet looks back over."""
    if (months := parse_number(text, "months")) not in range(1, LONGEST_LOOK_BACK + 1):
        raise TariffdeskError(f"Enter a whole number of months, from 1 to {LONGEST_LOOK_BACK}.")
    return int(months)


def _power_factor(interview: Interview) -> None:
    """Ask whether a low power factor raises the demand, and how."""
    question = Field(
        "power_factor", "Power factor target", "power_factor", default="no such clause"
    )
    target = interview.ask(question, _target, required=False)
    if not interview.answers.get(question.key, "").strip():
        return
    methods = _options("method", "ratio", "points", "kva")
    given: dict[str, object] = {"target": target}
    given["method"] = interview.choose("method", "Below the target", methods)
    if given["method"] == "kva":
        given["share"] = interview.ask(Field("share", "Share of the gap", "percent", "%"), _percent)
    demand = interview.part(BillingDemand)
    if len(demand.terms) > 1:
        orders = {
            "each_month": "Each month's demand, before the ratchet",
            "result": "The billing demand, after the ratchet",
        }
        given["adjusts"] = interview.choose("adjusts", "The clause adjusts", orders)
    if all(given.values()):
        demand = demand.but(power_factor=PowerFactor.model_validate(given))
        interview.sheet = interview.sheet.but(determinants=(demand,))


def _target(text: str) -> Decimal:
    """Read a power factor, typed as 95 or 0.95, as a percentage."""
    return _percent(f"{parse_power_factor(text).scaleb(2):f}%")


def _time_of_use(interview: Interview) -> None:
    """Take the book's hours, or ask for some, and make an energy charge for each period."""
    shared = {c.name: c for c in interview.rules.calendars if c.windows or c.declared}
    name = _OWN_HOURS
    if shared:
        choices = {each: f"The book's: {each.replace('_', ' ')}" for each in shared}
        other = {_OWN_HOURS: "Other hours, for this schedule only"}
        if len(shared) == 1:
            name = interview.choose("calendar", "Hours", other, "the book's") or next(iter(shared))
        elif not (name := interview.choose("calendar", "Hours", choices | other)):
            return
    calendar = shared.get(name) or _ask_hours(interview)
    is_unused = not any(name in sheet.book_calendars for sheet in interview.book.revisions)
    if name not in shared or (interview.may_change_rules and is_unused and _is_plain(calendar)):
        calendar = _except_holidays(interview, calendar)
    rules, sheet = interview.rules, interview.sheet
    if events := sheet.calendars[0].events:
        # Other schedules share the book's hours, and must not take these events with them.
        calendar = calendar.but(events=events)
        interview.sheet = sheet.but(calendars=(calendar,))
    elif name in shared or (interview.may_change_rules and not rules.calendars):
        calendars = {each.name: each for each in (*rules.calendars, calendar)}
        interview.rules = rules.but(calendars=tuple(calendars.values()))
        interview.sheet = sheet.but(calendars=(), book_calendars=(calendar.name,))
    else:
        interview.sheet = sheet.but(calendars=(calendar,))
    charges = [_period_charge(interview, calendar, period) for period in calendar.periods]
    interview.replace_charges(Energy, charges)


def _is_plain(calendar: Calendar) -> bool:
    """Return whether a calendar sets the hours of just one period, and excepts no holiday."""
    periods = {window.period for window in calendar.windows}
    excepts = any(window.except_holidays for window in calendar.windows)
    return len(periods) == 1 and bool(calendar.otherwise) and not excepts


def _ask_hours(interview: Interview) -> Calendar:
    """Ask for the on-peak hours, and the days and seasons that have them."""
    question = Field("hours", "On-peak hours", "text", default="from and to, with am or pm")
    hours = interview.ask(question, parse_hours) or ()
    days = interview.choose("days", "On-peak days", _DAYS)
    season = _ALL_YEAR
    if interview.seasons:
        choices = {s.name: f"{capitalized(s.label)} only" for s in interview.seasons}
        season = interview.choose("peak_season", "On-peak seasons", {season: "All year"} | choices)
    seasons = () if season == _ALL_YEAR else (season,)
    windows = (
        Window(period="on_peak", start=start, end=end, days=WEEKDAYS[: int(days)], seasons=seasons)
        for start, end in hours
        if days and season
    )
    return interview.sheet.calendars[0].but(windows=tuple(windows))


def _except_holidays(interview: Interview, calendar: Calendar) -> Calendar:
    """Ask which of the book's holidays a calendar's hours do not apply on."""
    names = [holiday.name for holiday in interview.rules.holidays]
    if not names:
        return calendar
    choices = {"all": f"The book's {counted(len(names), 'holiday')}", "some": "Some of them"}
    which = interview.choose("holidays", "Except on holidays", choices | {"none": "No exception"})
    if which == "some":
        names = [name for name in names if interview.check(f"holiday.{name}", f"Except {name}")]
        if not names:
            interview.faults["holidays"] = "No holiday is checked. Check those that are excepted."
    elif which != "all":
        return calendar
    _weekend_holidays(interview, names)
    windows = (window.but(except_holidays=tuple(names)) for window in calendar.windows)
    return calendar.but(windows=tuple(windows))


def _weekend_holidays(interview: Interview, names: list[str]) -> None:
    """Ask whether holidays move off a weekend, unless the book has settled that."""
    rules = interview.rules
    calendars = (c for each in interview.book.everything for c in each.calendars)
    is_settled = any(window.except_holidays for c in calendars for window in c.windows)
    is_settled |= any(holiday.observed != "on_the_day" for holiday in rules.holidays)
    has_dated = any(holiday.day for holiday in rules.holidays if holiday.name in names)
    if is_settled or not (has_dated and interview.may_change_rules):
        return
    choices = _options("observed", "on_the_day", "nearest_weekday", "sunday_to_monday")
    if observed := interview.choose("observed", "A holiday on a weekend", choices):
        holidays = (h.but(observed=observed) if h.day else h for h in rules.holidays)
        interview.rules = rules.but(holidays=tuple(holidays))


def _period_charge(interview: Interview, calendar: Calendar, period: str) -> Energy:
    """Make a period's energy charge, with a price for each season in which it has hours."""
    windows = [window for window in calendar.windows if window.period == period]
    is_limited = windows and period != calendar.otherwise and all(w.seasons for w in windows)
    named = {season for window in windows for season in window.seasons}
    seasons = tuple(s for s in interview.seasons if not is_limited or s.name in named)
    # Without the condition, a bill in another season would ask for a price that has no meaning.
    when = {"season": Requirement(one_of=tuple(s.name for s in seasons))}
    return Energy(
        name=period,
        label=f"{capitalized(period_label(period, interview.rules))} energy",
        on=f"net_kwh_{period}",
        blocks=_one_price(seasons),
        when=when if 1 < len(seasons) < len(interview.seasons) else {},
    )


def _factor_basis(interview: Interview) -> None:
    """Ask which bills take a factor's new value."""
    bases = _options("basis", "billing_month", *get_args(Basis))
    if basis := interview.choose("basis", "A new value applies by", bases):
        factors = (factor.but(basis=basis) for factor in interview.sheet.factors)
        interview.sheet = interview.sheet.but(factors=tuple(factors))


def _net_metering(interview: Interview) -> None:
    """Ask how energy is netted, and how the excess is credited, used and paid out."""
    kinds = {"dollars": "Dollars", "kwh": "kWh"}
    if any(each.calendars for each in interview.book.everything):
        spans = {"yes": "Within each time-of-use period", "no": "Over the whole bill"}
        by_period = interview.choose("by_period", "Energy is netted", spans) == "yes"
        netting = interview.sheet.determinants[0].but(by_period=by_period)
        interview.sheet = interview.sheet.but(determinants=(netting,))
    bank = interview.part(CreditBank)
    holds = interview.choose("holds", "Excess is carried as", kinds)
    if holds == "kwh":
        bank = bank.but(holds=holds, earnings=(), offsets=("all",))
    elif holds:
        bills = _options("usable", "next_bill", "same_bill")
        usable = interview.choose("usable", "Credit is usable from", bills)
        lines = {"energy": "Energy charges", "schedule": "The schedule's charges"}
        group = interview.choose("offsets", "It may offset", lines | {"all": "Riders too"})
        bank = bank.but(usable=usable or bank.usable, offsets=(group,) if group else ())
    ends = {"never": "Is carried on", "payout": "Is paid out yearly", "expiry": "Expires yearly"}
    if (end := interview.choose("unused", "Unused credit", ends)) in ("payout", "expiry"):
        months = {str(month): month_runs([month]) for month in MONTHS}
        if month := interview.choose("month", "With the bill of", months):
            bank = bank.but(**{f"{end}_months": (int(month),)})
    if end == "payout" and holds == "kwh":
        times = {"before": "Before that month is netted", "after": "After that month is netted"}
        time = interview.choose("true_up", "The payout falls", times, default=times["before"])
        bank = bank.but(payout_after_netting=time == "after")
    if interview.choose("final", "Paid out on a final bill", YES_NO) == "yes":
        bank = bank.but(payout_on_final_bill=True)
    interview.replace_charges(CreditBank, [bank])


STEPS: dict[str, Callable[[Interview], None]] = {
    "service_charge": _service_charge,
    "seasons": _seasons,
    "flat_energy": _flat_energy,
    "energy_blocks": _energy_blocks,
    "time_of_use": _time_of_use,
    "ratchet": _ratchet,
    "power_factor": _power_factor,
    "demand_price": _demand_price,
    "minimum": _minimum,
    "factor_basis": _factor_basis,
    "net_metering": _net_metering,
}
