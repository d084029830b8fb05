"""Short names follow labels, stay unique, and take every use with them."""

from decimal import Decimal

import pytest

from tariffdesk.actions import drafting, starting
from tariffdesk.actions.drafting import Draft, following
from tariffdesk.checks.samples import SampledBook, try_samples
from tariffdesk.checks.structure import problems_in
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.book import Book
from tariffdesk.tariff.locations import part_at, replaced
from tariffdesk.tariff.mentions import definitions, with_name
from tariffdesk.tariff.naming import Namespace
from tariffdesk.tariff.postings import Posting
from tariffdesk.tariff.renaming import RenameError, Renaming, with_names_in_step, with_own_names
from tests.desk import sample, stocked
from tests.making import account, book, bundled, period, revision, rules
from tests.ui.forms.driving import location

RULES = """
periods = { on_peak = "on-peak", off_peak = "off-peak" }
holiday = [{ name = "Labor Day", month = 9, weekday = "mon", week = 1 }]
quantity = [{ name = "visits", label = "Visits" }]
seasons.by = "billing_month"
seasons.season = [
  { name = "summer", label = "Summer", months = [6, 7, 8, 9] },
  { name = "winter", label = "Winter", months = [10, 11, 12, 1, 2, 3, 4, 5] },
]
[[fact]]
name = "phase"
label = "Phase"
kind = "choice"
choices = { single = "Single", three = "Three" }
default = "single"
[[calendar]]
name = "hours"
otherwise = "off_peak"
window = [{ period = "on_peak", start = "15:00", end = "19:00", seasons = ["summer"], except_holidays = ["Labor Day"] }]
"""  # noqa: E501
SCHEDULE = """
book_calendars = ["hours"]
text = [{ body = "{{peak}} is {peak_block_2}, and {2 * service:$}." }]
[[charge]]
form = "fixed"
name = "service"
label = "Service"
price = { by = "phase", values = { single = 10, three = 20 } }
[[charge]]
form = "energy"
name = "peak"
label = "Peak"
on = "net_kwh_on_peak"
when = { season = "summer" }
block = [{ size = 100, price = 0.2 }, { price = 0.3 }]
[[charge]]
form = "formula"
name = "extra"
label = "Extra"
amount = 'if(phase = "three", lines("all", "-peak") / 10, 0) + visits * service'
"""


def fuel(code, value, name="fuel", **fields):
    factor = {"name": name, "label": "Fuel", "value": value}
    charge = {"form": "energy", "name": "fuel_cost", "label": "Fuel cost", "price": name}
    return draft(code=code, kind="rider", factor=[factor], charge=[charge], **fields)


def draft(text="", **fields):
    return revision(text, **{"status": "draft"} | fields)


def edited(root, place, value, a_book):
    return with_names_in_step(root, replaced(root, location(place), value), a_book)


def errors(a_book):
    return [p.describe(r) for r in a_book.drafts for p in problems_in(r, a_book) if p.is_error]


def total(a_book, an_account):
    return bill_account(a_book.rates(drafts=True), an_account)[0].total


@pytest.mark.parametrize(
    ("place", "value", "there", "expected"),
    [
        ("facts.0.label", "Wires", "charges.0.price.by", "wires"),
        ("facts.0.name", "ph", "charges.0.price.by", "ph"),
        ("facts.0.choices.three", "Poly", "charges.0.price.values", {"single": 10, "poly": 20}),
        (
            "facts.0.choices",
            {"1": "Single", "three": "Three"},
            "charges.0.price.values",
            {"1": 10, "three": 20},
        ),
        ("periods.on_peak", "Peak hours", "charges.1.on", "net_kwh_peak_hours"),
        ("seasons.seasons.0.label", "Hot", "charges.1.when.season.one_of", ("hot",)),
        ("calendars.0.name", "Afternoons", "book_calendars", ("Afternoons",)),
        ("holidays.0.name", "Labor Day (US)", "book_calendars", ("hours",)),
        (
            "quantities.0.label",
            "Trips",
            "charges.2.amount",
            'if(phase = "three", lines("all", "-peak") / 10, 0) + trips * service',
        ),
    ],
)
def test_a_rename_in_the_rules_reaches_sheets_and_accounts(place, value, there, expected):
    before, sheet = rules(RULES, status="draft"), draft(SCHEDULE)
    july = period("2024-07-01", "2024-07-31", kwh_on_peak=150, kwh_off_peak=500, visits=1)
    customer = account(july, account={"phase": "three"})
    after = edited(before, place, value, book(before, sheet))
    renaming = Renaming.between(before, after, book(before, sheet))
    followed = following(Draft(sheet, (customer,)), renaming)
    assert part_at(followed.revision, location(there)) == expected
    assert errors(book(after, followed.revision)) == []
    # 20 + (100 x 0.20 + 50 x 0.30) + (20 / 10 + 1 x 20)
    assert total(book(after, followed.revision), followed.samples[0]) == 77


