"""Mistakes in choosing what to bill by: the revision, the season, or a rule of the sheet."""

from collections.abc import Iterator
from datetime import date

from tariffdesk.audit import mistaken_setups
from tariffdesk.audit.demand_mistakes import demand_mistakes
from tariffdesk.audit.event_mistakes import event_mistakes
from tariffdesk.audit.mistake_billing import Mistake, billed_words
from tariffdesk.audit.period_readings import POWER_FACTOR_READINGS
from tariffdesk.audit.rider_mistakes import rider_kept_on
from tariffdesk.metering.account import Account
from tariffdesk.rating.bill import Bill
from tariffdesk.tariff.book import Rates
from tariffdesk.tariff.calendars import DAY
from tariffdesk.tariff.charges import Energy
from tariffdesk.tariff.determinants import BillingDemand
from tariffdesk.tariff.revision import Revision
from tariffdesk.tariff.vocabulary import STANDARD_TERMS, seasons_of
from tariffdesk.tariff.wording import in_sentence

REVISIONS_LOOKED_BACK = 3


def rider_name(sheet: Revision) -> str:
    """Name a rider by its title and code, to follow "the"."""
    named = sheet.title if sheet.code in sheet.title.split() else f"{sheet.title} ({sheet.code})"
    return named.removeprefix("The ")


