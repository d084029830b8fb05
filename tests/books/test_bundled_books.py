"""What holds of every bundled book."""

import pytest

from tariffdesk.checks.report import check_book
from tariffdesk.formats.bundled import book_folders
from tests.making import bundled

each_book = pytest.mark.parametrize("code", [folder.name for folder in book_folders()])


@each_book
def test_it_is_sound_and_its_samples_pass(code):
    found = [
        f"{checked.revision.code}: {fault}"
        for checked in check_book(bundled(code))
        for fault in (
            *(problem.describe(checked.revision) for problem in checked.problems),
            *(f"{trial.sample.name}: {trial.faults}" for trial in checked.trials if trial.faults),
        )
    ]
    assert found == []


@each_book
def test_every_priced_revision_has_samples_worked_apart_from_the_engine(code):
    sampled = bundled(code)
    for revision in sampled.book.revisions:
        samples = sampled.samples_of(revision)
        assert samples or not revision.charges, f"{revision.citation} has no sample"
        assert all(sample.source == "worked" and sample.working for sample in samples)


@each_book
def test_it_says_that_it_is_unofficial(code):
    assert all("unofficial" in r.style.disclaimer.lower() for r in bundled(code).book.rules)
