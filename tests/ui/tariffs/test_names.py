"""A rename in the window reaches the book's other drafts and their samples, and can be undone."""

from tariffdesk.actions.drafting import open_draft
from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.tariff.book import key_of
from tariffdesk.tariff.from_data import validated
from tests.making import book, period, revision, rules
from tests.ui.tariffs.driving import Tariffs

LAMPS = 'fact = [{ name = "lamps", label = "Lamps" }]'
PER_LAMP = (
    'charge = [{ form = "fixed", name = "rent", label = "Rent", price = 5, times = "lamps" }]'
)


def test_an_attribute_is_renamed_in_another_draft_and_back(open_window, empty_library, answers):
    sheet = revision(PER_LAMP, status="draft")
    given = {"name": "Three", "schedule": "S", "account": {"lamps": 3}}
    sample = validated(Sample, given | {"period": [period(kwh=0, billed_total="18.00")]})
    whole = book(rules(LAMPS, status="draft"), sheet)
    empty_library.add_book(SampledBook(whole, {key_of(sheet): (sample,)}))
    tariffs = Tariffs(open_window(empty_library))
    session = tariffs.workspace.session

    def stored():
        assert session.save()
        draft = open_draft(empty_library, "example", "S")
        return draft.revision.charges[0].times, *draft.samples[0].facts

    tariffs.go("example", "S")
    tariffs.enter("charges.0.price", "6")
    tariffs.go("example", "_rules")
    tariffs.enter("facts.0.label", "Street lights")
    assert stored() == ("street_lights", "street_lights")
    session.stack.undo()
    assert stored() == ("lamps", "lamps")
    session.stack.redo()

    tariffs.go("example", "S")
    assert tariffs.workspace.checker.verdicts["example", key_of(sheet)] == "clean"
    # The sheet's own last edit is undone, and the old name does not come back with it.
    session.stack.undo()
    assert session.revision.charges[0].price == 5
    assert stored() == ("street_lights", "street_lights")
    assert answers.errors == []
