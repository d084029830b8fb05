"""Records of every shape, against a plain reckoning of what their fields say."""

import json
import random
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest

from tariffdesk.documents.sheets import sheet_pdf
from tariffdesk.formats.urdb.exporting import schedule_to_record
from tariffdesk.metering.intervals import Intervals
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.urdb.records import bills, book_of, converted, month, record

JUNK = [
    None,
    "",
    "x",
    "{a}",
    -1,
    0,
    1e300,
    0.5,
    True,
    [],
    {},
    [[]],
    [None],
    {"$a": 1},
    [[{}]],
    "[1",
]


def made_up(chance):
    made = record(fixedchargefirstmeter=chance.randint(1, 99), fixedchargeunits="$/month")
    for kind in ("energy", *chance.sample(["demand", "flatdemand"], chance.randint(0, 2))):
        units = {"kWh": 9000, "kWh daily": 300, "kWh/kW": 400} if kind == "energy" else {"": 25}
        periods = []
        for _ in range(chance.randint(1, 6)):
            unit = chance.choice(list(units))
            limits = sorted(chance.sample(range(1, units[unit]), chance.randint(0, 2)))
            periods.append([{"max": limit, "unit": unit} for limit in (*limits, None)])
        for tier in (tier for tiers in periods for tier in tiers):
            tier |= {"rate": chance.randint(0, 4) / 16, "adj": chance.choice([0, 0.01, 0.01])}
        days = [[chance.randrange(len(periods))] * 24 for _ in range(4)]
        for day in days * 2:
            start, end = sorted(chance.sample(range(25), 2))
            day[start:end] = [chance.randrange(len(periods))] * (end - start)
        weekdays, weekends = ([chance.choice(days) for _ in range(12)] for _ in range(2))
        if kind == "flatdemand":
            made |= {"flatdemandstructure": periods, "flatdemandmonths": [d[0] for d in weekdays]}
        else:
            made[f"{kind}ratestructure"] = periods
            made |= {f"{kind}weekdayschedule": weekdays, f"{kind}weekendschedule": weekends}
    return made


def cost(tiers, amount, scales):
    total = below = 0
    for tier in tiers:
        top = amount if tier["max"] is None else min(amount, tier["max"] * scales[tier["unit"]])
        total, below = total + (top - below) * (tier["rate"] + tier["adj"]), top
    return total


def reckoned(given, load, number):
    def by_period(kind):
        found = {}
        for hour, kwh in load.items():
            hours = given.get(f"{kind}week{'end' if hour.weekday() > 4 else 'day'}schedule")
            if hours:
                found.setdefault(hours[number - 1][hour.hour], []).append(kwh)
        return [(given[f"{kind}ratestructure"][period], used) for period, used in found.items()]

    kwh, kw = sum(load.values()), max(load.values())
    scales = {"": 1, "kWh": 1, "kWh daily": len(load) / 24, "kWh/kW": kw}
    total = given["fixedchargefirstmeter"]
    total += sum(cost(tiers, kwh, scales) * sum(used) / kwh for tiers, used in by_period("energy"))
    total += sum(cost(tiers, max(used), scales) for tiers, used in by_period("demand"))
    if flat := given.get("flatdemandstructure"):
        total += cost(flat[given["flatdemandmonths"][number - 1]], kw, scales)
    return total


@pytest.mark.parametrize("seed", range(25))
def test_a_record_bills_as_it_reads_and_again_after_an_export(seed):
    chance = random.Random(seed)
    given, number = made_up(chance), chance.choice([1, 2, 12])
    hours = (datetime(2024, number, 1) + timedelta(hours=n) for n in range(31 * 24))
    load = {hour: chance.randint(1, 8 + hour.hour) for hour in hours if hour.month == number}
    # Chicago is six hours behind in these months.
    starts = [int(hour.replace(tzinfo=UTC).timestamp()) + 6 * 3600 for hour in load]
    meter = Intervals(
        starts=tuple(starts),
        ends=tuple(start + 3600 for start in starts),
        kwh=tuple(map(Decimal, load.values())),
    )
    made = converted(given)
    exported = schedule_to_record(made.schedule, book_of(made).rates(drafts=True))
    assert exported.losses == ()
    for each in (given, json.loads(exported.json)["items"][0]):
        (bill,) = bills(each, month(number), intervals=meter)
        expected = reckoned(given, load, number)
        assert float(bill.total) == pytest.approx(expected, abs=0.005 * len(bill.lines) + 0.005)


def spoil(part, chance):
    key = chance.choice(list(part) if isinstance(part, dict) else range(len(part)))
    if part[key] and isinstance(part[key], dict | list) and chance.random() < 0.8:
        spoil(part[key], chance)
    else:
        part[key] = json.loads(json.dumps(chance.choice(JUNK)))


@pytest.mark.parametrize("seed", range(30))
def test_a_spoilt_record_is_refused_in_words_or_is_sound(seed):
    chance = random.Random(seed)
    given = json.loads(json.dumps(made_up(chance)))
    given |= {"lookbackpercent": 0.5, "lookbackmonths": [True] * 12, "mincharge": 5, "sector": "x"}
    for _ in range(3):
        spoil(given, chance)
    try:
        made = converted(given)
    except TariffdeskError as refusal:
        assert str(refusal).startswith(("It ", "Its "))
    else:
        assert sheet_pdf(made.schedule, book_of(made)).startswith(b"%PDF")
