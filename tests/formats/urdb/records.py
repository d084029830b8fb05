"""Made-up URDB records, and bills under them."""

import json
from datetime import date
from decimal import Decimal

from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.urdb.importing import FACTS, convert
from tariffdesk.formats.urdb.record_fields import standard_fields
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import Book
from tests import making

SUMMER = range(6, 10)


def grid(period_at=lambda month, hour: 0):
    return [[period_at(month, hour) for hour in range(24)] for month in range(1, 13)]


SEASONAL = grid(lambda month, hour: int(month in SUMMER))
AFTERNOONS = grid(lambda month, hour: int(14 <= hour < 19))


def energy(*periods, weekdays=None, weekends=None):
    return _timed("energy", periods, weekdays, weekends)


def timed_demand(*periods, weekdays=None, weekends=None):
    return _timed("demand", periods, weekdays, weekends)


def _timed(kind, periods, weekdays, weekends):
    return {
        f"{kind}ratestructure": list(periods),
        f"{kind}weekdayschedule": weekdays or grid(),
        f"{kind}weekendschedule": weekends or weekdays or grid(),
    }


def flat_demand(*tiers, unit="kW"):
    months = [0] * 12
    return {
        "flatdemandstructure": [list(tiers)],
        "flatdemandmonths": months,
        "flatdemandunit": unit,
    }


def record(*parts, **fields):
    """Ten cents a kWh, unless a part says otherwise."""
    made = {"label": "S", "utility": "Example Power", "name": "General", "startdate": 1577862000}
    made |= energy([{"rate": 0.1}])
    for part in parts:
        made |= part
    return made | fields


def converted(given, **options):
    fields = standard_fields(json.loads(json.dumps(given), parse_float=Decimal))
    return convert(fields, **options)


def book_of(made):
    """Having checked that its sheets are sound."""
    book = Book.of("example", [making.rules(facts=FACTS), *made.sheets])
    assert [p.text for sheet in made.sheets for p in problems_in(sheet, book) if p.is_error] == []
    return book


def month(number, year=2024, **readings):
    end = date(year + number // 12, number % 12 + 1, 1)
    return making.period(date(year, number, 1), end, **readings)


def bills(given, *periods, **fields):
    rates = book_of(converted(given)).rates(drafts=True)
    return bill_account(rates, making.account(*periods, **fields))


def totals(given, *periods, **fields):
    return [str(bill.total) for bill in bills(given, *periods, **fields)]


def warnings(given, **options):
    return " ".join(converted(given, **options).warnings)
