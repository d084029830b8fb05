"""What each release stored still opens, whole. tools/keep_release.py writes the zips."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import tariffdesk
from tariffdesk.actions import cases
from tariffdesk.actions.filings import filings, kept_pdf
from tariffdesk.checks.samples import try_samples
from tariffdesk.formats.book_folder import read_book
from tariffdesk.library.case_store import list_cases, load_case
from tariffdesk.tariff.book import key_of

RELEASES = sorted(Path(__file__).parent.glob("*.zip"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda path: path.stem)
def stored(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    shutil.unpack_archive(request.param, folder)
    shutil.copy(folder / "library.db", folder / "untouched.db")
    return folder


@pytest.fixture(scope="module")
def old_library(stored):
    return tariffdesk.open_library(stored / "library.db")


def values_in(data):
    """Keys may be renamed by a migration, and defaults added; no value may go."""
    if not isinstance(data, dict | list):
        return {str(data)}
    return set().union(*map(values_in, data.values() if isinstance(data, dict) else data))


def test_there_is_a_release_to_try():
    assert RELEASES


def test_every_revision_has_all_that_it_was_stored_with(stored, old_library):
    with closing(sqlite3.connect(stored / "untouched.db")) as raw:
        rows = raw.execute("SELECT book, code, status, effective, body FROM revision").fetchall()
    now = {
        (book, r.code, r.status, str(r.effective)): values_in(r.model_dump(mode="json"))
        for book in old_library.book_codes()
        for r in old_library.book(book).everything
    }
    assert len(now) == len(rows)
    assert [key for *key, body in rows if not values_in(json.loads(body)) <= now[*key]] == []


def test_samples_still_pass_and_exported_books_are_the_librarys(stored, old_library):
    for code in old_library.book_codes():
        sampled, exported = old_library.sampled(code), read_book(stored / "books" / code)
        assert {key_of(r): r for r in exported.book.everything} == {
            key_of(r): r for r in sampled.book.everything
        }
        for revision in sampled.book.revisions:
            samples = sampled.samples_of(revision)
            assert len(exported.samples_of(revision)) == len(samples)
            if revision.is_draft or revision.approval:
                trials = try_samples(samples, revision, sampled.book)
                assert trials
                assert [t.faults for t in trials if t.faults and not t.sample.excuse] == []


def test_filings_and_the_change_log_are_there(old_library):
    for code in old_library.book_codes():
        ((number, filing),) = filings(old_library, code).items()
        assert (filing.status, kept_pdf(old_library, code, number)[:4]) == ("approved", b"%PDF")
        assert any("order EXAMPLE" in change.what for change in old_library.changes(code))


def test_cases_and_account_files_give_the_figures_that_were_closed_with(stored, old_library):
    saved = [load_case(old_library, heading.id).case for heading in list_cases(old_library)]
    closed = [case for case in saved if case.closing]
    for case in closed:
        rates = cases.rates_for(case, old_library.book(case.book))
        assert cases.stands(case.closing, cases.audit_case(case, rates))
    accounts = [tariffdesk.read_account(path) for path in (stored / "accounts").iterdir()]
    owed = [tariffdesk.audit_bills(old_library, account).adjustment for account in accounts]
    assert sorted(owed) == sorted(sum(b.adjustment for b in c.closing.bills) for c in closed)
    assert len(saved) == 2 * len(accounts)
