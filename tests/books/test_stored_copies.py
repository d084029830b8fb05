"""A library's copy of a bundled book is the user's: a newer program leaves it as it is."""

import shutil
from pathlib import Path

import pytest

import tariffdesk
from tariffdesk.actions.example_books import bring_back_examples, example_to_show
from tariffdesk.checks.structure import problems_in
from tariffdesk.formats.book_folder import read_book
from tariffdesk.tariff.book import key_of
from tests.making import bundled, period, totals

RELEASE = Path(__file__).parent.parent / "releases" / "0.1.0.zip"


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    shutil.unpack_archive(RELEASE, folder)
    return folder


@pytest.fixture(scope="module")
def library(stored):
    """The release's library, after all that could bring a bundled book into it."""
    opened = tariffdesk.open_library(stored / "library.db")
    bring_back_examples(opened)
    example_to_show(opened)
    return opened


def test_a_stored_book_keeps_its_sheets_and_its_bills(stored, library):
    kept, exported = library.book("opalco"), read_book(stored / "books" / "opalco").book
    assert {key_of(r): r for r in kept.everything} == {key_of(r): r for r in exported.everything}
    march = period("2026-03-01", "2026-04-01", kwh=400)
    light = {"schedule": "POL", "account": {"items": {"100W": 1}}}
    # 3.66 + 16.43 + 6.05, and in the bundled book 400 x 0.00099 of EAP too.
    assert totals(kept, march, **light) == ["26.14"]
    assert totals(bundled("opalco").book, march, **light) == ["26.54"]


def test_stored_lamps_with_no_kwh_are_a_warning_and_no_error(library):
    book = library.book("oppd")
    problems = problems_in(book.series("236")[0], book)
    assert [(p.severity, p.at[-1]) for p in problems] == [("warning", "kwh")] * 2
