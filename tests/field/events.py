"""Tariffs with dated events, hours in standard time, and holidays that begin or end."""

from datetime import datetime
from itertools import pairwise

from tariffdesk.tariff.book import Book
from tariffdesk.tariff.events import Event, EventPosting
from tests.field.cases import ZONE, Case, metered
from tests.making import revision, rules

PERIODS = {
    "critical_peak": "critical peak",
    "system_peak": "system peak",
    "on_peak": "on-peak",
    "off_peak": "off-peak",
}
EVENING = {"period": "on_peak", "start": "16:00", "end": "21:00"}
WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def event(start, end):
    """An event between two times, which are by the local clock unless they have an offset."""
    times = map(datetime.fromisoformat, (start, end))
    start, end = (time if time.tzinfo else time.replace(tzinfo=ZONE) for time in times)
    return Event(start=start, end=end)


def listing(period, *events, through="2025-12-31", approval=1, **more):
    return EventPosting(
        name=period,
        events=events,
        complete_from="2024-01-01",
        complete_through=through,
        approval=approval,
        **more,
    )


def energy(period, price):
    on = {"on": f"net_kwh_{period}"} if period else {}
    return (
        {"form": "energy", "name": f"{period}_energy".strip("_"), "price": price}
        | on
        | {"label": f"{PERIODS.get(period, 'all')} energy".capitalize()}
    )


def demand(on, price):
    return {"form": "demand", "name": "peak", "label": "Peak demand", "on": on, "price": price}


def tariff(calendar, charges, *postings, holidays=(), **fields):
    sheet = revision(calendar=[{"name": "hours"} | calendar], charge=charges, **fields)
    return Book.of("example", [rules(periods=PERIODS, holiday=holidays), sheet], postings)


def bills(*days, **readings):
    return [
        {"account": "A", "schedule": "S", "start": start, "end": end} | readings
        for start, end in pairwise(days)
    ]


def loaded(hours, usual, others):
    """Each interval's kWh: the usual, but for some by their places."""
    return [others.get(place, usual) for place in range(hours)]


def critical_peak(*events, kind="in_place", **posting):
    calendar = {"window": [EVENING], "otherwise": "off_peak"}
    calendar["events"] = [{"period": "critical_peak", "kind": kind}]
    prices = [energy("critical_peak", 1), energy("on_peak", 0.30), energy("off_peak", 0.10)]
    return tariff(calendar, prices, listing("critical_peak", *events, **posting))


def system_peak(*events, charge=None, determinant=(), **options):
    calendar = {"events": [{"period": "system_peak", "kind": "system_peak"} | options]}
    charges = [charge or demand("kw_system_peak", 12)]
    posting = listing("system_peak", *events)
    return tariff(calendar, charges, posting, determinant=determinant, demand_minutes=60)


def time_of_use(window, **more):
    calendar = {"window": [{"period": "on_peak"} | window], "otherwise": "off_peak"}
    calendar["standard_time"] = more.pop("standard_time", False)
    return tariff(calendar, [energy("on_peak", 0.30), energy("off_peak", 0.10)], **more)


JULY_15 = event("2025-07-15 16:00", "2025-07-15 21:00")
PEAK_HOUR = event("2025-07-15 16:00", "2025-07-15 17:00")
TWO_DAYS = bills("2025-07-15", "2025-07-17")
FLAT = metered("2025-07-15", [1] * 48)
CALLED = (
    "Critical peak | The hours that the utility declares, as listed in the Statement of Critical "
    "Peak Hours, issued separately"
)
STANDARD = (
    "These hours and days are in standard time all year. While daylight saving time is in effect, "
    "they begin and end one hour later by the clock."
)
SUMMER = {"form": "history", "name": "summer", "label": "Summer peak demand"}
SUMMER |= {"of": "kw_system_peak", "take": "average", "months": 11}
JUNETEENTH = {"name": "Juneteenth", "month": 6, "day": 19}

