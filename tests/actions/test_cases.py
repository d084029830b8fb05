from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions import saved_cases
from tariffdesk.actions.auditing import best_alternative, compare_rates
from tariffdesk.actions.case_services import changed_marks, with_entry
from tariffdesk.actions.cases import (
    account_of,
    audit_case,
    audit_in_library,
    case_from_study,
    case_of,
    closed,
    in_book,
    likely_book,
    rates_for,
    with_factor,
    with_status,
)
from tariffdesk.actions.remembering import remember_outside_lines
from tariffdesk.checks.samples import SampledBook
from tariffdesk.library.case_store import Case, Service, add_case, load_case
from tariffdesk.library.database import ConflictError
from tariffdesk.tariff.errors import TariffdeskError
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


@pytest.fixture
def overbilled(empty_library):
    """A case billed $12 on a schedule of $10 a month. CHEAP is $7, and DEAR is $15."""
    others = (revision(charge=[fixed(n)], code=code) for code, n in (("CHEAP", 7), ("DEAR", 15)))
    empty_library.add_book(SampledBook(book(revision(charge=[fixed(10)]), *others)))
    return case_of(empty_library, account(period(billed_total=12)))


def test_a_case_is_saved_listed_opened_and_deleted(empty_library):
    first = saved_cases.add_case(empty_library, Case(book="a"))
    second = saved_cases.add_case(empty_library, Case(book="b"))
    assert saved_cases.save_case(empty_library, first, first.case) == (first, "")
    first, notice = saved_cases.save_case(empty_library, first, first.case.but(notes="Called"))
    assert (saved_cases.open_case(empty_library, first.id).case.notes, notice) == ("Called", "")
    headings = saved_cases.list_cases(empty_library)
    assert [heading.id for heading in headings] == [second.id, first.id]
    saved_cases.delete_case(empty_library, headings[0])
    assert [heading.id for heading in saved_cases.list_cases(empty_library)] == [first.id]


def test_a_stale_save_becomes_a_second_case_and_a_stale_delete_is_refused(empty_library):
    opened = saved_cases.add_case(empty_library, Case(book="a"))
    saved_cases.save_case(empty_library, opened, opened.case.but(notes="Theirs"))
    _, notice = saved_cases.save_case(empty_library, opened, opened.case.but(notes="Mine"))
    assert "a case of its own" in notice
    with pytest.raises(ConflictError):
        saved_cases.delete_case(empty_library, opened)
    assert [h.case.notes for h in saved_cases.list_cases(empty_library)] == ["Mine", "Theirs"]


def test_the_likely_book_is_the_last_used_or_else_the_largest(empty_library):
    with pytest.raises(TariffdeskError, match="no book"):
        likely_book(empty_library)
    one, two = revision(charge=[fixed(1)]), revision(charge=[fixed(2)], code="T")
    for code, sheets in (("a", [one]), ("b", [one, two])):
        empty_library.add_book(SampledBook(replace(book(*sheets), code=code)))
    assert [likely_book(empty_library, last) for last in ("", "gone", "a")] == ["b", "b", "a"]


@pytest.mark.usefixtures("overbilled")
def test_an_account_from_a_study_is_found_today_unless_it_says_when(empty_library):
    plain, dated = account(period()), account(period(), discovered="2024-06-01")
    days = [case_from_study(empty_library, a).entries.text("discovered") for a in (plain, dated)]
    assert days == [date.today().isoformat(), "2024-06-01"]


def test_a_case_closes_only_with_its_audit_and_reopens_without_it(empty_library, overbilled):
    rates = empty_library.book("example").rates()
    assert with_status(overbilled, "waiting", None, None).status == "waiting"
    with pytest.raises(TariffdeskError, match="Finish its audit"):
        with_status(overbilled, "closed", None, rates)
    case = with_status(overbilled, "closed", audit_case(overbilled, rates), rates)
    assert (case.status, case.closing.bills[0].adjustment) == ("closed", 2)
    assert with_status(case, "closed", None, None) == case
    assert with_status(case, "waiting", None, None) == overbilled.but(status="waiting")


@pytest.mark.usefixtures("overbilled")
def test_a_case_is_audited_with_the_lines_that_the_library_remembers(empty_library):
    lines = [{"label": "Service", "amount": 10}, {"label": "Loan", "amount": 4}]
    case = case_of(empty_library, account(period(billed=lines, billed_total=14)))
    remember_outside_lines(empty_library, "example", {"Loan": False})
    audit = audit_in_library(empty_library, case, empty_library.book("example").rates())
    assert audit.bills[0].difference == 0


def test_rates_are_compared_at_those_given_or_else_the_books(empty_library, overbilled):
    audit = audit_case(overbilled, empty_library.book("example").rates())
    best = best_alternative(compare_rates(empty_library, audit))
    assert (best.schedule, best.saving) == ("CHEAP", Decimal(3))
    earlier = book(revision(charge=[fixed(10)]), revision(charge=[fixed(15)], code="DEAR")).rates()
    assert best_alternative(compare_rates(empty_library, audit, rates=earlier)) is None


def test_leaving_installments_clears_their_number():
    service = with_entry(Service(), "letter.settlement", "installments")
    service = with_entry(service, "letter.installments", "6")
    assert service.entries.text("letter.installments") == "6"
    assert with_entry(service, "letter.settlement", "check").entries.texts == {
        "letter.settlement": "check"
    }


def test_only_marks_that_are_set_or_cleared_count_as_changed():
    before = {"Kept": True, "Cleared": False, "Deleted": True, "Set": None}
    after = {"Kept": True, "Cleared": None, "Set": False, "Added": None}
    assert changed_marks(before, after) == {"Cleared": None, "Set": False}
