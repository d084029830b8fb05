"""Ways to alter a book or an account. Equal ones compare equal, so their plans are shared."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from tariffdesk.audit.mistake_billing import Setup
from tariffdesk.audit.period_readings import POWER_FACTOR_READINGS, account_terms
from tariffdesk.metering.account import Account
from tariffdesk.metering.period import Period
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import MONTHS, Seasons
from tariffdesk.tariff.charges import Charge, Energy
from tariffdesk.tariff.determinants import BillingDemand, DemandTerm, Determinant
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.rules import Rules

ANY_LENGTH = 1000


def map_sheets(rates: Rates, change: Callable[[Revision], Revision]) -> Rates:
    """Return the rates with a change made to every revision."""
    series = {code: tuple(map(change, revisions)) for code, revisions in rates.series.items()}
    return replace(rates, series=series)


def map_charges(rates: Rates, change: Callable[[Charge], Charge]) -> Rates:
    """Return the rates with a change made to every charge."""
    return map_sheets(rates, lambda sheet: sheet.but(charges=tuple(map(change, sheet.charges))))


def map_determinants(rates: Rates, change: Callable[[Determinant], Determinant]) -> Rates:
    """Return the rates with a change made to every determinant."""
    return map_sheets(rates, lambda s: s.but(determinants=tuple(map(change, s.determinants))))


def map_rules(rates: Rates, change: Callable[[Rules], Rules]) -> Rates:
    """Return the rates with a change made to every revision of the book's rules."""
    return replace(rates, rules=tuple(map(change, rates.rules)))


def map_periods(account: Account, change: Callable[[Period], Period]) -> Account:
    """Return the account with a change made to every period."""
    return account.but(periods=tuple(map(change, account.periods)))


@dataclass(frozen=True)
class InPlace:
    """Uses these revisions whatever the date, each given as its code and position in the series."""

    revisions: tuple[tuple[str, int], ...]

    def __call__(self, rates: Rates, account: Account) -> Setup:
        free = [(code, place) for code, place in self.revisions if code not in rates.pinned]
        return rates.in_place(rates.series[code][place] for code, place in free), account


@dataclass(frozen=True)
class AllYear:
    """Stretches one season over the whole year."""

    season: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        rates = map_rules(rates, lambda rules: rules.but(seasons=self._stretched(rules.seasons)))
        rates = map_sheets(
            rates, lambda s: s.but(seasons=self._stretched(s.seasons)) if s.seasons else s
        )
        return rates, account

    def _stretched(self, seasons: Seasons | None) -> Seasons | None:
        """Give every month to this season, if the seasons have it."""
        if seasons is None or all(season.name != self.season for season in seasons.seasons):
            return seasons
        stretched = (
            season.but(months=tuple(MONTHS) if season.name == self.season else (), dates=())
            for season in seasons.seasons
        )
        return seasons.but(by="billing_month", seasons=tuple(stretched))


@dataclass(frozen=True)
class WithoutRider:
    """Empties a rider. Its factors stay, since other sheets may use them."""

    code: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        hours = ("calendars", "book_calendars")
        parts = ("charges", "determinants", "eligibility", "replaces_charges", *hours)
        empty = dict.fromkeys(parts, ())
        emptied = tuple(sheet.but(**empty, power_factor=None) for sheet in rates.series[self.code])
        return replace(rates, series=rates.series | {self.code: emptied}), account


@dataclass(frozen=True)
class WithRider:
    """Elects an optional rider in every period."""

    code: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def electing(period: Period) -> Period:
            return period.but(riders=tuple(dict.fromkeys((*account.riders_in(period), self.code))))

        return rates, map_periods(account, electing)


@dataclass(frozen=True)
class WithAttribute:
    """Sets an account attribute. A `value` of None leaves it to the book's default."""

    name: str
    value: str | None

    def __call__(self, rates: Rates, account: Account) -> Setup:
        def others(facts: dict[str, object]) -> dict[str, object]:
            return {name: value for name, value in facts.items() if name != self.name}

        given = {} if self.value is None else {self.name: self.value}
        account = map_periods(account, lambda p: p.but(facts=others(p.facts)) if p.facts else p)
        return rates, account.but(facts=others(account.facts) | given)


