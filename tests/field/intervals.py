"""Power factor from kVARh, the average of the highest demands, hourly prices and daily blocks."""

from decimal import Decimal

from tariffdesk.metering.intervals import MarketPrices
from tests.field.cases import Case, interval_rows, metered
from tests.making import book, revision, rules
from tests.studies.extracts import monthly, row, write_prices, write_rows

AFTERNOONS = """
[[calendar]]
name = "tou"
otherwise = "off_peak"
window = [{ period = "on_peak", start = "14:00", end = "18:00" }]
"""
LOSSES = """
[[determinant]]
form = "adjustment"
name = "losses"
label = "Losses"
quantities = ["kwh", "kw"]
percent = 10
"""
BY_DATE = """
seasons.by = "date"
seasons.season = [
  { name = "summer", label = "Summer", dates = [{ first = "06-01", last = "09-30" }] },
  { name = "winter", label = "Winter", dates = [{ first = "10-01", last = "05-31" }] },
]
"""


def charge(form, label, **fields):
    return {"form": form, "name": label.lower(), "label": label, **fields}


def days(first_day, *each, **columns):
    """Hourly intervals. Each day is its kWh by hour, and is zero in the other hours."""

    def spread(by_day):
        return [day.get(hour, 0) for day in by_day for hour in range(24)]

    return metered(first_day, spread(each), **{n: spread(c) for n, c in columns.items()})


def hourly_prices(first_day, prices):
    hours = metered(first_day, [0] * len(prices))
    return MarketPrices(
        starts=hours.starts, ends=hours.ends, dollars_per_kwh=[Decimal(str(p)) for p in prices]
    )


def power_factor_sheet(clause="{}", terms="[{}]", adjusts="result", more=""):
    """$10 a kW, on a demand that is raised to a power factor of 90%."""
    return revision(
        f"""power_factor = {clause}
        [[determinant]]
        form = "billing_demand"
        name = "billing_kw"
        label = "Billing demand"
        term = {terms}
        power_factor = {{ method = "ratio", target = 90, adjusts = "{adjusts}" }}
        {more}""",
        charge=[charge("demand", "Demand", on="billing_kw", price=10)],
    )


def averaging(more="", **fields):
    top = {"name": "top", "label": "Average peak demand", "from_intervals": "highest_demands"}
    return rules(more, quantity=[top | {"count": 3} | fields])


def daily_sheet(more="", blocks=None, **fields):
    """The first 15 kWh of each day at 20 cents, and the rest at 40."""
    blocks = blocks or [{"size": 15, "price": "0.20"}, {"price": "0.40"}]
    daily = charge("energy", "Energy", blocks_start="each_day", block=blocks, **fields)
    return revision(more, charge=[daily])


def export_sheet(**fields):
    """30 cents a kWh delivered, and a credit for exports at hourly prices."""
    exports = charge("market", "Exports", energy="received", **fields)
    return revision(charge=[charge("energy", "Energy", price="0.30"), exports])


def solar_files(folder):
    """An extract, its intervals and their prices, on which `export_sheet` bills $2.40."""
    return (
        write_rows(folder / "extract.csv", [ONE_DAY[0] | {"billed_total": "2.40"}]),
        write_rows(folder / "usage.csv", interval_rows(SOLAR)),
        write_prices(folder / "prices.csv", SOLAR_PRICES),
    )


ON_AVERAGE = charge("demand", "Demand", on="top", price=10)
FOUR_DAYS = [row(start="2024-04-01", end="2024-04-05")]
TWO_DAYS = [row(start="2024-04-01", end="2024-04-03")]
ONE_DAY = [row(start="2024-04-01", end="2024-04-02")]
PEAKS = days("2024-04-01", {9: 9, 15: 8}, {15: 6}, {20: 3, 16: 1}, {14: 2})
SIX_AND_24 = days("2024-04-01", {8: 6}, {8: 10, 23: 14})
SOLAR = days("2024-04-01", {1: 22}, kwh_received=[{12: 10, 18: 5}])
SOLAR_PRICES = hourly_prices("2024-04-01", [0.05] * 12 + [0.02] + [0.05] * 5 + [0.80] + [0.05] * 5)
NEGATIVE_NOON = hourly_prices("2024-04-01", [0.05] * 12 + [-0.02] + [0.05] * 5 + [0.80] * 6)
# 1,200 lagging kVARh and 450 leading, with 1,000 kWh and a demand of 500 kW.
REACTIVE = days("2024-04-01", {1: 500, 2: 500}, kvarh=[{1: 700, 2: 500, 3: -450}])

