"""Problems warns of what nothing uses, and of a line that comes too late to be counted."""

import pytest

from tariffdesk.checks.missed_lines import missed_line_warnings
from tariffdesk.checks.structure import problems_in
from tariffdesk.checks.unused_parts import unused_warnings
from tariffdesk.tariff.revision import Paragraph
from tests.making import book, bundled, revision, rules

SERVICE = {"form": "fixed", "name": "service", "label": "Service", "price": 10}
PCA = {"form": "energy", "name": "pca", "label": "PCA", "price": "0.01"}
FEE = {"form": "percentage", "name": "fee", "label": "City fee", "percent": 4, "of": ["all"]}
MINIMUM = {"form": "minimum", "name": "least", "label": "Minimum", "floor": [{"amount": 35}]}
DEMAND = {"form": "billing_demand", "name": "billed", "label": "Billing demand", "term": [{}]}
WINDOW = {"period": "on_peak", "start": "15:00", "end": "19:00"}
HOURS = {"name": "hours", "otherwise": "off_peak", "window": [WINDOW]}
FACTOR = {"name": "F", "label": "Fuel", "value": "0.01"}


def draft(*charges, **fields):
    return revision(**{"status": "draft", "charge": charges} | fields)


def rider(code, position, *charges, **fields):
    return draft(*charges, code=code, kind="rider", position=position, **fields)


def warnings(sheet, *others):
    problems = problems_in(sheet, book(sheet, *others))
    assert not any(problem.is_error for problem in problems)
    return {problem.at: problem.text for problem in problems}


def test_parts_that_nothing_uses():
    sheet = draft(SERVICE, factor=[FACTOR], determinant=[DEMAND], calendar=[HOURS])
    sheet = sheet.but(text=(Paragraph(body="The factor is {F}."),))
    assert set(warnings(sheet)) == {("factors", 0), ("determinants", 0), ("calendars", 0)}
    charges = (
        PCA | {"price": "F", "on": "kwh_on_peak"},
        SERVICE | {"name": "kw", "times": "billed"},
    )
    assert warnings(sheet, rider("R", 1, *charges)) == {}


def test_a_riders_determinant_is_used_if_it_replaces_one_that_is():
    schedule = draft(SERVICE | {"times": "billed"}, determinant=[DEMAND])
    assert warnings(rider("R", 1, determinant=[DEMAND]), schedule) == {}
    apart = rider("R", 1, determinant=[DEMAND | {"name": "own"}])
    assert "in place of the schedule's" in warnings(apart, schedule)["determinants", 0]


def test_hours_that_no_sheet_takes_or_that_others_override():
    shared = rules(calendar=[HOURS], status="draft")
    energy = [PCA | {"name": period, "on": f"kwh_{period}"} for period in ("on_peak", "off_peak")]
    assert set(warnings(shared, draft(*energy, calendar=[HOURS]))) == {("calendars", 0)}
    both = draft(*energy, calendar=[HOURS], book_calendars=["hours"])
    assert warnings(shared, both) == {}
    assert "is used instead" in warnings(both, shared)["calendars", 0]


def test_a_percentage_of_all_and_the_rider_after_it_are_both_warned():
    schedule, fee = draft(SERVICE), rider("FEE", 1, FEE)
    later = rider("PCA", 2, PCA, effective="2022-01-01")
    assert 'leaves out "PCA" (PCA)' in warnings(fee, schedule, later)["charges", 0]
    on_later = warnings(later, schedule, fee)["charges", 0]
    assert '"City fee" (FEE) comes first' in on_later
    assert "This is a tax" in on_later
    assert "put FEE later with Order Riders" in on_later
    reordered = rules(rider_order=["FEE", "PCA"], status="draft")
    assert 'leaves out "PCA" (PCA)' in warnings(reordered, schedule, fee, later)[()]


@pytest.mark.parametrize(
    "fee",
    [
        rider("FEE", 3, FEE),
        rider("FEE", 1, FEE | {"tax": True}),
        rider("FEE", 1, FEE | {"excluding": ["PCA"]}),
        rider("FEE", 1, FEE | {"of": ["schedule"]}),
        rider("FEE", 1, FEE, not_with=["PCA"]),
        rider("FEE", 1, FEE, schedules=["T"]),
    ],
)
def test_no_line_is_missed(fee):
    schedules, later = (
        (draft(SERVICE), draft(SERVICE, code="T")),
        rider("PCA", 2, PCA, schedules=["S"]),
    )
    assert warnings(fee, *schedules, later) == warnings(later, *schedules, fee) == {}


def test_a_charge_added_below_the_minimum_is_warned_of_until_it_is_approved():
    sheet = draft(SERVICE, MINIMUM, PCA)
    assert 'move "Minimum" down' in warnings(sheet)["charges", 1]
    assert warnings(sheet, sheet.but(status="approved")) == {}
    # A discount and a minimum count each other, so either may be first.
    assert warnings(draft(SERVICE, FEE | {"of": ["schedule"]}, MINIMUM)) == {}


@pytest.mark.parametrize("code", ["ok-neb", "opalco", "oppd", "perennial", "pso"])
def test_a_bundled_book_has_no_false_alarm(code):
    whole = bundled(code).book
    for last in (whole.rules[-1], *whole.latest()):
        assert [*missed_line_warnings(last, whole)] == []
        assert [*unused_warnings(last.but(status="draft"), whole)] == []


@pytest.mark.parametrize(("months", "warned"), [([], True), ([6], True), ([12, 1], False)])
def test_a_new_holiday_that_hours_with_other_holidays_pass_over(months, warned):
    fourth = {"name": "July 4", "month": 7, "day": 4}
    window = WINDOW | {"except_holidays": ["July 4"], "months": months}
    schedule = revision(charge=[SERVICE], calendar=[HOURS | {"window": [window]}])
    added = [fourth, {"name": "Juneteenth", "month": 6, "day": 19}]
    new = rules(holiday=added, status="draft", effective="2021-01-01")
    found = warnings(new, rules(holiday=[fourth]), schedule)
    assert set(found) == ({("holidays", 1)} if warned else set())
