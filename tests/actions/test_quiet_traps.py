"""Natural steps that would give a wrong bill are caught where they are taken."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions import approving, drafting, starting
from tariffdesk.actions.rate_changes import describe_changes
from tariffdesk.actions.rider_order import order_riders
from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.samples import Sample, SampledBook, try_samples
from tariffdesk.checks.structure import problems_in
from tariffdesk.tariff.filing import Decision
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.revision import RevisionKey
from tests.making import account, book, period, revision
from tests.rating.practice_books import energy
from tests.taxed import percent, rider, schedule, tax

THREE_PERIODS = """
[[calendar]]
name = "hours"
otherwise = "off_peak"
window = [
  { period = "on_peak", start = "15:00", end = "19:00" },
  { period = "overnight", start = "00:00", end = "05:00" },
]
"""


def warnings(sheet, *others):
    return " ".join(problem.text for problem in problems_in(sheet, book(sheet, *others)))


def test_a_schedule_entered_for_earlier_dates_than_its_riders(empty_library):
    empty_library.add_book(SampledBook(book(schedule(), rider("T", tax(10)))))
    earlier = date(2019, 1, 1)
    drafting.start_draft(empty_library, "example", "S", earlier)
    review = approving.review_drafts(empty_library, "example", ["S"], earlier)
    assert any("will lack T" in flag for flag in review.doubts)
    approving.approve(empty_library, "example", ["S"], Decision(effective=earlier, reason="Old"))
    rates = empty_library.book("example").rates()

    def reservations(year, **fields):
        # The schedule's $100, with the tax of 10% and a dollar too much.
        billed = period(f"{year}-04-01", f"{year}-05-01", kwh=900, billed_total=111)
        return [each.key for each in audit_account(rates, account(billed, **fields)).provisional]

    assert "setup: T" in reservations(2019)
    assert "setup: T" not in reservations(2019, confirmed=["setup: T"])
    assert "setup: T" not in reservations(2020)


def test_a_rider_that_really_began_later_raises_no_doubt():
    later = rider("T", tax(10), effective="2022-01-01", approval=1)
    assert book(schedule(), later).rates().riders_not_entered_for("S", date(2021, 1, 1)) == []


def test_a_new_rider_dated_in_the_past_is_warned_of_once_a_schedule_is_approved():
    day, new = date(2020, 1, 1), rider("R", energy("0.01", "storm"), status="draft")
    said = [
        approving.date_warning(
            approving.review(SampledBook(book(schedule(status=status), new)), ["R"], day),
            day,
            date(2022, 1, 1),
        )
        for status in ("approved", "draft")
    ]
    assert ["is past" in text for text in said] == [True, False]


def test_a_third_periods_charge_that_bills_all_hours():
    timed = [energy("0.2", p) | {"on": f"net_kwh_{p}"} for p in ("on_peak", "off_peak")]
    sheet = revision(THREE_PERIODS, charge=[*timed, energy("0.05", "night")], status="draft")
    assert "No charge is for overnight energy, and one bills all hours" in warnings(sheet)


@pytest.mark.parametrize(("figure", "is_warned"), [(10, True), (-10, False)])
def test_a_discount_that_adds_to_the_bill(figure, is_warned):
    sheet = rider("D", percent(figure, "discount") | {"label": "Member discount"}, status="draft")
    assert ("enter a minus sign" in warnings(sheet, schedule())) == is_warned


def test_a_fifth_of_a_cent_typed_as_dollars():
    assert "very high" in warnings(rider("R", energy("0.2", "fund"), status="draft"), schedule())


def test_a_copied_riders_line_is_named_for_its_own_title(empty_library):
    original = rider("W", energy("0.01", "wholesale"))
    empty_library.add_book(SampledBook(book(schedule(), original)))
    copy = starting.copy_sheet(
        empty_library, "example", original, "X", "Transmission", date(2020, 1, 1), relabel=True
    )
    assert [charge.label for charge in copy.revision.charges] == ["Transmission"]


def test_a_samples_expected_lines_follow_their_charges_labels(empty_library):
    labels = {"a": "Delivery", "b": "Supply"}
    prices = {"a": "0.01", "b": "0.05"}
    sheet = revision(
        charge=[energy(prices[n], n) | {"label": labels[n]} for n in "ab"], status="draft"
    )
    lines = [{"label": "Delivery", "amount": 1}, {"label": "Supply", "amount": 5}]
    given = {"name": "One", "schedule": "S", "period": [period(kwh=100, billed=lines)]}
    empty_library.add_book(
        SampledBook(book(sheet), {RevisionKey("S"): (validated(Sample, given),)})
    )
    draft = drafting.open_draft(empty_library, "example", "S")
    for place, label in ((1, "Generation"), (0, "Supply")):
        charges = [*draft.revision.charges]
        charges[place] = charges[place].but(label=label)
        edited = draft.revision.but(charges=tuple(charges))
        draft = drafting.save_edit(empty_library, "example", draft, edited, "Relabeled")
    expected = {line.label: line.amount for line in draft.samples[0].periods[0].billed}
    assert expected == {"Supply": Decimal(1), "Generation": Decimal(5)}
    assert try_samples(draft.samples, draft.revision, empty_library.book("example"))[0].passed


def test_the_stored_order_of_riders_has_the_taxes_last(empty_library):
    riders = [
        rider(code, energy("0.01", code.lower()), position=n) for n, code in ((1, "A"), (3, "B"))
    ]
    empty_library.add_book(SampledBook(book(schedule(), rider("T", tax(5), position=2), *riders)))
    draft = order_riders(empty_library, "example", ["B", "A"], date(2021, 1, 1))
    assert draft.revision.rider_order == ("B", "A", "T")


def test_whoever_approves_a_new_sheet_sees_its_percentages_and_ratchet():
    demand = """
    [[determinant]]
    form = "billing_demand"
    name = "billing_kw"
    label = "Billing demand"
    term = [{}, { percent = 70, months = 11 }]
    power_factor = { method = "ratio", target = 95 }
    """
    sheet = revision(demand, charge=[tax("4.5")], status="draft")
    said = " ".join(describe_changes(sheet, book(sheet)))
    assert all(figure in said for figure in ("4.5%", "70%", "11 months", "95%"))
