"""Rows that are billed together each get their own warnings, as a single bill does."""

from tests.making import book, revision
from tests.rating.practice_books import energy, fixed
from tests.studies.extracts import assert_evaluators_agree, monthly, row


def warned_rows(folder, a_book, rows):
    """Return how many rows have each warning."""
    return list(assert_evaluators_agree(folder, a_book, rows).warnings.values())


def test_only_the_rows_with_exports_are_warned_that_nothing_uses_them(tmp_path):
    rows = [row(name, kwh=100, kwh_received=kwh) for name, kwh in zip("ABC", "057", strict=True)]
    assert warned_rows(tmp_path, book(revision(charge=[energy("0.10")])), rows) == [2]


def test_only_the_account_that_skips_a_month_is_warned_of_the_charge_that_it_misses(tmp_path):
    due_in_february = book(revision(charge=[fixed(100, per="year", months=[2])]))
    rows = [
        row("A", "2024-01-01", "2024-01-31"),
        row("A", "2024-01-31", "2024-03-02"),  # Its billing month is March.
        row("B", "2024-01-05", "2024-02-04"),
        row("B", "2024-02-04", "2024-03-04"),
    ]
    assert warned_rows(tmp_path, due_in_february, rows) == [1]


def test_a_history_is_not_short_of_the_months_before_a_first_bill(tmp_path):
    rule = {"form": "history", "name": "peak", "label": "Peak", "of": "kwh"}
    rule |= {"take": "highest", "months": 3}
    a_book = book(revision(determinant=[rule], charge=[energy("0.10", on="peak")]))
    new = monthly("A", {"first_bill": "yes"}, {}, {}, kwh=100)
    assert warned_rows(tmp_path, a_book, new) == []
    assert warned_rows(tmp_path, a_book, [*new, *monthly("B", {}, {}, kwh=100)]) == [2]