def book_mistakes(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield the ways in which a billing system may have misapplied the book to a bill."""
    for source in (
        _wrong_revisions,
        _stale_factors,
        _other_dated_values,
        _wrong_seasons,
        _ignored_rules,
        demand_mistakes,
        event_mistakes,
        _riders_left_off,
    ):
        yield from source(rates, account, bill)


def _wrong_revisions(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield superseded and early revisions of the bill's sheets, singly and by filing day."""
    period, schedule = bill.period, bill.schedule.code
    elected = account.riders_in(period)
    riders = [
        code
        for code in rates.codes("rider")
        if code in elected
        or any(not r.optional and r.goes_with(schedule) for r in rates.series[code])
    ]
    by_day: dict[date, list[tuple[str, int]]] = {}
    for code in dict.fromkeys((schedule, *riders, *rates.factor_sheets.values())):
        series = rates.series[code]
        begun = sum(
            revision.effective <= max(period.until, period.month_end) for revision in series
        )
        for place in reversed(range(max(begun - 1 - REVISIONS_LOOKED_BACK, 0), begun - 1)):
            by_day.setdefault(series[place + 1].effective, []).append((code, place))
            yield _superseded(rates, ((code, place),))
        place = sum(revision.effective <= period.first_day for revision in series)
        if place < len(series):
            yield _early(series[place], place)
    yield from (_superseded(rates, tuple(group)) for group in by_day.values() if len(group) > 1)


def _describe_prices(sheet: Revision) -> str:
    return "the prices" if sheet.kind == "schedule" else f"the prices of the {rider_name(sheet)}"


def _superseded(rates: Rates, revisions: tuple[tuple[str, int], ...]) -> Mistake:
    """Make the mistake of billing by old revisions, each given as its code and position."""
    code, place = revisions[0]
    old, new = rates.series[code][place : place + 2]
    prices = _describe_prices(old) if len(revisions) == 1 else "the prices"
    words = billed_words("at {prices} that ended on {day}", prices=prices, day=new.effective - DAY)
    if was_corrected := old.effective == new.effective:
        words = billed_words(
            "at {prices} of {day} before they were corrected", prices=prices, day=old.effective
        )
    rider = old.code if len(revisions) == 1 and old.kind != "schedule" else None
    return Mistake(
        "superseded_revision",
        words,
        (mistaken_setups.InPlace(revisions),),
        applies=lambda period: max(period.until, period.month_end) >= new.effective,
        variant=(rider, new.effective, was_corrected),
    )


def _early(sheet: Revision, place: int) -> Mistake:
    """Make the mistake of billing by a revision before it took effect."""
    return Mistake(
        "early_revision",
        billed_words(
            "too early at {prices} that began on {day}",
            prices=_describe_prices(sheet),
            day=sheet.effective,
        ),
        (mistaken_setups.InPlace(((sheet.code, place),)),),
        applies=lambda period: period.first_day < sheet.effective,
        variant=(None if sheet.kind == "schedule" else sheet.code, sheet.effective),
    )


def _stale_factors(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield, for each factor that the periods give, the use of the previous bill's value."""
    for name in dict.fromkeys(name for period in account.periods for name in period.factors):
        words = billed_words("at the {name} factor of the bill before", name=name)
        yield Mistake(
            "superseded_revision", words, (mistaken_setups.LastFactor(name),), variant=name
        )


def _other_dated_values(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield, for each factor with a table, the use of its previous, next or uncorrected value."""
    tabled = {f.name: f.label for sheet in rates.sheets for f in sheet.factors if f.has_table}
    for name, label in tabled.items():
        factor = in_sentence(label)
        changes = {
            "at the previous value of the {factor}": mistaken_setups.OtherValue(name, "before"),
            "too early at the next value of the {factor}": mistaken_setups.OtherValue(
                name, "after"
            ),
        }
        if any(row.corrects for row in rates.table_of(name).rows):
            first = mistaken_setups.OtherValue(name, "uncorrected")
            changes = {"at a value of the {factor} that has since been corrected": first} | changes
        for words, change in changes.items():
            kind = "early_revision" if change.which == "after" else "superseded_revision"
            yield Mistake(kind, billed_words(words, factor=factor), (change,), variant=change)


def _wrong_seasons(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield each other season's prices."""
    rules = rates.rules_on(bill.period.last_day)
    period, others = bill.period, dict[str, str]()
    for seasons in filter(None, (seasons_of(sheet, rules) for sheet in bill.plan.sheets)):
        own = {seasons.of(day, period.month).name for day in (period.first_day, period.last_day)}
        others |= {s.name: s.label for s in seasons.seasons if own != {s.name}}
    for name, label in others.items():
        words = billed_words("at {season} prices, outside that season", season=in_sentence(label))
        yield Mistake("wrong_season", words, (mistaken_setups.AllYear(name),), variant=name)


def _ignored_rules(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield each ratchet, power factor clause, proration, floor or set of blocks misapplied."""
    sheets = bill.plan.sheets
    demands = [r for sheet in sheets for r in sheet.determinants if isinstance(r, BillingDemand)]
    terms = [term for rule in demands for term in rule.terms]
    if any(term.months for term in terms):
        words = "The ratchet on earlier months' demand was ignored"
        yield Mistake("ratchet", words, (mistaken_setups.without_ratchet,))
    if any(term.without_history is not None for term in terms):
        words = "The ratchet was ignored, and demand was billed as for new premises"
        yield Mistake("ratchet", words, (mistaken_setups.without_history,), variant="new premises")
    if any(
        name in period.quantities for period in account.periods for name in POWER_FACTOR_READINGS
    ):
        for where in (None, bill.index):
            change = mistaken_setups.WithoutPowerFactor(where)
            yield Mistake(
                "power_factor", "The power factor was ignored", (change,), subject="power factor"
            )
    if rates.rules_on(bill.period.last_day).proration.scales:
        words = "The charges were not prorated for the length of the period"
        yield Mistake("proration", words, (mistaken_setups.never_prorated,))
        words = "The charges were prorated, though the period is of a normal length"
        yield Mistake("proration", words, (mistaken_setups.always_prorated,), variant="always")
    if any(rule.floors for rule in demands):
        yield Mistake(
            "minimum", "The minimum billing demand was ignored", (mistaken_setups.without_floors,)
        )
    if any(isinstance(c, Energy) and len(c.blocks) > 1 for c in bill.schedule.charges):
        words = "All the energy was billed at the first block's price"
        yield Mistake("blocks", words, (mistaken_setups.first_block_only,))


def _riders_left_off(rates: Rates, account: Account, bill: Bill) -> Iterator[Mistake]:
    """Yield the omission of each rider that does more than add lines, and any kept on too long."""
    beneath = {item.name for item in (*bill.schedule.determinants, *STANDARD_TERMS)}
    for sheet in {sheet.code: sheet for sheet in bill.plan.sheets[1:]}.values():
        if sheet.replaces_charges or any(
            rule.name in beneath or rule.form in ("adjustment", "netting")
            for rule in sheet.determinants
        ):
            yield rider_left_off(sheet)
        yield from rider_kept_on(sheet, rider_name(sheet))


def rider_left_off(rider: Revision) -> Mistake:
    """Make the mistake of billing as if the account had no such rider."""
    words, change = (
        f"The {rider_name(rider)} was left off",
        mistaken_setups.WithoutRider(rider.code),
    )
    return Mistake(
        "rider_missing", words, (change,), subject=("rider", rider.code), variant="left off"
    )
