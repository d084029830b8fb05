"""Each total is worked from the record's own figures, in the comment beside it."""

from datetime import date

import pytest

from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.sheet_figures import render
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.errors import TariffdeskError
from tests import making
from tests.field.cases import metered
from tests.field.events import event, listing
from tests.formats.urdb.records import (
    AFTERNOONS,
    SEASONAL,
    SUMMER,
    bills,
    book_of,
    converted,
    energy,
    flat_demand,
    grid,
    month,
    record,
    timed_demand,
    totals,
    warnings,
)


def tier(rate, limit=None, unit="kWh", **more):
    return {"rate": rate, "max": limit, "unit": unit, **more}


def test_a_plain_record_is_a_plain_draft_with_no_warning():
    made = converted(record(fixedchargefirstmeter=12.5, fixedchargeunits="$/month"))
    sheet = made.schedule
    assert (sheet.code, sheet.title, sheet.effective) == ("S", "General", date(2020, 1, 1))
    assert [charge.label for charge in sheet.charges] == ["Fixed charge", "Energy charge"]
    assert sheet.is_draft
    assert (sheet.seasons, sheet.calendars, made.rider, made.warnings) == (None, (), None, ())


@pytest.mark.parametrize(
    ("unit", "first", "second", "total"),
    [
        ("kWh", 500, 800, "190.00"),  # 500 × .1 + 300 × .2 + 200 × .4
        ("kWh daily", 10, 30, "190.00"),  # 300 × .1 + 600 × .2 + 100 × .4
        ("kWh/kW", 100, 150, "240.00"),  # 400 × .1 + 200 × .2 + 400 × .4
        ("kWh/kW daily", 5, 7.5, "160.00"),  # 600 × .1 + 300 × .2 + 100 × .4
        ("kWh/kVA", 100, 150, "200.00"),  # 500 × .1 + 250 × .2 + 250 × .4
        ("kWh/hp", 20, 50, "280.00"),  # 200 × .1 + 300 × .2 + 500 × .4
    ],
)
def test_tier_limits_count_from_zero_in_every_unit(unit, first, second, total):
    given = record(energy([tier(0.1, first, unit), tier(0.2, second, unit), tier(0.4, None, unit)]))
    april = month(4, kwh=1000, kw=4, kva=5)
    assert totals(given, april, account={"horsepower": 10}) == [total]


def test_the_months_total_picks_the_tier_and_periods_share_it():
    given = record(
        energy([tier(0.1, 600), tier(0.2)], [tier(0.3, 600), tier(0.5)], weekdays=AFTERNOONS)
    )
    # 60% is in the first tier: 450 × .1 + 300 × .2 + 150 × .3 + 100 × .5
    assert totals(given, month(4, kwh_off_peak=750, kwh_on_peak=250)) == ["200.00"]


def test_kwh_tiers_after_a_tier_per_kw_are_steps_within_it():
    steps = [tier(0.12, 1000), tier(0.1)]
    tiers = [tier(0, 200, "kWh/kW"), *steps, tier(0.05, 400, "kWh/kW"), tier(0.02, None, "kWh/kW")]
    # 1,000 × .12 + 1,000 × .1 + 2,000 × .05 + 1,000 × .02; then 800 × .12 + 100 × .05
    periods = month(4, kwh=5000, kw=10), month(5, kwh=900, kw=4)
    assert totals(record(energy(tiers)), *periods) == ["340.00", "101.00"]


def test_the_unit_of_a_last_tier_does_not_matter():
    given = record(energy([tier(0.1, 200, "kWh/kW"), tier(0.05)]))
    assert totals(given, month(4, kwh=3000, kw=10)) == ["250.00"]
    assert not warnings(given)


def test_mixed_units_each_count_from_zero():
    given = record(energy([tier(0.2, 1000), tier(0.1, 200, "kWh/kW"), tier(0.05)]))
    # 1,000 × .2 + 1,000 × .1 + 1,000 × .05; then the second tier is empty
    periods = month(4, kwh=3000, kw=10), month(5, kwh=3000, kw=2)
    assert totals(given, *periods) == ["350.00", "300.00"]
    assert "mix units" in warnings(given)