def test_a_charge_is_renamed_in_groups_formulas_prose_and_riders():
    sheet, rider = draft(SCHEDULE), draft(code="R", kind="rider", replaces_charges=["peak"])
    whole = book(rules(RULES), sheet, rider)
    after = edited(sheet, "charges.1.label", "Afternoon energy", whole)
    assert after.text[0].body == "{{peak}} is {afternoon_energy_block_2}, and {2 * service:$}."
    assert 'lines("all", "-afternoon_energy")' in after.charges[2].amount
    assert after.charges[1].on == "net_kwh_on_peak"
    followed = Renaming.between(sheet, after, whole).follow(rider)
    assert followed.replaces_charges == ("afternoon_energy",)


def test_a_worksheets_line_hides_a_factor_only_after_it():
    steps = [
        {"name": "fuel", "label": "Fuel", "formula": "fuel + cost"},
        {"name": "last", "label": "Last", "formula": "fuel * 2"},
    ]
    entries = [{"name": "cost", "label": "Cost"}]
    work = {"name": "w", "label": "W", "factor": "fuel", "entry": entries, "calculation": steps}
    sheet = fuel("F", 1, worksheet=[work])
    sheet = edited(sheet, "factors.0.label", "Power", book(sheet))
    sheet = edited(sheet, "worksheets.0.entries.0.label", "Spent", book(sheet))
    assert [step.formula for step in sheet.worksheets[0].calculations] == [
        "power + spent",
        "fuel * 2",
    ]
    assert sheet.worksheets[0].factor == sheet.charges[0].blocks[0].price == "power"


def test_moving_or_removing_a_part_renames_nothing():
    sheet = draft(SCHEDULE)
    for charges in (sheet.charges[::-1], sheet.charges[1:]):
        after = edited(sheet, "charges", charges, book(rules(RULES), sheet))
        assert after == sheet.but(charges=charges)
        assert Renaming.between(sheet, after, book(sheet)) is None


def test_a_name_that_an_approved_sheet_uses_stays():
    before = rules(RULES, status="draft")
    whole = book(before, revision(SCHEDULE))
    assert edited(before, "facts.0.label", "Wires", whole).facts[0].name == "phase"
    for place in ("facts.0.name", "seasons.seasons.0.name", "calendars.0.name"):
        with pytest.raises(RenameError, match="An approved revision of S uses it"):
            edited(before, place, "other", whole)


def test_a_factor_with_dated_values_keeps_its_name():
    sheet = fuel("F", None)
    values = [{"start": "2024-01-01", "through": "2024-01-31", "value": Decimal(1)}]
    whole = Book.of("example", [rules(), sheet], [Posting(name="fuel", values=values)])
    assert edited(sheet, "factors.0.label", "Power", whole).factors[0].name == "fuel"
    with pytest.raises(RenameError, match="dated values"):
        edited(sheet, "factors.0.name", "power", whole)


@pytest.mark.parametrize("name", ["kwh", "phase", "kw_on_peak", "service", "other", "tax_place"])
def test_a_factor_cannot_take_a_name_in_use(name):
    sheet = fuel("F", 1)
    ended = fuel("OLD", 1, "other", status="approved", withdrawn=True)
    whole = book(rules(RULES), draft(SCHEDULE), ended, sheet)
    assert edited(sheet, "factors.0.label", name, whole).factors[0].name == f"{name}_2"
    with pytest.raises(RenameError, match="Something else"):
        edited(sheet, "factors.0.name", name, whole)


def test_a_name_that_schedules_share_with_a_rider_stays():
    text = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 5 }]'
    one, rider = draft(text), draft(code="R", kind="rider", replaces_charges=["service"])
    whole = book(one, draft(text, code="T"), rider)
    assert edited(one, "charges.0.label", "Customer", whole).charges[0].name == "service"
    with pytest.raises(RenameError, match="R uses it"):
        edited(one, "charges.0.name", "customer", whole)


