import pytest

from tariffdesk.actions.account_entry import (
    add_pasted_history,
    complete_dates,
    period_after,
    toggle_flag,
)
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.form_entries import Entries
from tests.making import book, revision, rules


def typed(**texts):
    return Entries().with_texts(texts)


@pytest.mark.parametrize(
    ("practice", "own", "end", "start"),
    [
        ("opening_day", "", "2024-02-29", "2024-02-29"),
        ("closing_day", "", "2024-02-29", "2024-02-29"),
        ("service_days", "", "2024-02-29", "2024-03-01"),
        ("opening_day", "service_days", "2024-02-29", "2024-03-01"),
        ("service_days", "opening_day", "2024-02-29", "2024-02-29"),
        ("service_days", "", "soon", "soon"),
    ],
)
def test_a_period_starts_on_the_last_read_or_after_the_last_day_of_service(
    practice, own, end, start
):
    rates = book(rules(f'practice.dates = "{practice}"')).rates()
    following = period_after(typed(end=end, dates_mean=own, kwh="5"), rates)
    assert following == typed(start=start, dates_mean=own)


@pytest.mark.parametrize(
    ("end", "completed"),
    [("12/31", "2023-12-31"), ("1/5", "2024-01-05"), ("12/5", "2024-12-05"), ("2/30", "2/30")],
)
def test_an_end_with_no_year_is_the_first_such_day_after_the_start(end, completed):
    assert complete_dates([typed(start="2023-12-05", end=end)])[0].text("end") == completed


def test_a_flag_is_cleared_only_if_every_period_has_it():
    marked = toggle_flag([typed(kwh="1", estimated="yes"), typed(kwh="2")], "estimated")
    assert [period.text("estimated") for period in marked] == ["yes", "yes"]
    assert toggle_flag(marked, "estimated") == [typed(kwh="1"), typed(kwh="2")]


def test_a_history_replaces_the_periods_that_end_on_the_same_days():
    before = [typed(start="2024-02-01", end="2024-03-01", kwh="5")]
    cells = [["From", "To", "kWh"], ["1/1/24", "2/1/24", "10"], ["2/1/24", "3/1/24", "20"]]
    added = add_pasted_history(before, cells, AccountFields(book(revision()).rates(), ""))
    assert [period.text("kwh") for period in added.periods] == ["10", "20"]
    assert added.remarks == ("Read 2 periods, in place of 1 with the same dates.",)