ROOT = (
    "The power factor is the month's metered kWh divided by the square root of the sum of the "
    "squares of its kWh and its kVARh, rounded to "
)
NO_KWH = ". In a month with no kWh, the power factor is 100%."
TOP_THREE = (
    "The average peak demand is the average of the three highest demands in the billing period"
)
DIFFERENT_DAYS = (
    f"{TOP_THREE}, each on a different day. If the period has fewer than three days, the "
    "highest demands of those days are averaged."
)
EACH_DAY = [
    "First 15 kWh each day | $0.20 | per kWh",
    "All additional kWh each day | $0.40 | per kWh",
    "The blocks of the energy charge start again each day at midnight. Each day's energy is priced "
    "by itself, and no unused part of a block is carried to another day.",
]
HOURLY = (
    "The energy received from the customer in each hour is valued at that "
    "hour's market price. A price below zero "
)

CASES = {
    # 8,000 / 10,000 = 0.80, so 100 kW x 90 / 80. Then no kWh, leading kVARh, and no kVARh.
    "intervals: power factor from kVARh": Case(
        book(power_factor_sheet()),
        monthly(
            "A",
            {"kwh": 8000, "kvarh": 6000},
            {"kwh": 0, "kvarh": 50},
            {"kwh": 8000, "kvarh": -6000},
            {"kwh": 8000},
            kw=100,
        ),
        ["1125.00", "1000.00", "1000.00", "1000.00"],
        [
            f"{ROOT}four decimal places (the nearest 0.01%).",
            f"Leading kVARh are not counted{NO_KWH}",
        ],
    ),
    # 0.8450000006 rounds to 0.85, and 0.8449999967 to 0.84.
    "intervals: a power factor that is nearly a half": Case(
        book(power_factor_sheet("{ places = 2 }")),
        monthly("A", {"kvarh": 63_285_953}, {"kvarh": 63_285_954}, kwh=10**8, kw=100),
        ["1058.82", "1071.43"],
        [f"{ROOT}two decimal places (the nearest whole percent)."],
    ),
    # The metered figures give 0.80 and 0.60, whatever is added for losses: 110 kW x 90 / 80,
    # and then 80% of that over 11 kW x 90 / 60.
    "intervals: a ratchet on demands raised by their own kVARh": Case(
        book(power_factor_sheet("{}", "[{}, { percent = 80, months = 11 }]", "each_month", LOSSES)),
        monthly("A", {"kwh": 8000, "kvarh": 6000, "kw": 100}, {"kwh": 3, "kvarh": 4, "kw": 10}),
        ["1237.50", "990.00"],
        [f"{ROOT}four decimal places (the nearest 0.01%)."],
    ),
    # 1,000 kWh with 1,200, 750 and 1,650 kVARh give 0.6402, 0.8 and 0.5183.
    **{
        f"intervals: leading kVARh {way}": Case(
            book(power_factor_sheet(f"{{ leading = '{way}' }}")),
            ONE_DAY,
            [total],
            [f"Leading kVARh are {words}{NO_KWH}"],
            REACTIVE,
        )
        for way, total, words in (
            ("ignored", "7029.05", "not counted"),
            ("netted", "5625.00", "netted against lagging kVARh"),
            ("added", "8682.23", "added to lagging kVARh"),
        )
    },
    "intervals: the average of the highest demands": Case(
        book(averaging(), revision(charge=[ON_AVERAGE])),
        FOUR_DAYS,
        ["60.00"],
        [DIFFERENT_DAYS, "Demand | $10.00 | per kW of average peak demand"],
        PEAKS,
    ),
    # (9 + 8 + 6) / 3 at $10, and the true maximum of 9 kW at $2.
    "intervals: highest demands of any day, beside the maximum": Case(
        book(
            averaging(different_days=False),
            revision(charge=[ON_AVERAGE, charge("demand", "Facilities", price=2)]),
        ),
        FOUR_DAYS,
        ["94.67"],
        [f"{TOP_THREE}, whether or not they fall on the same day."],
        PEAKS,
    ),
    # Two days give (8 + 6) / 2 and (1 + 2) / 2, each with 10% for losses.
    "intervals: fewer on-peak days than are averaged": Case(
        book(
            averaging(AFTERNOONS, of="kw_on_peak"),
            revision(LOSSES, book_calendars=["tou"], charge=[ON_AVERAGE]),
        ),
        [*TWO_DAYS, row(start="2024-04-03", end="2024-04-05")],
        ["77.00", "16.50"],
        [
            "The average peak demand is the average of the three highest on peak demands in the "
            "billing period, each on a different day. If the period has fewer than three days "
            "with on peak hours, the highest demands of those days are averaged."
        ],
        PEAKS,
    ),
    "intervals: a ratchet on an average that is entered": Case(
        book(
            averaging(),
            revision(
                """[[determinant]]
                form = "billing_demand"
                name = "billing_kw"
                label = "Billing demand"
                term = [{ of = "top" }, { of = "top", percent = 50, months = 11 }]""",
                charge=[ON_AVERAGE | {"on": "billing_kw"}],
            ),
        ),
        monthly("A", {"kw": 30, "top": 20}, {"kw": 9, "top": 6}),
        ["200.00", "100.00"],
        [DIFFERENT_DAYS],
    ),
    "intervals: a block that starts again each day": Case(
        book(daily_sheet()), TWO_DAYS, ["7.80"], EACH_DAY, SIX_AND_24
    ),
    # With losses the days are 6.6 and 26.4 kWh: 21.6 at 20 cents and 11.4 at 40. A short bill's
    # proration leaves a day's block alone.
    "intervals: daily blocks with losses, on a short bill": Case(
        book(rules("proration = { scales = ['blocks'], under_days = 25 }"), daily_sheet(LOSSES)),
        [TWO_DAYS[0] | {"kwh": 30}],
        ["8.88"],
        EACH_DAY,
        SIX_AND_24,
    ),
    # May 31 has 6 kWh within winter's 10, at 20 cents. June 1 has 20 of its 24 at 30, and 4 at 40.
    "intervals: daily blocks across two seasons": Case(
        book(
            rules(BY_DATE),
            daily_sheet(
                blocks=[
                    {
                        "size": {"by": "season", "values": {"summer": 20, "winter": 10}},
                        "price": {"by": "season", "values": {"summer": "0.30", "winter": "0.20"}},
                    },
                    {"price": "0.40"},
                ]
            ),
        ),
        [row(start="2024-05-31", end="2024-06-02")],
        ["8.80"],
        EACH_DAY[2:],
        days("2024-05-31", {8: 6}, {8: 24}),
    ),
    # 1 kWh an hour: days of 24, 25 and 24 kWh, so 45 at 20 cents and 28 at 40.
    "intervals: a day of 25 hours has one block": Case(
        book(daily_sheet()),
        [row(start="2024-11-02", end="2024-11-05")],
        ["20.20"],
        EACH_DAY,
        metered("2024-11-02", [1] * 73),
    ),
    # On-peak, the days have 20 and 5 kWh: 20 at 20 cents and 5 at 40.
    "intervals: daily blocks of on-peak energy": Case(
        book(daily_sheet(AFTERNOONS, on="net_kwh_on_peak")),
        TWO_DAYS,
        ["6.00"],
        EACH_DAY[2:],
        days("2024-04-01", {3: 50, 14: 20}, {17: 5, 18: 50}),
    ),
    # The first day's 20 kWh are 3/4 in the first block, so its 8 on-peak kWh are 6 and 2.
    "intervals: daily blocks that all hours fill": Case(
        book(daily_sheet(AFTERNOONS, on="kwh_on_peak", blocks_on="kwh")),
        TWO_DAYS,
        ["2.00"],
        EACH_DAY[2:],
        days("2024-04-01", {3: 12, 14: 8}, {}),
    ),
    "intervals: exports at hourly prices": Case(
        book(export_sheet()),
        ONE_DAY,
        ["2.40"],
        [
            "Exports | A credit of each hour's market price, per kWh received",
            f"{HOURLY}reduces the credit.",
        ],
        SOLAR,
        fields={"market_prices": SOLAR_PRICES},
    ),
    # 6.60, less 90% of 5 kWh at 80 cents.
    "intervals: a share of hourly prices that are never negative": Case(
        book(export_sheet(percent=90, negative_prices="zero")),
        ONE_DAY,
        ["3.00"],
        [
            "Exports | A credit of 90% of each hour's market price, per kWh received",
            f"{HOURLY}is taken as zero.",
        ],
        SOLAR,
        fields={"market_prices": NEGATIVE_NOON},
    ),
    # 4 kWh an hour: 12 hours and 5 hours at 5 cents, one at -2 and six at 80.
    "intervals: quarter hours delivered at hourly prices": Case(
        book(revision(charge=[charge("market", "Energy")])),
        ONE_DAY,
        ["22.52"],
        ["Energy | Each hour's market price, per kWh delivered"],
        metered("2024-04-01", [1] * 96, minutes=15),
        fields={"market_prices": NEGATIVE_NOON},
    ),
    # January earns 4.20, which February spends.
    "intervals: a bank earns market values that are entered": Case(
        book(
            revision(
                charge=[
                    charge("energy", "Energy", price="0.30"),
                    charge("credit_bank", "Credit", earning=[{"label": "Exports", "market": {}}]),
                ]
            )
        ),
        monthly("A", {"received_at_market": "4.20"}, {"received_at_market": 0}, kwh=22),
        ["6.60", "2.40"],
        ["Exports | Each hour's market price, per kWh received", f"{HOURLY}reduces the credit."],
    ),
}