@pytest.mark.parametrize(
    ("tiers", "total", "told"),
    [
        ([tier(0.1, 500), tier(0.2, 800)], "150.00", "ends at 800 kWh"),
        ([tier(0.1), tier(0.27, 800)], "100.00", "no usage reaches $0.27"),
        ([tier(0.1, 500), tier(0.27, 500), tier(0.2)], "150.00", "no usage reaches $0.27"),
        ([tier(0.27, 0), tier(0.1)], "100.00", "no usage reaches $0.27"),
        ([tier(None, 500), tier(0.2)], "100.00", "no energy price for period 1, tier 1"),
        ([tier(0.1, 500), tier(0.2, 1e38)], "150.00", ""),
        ([tier(0.1, 0)], "100.00", ""),
    ],
)
def test_faulty_tiers_bill_and_are_told(tiers, total, told):
    given = record(energy(tiers))
    assert totals(given, month(4, kwh=1000)) == [total]
    assert told in warnings(given) if told else not warnings(given)


def test_seasons_and_periods_get_a_readers_names():
    def period(month, hour):
        return (
            (2 if 14 <= hour < 19 else 0 if hour >= 22 or hour < 6 else 1) if month in SUMMER else 3
        )

    prices = ([tier(rate)] for rate in (0.05, 0.1, 0.3, 0.08))
    weekends = grid(lambda month, hour: 0 if month in SUMMER else 3)
    sheet = converted(record(energy(*prices, weekdays=grid(period), weekends=weekends))).schedule
    assert [(s.label, s.months) for s in sheet.seasons.seasons] == [
        ("Summer", (6, 7, 8, 9)),
        ("Winter", (1, 2, 3, 4, 5, 10, 11, 12)),
    ]
    assert [(c.label, str(c.blocks[0].price)) for c in sheet.charges] == [
        ("Energy charge, on-peak", "0.3"),
        ("Energy charge, mid-peak", "0.1"),
        ("Energy charge, off-peak", "0.05"),
        ("Energy charge", "0.08"),
    ]
    assert [(w.period, w.start, w.end, len(w.days)) for w in sheet.calendars[0].windows] == [
        ("mid_peak", "06:00", "14:00", 5),
        ("on_peak", "14:00", "19:00", 5),
        ("mid_peak", "19:00", "22:00", 5),
    ]


def test_seasons_may_have_blocks_of_their_own():
    given = record(
        energy([tier(0.1, 600), tier(0.05)], [tier(0.1, 900), tier(0.2)], weekdays=SEASONAL)
    )
    assert totals(given, month(5, kwh=1000), month(6, kwh=1000)) == ["80.00", "110.00"]


def test_an_adjustment_is_a_line_of_its_own():
    given = record(energy([tier(0.1, 500, adj=0.02), tier(0.2, adj=0.02)]))
    (bill,) = bills(given, month(4, kwh=1000))
    assert (bill.lines[-1].label, str(bill.lines[-1].amount)) == ("Energy adjustments", "20.00")
    assert str(bill.total) == "170.00"


def test_demand_shares_the_hours_of_energy_only_if_they_are_the_same():
    prices = energy([tier(0.1)], [tier(0.2)], weekdays=AFTERNOONS)
    evenings = grid(lambda month, hour: int(hour >= 17))
    same, other = (
        record(prices, timed_demand([{"rate": 0}], [{"rate": 10}], weekdays=hours))
        for hours in (AFTERNOONS, evenings)
    )
    used = {"kwh_on_peak": 100, "kwh_off_peak": 100}
    assert totals(same, month(4, kw_on_peak=3, **used)) == ["60.00"]
    assert totals(other, month(4, kw_on_peak_demand=4, **used)) == ["70.00"]


def test_two_demand_periods_at_one_price_are_both_billed():
    given = record(timed_demand([{"rate": 5}], [{"rate": 5}], weekdays=AFTERNOONS))
    assert totals(given, month(4, kwh=0, kw_on_peak=3, kw_off_peak=4)) == ["35.00"]


@pytest.mark.parametrize(
    ("unit", "total"),
    [
        ("kW", "40.00"),  # 10 × 2 + 20 × 1
        ("kVA", "50.00"),
        ("hp", "60.00"),
        ("kW daily", "1200.00"),
        ("kVA daily", "1500.00"),
        ("hp daily", "1800.00"),
    ],
)
def test_demand_in_every_unit(unit, total):
    given = record(flat_demand({"max": 10, "rate": 2}, {"rate": 1}, unit=unit))
    assert totals(given, month(4, kwh=0, kw=30, kva=40), account={"horsepower": 50}) == [total]


