"""What power factor from kVARh, averages, hourly prices and daily blocks refuse or warn of."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.urdb.exporting import schedule_to_record
from tariffdesk.rating.billing import bill_account
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.tariff.errors import TariffdeskError
from tests.field import intervals as field
from tests.field.cases import metered
from tests.field.intervals import ON_AVERAGE, averaging, charge, daily_sheet, export_sheet
from tests.making import account, book, period, revision, rules

NETTING = 'determinant = [{ form = "netting", name = "netting", label = "Netting" }]'
BY_KVARH = book(field.power_factor_sheet())
AVERAGED = book(averaging(), revision(charge=[ON_AVERAGE]))
DAILY, EXPORTS = book(daily_sheet()), book(export_sheet())


def bill_of(a_book, days=1, intervals=None, prices=None, riders=(), **usage):
    given = account(period(end=f"2024-04-{1 + days:02}", **usage), riders=riders)
    (bill,) = bill_account(a_book.rates(), given.but(intervals=intervals, market_prices=prices))
    return bill


def total(*setup, **usage):
    return str(bill_of(*setup, **usage).total)


def explained(bill, line=0):
    return [str(step) for _, step in line_calculation(bill, bill.lines[line]).rows()]


def errors(a_book, revision=None):
    return [p.at for p in problems_in(revision or a_book.revisions[0], a_book) if p.is_error]


def test_kvarh_change_no_bill_unless_the_sheet_says_so():
    plain = book(field.power_factor_sheet().but(power_factor=None))
    assert total(plain, 1, field.REACTIVE) == "5000.00"
    bill = bill_of(plain, kwh=8000, kvarh=6000, kw=100)
    assert str(bill.total) == "1000.00"
    assert bill.warnings == ("kvarh is given, but neither S nor its riders use it.",)


def test_a_books_own_kvarh_keep_their_meaning():
    own = rules(quantity=[{"name": "kvarh", "label": "Reactive use", "unit": "kVARh"}])
    reactive = charge("reactive", "Reactive", on="kvarh", of="kwh", allowance=0, price=1)
    a_book = book(own, revision(charge=[reactive]))
    assert errors(a_book, own) == []
    assert total(a_book, 1, field.REACTIVE) == "0.00"
    assert total(a_book, kwh=1, kvarh=7) == "7.00"
    with pytest.raises(TariffdeskError, match="cannot be negative"):
        bill_of(a_book, kwh=1, kvarh=-7)


def test_a_charge_named_kvarh_is_still_its_price_in_a_formula():
    charges = [charge("fixed", "kVARh", price=3), charge("formula", "More", amount="2 * kvarh")]
    assert total(book(revision(charge=charges))) == "9.00"


def test_a_power_factor_that_is_entered_comes_first_and_a_difference_is_warned_of():
    bill = bill_of(BY_KVARH, kwh=8000, kvarh=6000, kw=100, power_factor="0.75")
    assert (str(bill.total), [c.kind for c in bill.cautions]) == ("1200.00", ["unused"])
    assert not bill_of(BY_KVARH, kwh=8000, kvarh=6000, kw=100, power_factor="0.8").warnings


def test_a_condition_sees_the_power_factor():
    penalty = charge("fixed", "Penalty", price=50, when={"power_factor": {"below": "0.85"}})
    a_book = book(revision(power_factor={}, charge=[penalty]))
    assert [total(a_book, kwh=8, kvarh=kvarh) for kvarh in (6, 2)] == ["50.00", "0.00"]


def test_the_power_factor_is_explained():
    assert (
        "Power factor: 0.8 = 8,000 kWh ÷ the square root of ((8,000 kWh)² + (6,000 kVARh)²), "
        "rounded to 4 places"
    ) in explained(bill_of(BY_KVARH, kwh=8000, kvarh=6000, kw=100))


def test_an_average_comes_from_daily_demands_and_names_them():
    bill = bill_of(AVERAGED, 4, daily_kw=[3, 9, 2, 6])
    assert str(bill.total) == "60.00"
    words = "Average peak demand: 6 kW, from daily demands: the average of 9, 6 and 3 kW"
    assert words in explained(bill)


def test_a_maximum_is_never_taken_for_the_average():
    with pytest.raises(TariffdeskError, match=r"average peak demand\) is needed"):
        bill_of(AVERAGED, kw=9)
    assert total(AVERAGED, 4, field.PEAKS, kw=9) == "60.00"
    with pytest.raises(TariffdeskError, match=r"top \(10\) is more than kw \(9\)"):
        bill_of(AVERAGED, kw=9, top=10)


@pytest.mark.parametrize("setting", [{"different_days": False}, {"of": "kw_on_peak"}])
def test_daily_demands_do_not_say_what_else_a_day_had(setting):
    sheet = revision(book_calendars=["tou"], charge=[ON_AVERAGE])
    with pytest.raises(TariffdeskError, match="is needed"):
        bill_of(book(averaging(field.AFTERNOONS, **setting), sheet), 2, daily_kw=[9, 6])


def test_an_average_needs_its_number_and_a_demand():
    faulty = averaging(count=None, of="kwh")
    a_book = book(faulty, revision(charge=[ON_AVERAGE]))
    assert errors(a_book, faulty) == [("quantities", 0, "count"), ("quantities", 0, "of")]


def test_daily_blocks_take_each_days_kwh_as_entered_or_from_daily_readings():
    assert total(DAILY, 2, daily_kwh=[6, 24]) == "7.80"
    assert total(DAILY, 2, metered("2024-04-01", [6, 24], minutes=24 * 60)) == "7.80"
    with pytest.raises(TariffdeskError, match="daily_kwh has 1 figure for 2 days"):
        bill_of(DAILY, 2, daily_kwh=[30])


@pytest.mark.parametrize("intervals", [None, metered("2024-04-01", [30], minutes=48 * 60)])
def test_daily_blocks_never_guess_at_the_days(intervals):
    with pytest.raises(TariffdeskError, match="needs the energy delivered on each day"):
        bill_of(DAILY, 2, intervals, kwh=30)


def test_days_that_do_not_come_to_the_kwh_share_them_with_a_warning():
    # Days of 12 and 48 kWh.
    bill = bill_of(DAILY, 2, field.SIX_AND_24, kwh=60)
    assert str(bill.total) == "18.60"
    assert bill.warnings == ("The intervals come to 30 kWh, but kwh is 60.",)


def test_daily_blocks_in_whole_kwh_lose_none():
    a_book = book(rules(practice={"whole_kwh": "nearest"}), daily_sheet())
    bill = bill_of(a_book, 2, daily_kwh=["6.5", "24.5"])
    assert [line.quantity for line in bill.lines] == [22, 9]


def test_a_revision_may_turn_daily_blocks_into_the_bills():
    # The first day's 6 kWh by themselves; then half of a bill of 15 kWh at 20 cents and 15 at 40.
    daily = daily_sheet()
    later = daily.but(
        effective=date(2024, 4, 2), charges=(daily.charges[0].but(blocks_start="each_bill"),)
    )
    assert total(book(daily, later), 2, field.SIX_AND_24) == "5.70"


def test_daily_blocks_cannot_be_netted():
    rider = revision(NETTING, code="NET", kind="rider", optional=True)
    a_book = book(daily_sheet(), rider)
    assert errors(a_book, daily_sheet()) == [("charges", 0, "blocks_start")]
    assert errors(a_book, rider) == [("determinants",)]
    with pytest.raises(TariffdeskError, match="cannot be netted"):
        bill_of(a_book, 1, field.SOLAR, riders=["NET"])


def test_daily_blocks_need_metered_energy_and_no_size_per_day():
    blocks = [{"size": 15, "per": "days", "price": 1}, {"price": 2}]
    assert errors(book(daily_sheet(blocks=blocks, on="item_kwh"))) == [
        ("charges", 0, "on"),
        ("charges", 0, "blocks", 0, "per"),
    ]


def test_a_power_factor_that_nothing_goes_by_is_an_error():
    sheet = revision(power_factor={}, charge=[charge("fixed", "Service", price=5)])
    assert errors(book(sheet)) == [("power_factor",)]


def test_an_hour_with_exports_needs_a_price_and_an_idle_hour_does_not():
    prices = field.SOLAR_PRICES

    def only(hours):
        kept = {name: tuple(column[hour] for hour in hours) for name, column in prices}
        return prices.but(**kept)

    assert total(EXPORTS, 1, field.SOLAR, only([12, 18])) == "2.40"
    with pytest.raises(TariffdeskError, match="no one market price covers 1 Apr 2024 18:00"):
        bill_of(EXPORTS, 1, field.SOLAR, only([12]))
    with pytest.raises(TariffdeskError, match="Enter it, or add market prices"):
        bill_of(EXPORTS, 1, field.SOLAR)


def test_an_export_credit_is_an_amount_with_no_price_and_warns_if_it_is_a_charge():
    bill = bill_of(EXPORTS, kwh=22, kwh_received=15, received_at_market="4.20")
    credit = bill.lines[1]
    assert (credit.amount, credit.quantity_words, credit.price_words) == (Decimal("-4.20"), "", "")
    assert not bill.warnings
    bill = bill_of(EXPORTS, kwh=22, received_at_market="-4.20")
    assert (str(bill.total), [c.kind for c in bill.cautions]) == ("10.80", ["credit"])


def test_a_rider_that_starts_within_a_period_credits_only_its_own_hours():
    exports = charge("market", "Exports", energy="received")
    rider = revision(code="R", kind="rider", effective="2024-04-02", charge=[exports])
    a_book = book(revision(charge=[charge("fixed", "Service", price=10)]), rider)
    solar = field.days("2024-04-01", {}, {}, kwh_received=[{12: 90}, {12: 10}])
    assert total(a_book, 2, solar, field.hourly_prices("2024-04-01", [0.1] * 48)) == "9.00"
    assert total(a_book, 2, received_at_market=10) == "5.00"


@pytest.mark.parametrize(
    ("a_book", "lost"),
    [(DAILY, "start again each day"), (BY_KVARH, "kVARh"), (AVERAGED, '"Demand" is left out')],
)
def test_a_urdb_export_says_what_it_loses(a_book, lost):
    (sheet,), service = a_book.revisions, revision(charge=[charge("fixed", "Service", price=5)])
    sheet = sheet.but(charges=(*service.charges, *sheet.charges))
    losses = schedule_to_record(sheet, a_book.rates()).losses
    assert any(lost in loss for loss in losses), losses
