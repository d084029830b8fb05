from datetime import date

from tariffdesk.actions.cases import (
    account_of,
    audit_case,
    case_of,
    closed,
    in_book,
    rates_for,
    with_factor,
)
from tariffdesk.checks.samples import SampledBook
from tariffdesk.library.case_store import add_case, load_case
from tests.making import account, book, period, revision
from tests.rating.practice_books import energy, fixed

FUEL = """
factor = [{{ name = "FUEL", label = "Fuel", {} }}]
charge = [{{ form = "energy", name = "fuel", label = "Fuel", price = "FUEL" }}]
"""


def test_a_factor_given_never_replaces_the_books_own(empty_library):
    earlier = revision(FUEL.format('unit = "$/kWh"'))
    later = revision(FUEL.format("value = 0.03"), effective="2024-05-01")
    empty_library.add_book(SampledBook(book(earlier, later)))
    used = {"kwh": 1000, "billed_total": 25}
    case = case_of(
        empty_library, account(period(**used), period("2024-05-01", "2024-06-01", **used))
    )
    rates = empty_library.book("example").rates()
    audit = audit_case(with_factor(case, rates, "FUEL", "0.02"), rates)
    assert [audited.bill.total for audited in audit.bills] == [20, 30]


def test_another_book_keeps_the_customer_and_the_periods(library):
    given = account(period(kwh=5), book="oppd", schedule="110", customer="A", factors={"FPPA": 0})
    case = case_of(library, given)
    moved = in_book(case, "pso")
    assert (moved.book, moved.entries.texts) == ("pso", {"customer": "A"})
    assert moved.entries.rows("periods") == case.entries.rows("periods")


def test_a_case_closed_before_there_was_a_tolerance_keeps_its_cents(empty_library):
    empty_library.add_book(SampledBook(a_book := book(revision(charge=[fixed(10)]))))
    case = case_of(empty_library, account(period(billed_total="10.02")))
    case = closed(case, audit_case(case, a_book.rates()), a_book.rates(), date(2024, 6, 1))
    assert audit_case(case, rates_for(case, a_book)).adjustment == 0
    earlier = case.but(closing=case.closing.but(allows_rounding=False))
    assert str(audit_case(earlier, rates_for(earlier, a_book)).adjustment) == "0.02"


def test_an_account_with_everything_comes_back_from_its_case(empty_library):
    empty_library.add_book(SampledBook(a_book := book(revision(charge=[energy(1)]))))
    reads = {"previous": 5, "present": 9, "new_meter": {"previous": 0, "present": 6}}
    parts = [{"kwh": 3}, {"first_day": "2024-04-10", "kwh": 7}]
    lines = [{"label": "Loan", "amount": 4, "outside": True, "taxed": True}]
    given = account(
        period(reads=reads, part=parts, billed=lines, dates_mean="closing_day"),
        meter="House",
        service=[{"meter": "Barn", "schedule": "S", "period": [period(kwh=1)]}],
        letter={
            "address": "1 Example Road\nExampleton",
            "settlement": "installments",
            "installments": 3,
        },
        opening_bank={"dollars": 2, "after_history": True},
        confirmed=["history"],
    )
    saved = load_case(empty_library, add_case(empty_library, case_of(empty_library, given)).id)
    assert account_of(saved.case, a_book.rates()) == given
