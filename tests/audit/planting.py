"""Plants mistakes in sample bills, as a billing system would make them.

Each is made by billing an edited book or account afresh, with none of the audit's own code.
"""

from dataclasses import replace
from decimal import Decimal
from functools import cache

from tariffdesk.checks.samples import rates_for
from tariffdesk.formats.bundled import book_folders
from tariffdesk.metering.account import Account
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import bundled

BOOKS = [folder.name for folder in book_folders()]


@cache
def samples_of(code):
    """Each sample bill of a bundled book, with the rates that it is pinned to."""
    sampled = bundled(code)
    every = (sample for samples in sampled.samples.values() for sample in samples)
    return [(rates_for(sample, sampled.book), sample) for sample in every]


def varied(sample, random):
    """The sample's account with other usage."""
    scale = Decimal(random.randint(60, 160)) / 100

    def scaled(period):
        given = {
            name: round(value * scale) if name.startswith(("kw", "kva")) else value
            for name, value in period.quantities.items()
        }
        quantities = {name: Decimal(value) for name, value in given.items()}
        return period.but(quantities=quantities, billed=(), billed_total=None)

    fields = {name: getattr(sample, name) for name in Account.model_fields}
    return Account.model_construct(**fields | {"periods": tuple(map(scaled, sample.periods))})


def with_totals(account, bills):
    periods = list(account.periods)
    for bill in bills:
        periods[bill.index] = periods[bill.index].but(billed_total=bill.total)
    return account.but(periods=tuple(periods))


def edited(rates, edit, codes=None):
    series = {
        code: tuple(map(edit, sheets)) if codes is None or code in codes else sheets
        for code, sheets in rates.series.items()
    }
    return replace(rates, series=series)


def old_prices(rates, account, bill, random):
    sheet = random.choice(
        [s for s in bill.plan.sheets if rates.series[s.code][0].effective < s.effective]
    )
    earlier = tuple(s for s in rates.series[sheet.code] if s.effective < sheet.effective)
    return replace(rates, series=rates.series | {sheet.code: earlier}), account


def other_season(rates, account, bill, random):
    def turned(owner):
        if not owner.seasons:
            return owner
        seasons = owner.seasons.seasons
        moved = zip(seasons, (*seasons[1:], seasons[0]), strict=True)
        seasons = tuple(one.but(months=other.months, dates=other.dates) for one, other in moved)
        return owner.but(seasons=owner.seasons.but(seasons=seasons))

    if any(" to " in line.label and line.label.endswith(")") for line in bill.lines):
        raise IndexError("the period spans two seasons")
    return replace(edited(rates, turned), rules=tuple(map(turned, rates.rules))), account


def _a_rider(bill, random):
    lines = [n.planned for n in bill.lines if n.amount and n.planned.sheet.kind == "rider"]
    return random.choice(lines).sheet.code


def rider_left_off(rates, account, bill, random):
    return edited(rates, lambda s: s.but(charges=()), [_a_rider(bill, random)]), account


def _repriced(times):
    def scaled(value):
        if isinstance(value, Decimal | str):
            return f"({value}) * {times}"
        if hasattr(value, "bands"):
            return value.but(bands=tuple(b.but(value=scaled(b.value)) for b in value.bands))
        return value.but(
            values={key: scaled(inner) for key, inner in value.values.items()},
            otherwise=value.otherwise and scaled(value.otherwise),
        )

    def charge(given):
        if given.form in ("energy", "demand"):
            return given.but(blocks=tuple(b.but(price=scaled(b.price)) for b in given.blocks))
        if given.form == "percentage" and not given.at_least:
            return given.but(percent=scaled(given.percent))
        if given.form == "fixed":
            return given.but(price=scaled(given.price))
        raise IndexError("it has no one price")

    def plant(rates, account, bill, random):
        def edit(sheet):
            return sheet.but(charges=tuple(map(charge, sheet.charges)))

        return edited(rates, edit, [_a_rider(bill, random)]), account

    return plant


