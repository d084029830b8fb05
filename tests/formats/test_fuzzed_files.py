"""Spoils sound account files and books at random: each gives a result or a message."""

import random
from contextlib import suppress
from copy import deepcopy
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.report import check_revision
from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.documents.sheets import sheet_pdf
from tariffdesk.formats.bundled import book_folders
from tariffdesk.formats.toml_text import as_data
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.from_data import validated
from tests.making import bundled, revision

TRIES = 40
ODD_VALUES = [
    *(
        0,
        -1,
        1,
        13,
        10**14,
        Decimal("0.5"),
        Decimal("-0.000001"),
        Decimal("NaN"),
        True,
        [],
        {},
        [[]],
    ),
    *(
        "",
        " ",
        "kwh",
        "season",
        "days",
        "1/0",
        "all",
        "{x}",
        "<b>",
        "=A1",
        "\0",
        "é" * 300,
        "02-29",
    ),
    *(date(1900, 1, 1), date(2199, 12, 31), date(2024, 2, 29)),
    {"by": "season", "values": {}},
    {"by": "kwh", "bands": [{"at_least": 5, "value": "kwh"}]},
]


def places(data):
    for key in data if isinstance(data, dict) else range(len(data)):
        yield data, key
        if isinstance(data[key], dict | list):
            yield from places(data[key])


def spoiled(record, dice):
    data = as_data(record)
    spots = [spot for spot in places(data) if spot[1] not in ("note", "working")]
    for holder, key in dice.sample(spots, 1):
        other, its_key = dice.choice(spots)
        if dice.random() < 0.2:
            del holder[key]
        else:
            holder[key] = deepcopy(dice.choice([dice.choice(ODD_VALUES), other[its_key]]))
    return data


each_book = pytest.mark.parametrize("code", [folder.name for folder in book_folders()])


@each_book
def test_a_spoiled_account(code):
    dice, sampled, billed = random.Random(1), bundled(code), 0
    samples = [sample for some in sampled.samples.values() for sample in some]
    for number in range(TRIES):
        with suppress(TariffdeskError):
            account = validated(Sample, spoiled(dice.choice(samples), dice))
            bills = bill_account(sampled.book.rates(), account)
            assert all(bill.total == sum(line.amount for line in bill.lines) for bill in bills)
            billed += 1
            if number % 10 == 0 and len(bills) == 1:
                audit_account(sampled.book.rates(), account)
    assert 0 < billed < TRIES


@each_book
def test_a_spoiled_revision(code):
    dice, sampled, read = random.Random(1), bundled(code), 0
    for _ in range(TRIES // 2):
        sound = dice.choice(sampled.book.everything)
        try:
            draft = validated(type(sound), spoiled(sound, dice)).but(status="draft")
        except TariffdeskError:
            continue
        book, read = sampled.book.with_draft(draft), read + 1
        check_revision(draft, SampledBook(book, {key_of(draft): sampled.samples_of(sound)[:1]}))
        with suppress(TariffdeskError):
            shown = draft if draft.code != "_rules" else dice.choice(book.revisions)
            assert sheet_pdf(shown, book).startswith(b"%PDF")
    assert read


def test_deep_nesting_is_refused():
    price = 1
    for _ in range(500):
        price = {"by": "month", "values": {"1": price}}
    with pytest.raises(TariffdeskError, match="nest over 30 deep"):
        revision(charge=[{"form": "fixed", "name": "a", "label": "A", "price": price}])
