"""Seeded extracts that are meant to be hard: ties, huge accounts, odd dates, gaps and faults."""

from contextlib import suppress
from datetime import timedelta
from decimal import Decimal

from tariffdesk.formats.extract.column_specs import column_kinds
from tariffdesk.metering.needs import find_needs, optional_riders
from tariffdesk.metering.timetable import Timetable
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.vocabulary import calendars_of, seasons_of
from tests import making
from tests.studies.extracts import account_of

TRIES = 150


def awkward_rows(rates, random, families=2, accounts=3, periods=4):
    """Accounts that the single bill accepts. A family's are alike, so that they share graphs."""
    rows, kinds = [], column_kinds(rates)
    for schedule in rates.codes("schedule"):
        offered = [rider.code for rider in optional_riders(rates, schedule)]
        for family in range(families):
            riders = random.sample(offered, min(len(offered), family and random.choice((1, 1, 2))))
            needs, found = find_needs(rates, schedule, riders), []
            for _ in range(TRIES // (family * 20 + 1)):
                for own in _family(rates, random, needs, schedule, riders, accounts, periods):
                    with suppress(TariffdeskError):
                        bill_account(rates, account_of(rates, own, kinds))
                        found.append(own)
                    if not found:
                        break
                if found:
                    break
            named = enumerate(found)
            rows += [{**r, "account": f"{schedule} {family}-{n}"} for n, own in named for r in own]
    return rows


def spoiled(rows, random):
    """In any order, with some cells emptied or made nonsense, and some rows twice."""
    rows = [dict(row) for row in (*rows, *random.sample(rows, len(rows) // 50))]
    for row in random.sample(rows, len(rows) // 10):
        row[random.choice([*row][1:])] = random.choice(("", "", "", "-1", "many", "7", 10**12))
    return random.sample(rows, len(rows))


def _family(rates, random, needs, schedule, riders, accounts, periods):
    sheets = (sheet for code in (schedule, *riders) for sheet in rates.series[code])
    # After a revision that only says a rider is over, no bill would try its charges.
    changes = sorted({s.effective for s in sheets if s.charges or s.determinants or s.withdrawn})
    crossing = len(changes) > 1 and random.random() < 0.6
    first = changes[-1] + timedelta(random.randint(-80, -5) if crossing else random.randint(0, 400))
    reads = [first + timedelta(30 * n) for n in range(periods + 1)]
    wanted = [
        n for n in (*needs.quantities, *needs.facts) if n in needs.usual or random.random() < 0.3
    ]
    choices = {n: random.choice([*t.choices]) for n in wanted if (t := needs.terms[n]).choices}
    if needs.items:
        codes = random.sample(sorted(needs.items), random.randint(1, min(2, len(needs.items))))
        choices["items"] = " ".join(f"{code}={random.randint(1, 9)}" for code in codes)
    choices |= {name: "0.0125" for name in needs.factors if random.random() < 0.3}
    flags = [_flags(random, needs) for _ in range(periods)]
    for number in range(accounts):
        size = random.choice((10, 1000, 1000, 10**5, 10**9))
        facts = {n: _fact(rates, random, needs.terms[n], first) for n in wanted if n in needs.facts}
        days = [day + timedelta(random.choice((0, 0, 1, -2, 7))) for day in reads]
        rows = []
        for start, end, flagged in zip(days, days[1:], flags, strict=False):
            row = {"account": "", "schedule": schedule, "start": start, "end": end}
            row |= {"riders": " ".join(riders), **facts, **choices, **flagged}
            row |= _quantities(
                rates, random, row, [n for n in wanted if n in needs.quantities], size
            )
            if needs.banks and number == 1:
                row[f"opening_bank_{min(needs.banks)}"] = "120.50"
            rows.append(row)
        gap = random.randrange(periods * 4)
        yield [row for place, row in enumerate(rows) if place != gap]


def _flags(random, needs):
    flags = {
        name: "yes" for name in ("first_bill", "final_bill", "history") if random.random() < 0.08
    }
    if needs.banks and random.random() < 0.3:
        flags["payout"] = "yes"
    if needs.fees and random.random() < 0.05:
        flags["fees"] = f"{random.choice(sorted(needs.fees))}=1"
    return flags


def _fact(rates, random, term, first):
    if term.kind == "date":
        return first - timedelta(random.randint(-40, 2000))
    fact = next((fact for fact in rates.rules[-1].facts if fact.name == term.name), None)
    if term.kind != "number":
        return None
    figures = (1, 2, 3, 25, 480, 13800, 161000, *(() if fact.whole else (Decimal("2.5"),)))
    within = [n for n in figures if fact.least <= n <= (fact.most or n)]
    return random.choice(within or [fact.least])


def _figure(random, most):
    """Round figures make half-cent ties; long ones make products too large for 64 bits."""
    step = Decimal(
        random.choice(("1", "1", "0.5", "0.1", "0.25", "50", "250", "0.001", "0.000001"))
    )
    return step * random.randint(0, int(most / step))


def _quantities(rates, random, row, names, size):
    sizes = {"kw": size // 300 + 5, "kva": size // 250 + 5, "kvar": size // 400 + 5}
    given = {n: _figure(random, sizes.get(n, size if n.startswith("kwh") else 900)) for n in names}
    if "power_factor" in given:
        given["power_factor"] = Decimal(random.randint(500, 1000)) / 1000
    rules, live = rates.rules[-1], set()
    period = making.account(making.period(row["start"], row["end"])).periods[0]
    for sheet in (rates.series[code][-1] for code in (row["schedule"], *row["riders"].split())):
        for calendar in calendars_of(sheet, rules):
            hours = Timetable(calendar, seasons_of(sheet, rules), rules.holidays, period)
            live = set(hours.live_periods)
    for whole in ("kwh", "kwh_received", "kw") if live else ():
        named = [name for name in given if name.startswith(f"{whole}_") and name != "kwh_received"]
        for name in (n for n in named if whole != "kwh" or not n.startswith("kwh_received")):
            del given[name]
        if whole in given or named:
            parts = {
                f"{whole}_{p}": _figure(random, sizes.get(whole, size // 4)) for p in sorted(live)
            }
            total = max(parts.values()) if whole == "kw" else sum(parts.values())
            given |= parts | {whole: total if random.random() < 0.7 else None}
    return given