@pytest.mark.parametrize("from_labels", [False, True])
def test_a_second_rider_from_one_model_bills_its_own_factor(from_labels):
    schedule = draft('charge = [{ form = "fixed", name = "s", label = "S", price = 0 }]')
    whole = book(schedule, fuel("A", "0.0047"))
    second, _ = with_own_names(fuel("B", "0.01"), whole, from_labels=from_labels)
    whole = whole.with_draft(second)
    assert errors(whole) == []
    assert total(whole, account(period(kwh=1000))) == Decimal("14.70")


def test_two_sheets_with_one_factor_are_an_error_that_a_new_label_cures():
    first, second = fuel("A", 1, "FUEL"), fuel("B", 2, "FUEL")
    whole = book(first, second)
    assert len(errors(whole)) == 2
    cured = edited(second, "factors.0.label", "Storm cost", whole)
    assert cured.charges[0].blocks[0].price == "storm_cost"
    assert Renaming.between(second, cured, whole).follow(first) is first
    assert errors(book(first, cured)) == []


def test_a_factor_that_a_sheet_once_had_stays_that_sheets():
    old = fuel("A", 1, status="approved")
    dropped = revision(code="A", kind="rider", effective="2021-01-01", withdrawn=True)
    heir = fuel("B", 2, effective="2021-01-01")
    assert "A sets a factor of this name" in errors(book(old, dropped, heir))[0]
    # A book in which that is approved already can still be revised.
    assert errors(book(old, dropped, heir.but(status="approved"), heir)) == []


def test_a_copy_of_a_rider_and_its_samples_get_names_of_their_own(empty_library):
    library = stocked(empty_library)
    (original,) = library.book("example").series("F")
    name = original.factors[0].name
    given = (sample().but(factors={name: Decimal(1)}),)
    copy = starting.new_sheet(library, "example", original, "G", "G", original.effective, given)
    assert list(copy.samples[0].factors) == [copy.revision.factors[0].name] != [name]
    assert drafting.open_draft(library, "example", "G") == copy


def test_a_saved_rename_reaches_the_other_stored_drafts(empty_library):
    rider = fuel("F", 1)
    user = draft('charge = [{ form = "energy", name = "e", label = "E", price = "2 * fuel" }]')
    empty_library.add_book(SampledBook(book(rider, user)))
    relabeled = replaced(rider, ("factors", 0, "label"), "Power cost")
    drafting.save_edit(empty_library, "example", Draft(rider), relabeled, "Renamed")
    prices = [sheet.charges[0].blocks[0].price for sheet in empty_library.book("example").latest()]
    assert prices == ["power_cost", "2 * power_cost"]


def with_every_name_changed(code):
    """A bundled book's last revisions as drafts, and again with every name that may change."""
    sampled = bundled(code)
    last = [sampled.book.rules[-1], *sampled.book.latest()]
    drafts = {r.code: Draft(r.but(status="draft"), sampled.samples_of(r)) for r in last}
    first, count = dict(drafts), 0
    for own in first:
        for place in range(len(list(definitions(drafts[own].revision)))):
            whole, before = (
                Book.of(code, [d.revision for d in drafts.values()]),
                drafts[own].revision,
            )
            where = list(definitions(before))[place]
            if Namespace(before, whole).is_shared(where.symbol):
                continue
            after = with_names_in_step(before, with_name(before, [where], f"n{count}"), whole)
            renaming, count = Renaming.between(before, after, whole), count + 1
            drafts[own] = Draft(after, drafts[own].samples)
            drafts = {c: following(d, renaming) for c, d in drafts.items()}
    return first, drafts, count


def passing_samples(code, drafts):
    whole = Book.of(code, [d.revision for d in drafts.values()])
    trials = (t for d in drafts.values() for t in try_samples(d.samples, d.revision, whole))
    return [trial.sample.name for trial in trials if trial.passed], errors(whole)


def test_a_real_book_bills_the_same_with_every_name_changed():
    first, renamed, count = with_every_name_changed("opalco")
    passing, faults = passing_samples("opalco", renamed)
    assert count > 20
    assert passing
    assert (passing, faults) == passing_samples("opalco", first)