def other_schedule(rates, account, bill, random):
    code = random.choice(rates.codes("schedule"))
    facts = {name: value for name, value in account.facts.items() if name != "rate_code"}
    if codes := list(rates.series[code][-1].rate_codes):
        facts["rate_code"] = random.choice(codes)
    return rates, account.but(schedule=code, facts=facts)


def no_ratchet(rates, account, bill, random):
    def edit(sheet):
        rules = (
            r.but(terms=tuple(t for t in r.terms if not t.months)) if hasattr(r, "terms") else r
            for r in sheet.determinants
        )
        return sheet.but(determinants=tuple(rules))

    return edited(rates, edit), account


def no_power_factor(rates, account, bill, random):
    def edit(sheet):
        rules = (r.but(power_factor=None) if hasattr(r, "terms") else r for r in sheet.determinants)
        charges = tuple(charge for charge in sheet.charges if charge.form != "reactive")
        return sheet.but(determinants=tuple(rules), charges=charges)

    return edited(rates, edit), account


def no_proration(rates, account, bill, random):
    never = {"under_days": None, "over_days": None, "first_and_final": "never"}
    rules = tuple(r.but(proration=r.proration.but(**never)) for r in rates.rules)
    return replace(rates, rules=rules), account


def rounded_down(rates, account, bill, random):
    return replace(rates, rules=tuple(r.but(rounding="down") for r in rates.rules)), account


def _read_as(change):
    def plant(rates, account, bill, random):
        quantities = change(dict(bill.period.quantities), random)
        periods = list(account.periods)
        periods[bill.index] = bill.period.but(quantities=quantities)
        return rates, account.but(periods=tuple(periods))

    return plant


def _one_reading(change):
    def changed(quantities, random):
        name = random.choice([name for name in quantities if name.startswith("kw")])
        return quantities | {name: Decimal(change(str(quantities[name]), random))}

    return _read_as(changed)


def _transposed(digits, random):
    at = random.choice(range(len(digits) - 1))
    return digits[:at] + digits[at + 1] + digits[at] + digits[at + 2 :]


def _multiplied(quantities, random):
    times = random.choice((2, 10, 40, Decimal("0.5"), Decimal("0.1"), Decimal("1.5")))
    return {n: v * times if n.startswith(("kw", "kva")) else v for n, v in quantities.items()}


# Each way to plant a mistake, with the kinds of cause that name it.
PLANTS = {
    "old prices": (old_prices, {"superseded_revision"}),
    "season": (other_season, {"wrong_season"}),
    "rider left off": (rider_left_off, {"rider_missing", "tax"}),
    "rider doubled": (_repriced(2), {"rider_doubled", "tax"}),
    "rider's sign": (_repriced(-1), {"rider_sign", "tax"}),
    "schedule": (other_schedule, {"wrong_schedule"}),
    "ratchet": (no_ratchet, {"ratchet"}),
    "power factor": (no_power_factor, {"power_factor"}),
    "proration": (no_proration, {"proration"}),
    "rounding": (rounded_down, {"rounding"}),
    "misread": (_one_reading(lambda n, r: round(int(n) * r.uniform(0.5, 1.8))), {"usage"}),
    "transposed": (_one_reading(_transposed), {"usage"}),
    "multiplier": (_read_as(_multiplied), {"usage"}),
}


def planted(code, plant, random, tries=30):
    """Rates, an account billed with the mistake, and the place of a bill that it made wrong.

    None if no sample that was tried gives the mistake anything to act on.
    """
    samples = samples_of(code)
    for rates, sample in random.sample(samples, min(tries, len(samples))):
        account = varied(sample, random)
        try:
            right = bill_account(rates, account)
            place = random.randrange(len(right))
            wrong = bill_account(*plant(rates, account, right[place], random))
        except (TariffdeskError, IndexError):
            continue
        complete = all(bill.complete for bill in (*right, *wrong))
        if complete and right[place].total != wrong[place].total:
            # A mistake of a few cents is still one to find.
            return rates.without_tolerance(), with_totals(account, wrong), place
    return None


def comes_first(audited, kinds):
    return any(c.kind in kinds for n, c in enumerate(audited.causes) if not n or c.tied)
