import pytest

from tariffdesk.checks.samples import Sample
from tariffdesk.formats.accounts.form_conversion import account_from_entries, account_to_entries
from tariffdesk.formats.accounts.form_fields import AccountFields
from tariffdesk.formats.bundled import book_folders
from tariffdesk.formats.form_entries import Field
from tariffdesk.metering.validation import checked_facts
from tests.making import bundled


def as_the_book_reads_it(sample, rules):
    """A file may write the choice "3" as a number, and "yes" as true."""
    periods = tuple(p.but(facts=checked_facts(p.facts, rules)) for p in sample.periods)
    return sample.but(facts=checked_facts(sample.facts, rules), periods=periods)


@pytest.mark.parametrize("folder", book_folders(), ids=lambda folder: folder.name)
def test_every_sample_bill_comes_back_from_its_form_unchanged(folder):
    sampled = bundled(folder.name)
    rates, forms = sampled.book.rates(), {}
    samples = [sample for samples in sampled.samples.values() for sample in samples]
    assert samples
    for sample in samples:
        chosen = sample.schedule, sample.riders
        fields = forms[chosen] = forms.get(chosen) or AccountFields(rates, *chosen)
        back = account_from_entries(
            account_to_entries(sample, fields), fields, Sample, dict(sample)
        )
        rules = rates.rules[-1]
        assert as_the_book_reads_it(back, rules) == as_the_book_reads_it(sample, rules)


@pytest.mark.parametrize(
    ("kind", "typed", "tidy"),
    [
        ("money", "$1234.5", "1,234.50"),
        ("money", "12.40 CR", "-12.40"),
        ("money", "12.40-", "-12.40"),
        ("month", "Jul-24", "2024-07"),
        ("month", "7/2024", "2024-07"),
        ("month", "202407", "2024-07"),
        ("month", "July 2024", "2024-07"),
        ("numbers", "1,200, 35; 7.5", "1200 35 7.5"),
        ("flag", "No", ""),
        ("day", "soon", "soon"),
    ],
)
def test_text_is_tidied_if_it_can_be_read(kind, typed, tidy):
    assert Field("key", "Label", kind).normalize(typed) == tidy
