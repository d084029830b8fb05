"""Example books: which they are, and that removing one loses nothing unannounced."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from tariffdesk.actions import example_books
from tariffdesk.actions.approving import approve
from tariffdesk.actions.browsing import book_choices
from tariffdesk.actions.drafting import start_draft
from tariffdesk.actions.filings import save_filing
from tariffdesk.actions.libraries import open_library
from tariffdesk.actions.saved_cases import add_case, list_cases
from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats.form_entries import Entries
from tariffdesk.library import example_store
from tariffdesk.library.case_store import Case
from tariffdesk.library.database import ConflictError
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision, Filing
from tests.desk import NEW_YEAR, SCHEDULE, stocked
from tests.making import book, revision

RELEASE = Path(__file__).parents[1] / "releases" / "0.1.0.zip"
BUNDLED = ["ok-neb", "opalco", "oppd", "perennial", "pso"]


@pytest.fixture
def small(empty_library):
    empty_library.add_book(SampledBook(book(revision(SCHEDULE))), is_example=True)
    return empty_library


def released(folder):
    with zipfile.ZipFile(RELEASE) as stored:
        return stored.extract("library.db", folder)


def test_the_bundled_books_are_removed_and_brought_back(library):
    before = stocked(library).sampled("ok-neb")
    examples = example_books.list_examples(library)
    assert sorted(example.code for example in examples) == BUNDLED
    example_books.remove_examples(library, [e for e in examples if e.code == "ok-neb"])
    assert "ok-neb" not in library.book_codes()
    example_books.bring_back_examples(library)
    assert library.sampled("ok-neb") == before
    assert sorted(library.examples()) == BUNDLED


def test_removal_names_the_work_that_goes_and_keeps_a_backup(small):
    start_draft(small, "example", "S", NEW_YEAR)
    save_filing(small, "example", Filing(name="Rate case", codes=("S",), effective=NEW_YEAR))
    add_case(small, Case(book="example", entries=Entries(texts={"customer": "Ann Lee"})))
    add_case(small, Case(book="another"))
    examples = example_books.list_examples(small)
    assert example_books.describe_removal(examples) == (
        "• Example Power, with your 1 draft (S), 1 filing (Rate case) and 1 audit case (Ann Lee)"
    )
    backup = open_library(example_books.remove_examples(small, examples))
    assert (small.book_codes(), [each.case.book for each in list_cases(small)]) == ([], ["another"])
    assert (len(backup.book("example").drafts), len(list_cases(backup))) == (1, 2)


def test_work_added_since_the_question_stops_the_removal(small):
    examples = example_books.list_examples(small)
    start_draft(small, "example", "S", NEW_YEAR)
    with pytest.raises(ConflictError):
        example_books.remove_examples(small, examples)
    assert small.book("example").draft("S")


def test_what_a_user_approved_is_never_removed(small):
    start_draft(small, "example", "S", NEW_YEAR)
    approve(small, "example", ["S"], Decision(effective=NEW_YEAR))
    with pytest.raises(TariffdeskError, match="You have approved changes to Example Power"):
        example_books.remove_examples(small, example_books.list_examples(small))
    with pytest.raises(TariffdeskError, match="An approved revision cannot be altered"):
        example_store.remove(small, example_store.own_work(small), "")
    assert len(small.book("example").series("S")) == 2


def test_an_example_can_be_hidden_or_made_ones_own(small):
    example_books.hide_examples(small, ["example"])
    assert book_choices(small) == {}
    assert book_choices(small, in_use="example") == {"example": "Example: Example Power"}
    example_books.adopt_examples(small, ["example"])
    assert book_choices(small) == {"example": "Example Power"}
    with pytest.raises(TariffdeskError, match='no example "example"'):
        example_books.hide_examples(small, ["example"])


def test_an_upgrade_marks_the_examples_but_not_a_users_book_of_the_same_code(tmp_path):
    with closing(sqlite3.connect(path := released(tmp_path))) as connection, connection:
        connection.execute("DROP TRIGGER revision_update_guard")
        connection.execute(
            "UPDATE revision SET body = replace(body, 'Oklahoma', 'Ohio') WHERE book = 'pso'"
        )
    examples = example_books.list_examples(open_library(path))
    assert {e.code: e.work.approvals for e in examples} == dict.fromkeys(BUNDLED[:-1], 1)