@pytest.mark.parametrize(
    ("part", "readings", "total", "told"),
    [
        (flat_demand({"rate": 1}, unit="kVA"), {"kva": 80}, "74.60", "No kVA reading"),
        (
            flat_demand({"rate": 1}, unit="hp"),
            {"account": {"horsepower": 80}},
            "100.00",
            "No horse",
        ),
        (
            {"coincidentratestructure": [[{"rate": 1}]]},
            {"kw_system_peak": 80, "kw": 95},
            "74.60",
            "No coinc",
        ),
    ],
)
def test_a_stand_in_for_a_reading_is_told_on_the_bill(part, readings, total, told):
    used = {"kwh": 0, "kw": "74.6"}
    without, given = bills(record(part), month(4, **used), month(5, **used | readings))
    assert (str(without.total), str(given.total)) == (total, "80.00")
    assert told in without.warnings[0]
    assert not given.warnings


def test_coincident_demand_comes_from_intervals_once_the_peak_hour_is_listed():
    book = book_of(converted(record({"coincidentratestructure": [[{"rate": 12}]]})))
    peak = listing("system_peak", event("2024-04-01 17:00", "2024-04-01 18:00"))
    loads = metered("2024-04-01", [12] + [1] * 16 + [7] + [1] * 6)
    account = making.account(making.period("2024-04-01", "2024-04-02"), intervals=loads)
    listed, unlisted = (
        bill_account(each.rates(drafts=True), account)[0]
        for each in (Book.of("example", book.everything, [peak]), book)
    )
    # 41 kWh × .1, and $12 on 7 kW; or on the 12 kW that stands in for it
    assert [str(listed.total), str(unlisted.total)] == ["88.10", "148.10"]
    assert ["No coinc" in " ".join(bill.warnings) for bill in (listed, unlisted)] == [False, True]


@pytest.mark.parametrize("unit", ["kW", "kVA"])
@pytest.mark.parametrize(
    ("ratchet", "expected"),
    [
        ({"lookbackpercent": 0.8, "lookbackrange": 1}, [100, 80, 40, 10]),
        ({"lookbackpercent": 80, "lookbackrange": 2}, [100, 80, 80, 40]),
        (
            {"lookbackpercent": 0.8, "lookbackmonths": [m == 5 for m in range(12)]},
            [100, 50, 40, 40],
        ),
        ({"lookbackpercent": 0.8, "lookbackmonth5": "True"}, [100, 50, 40, 40]),
        ({"demandratchetpercentage": [0] * 6 + [0.5, 0.25] + [0] * 4}, [100, 50, 50, 25]),
    ],
)
def test_ratchets(ratchet, expected, unit):
    demands = {5: 100, 6: 50, 7: 10, 8: 10}
    periods = (month(number, kwh=0, kw=kw, kva=kw) for number, kw in demands.items())
    given = record(flat_demand({"rate": 1}, unit=unit), ratchet)
    assert totals(given, *periods) == [f"{total}.00" for total in expected]


@pytest.mark.parametrize(
    ("fields", "total"),
    [
        ({"fixedchargefirstmeter": 1.5, "fixedchargeunits": "$/day"}, "55.00"),
        ({"fixedchargefirstmeter": 120, "fixedchargeunits": "$/year"}, "20.00"),
        ({"fixedmonthlycharge": 7}, "17.00"),
        ({"fixedchargefirstmeter": 7, "fixedchargeeaaddl": 3}, "23.00"),
        ({"mincharge": 25, "minchargeunits": "$/month"}, "25.00"),
        ({"mincharge": 0.5, "minchargeunits": "$/day"}, "15.00"),
        ({"minmonthlycharge": 25}, "25.00"),
        ({"demandreactivepowercharge": 0.5}, "14.00"),
        ({"fueladjustmentsmonthly": [0.01 * m for m in range(1, 13)]}, "14.00"),
    ],
)
def test_other_charges_on_ten_dollars_of_energy(fields, total):
    april = month(4, kwh=100, kw=10, kvar=8)
    assert totals(record(fields), april, account={"additional_meters": 2}) == [total]


@pytest.mark.parametrize(
    ("rule", "total"),
    [
        ("Net Metering", "-6.00"),  # 200 kWh of excess × .03
        ("Net Billing Instantaneous", "1.00"),  # 100 × .1 - 300 × .03
        (None, "1.00"),
    ],
)
def test_sell_rates_are_an_optional_rider(rule, total):
    given = record(energy([tier(0.1, sell=0.03)]), dgrules=rule)
    april = month(4, kwh=100, kwh_received=300)
    assert totals(given, april) == ["10.00"]
    assert totals(given, april, riders=["S-SELL"]) == [total]


