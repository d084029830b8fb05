from weakref import ref

from tariffdesk.tariff.record import once_per_record
from tests.making import revision


def test_a_result_is_kept_for_one_record_and_goes_with_it():
    titles = once_per_record(lambda sheet: {sheet.title})
    sheet = revision()
    kept = ref(titles(sheet))
    assert titles(sheet) is kept()
    # Each copy is likely to take the address of the one before.
    assert [titles(sheet.but(title=title)) for title in "abc"] == [{"a"}, {"b"}, {"c"}]
    del sheet
    assert kept() is None
