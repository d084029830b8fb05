from datetime import date
from random import Random

import pytest

from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies.population import write_population
from tariffdesk.studies.rebilling import rebill
from tariffdesk.studies.sample_customers import HOURS_A_MONTH, LOAD_FACTOR, find_customer_types
from tariffdesk.tariff.errors import TariffdeskError
from tests.making import book, bundled, revision, rules


@pytest.mark.parametrize(
    ("code", "schedules"),
    [("pso", ("RS", "RSTOD", "PL", "AL")), ("oppd", ("110", "232")), ("ok-neb", ())],
)
def test_it_is_labelled_bills_whole_and_has_a_few_mistakes(code, schedules, tmp_path):
    a_book, path = bundled(code).book, tmp_path / "made up [1].parquet"
    count = write_population(path, a_book.rates(), 150, 1, schedules)
    with Extract(path, a_book) as extract:
        rebilling = rebill(extract, a_book.rates())
        assert len(extract.accounts) == 150 and extract.warnings == []
        assert all(name.startswith("MADE-UP-") for name in extract.accounts)
    assert set(extract.schedules[1:]) == set(schedules or a_book.rates().codes("schedule"))
    assert rebilling.differences.compared == count > 150 * 11
    assert 0 < count - rebilling.differences.exact < count / 20


def test_a_seed_gives_the_same_file(tmp_path):
    def made(seed):
        write_population(tmp_path / "made.csv", bundled("ok-neb").book.rates(), 5, seed)
        return (tmp_path / "made.csv").read_bytes()

    assert made(1) == made(1) != made(2)


def test_a_book_with_no_schedule_is_refused(tmp_path):
    with pytest.raises(TariffdeskError, match="no schedule to generate sample data for"):
        write_population(tmp_path / "made.csv", book().rates())


def test_a_customer_is_larger_than_its_schedules_minimum_demand():
    rates = bundled("oppd").book.rates()
    for code, least_kw in {"232": 1_000, "245": 10_000, "250": 20_000}.items():
        (kind,) = find_customer_types(rates, code, date(2022, 7, 1), Random(1))
        assert kind.size / (HOURS_A_MONTH * LOAD_FACTOR) > least_kw


def test_unless_asked_for_the_largest_customers_are_left_out(tmp_path):
    a_book, path = bundled("oppd").book, tmp_path / "made.csv"
    write_population(path, a_book.rates(), 30)
    with Extract(path, a_book) as extract:
        assert {"110", "231", "232", "250"} & {*extract.schedules} == {"110", "231"}


def test_a_few_schedules_are_one_of_each_sort(tmp_path):
    a_book, path = bundled("pso").book, tmp_path / "made.csv"
    write_population(path, a_book.rates(), 30, few=True)
    with Extract(path, a_book) as extract:
        assert {*extract.schedules[1:]} == {"RS", "RSTOD", "LUGS", "GS", "PL"}


def test_a_book_of_only_the_largest_customers_has_them(tmp_path):
    sheet = revision("""
        charge = [
          { form = "fixed", name = "f", label = "F", price = 10000 },
          { form = "demand", name = "d", label = "D", price = 10 },
        ]
    """)
    assert write_population(tmp_path / "made.csv", book(sheet).rates(), 2, few=True) > 2


def test_bills_that_go_by_a_date_attribute_are_made_as_they_are_rebilled(tmp_path):
    a_book = book(
        rules('fact = [{ name = "on", label = "Opened", kind = "date" }]'),
        revision("""
            charge = [{ form = "formula", name = "f", label = "F", amount = "months_since(on)" }]
        """),
    )
    count = write_population(tmp_path / "made.csv", a_book.rates(), 10)
    with Extract(tmp_path / "made.csv", a_book) as extract:
        differences = rebill(extract, a_book.rates()).differences
    # One bill is always mistyped.
    assert (differences.compared, differences.exact) == (count, count - 1)