@pytest.mark.parametrize(
    ("fields", "told"),
    [
        ({"surprisecharge": 4.25}, "surprisecharge (4.25)"),
        ({"energyattrs": [{"Heater credit": "$1.50"}]}, "Heater credit: $1.50"),
        ({"fixedKeyVals": [{"key": "Pole", "val": "$2"}]}, "Pole: $2"),
        (energy([tier(0.1, extra=7)]), "extra: 7"),
        (energy([tier(0.1)], [tier(0.2)]), "No hour is in period 2"),
        (energy([tier(0.1)], weekdays=AFTERNOONS), "no energy price for period 2"),
        ({"flatdemandstructure": [[{"rate": 1}], [{"rate": 2}]]}, "no whole schedule"),
        ({"lookbackpercent": 0.5, "lookbackrange": 11}, "no demand for it to raise"),
        ({"demandwindow": 20}, "20 minutes"),
        ({"enddate": 1609484400}, "ends it on 1 Jan 2021"),
        ({"startdate": None}, "no start date"),
        ({"startdate": "soon"}, '"soon", cannot be read'),
        ({"servicetype": "Delivery"}, "lack the energy itself"),
        ({"country": "MEX"}, "from MEX"),
        ({"dgrules": "Buy All Sell All"}, "no sell rate"),
        ({"dgrules": "Net Metering"}, "enter the tariff's true-up"),
        ({"fixedchargefirstmeter": 5}, "has no unit"),
        ({"peakkwcapacitymin": "large"}, "peakkwcapacitymin (large)"),
        ({"approved": False}, "not verified"),
    ],
)
def test_nothing_is_dropped_or_assumed_silently(fields, told):
    made = converted(record(fields))
    assert told in " ".join(made.warnings)
    assert book_of(made).drafts == made.sheets


def test_net_metering_with_no_sell_rate_banks_the_excess_kwh():
    given = record(energy([tier(0.1)]), dgrules="Net Metering")
    months = month(4, kwh=100, kwh_received=300), month(5, kwh=500, kwh_received=0)
    assert totals(given, *months) == ["10.00", "50.00"]
    assert totals(given, *months, riders=["S-NET"]) == ["0.00", "30.00"]  # (500 - 200) × .1


def test_net_metering_nets_within_each_period():
    prices = energy([tier(0.1, sell=0.03)], [tier(0.2, sell=0.05)], weekdays=AFTERNOONS)
    used = {"kwh_off_peak": 400, "kwh_on_peak": 100}
    april = month(4, kwh_received_off_peak=100, kwh_received_on_peak=300, **used)
    # 300 × .1 - 200 × .05
    assert totals(record(prices, dgrules="Net Metering"), april, riders=["S-SELL"]) == ["20.00"]


@pytest.mark.parametrize(
    "fields", [{"mincharge": 500, "minchargeunits": "$/year"}, {"annualmincharge": 500}]
)
def test_a_yearly_minimum_is_settled_in_december(fields):
    year = (month(number, kwh=100) for number in range(1, 13))
    assert totals(record(fields), *year) == ["10.00"] * 11 + ["390.00"]


def test_a_given_date_replaces_the_records():
    made = converted(record(enddate=1609484400), effective=date(2018, 1, 1))
    assert (made.schedule.effective, made.warnings) == (date(2018, 1, 1), ())


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"energyratestructure": None}, "no prices"),
        (energy([{"unit": "kWh"}]), "no prices"),
        (energy([tier(0)]) | {"fixedchargefirstmeter": 0}, "no prices"),
        (energy([tier("10 cents")]), '"10 cents", which is not a number'),
        (energy([tier(1e30)]), "too large"),
        (energy([tier(0.1, 5, "therms"), tier(0.2)]), '"therms"'),
        (flat_demand({"rate": 1}, unit="MW"), '"MW"'),
        (
            {
                "energyratestructure": [[tier(0.1)], [tier(0.2)]],
                **dict.fromkeys(["energyweekdayschedule", "energyweekendschedule"]),
            },
            "no whole schedule",
        ),
        ({"energyratestructure": [[5]]}, "not a list of tiers"),
        ({"mincharge": 5, "minchargeunits": "$/week"}, r"\$/week"),
    ],
)
def test_refusals(fields, why):
    with pytest.raises(TariffdeskError, match=why):
        converted(record(fields))


def test_a_description_stays_text():
    made = converted(record(description="{minimum} <b>&\x00 =1+1"))
    printed = render(made.schedule.text[0].body, made.schedule, book_of(made).rates(drafts=True))
    assert printed == "{minimum} <b>& =1+1"


def test_a_record_with_no_label_is_known_again_by_its_contents():
    first, again, other = (converted(record(label=None, name=n)).schedule.code for n in "aab")
    assert first == again != other
