from decimal import Decimal

import pytest

from tariffdesk.actions.approving import approve
from tariffdesk.actions.drafting import Draft, discard_draft, save_draft
from tariffdesk.actions.rate_changes import NewPrice, change_prices, compare, price_list, search
from tariffdesk.actions.starting import new_book, new_sheet, templates
from tariffdesk.checks.report import check_book
from tariffdesk.checks.structure import problems_in
from tariffdesk.library.database import ConflictError
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision
from tariffdesk.tariff.locations import replaced
from tariffdesk.tariff.prices import Raise
from tests.desk import NEW_YEAR, drafted, stocked, total_in

# A monthly adjustment's values are in its table.
COMPLETE = ("Round-up gift", "Blank rider", "Monthly adjustment")


@pytest.mark.parametrize("template", templates(), ids=lambda template: template.title)
def test_a_template_is_an_error_until_it_is_filled_in(empty_library, template):
    new_book(empty_library, "example", "Example Power", "America/Denver", NEW_YEAR)
    draft = new_sheet(empty_library, "example", template, "S", "Mine", NEW_YEAR)
    problems = [p for p in problems_in(draft.revision, empty_library.book("example")) if p.is_error]
    lacking = [problem.at for problem in problems if problem.text.startswith("There is no figure")]
    needs_nothing = template.kind == "section" or template.title in COMPLETE
    assert bool(problems) != needs_nothing
    if template.title == "Flat rate":
        priced = draft.revision
        for at, price in zip(lacking, ("9.00", "0.11"), strict=True):
            priced = replaced(priced, at, Decimal(price))
        save_draft(empty_library, "example", Draft(priced), draft, "Priced it")
        approve(empty_library, "example", ["S"], Decision(effective=NEW_YEAR))
        assert total_in(empty_library, 2027) == "97.00"  # 9 + 800 x 0.11
        assert empty_library.book("example").drafts == ()


def test_a_book_that_never_began_can_be_removed(empty_library):
    new_book(empty_library, "example", "Example Power", "America/Denver", NEW_YEAR)
    discard_draft(empty_library, "example", "_rules")
    assert empty_library.book_codes() == []


@pytest.mark.parametrize(
    ("code", "zone", "message"),
    [("my book", "UTC", "letters, digits"), ("mine", "Central", "not a time zone")],
)
def test_a_new_book_is_checked(empty_library, code, zone, message):
    with pytest.raises(TariffdeskError, match=message):
        new_book(empty_library, code, "Example Power", zone, NEW_YEAR)


def test_a_copy_brings_its_samples(empty_library):
    desk = stocked(empty_library)
    (model,) = desk.book("example").series("S")
    samples = desk.samples("example", model)
    copy = new_sheet(desk, "example", model, "T", "Copy", NEW_YEAR, samples)
    assert (copy.samples[0].schedule, copy.revision.sheet.authority) == ("T", ())
    assert all(checked.passed for checked in check_book(desk.sampled("example"), drafts=True))
    with pytest.raises(TariffdeskError, match="already"):
        new_sheet(desk, "example", model, "t", "Copy", NEW_YEAR)


@pytest.mark.parametrize(
    ("change", "price", "raised"),
    [
        ({"amount": 5}, "0.075008", "0.078758"),  # 0.0787584
        ({"amount": 5}, "17", "17.85"),
        ({"amount": 5, "rounding": "up"}, "0.075008", "0.078759"),
        ({"amount": 5, "places": 3, "rounding": "down"}, "0.075008", "0.078"),
        ({"amount": -10}, "-2.05", "-1.85"),  # -1.845, away from zero
        ({"amount": "0.0025", "by": "dollars"}, "0.10", "0.1025"),
    ],
)
def test_raising_a_price(change, price, raised):
    assert str(Raise(**change).of(Decimal(price))) == raised


def test_a_rate_change_goes_into_drafts_and_can_be_compared(empty_library):
    desk = stocked(empty_library)
    listed = price_list(desk.book("example"))
    changes = [
        NewPrice(code, price, Raise(amount=10).of(price.value))
        for code, prices in listed.items()
        for price in prices
        if price.unit == "$/kWh"
    ]
    assert change_prices(desk, "example", changes, NEW_YEAR) == ["F", "S"]
    assert total_in(desk, 2027, drafts=True) == "109.00"  # 10 + 55 + 26.40 + 17.60
    book = desk.book("example")
    moved = [pair for pair in compare(*book.series("S"), book) if pair.percent_change]
    assert [(pair.place, pair.after.words, pair.percent_change) for pair in moved] == [
        ("Energy, first 500 kWh", "$0.110 per kWh", 10),
        ("Energy, all additional kWh", "$0.088 per kWh", 10),
    ]
    with pytest.raises(ConflictError):
        change_prices(desk, "example", changes, NEW_YEAR)


def test_search_finds_a_drafts_price(empty_library):
    desk = stocked(empty_library)
    drafted(desk, "12.34")
    ((revision, found),) = search(desk.book("example"), "SERVICE 12.34")
    assert (revision.code, found.at) == ("S", ("charges", 0, "price"))
