"""One message, worded for a file's user, the window and a letter."""

import copy
from datetime import date

import pytest

from tariffdesk.checks.samples import Sample, try_sample
from tariffdesk.tariff.errors import TariffdeskError, message_of, naming
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.messages import (
    ByReader,
    FileKey,
    Message,
    for_letter,
    for_window,
    keys_in,
    listing,
)
from tests.making import book, period, revision

LACKING = Message(
    "{key:upper} is missing on {day}. {cure}",
    key=FileKey("past_due", "the amount past due"),
    day=date(2024, 6, 3),
    cure=ByReader("Add it to the file.", "Enter it.", "Call us."),
)


def test_each_reader_has_its_own_words():
    assert LACKING == "past_due is missing on 3 Jun 2024. Add it to the file."
    assert for_window(LACKING) == "The amount past due is missing on 3 Jun 2024. Enter it."
    assert for_letter(LACKING) == "The amount past due is missing on June 3, 2024. Call us."


def test_the_fields_last_through_a_named_place_and_a_copy():
    with pytest.raises(TariffdeskError) as raised, naming("{barn}"):
        raise TariffdeskError(LACKING)
    message = copy.deepcopy(message_of(raised.value))
    assert for_window(message).startswith("{barn}: The amount past due")
    assert list(keys_in(message)) == ["past_due"]


@pytest.mark.parametrize(
    ("parts", "words"), [("", ""), ("a", "a"), ("ab", "a and b"), ("abc", "a, b and c")]
)
def test_listing(parts, words):
    assert listing(list(parts)) == words


STALE = {"name": "A", "label": "Fuel", "value": 0, "vouched_to": "2024-01-31"}


@pytest.mark.parametrize(
    ("factors", "released", "present"),
    [
        ([STALE], "the book vouches for it to 31 Jan 2024", "valid through 31 Jan 2024"),
        ([STALE, STALE | {"name": "B"}], "vouches for A to 31 Jan", "B is valid through 31 Jan"),
        ([{"name": "A", "label": "Fuel"}], "left out. Give the factor", "Enter the factor"),
    ],
)
def test_a_sample_that_names_a_warnings_released_words_still_passes(factors, released, present):
    charges = [
        {"form": "energy", "name": f"on_{f['name']}", "label": "Fuel", "price": f["name"]}
        for f in factors
    ]
    rates = book(revision(factor=factors, charge=charges)).rates()

    def unmet(words):
        sample = {"name": "N", "schedule": "S", "period": [period(kwh=1, billed_total=0)]}
        trial = try_sample(validated(Sample, sample | {"warnings": [words]}), rates)
        return any(words in fault for fault in trial.faults)

    assert not unmet(released)
    assert not unmet(present)
    assert unmet("words that no warning has")