CASES = {
    # 5 x 1.00 + 5 x 0.30 + 38 x 0.10
    "critical peak": Case(
        critical_peak(JULY_15),
        TWO_DAYS,
        ["10.30"],
        [CALLED, "Critical peak hours are not counted in any other period."],
        FLAT,
    ),
    # 10 x 0.30 + 38 x 0.10
    "critical peak, a year later": Case(
        critical_peak(JULY_15),
        bills("2026-07-15", "2026-07-17"),
        ["6.80"],
        [CALLED],
        metered("2026-07-15", [1] * 48),
    ),
    "critical peak, from a bill": Case(
        critical_peak(JULY_15),
        bills("2025-07-15", "2025-07-17", kwh_critical_peak=5, kwh_on_peak=5, kwh_off_peak=38),
        ["10.30"],
        [CALLED],
    ),
    # 6.80 + 5 x 1.00
    "a surcharge in events": Case(
        critical_peak(JULY_15, kind="on_top"),
        TWO_DAYS,
        ["11.80"],
        ["Critical peak hours also count in the period in which they fall."],
        FLAT,
    ),
    # 2 x 1.00 + 5 x 0.30 + 17 x 0.10, then 3 x 1.00 + 5 x 0.30 + 16 x 0.10
    "an event across a read date": Case(
        critical_peak(event("2025-07-15 22:00", "2025-07-16 03:00")),
        bills("2025-07-15", "2025-07-16", "2025-07-17"),
        ["5.20", "6.10"],
        [CALLED],
        FLAT,
    ),
    # The second 1 a.m. has 9 kWh: 9 x 1.00 + 5 x 0.30 + 19 x 0.10
    "an event in the repeated hour": Case(
        critical_peak(event("2025-11-02 01:00-06:00", "2025-11-02 02:00")),
        bills("2025-11-02", "2025-11-03"),
        ["12.40"],
        [CALLED],
        metered("2025-11-02", loaded(25, 1, {2: 9})),
    ),
    "system peak": Case(
        system_peak(PEAK_HOUR),
        TWO_DAYS,
        ["84.00"],
        [
            "Peak demand | $12.00 | per kW of system peak demand",
            "System peak | The time of the system's peak in each month, as listed in the Statement "
            "of System Peak Hours, issued separately",
            "System peak demand is the customer's highest demand during the system peak hours of "
            "the billing period.",
        ],
        metered("2025-07-15", loaded(48, 1, {16: 7, 30: 12})),
    ),
    # (7 + 4) / 2 x 12
    "the average of two peak hours": Case(
        system_peak(PEAK_HOUR, event("2025-07-16 17:00", "2025-07-16 18:00"), demand="average"),
        TWO_DAYS,
        ["66.00"],
        [
            "System peak demand is the customer's average load over the system peak hours of the "
            "billing period."
        ],
        metered("2025-07-15", loaded(48, 1, {16: 7, 30: 12, 41: 4})),
    ),
    # 8 kW at August's peak and 5 at September's: 6.5 x 12 in October
    "last summer's peaks": Case(
        system_peak(
            event("2025-08-31 16:00", "2025-08-31 17:00"),
            event("2025-09-01 15:00", "2025-09-01 16:00"),
            months=[8, 9],
            charge=demand("summer", 12),
            determinant=[SUMMER],
        ),
        bills("2025-08-31", "2025-09-01", "2025-10-01", "2025-10-02"),
        ["96.00", "78.00", "78.00"],
        [
            "System peak | The time of the system's peak in each of the billing months of August "
            "to September, as listed in the Statement of System Peak Hours, issued separately"
        ],
        metered("2025-08-31", loaded(32 * 24, 1, {16: 8, 39: 5, 750: 20})),
    ),
    # Three hours of 8, 4 and 3 kW count alike, though two are in one month: 5 x 12
    "the average of last summer's peak hours": Case(
        system_peak(
            event("2025-08-31 16:00", "2025-08-31 18:00"),
            event("2025-09-01 15:00", "2025-09-01 16:00"),
            kind="on_top",
            demand="average",
            charge=demand("summer", 12),
            determinant=[SUMMER],
        ),
        bills("2025-08-31", "2025-09-01", "2025-10-01", "2025-10-02"),
        ["72.00", "60.00", "60.00"],
        [
            "System peak demand is the customer's average load over the system peak hours of the "
            "billing period."
        ],
        metered("2025-08-31", loaded(32 * 24, 1, {16: 8, 17: 4, 39: 3, 750: 20})),
    ),
    # 3 to 7 p.m. by the clock has 1 + 1 + 1 + 5 kWh, and the other hours 19 + 3.
    "standard time": Case(
        time_of_use({"start": "14:00", "end": "18:00"}, standard_time=True),
        bills("2025-07-15", "2025-07-16"),
        ["4.60"],
        [STANDARD],
        metered("2025-07-15", loaded(24, 1, {14: 3, 18: 5})),
    ),
    # Saturday's first hour by the clock is Friday's last: 4 x 0.30 + 23 x 0.10
    "weekdays in standard time": Case(
        time_of_use({"days": WEEKDAYS}, standard_time=True),
        bills("2025-07-19", "2025-07-20"),
        ["3.50"],
        [STANDARD],
        metered("2025-07-19", loaded(24, 1, {0: 4})),
    ),
    # Only the second 1 a.m. is 1 a.m. standard time: 9 x 0.30 + 24 x 0.10
    "standard time as the clocks go back": Case(
        time_of_use({"start": "01:00", "end": "02:00"}, standard_time=True),
        bills("2025-11-02", "2025-11-03"),
        ["5.10"],
        [STANDARD],
        metered("2025-11-02", loaded(25, 1, {2: 9})),
    ),
} | {
    # 5 x 0.30 + 19 x 0.10 on a working day, and 24 x 0.10 on a holiday
    f"a holiday {words}": Case(
        time_of_use(EVENING | {"except_holidays": ["Juneteenth"]}, holidays=[JUNETEENTH | years]),
        bills("2025-06-19", "2025-06-20"),
        [total],
        [f"Holidays: Juneteenth, June 19, {words}."],
        metered("2025-06-19", [1] * 24),
    )
    for years, words, total in (
        ({"first_year": 2025}, "beginning in 2025", "2.40"),
        ({"first_year": 2026}, "beginning in 2026", "3.40"),
        ({"first_year": 2021, "last_year": 2024}, "from 2021 through 2024", "3.40"),
    )
}
