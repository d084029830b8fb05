"""The `calibrate` command, and audits of what it drafts."""

import json
from datetime import date

import pytest

from tariffdesk.actions.drafting import start_draft
from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats.book_folder import read_book, write_book
from tests.rating.practice_books import changing
from tests.studies.extracts import write_rows
from tests.studies.test_practice import closing_day_rows

# With the closing day, 14 days are at 10 cents and 16 at 20.
CLOSING_DAY = """
book = "example"
schedule = "S"
[[period]]
start = 2024-04-16
end = 2024-05-16
kwh = 3000
billed_total = 460.00
"""


@pytest.fixture
def bill(library, tmp_path):
    library.add_book(SampledBook(changing("0.10", "0.20", "2024-05-01")))
    (path := tmp_path / "bill.toml").write_text(CLOSING_DAY, encoding="utf-8")
    return path


def as_json(result):
    assert result.exit_code == 0, result.output
    return json.loads(result.output)


def test_a_practice_is_found_drafted_and_used(run, bill, library):
    (before,) = as_json(run("audit", bill, "--json"))
    assert (before["bills"][0]["agrees"], before["provisional"][0]["kind"]) == (False, "practice")
    found = as_json(run("calibrate", bill, "--json"))
    assert (found["bills"], found["agreed_before"], found["agreed_after"]) == (1, 0, 1)
    assert found["settings"][0]["text"].startswith("The closing read day is a day of service.")
    assert not library.book("example").drafts

    assert "Drafted it into the book's rules" in run("calibrate", bill, "--apply").output
    (after,) = as_json(run("audit", bill, "--drafts", "--json"))
    assert (after["bills"][0]["agrees"], after["adjustment"], after["provisional"]) == (
        True,
        "0.00",
        [],
    )
    assert as_json(run("audit", bill, "--json")) == [before]
    assert as_json(run("calibrate", bill, "--drafts", "--apply", "--json"))["settings"] == []


def test_the_practice_is_kept_in_an_exported_book(run, bill, library, tmp_path):
    run("calibrate", bill, "--apply")
    write_book(SampledBook(library.book("example")), tmp_path / "book")
    assert read_book(tmp_path / "book").book.drafts[0].practice.dates == "closing_day"


def test_a_draft_of_later_rules_is_not_overwritten(run, bill, library):
    start_draft(library, "example", "_rules", date(2025, 1, 1))
    result = run("calibrate", bill, "--apply")
    assert (result.exit_code, library.book("example").drafts[0].practice) == (1, None)
    assert "does not cover these bills" in result.output


def test_a_rebilling_offers_it_and_an_extract_is_calibrated(run, bill, tmp_path):
    extract = write_rows(tmp_path / "extract.csv", list(closing_day_rows(20)))
    rebill = ("rebill", extract, "--book", "example", "-o", tmp_path / "out.csv")
    assert "A billing practice may explain differences" in run(*rebill).output
    assert "one extract with --book" in run("calibrate", extract).output
    assert (
        as_json(run("calibrate", extract, "--book", "example", "--apply", "--json"))["agreed_after"]
        == 20
    )
    assert as_json(run(*rebill, "--drafts", "--json"))["different"] == 0
