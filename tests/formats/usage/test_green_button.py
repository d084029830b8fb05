from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tariffdesk.formats.usage.answers import QuestionError
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.usage.downloads import channel, entry, expected, feed, reading, told

START = expected()[0][0]
DELIVERED = channel("a", [900, 200, 400])
DAY = 86400


def summary(wh, days, bill=""):
    return entry(
        f"<UsageSummary><billingPeriod><duration>{days * DAY}</duration><start>{START}</start>"
        f"</billingPeriod><billLastPeriod>{bill}</billLastPeriod><overallConsumptionLastPeriod>"
        f"<uom>72</uom><value>{wh}</value></overallConsumptionLastPeriod></UsageSummary>"
    )


def test_readings_are_watt_hours_times_their_power_of_ten(read):
    usage = read(feed(channel("a", [9, 2, 4], powerOfTenMultiplier=2)))
    assert (usage.kwh, usage.start.isoformat()) == (Decimal("1.5"), "2024-06-13T00:00:00-05:00")
    assert usage.findings == ()


def test_cost_is_in_hundred_thousandths(read):
    assert read(feed(channel("a", [900], extra="<cost>1530300</cost>"))).cost == Decimal("15.303")


@pytest.mark.parametrize("sign", [1, -1])
def test_an_export_is_received_and_a_net_a_demand_and_a_register_are_not_added(read, sign):
    others = (
        channel("b", [sign * 100, sign * 500, 0], flowDirection=19),
        channel("c", [800, -300, 400], flowDirection=4),
        channel("d", [7000, 3000, 5000], uom=38),
        channel("e", [50_000, 50_900, 51_100], accumulationBehaviour=1),
    )
    usage = read(feed(*others, DELIVERED))
    assert (usage.kwh, usage.kwh_received, usage.warnings) == (1.5, Decimal("0.6"), [])


def test_intervals_wrongly_called_cumulative_are_still_intervals(read):
    assert read(feed(channel("a", [900, 200, 400], accumulationBehaviour=2))).kwh == 1.5


def test_gas_is_left_out_and_told_or_refused(read):
    gas = channel("g", [5, 6, 7], point=2, service=1)
    usage = read(feed(gas, DELIVERED))
    assert (usage.kwh, "gas" in usage.warnings[0]) == (1.5, True)
    with pytest.raises(TariffdeskError, match="no electricity"):
        read(feed(gas))


def test_two_usage_points_are_a_question(read):
    both = feed(DELIVERED, channel("b", [1000, 0, 1000], point=2))
    with pytest.raises(QuestionError, match="2 meters"):
        read(both)
    assert [read(both, meter=meter).kwh for meter in ("1", "2", "all")] == [1.5, 2, 3.5]


def test_estimates_and_reactive_energy(read):
    quality = "<ReadingQuality><quality>8</quality></ReadingQuality>"
    usage = read(feed(channel("a", [900, 200], extra=quality), channel("r", [500, 250], uom=73)))
    assert (len(usage.intervals.estimated), usage.intervals.kvarh) == (2, (0.5, 0.25))


def test_a_summary_is_checked_and_gives_a_period(read):
    days = channel("a", [9000, 2000, 4000], length=DAY)
    usage = read(feed(days, summary(15000, 3, 1530300)))
    assert [(p.dates, str(p.billed_total)) for p in usage.periods] == [
        ("13 Jun 2024 to 16 Jun 2024", "15.30")
    ]
    assert usage.warnings == []
    assert "summary has 16 kWh" in read(feed(days, summary(16000, 3))).warnings[0]


def test_summaries_alone_are_a_billing_history(read):
    (period,) = read(feed(summary(750_000, 30, 9_000_000))).periods
    assert (period.days, period.quantities, period.billed_total) == (30, {"kwh": 750}, 90)


def test_hours_are_read_in_place_of_the_days_that_sum_them(read):
    usage = read(feed(channel("d", [24_000], length=DAY), channel("h", [1000] * 24)))
    assert (usage.kwh, len(usage.intervals.starts), usage.warnings) == (24, 24, [])


def test_a_bare_block_newest_first_with_no_unit_or_lengths(read):
    def block(*values):
        rows = "".join(reading(START - n * 900, value, 0) for n, value in enumerate(values))
        return entry(f"<IntervalBlock>{rows}</IntervalBlock>")

    usage = read(block("0.5", "1.25", "0.25"))
    assert (usage.kwh, usage.intervals.ends[-1], "taken as kWh" in told(usage)) == (
        2,
        START + 900,
        True,
    )
    with pytest.raises(QuestionError, match="no unit") as asked:
        read(block(50, 12, 38))
    assert read(block(50, 12, 38), **{asked.value.key: "Wh"}).kwh == Decimal("0.1")


def test_days_that_start_at_midnight_utc_are_a_question(read):
    text = feed(channel("a", [900, 200], start=int(datetime(2024, 6, 13, tzinfo=UTC).timestamp())))
    with pytest.raises(QuestionError, match="midnight UTC"):
        read(text)
    assert [read(text, clock=clock).start.hour for clock in ("local", "utc")] == [0, 19]