@dataclass(frozen=True)
class OnSchedule:
    """Puts every period on one schedule and rate code."""

    code: str
    rate_code: str | None

    def __call__(self, rates: Rates, account: Account) -> Setup:
        account = map_periods(account, lambda p: p.but(schedule=None) if p.schedule else p)
        return WithAttribute("rate_code", self.rate_code)(rates, account.but(schedule=self.code))


@dataclass(frozen=True)
class WithoutPowerFactor:
    """Drops the power factor readings of the period at `index`, or of all periods."""

    index: int | None = None

    def __call__(self, rates: Rates, account: Account) -> Setup:
        periods = list(account.periods)
        for index in range(len(periods)) if self.index is None else [self.index]:
            given = periods[index].quantities
            kept = {name: given[name] for name in given if name not in POWER_FACTOR_READINGS}
            periods[index] = periods[index].but(quantities=kept)
        return rates, account.but(periods=tuple(periods))


@dataclass(frozen=True)
class LastFactor:
    """Gives each period the factor that the account has for the period before."""

    name: str

    def __call__(self, rates: Rates, account: Account) -> Setup:
        periods = list(account.periods)
        for index, earlier in enumerate(account.periods[:-1], 1):
            if (value := (account.factors | earlier.factors).get(self.name)) is not None:
                factors = periods[index].factors | {self.name: value}
                periods[index] = periods[index].but(factors=factors)
        return rates, account.but(periods=tuple(periods))


@dataclass(frozen=True)
class OtherValue:
    """Gives each row of a factor's table the value of the row before or after, or its own first."""

    name: str
    which: Literal["before", "after", "uncorrected"]

    def __call__(self, rates: Rates, account: Account) -> Setup:
        table = rates.table_of(self.name)
        if self.which == "uncorrected":
            table = table.uncorrected()
        else:
            table = table.shifted(1 if self.which == "after" else -1)
        return replace(rates, tables=rates.tables | {self.name: table}), account


def as_billed(rates: Rates, account: Account) -> Setup:
    """Put the readings that were billed in place of the true ones."""
    terms = account_terms(rates, account)

    def read_wrongly(period: Period) -> Period:
        # A total of energy follows from its parts.
        stale = {terms[name].part_of for name in period.as_billed} - {"kw"}
        kept = {name: value for name, value in period.readings.items() if name not in stale}
        return period.with_readings(kept | period.as_billed)

    return rates, map_periods(account, read_wrongly)


def map_demand_rules(rates: Rates, change: Callable[[BillingDemand], BillingDemand]) -> Rates:
    """Return the rates with a change made to every billing demand."""
    return map_determinants(rates, lambda r: change(r) if isinstance(r, BillingDemand) else r)


def without_ratchet(rates: Rates, account: Account) -> Setup:
    """Drop the terms of billing demand that look back."""

    def present_only(rule: BillingDemand) -> BillingDemand:
        terms = tuple(term for term in rule.terms if not term.months)
        return rule.but(terms=terms or (DemandTerm(of=rule.terms[0].of),))

    return map_demand_rules(rates, present_only), account


def without_history(rates: Rates, account: Account) -> Setup:
    """Make ratchets find no history, as they do for new premises."""

    def forgetful(rule: BillingDemand) -> BillingDemand:
        # No billing month is numbered 0, so the look-back finds nothing.
        return rule.but(terms=tuple(t.but(in_months=(0,)) if t.months else t for t in rule.terms))

    return map_demand_rules(rates, forgetful), account


def without_floors(rates: Rates, account: Account) -> Setup:
    """Drop the minimum billing demands."""
    return map_demand_rules(rates, lambda rule: rule.but(floors=())), account


def first_block_only(rates: Rates, account: Account) -> Setup:
    """Price all of each schedule's energy at its first block."""

    def flattened(sheet: Revision) -> Revision:
        charges = (
            c.but(blocks=(c.blocks[0].but(size=None, per=None),)) if isinstance(c, Energy) else c
            for c in sheet.charges
        )
        return sheet.but(charges=tuple(charges)) if sheet.kind == "schedule" else sheet

    return map_sheets(rates, flattened), account


def never_prorated(rates: Rates, account: Account) -> Setup:
    return map_rules(rates, lambda r: r.but(proration=r.proration.but(scales=()))), account


def always_prorated(rates: Rates, account: Account) -> Setup:
    rates = map_rules(rates, lambda r: r.but(proration=r.proration.but(under_days=ANY_LENGTH)))
    return rates, account
