"""Checking books, and the rules for sample bills. The small book's sample comes to $100.00."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from tariffdesk.actions import approving, checking, samples
from tariffdesk.actions.browsing import open_book, open_revision
from tariffdesk.actions.calculating import calculate
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.errors import TariffdeskError
from tests.desk import NEW_YEAR, drafted, sample, stocked
from tests.making import account, book, period, revision


@pytest.fixture
def library(empty_library):
    return stocked(empty_library)


def test_a_book_is_checked_with_its_drafts_only_if_asked(library):
    drafted(library, "12.00")
    steps = []
    approved = checking.check_book(library, "example", progress=lambda *step: steps.append(step))
    assert [checking.verdict_on(checked) for checked in approved] == ["clean"] * 3
    assert steps == [(0, 3), (1, 3), (2, 3)]
    everything = checking.check_book(library, "example", drafts=True)
    (failed,) = (checked for checked in everything if checking.verdict_on(checked) == "errors")
    assert failed.revision.is_draft
    assert failed.failures[0].faults == ("The total is $102.00, not $100.00.",)


def test_the_editors_stages_find_what_a_check_of_the_book_finds(library):
    # A service charge a hundred times the last one draws a warning.
    draft = drafted(library, "1000.00", total="1090.00")
    whole = open_book(library, "example")
    quick = checking.check_quickly(draft.revision, whole, samples.bill_samples(draft, whole))
    staged = checking.finish_check(quick, whole)
    in_book = checking.check_book(library, "example", drafts=True)[-1]
    alone = checking.check_revision(library, whole, draft.revision)
    assert checking.verdict_on(staged) == "warnings"
    assert staged.problems == in_book.problems == alone.problems


def test_only_samples_that_differ_take_new_results(library):
    draft = drafted(library, "12.00")
    stale, right = sample("100.00", "Stale"), sample("102.00", "Right")
    whole = open_book(library, "example")
    replacements = samples.accept_results([stale, right], draft.revision, whole)
    first, second = samples.with_samples_replaced([stale, right], replacements)
    assert (first.name, first.source) == ("Stale", "accepted")
    assert first.periods[0].billed_total == Decimal("102.00")
    assert second is right


def test_a_sample_is_removed_once_and_one_that_is_gone_is_skipped():
    twin, other = sample(), sample(name="Other")
    removals = [(twin, None), (sample(name="Gone"), None)]
    assert samples.with_samples_replaced([twin, other, twin], removals) == (other, twin)


def test_a_new_sample_is_pinned_only_to_an_approved_revision(library):
    draft, whole = drafted(library), open_book(library, "example")
    approved = open_revision(library, "example", key_of(whole.series("S")[0]))
    new = [sample(name="New")]
    assert samples.with_samples_added(draft, new, whole)[-1].in_place == {}
    assert samples.with_samples_added(approved, new, whole)[-1].in_place == {"S": date(2020, 1, 1)}


def test_a_sample_with_no_expected_total_must_be_the_calculators(library):
    rates, usage = open_book(library, "example").rates(), account(period(kwh=800))
    made = samples.make_sample(usage, rates, "Usual", "accepted", "From the calculator")
    assert (made.periods[0].billed_total, made.working) == (Decimal(100), "From the calculator")
    with pytest.raises(TariffdeskError, match="Enter the expected total"):
        samples.make_sample(usage, rates, "Usual", "worked", "")


def test_totals_are_compared_only_for_periods_that_expect_one(library):
    rates = open_book(library, "example").rates()
    trial = samples.bill_as_sample(
        account(
            period("2024-03-01", "2024-04-01", kwh=100),
            period("2024-04-01", "2024-05-01", kwh=800, billed_total="99.00"),
            period("2024-05-01", "2024-06-01", kwh=0, billed_total="10.00"),
        ),
        rates,
    )
    assert samples.totals_compared(trial) == (Decimal("109.00"), Decimal("110.00"))
    assert samples.first_difference(trial.bills) == 1


def test_the_calculator_gives_the_change_in_a_bill(library):
    draft, usage = drafted(library, "12.00"), account(period(kwh=800))
    whole = open_book(library, "example")
    assert calculate(usage, draft.revision, whole).change_in_bill(0) == (2, Decimal("0.02"))
    assert calculate(usage, whole.series("S")[0], whole).change_in_bill(0) is None


def test_a_change_from_a_bill_of_nothing_has_no_percentage():
    fixed = 'charge = [{{ form = "fixed", name = "service", label = "Service", price = {} }}]'
    draft = revision(fixed.format(5), status="draft", effective=NEW_YEAR)
    whole = book(revision(fixed.format(0)), draft)
    assert calculate(account(period()), draft, whole).change_in_bill(0) == (5, None)


@pytest.mark.parametrize(
    ("days_ahead", "warning"), [(0, ""), (366, ""), (367, "over a year away"), (-1, "is past")]
)
def test_an_unlikely_effective_date_is_pointed_out(library, days_ahead, warning):
    drafted(library)
    review = approving.review_drafts(library, "example", ["S"], NEW_YEAR)
    found = approving.date_warning(review, NEW_YEAR, NEW_YEAR - timedelta(days=days_ahead))
    assert warning in found if warning else not found
    assert review.acceptable_samples == 1
