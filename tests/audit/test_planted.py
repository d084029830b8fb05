"""Mistakes planted in the bundled books' sample bills, found from the total alone."""

import random

import pytest

from tariffdesk.audit.account_mistakes import AccountMistakes
from tariffdesk.audit.auditing import audit_account
from tariffdesk.audit.book_mistakes import book_mistakes
from tariffdesk.audit.line_mistakes import line_mistakes
from tariffdesk.rating.billing import bill_account
from tests.audit.planting import (
    BOOKS,
    PLANTS,
    comes_first,
    planted,
    samples_of,
    varied,
    with_totals,
)

SEED = 20240603


def test_the_planted_cause_comes_first_or_ties():
    seeded, found, missed = random.Random(SEED), [], []
    for code in BOOKS:
        for name, (plant, kinds) in PLANTS.items():
            if case := planted(code, plant, seeded):
                rates, account, place = case
                audited = audit_account(rates, account).bills[place]
                (found if comes_first(audited, kinds) else missed).append((code, name))
    assert {code for code, _ in found} == set(BOOKS)
    assert {name for _, name in found} == set(PLANTS)
    assert len(found) >= 0.95 * (len(found) + len(missed)), missed


@pytest.mark.parametrize("code", BOOKS)
def test_a_correct_bill_never_gets_a_cause(code):
    seeded = random.Random(SEED)
    for rates, sample in seeded.choices(samples_of(code), k=25):
        account = varied(sample, seeded) if not sample.intervals else sample
        audit = audit_account(rates, with_totals(account, bill_account(rates, account)))
        assert not audit.findings
        assert not any(audited.causes for audited in audit.bills)


@pytest.mark.parametrize("code", BOOKS)
def test_mistakes_have_the_same_key_just_when_they_read_the_same(code):
    for rates, sample in random.Random(SEED).choices(samples_of(code), k=25):
        pairs = {
            (mistake.key, mistake.words)
            for bill in bill_account(rates, sample)
            for mistake in (
                *book_mistakes(rates, sample, bill),
                *line_mistakes(bill),
                *AccountMistakes(rates, sample).for_bill(bill),
            )
        }
        assert len(pairs) == len(dict(pairs)) == len({words for _, words in pairs})