def test_a_feed_that_stumbles_at_a_clock_change_loses_nothing(read):
    change = int(datetime(2024, 11, 3, 7, tzinfo=UTC).timestamp())
    times = [(-2, 3600), (-1, 7200), (0, 3600), (0, 0), (1, 3600)]
    rows = (reading(change + h * 3600, 1000 * n, length) for n, (h, length) in enumerate(times, 1))
    kind = entry("<ReadingType><uom>72</uom></ReadingType>")
    usage = read(feed(kind, entry(f"<IntervalBlock>{''.join(rows)}</IntervalBlock>")))
    assert (usage.intervals.kwh, "at a clock change" in usage.warnings[0]) == ((1, 2, 7, 5), True)


def test_another_zone_s_file_is_a_warning(read):
    zone = entry("<LocalTimeParameters><tzOffset>-28800</tzOffset></LocalTimeParameters>")
    assert "Check the zone" in read(feed(zone, DELIVERED)).warnings[0]
    assert read(feed(zone, DELIVERED), "America/Los_Angeles").warnings == []


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (feed(DELIVERED)[:-30], "damaged or cut short"),
        (feed(channel("a", ["lots"])), "not a number"),
        (feed(channel("a", [1], powerOfTenMultiplier=99)), "not a power of ten"),
        (feed(DELIVERED).replace(str(START), "soon"), "no time that can be read"),
        ("<html><body>Please sign in</body></html>", "web page"),
        ("<!DOCTYPE html><html><body>Please sign in<br></body></html>", "web page"),
    ],
)
def test_what_is_not_green_button_is_refused(read, text, fault):
    with pytest.raises(TariffdeskError, match=fault):
        read(text)


def test_an_estimate_that_was_then_validated_is_still_an_estimate(read):
    qualities = "".join(f"<ReadingQuality><quality>{n}</quality></ReadingQuality>" for n in (8, 17))
    assert len(read(feed(channel("a", [900, 200], extra=qualities))).intervals.estimated) == 2


def test_a_customer_metered_at_transmission_voltage_uses_electricity(read):
    assert read(feed(channel("a", [900, 600], commodity=26))).kwh == 1.5


def test_directions_given_as_quadrants(read):
    taken = channel("b", [0, 500, 0], flowDirection=10)
    usage = read(feed(channel("a", [900, 200, 400], flowDirection=8), taken))
    assert (usage.kwh, usage.kwh_received, usage.warnings) == (1.5, 0.5, [])
    alone = read(feed(taken))
    assert (alone.kwh, alone.kwh_received) == (0, 0.5)


@pytest.mark.parametrize(("lags", "leads"), [(2, 3), (5, 13), (15, 18)])
def test_only_lagging_reactive_energy_is_read(read, lags, leads):
    lagging = channel("r", [500, 250, 0], uom=73, flowDirection=lags)
    leading = channel("s", [10, 20, 30], uom=73, flowDirection=leads)
    assert read(feed(DELIVERED, leading, lagging)).intervals.kvarh == (0.5, 0.25, 0)
    assert read(feed(DELIVERED, leading)).intervals.kvarh is None


def test_each_quadrant_of_real_energy_counts(read):
    figures = {15: [900, 200], 18: [100, 300], 16: [100, 0], 17: [50, 250]}
    usage = read(feed(*(channel(n, wh, flowDirection=n) for n, wh in figures.items())))
    assert (usage.kwh, usage.kwh_received, usage.warnings) == (1.5, Decimal("0.4"), [])


@pytest.mark.parametrize("field", ["tou", "consumptionTier"])
def test_registers_over_the_same_times_are_added_unless_their_total_is_given(read, field):
    figures = {1: [800, 0, 100], 2: [100, 200, 300]}
    by_type = [channel(n, wh, **{field: n}) for n, wh in figures.items()]
    by_reading = [channel(n, wh, extra=f"<{field}>{n}</{field}>") for n, wh in figures.items()]
    for entries in (by_type, by_reading, [*by_type, DELIVERED]):
        usage = read(feed(*entries))
        assert ([kwh * 1000 for kwh in usage.intervals.kwh], usage.warnings) == (
            [900, 200, 400],
            [],
        )


@pytest.mark.parametrize(
    "mark",
    [{"defaultQuality": 15}, {"extra": "<ReadingQuality><quality>15</quality></ReadingQuality>"}],
)
def test_usage_that_is_normalized_for_weather_is_a_last_resort(read, mark):
    normalized = channel("n", [1000, 1000, 1000], **mark)
    assert read(feed(normalized)).intervals.doubts == (
        "Normalized for the weather, not metered: 3 readings.",
    )
    usage = read(feed(normalized, DELIVERED))
    assert (usage.kwh, "is not metered" in usage.warnings[0]) == (1.5, True)


@pytest.mark.parametrize("length", ["", "<intervalLength>3600</intervalLength>"])
def test_readings_with_no_times_divide_their_block(read, length):
    def block(seconds):
        rows = "<IntervalReading><value>500</value></IntervalReading>" * 24
        interval = f"<interval><duration>{seconds}</duration><start>{START}</start></interval>"
        kind = entry(f"<ReadingType><uom>72</uom>{length}</ReadingType>")
        return feed(kind, entry(f"<IntervalBlock>{interval}{rows}</IntervalBlock>"))

    usage = read(block(DAY))
    assert (usage.kwh, usage.intervals.starts) == (12, tuple(range(START, START + DAY, 3600)))
    with pytest.raises(TariffdeskError, match="have no time"):
        read(block(DAY + 3600))
