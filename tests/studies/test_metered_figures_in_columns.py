"""Columns give what single bills do for kVARh, averages, daily blocks and hourly prices."""

from datetime import date
from decimal import Decimal
from random import Random

import pytest

from tariffdesk.actions.studies import both_rates
from tariffdesk.checks.samples import SampledBook
from tariffdesk.studies.typical import Customer, typical_bills
from tariffdesk.tariff.errors import TariffdeskError
from tests.field import intervals as field
from tests.field.cases import interval_rows, metered
from tests.field.intervals import charge
from tests.making import book, revision, rules
from tests.studies.extracts import assert_evaluators_agree, rebilled, row, told, write_rows

DAYS = 9
SEASONAL = {"by": "season", "values": {"summer": "0.31", "winter": "0.17"}}
NESTED = [{"size": 30, "block": [{"size": 10, "price": SEASONAL}, {"price": "0.2"}]}, {"price": 1}]
BOOKS = {
    "kVARh": book(field.power_factor_sheet("{ places = 8, leading = 'netted' }")),
    "kVAR": book(
        field.power_factor_sheet().but(
            charges=revision(charge=[charge("reactive", "kVAR", allowance=9, price=1)]).charges
        )
    ),
    "average": book(
        field.averaging(field.AFTERNOONS, of="kw_on_peak", count=4),
        revision(book_calendars=["tou"], demand_minutes=60, charge=[field.ON_AVERAGE]),
    ),
    "daily": book(rules(field.BY_DATE), field.daily_sheet(field.LOSSES, NESTED)),
    "market": book(field.export_sheet(negative_prices="zero")),
}


def figures(random, count, least=0):
    return [random.randint(least, 2000) / 1000 for _ in range(count)]


@pytest.mark.parametrize("a_book", BOOKS.values(), ids=BOOKS)
def test_columns_agree_with_single_bills(a_book, tmp_path):
    random, usage, rows, count = Random(1), [], [], DAYS * 48
    for number, name in enumerate("ABC"):
        # One account has no reactive meter.
        more = {"kvarh": figures(random, count, -500)} if number else {}
        received = figures(random, count)
        data = metered("2024-05-27", figures(random, count), 30, kwh_received=received, **more)
        usage += interval_rows(data, name)
        read = f"2024-05-{29 + number // 2}"
        rows += [row(name, "2024-05-27", read), row(name, read, "2024-06-05")]
    prices = field.hourly_prices("2024-05-27", figures(random, DAYS * 24, -300))
    path = write_rows(tmp_path / "usage.csv", usage)
    rebilling = assert_evaluators_agree(tmp_path, a_book, rows, path, prices)
    assert not (rebilling.errors or rebilling.exact)


def test_a_row_with_an_unpriced_hour_has_the_single_bills_error(tmp_path):
    solar = field.days("2024-04-01", {1: 22}, {}, kwh_received=[{12: 10, 18: 5}, {12: 1}])
    rows = [*field.ONE_DAY, row(start="2024-04-02", end="2024-04-03")]
    path = write_rows(tmp_path / "usage.csv", interval_rows(solar))
    a_book = book(field.export_sheet())
    first, second = told(assert_evaluators_agree(tmp_path, a_book, rows, path, field.SOLAR_PRICES))
    assert first == "2.40"
    assert "market price covers 2 Apr 2024 12:00" in second


def test_market_prices_need_intervals(tmp_path):
    with pytest.raises(TariffdeskError, match="need a table of intervals"):
        assert_evaluators_agree(tmp_path, BOOKS["market"], field.ONE_DAY, None, field.SOLAR_PRICES)


def test_a_book_that_has_no_use_for_kvarh_ignores_that_column(tmp_path):
    a_book = book(revision(charge=[charge("energy", "Energy", price=1)]))
    rebilling = rebilled(tmp_path, a_book, [row(kwh=5, kvarh="n/a")])
    assert told(rebilling) == ["5.00"]
    assert 'No use is made of the column "kvarh"' in rebilling.extract.warnings[0]


def test_the_rebill_command_takes_market_prices(library, run, tmp_path):
    library.add_book(SampledBook(book(field.export_sheet())))
    extract, usage, prices = field.solar_files(tmp_path)
    files = ("--intervals", usage, "--market-prices", prices, "-o", tmp_path / "out.csv")
    assert run("rebill", extract, "--book", "example", *files).exit_code == 0
    assert ",2.40" in (tmp_path / "out.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("a_book", "april"),
    [
        # 30 days of 20 kWh: 450 kWh at 20 cents and 150 at 40.
        (book(field.daily_sheet()), "150.00"),
        # 600 kWh over 730 hours at a load factor of 50% is 1.6 kW.
        (book(field.averaging(), revision(charge=[field.ON_AVERAGE])), "16.00"),
    ],
)
def test_a_typical_bill_has_days_that_are_all_alike(a_book, april):
    sides = both_rates(a_book, date(2024, 1, 1), date(2024, 2, 1))
    customer = Customer("S", sizes=(Decimal(600),), load_factor=Decimal(50))
    (bill,) = typical_bills(customer, sides, {}).bills
    assert str(bill.months[3].present) == april
