"""Templates ask for what they cannot know, use what the book has, and supply no figure."""

from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions import starting
from tariffdesk.actions.default_dates import first_of_next_month, new_sheet_date
from tariffdesk.actions.templates import fill_template, list_templates
from tariffdesk.checks.calendar_gaps import unpriced_hours_warnings
from tariffdesk.checks.structure import problems_in
from tariffdesk.documents.clauses.in_brief import sheet_in_brief
from tariffdesk.formats.parse_input.spans import parse_hours, parse_months
from tariffdesk.rating.billing import bill_account
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.locations import replaced
from tariffdesk.tariff.record import walk
from tariffdesk.tariff.references import fields_with
from tests import making

DAY = date(2020, 1, 1)
TEMPLATES = {template.sheet.title: template for template in list_templates()}
SEASONS = """
[seasons]
by = "date"
season = [
  { name = "hot", label = "Hot", months = [5, 6, 7, 8] },
  { name = "mild", label = "Mild", months = [3, 4, 9, 10] },
  { name = "cold", label = "Cold", months = [11, 12, 1, 2] },
]
"""
HOURS = """
holiday = [{ name = "Labor Day", month = 9, weekday = "mon", week = 1 }]

[[calendar]]
name = "clock"
otherwise = "base"
window = [{ period = "peak", start = "15:00", end = "19:00", days = ["mon", "tue", "wed", "thu", "fri"] }]
"""  # noqa: E501
NO_SERVICE = {"service": "none"}
PEAK = NO_SERVICE | {"hours": "6-9 am, 5-8:30 pm", "days": "5"}
RATCHET = NO_SERVICE | {"ratchet": "80", "ratchet_months": "11", "blocks": "1"}


def fill(title, answers, *revisions):
    return fill_template(TEMPLATES[title], making.book(*revisions), "Mine", DAY, answers)


def in_words(filled):
    assert filled.faults == {}
    return list(sheet_in_brief(filled.sheet, filled.rules, filled.book.rates(drafts=True)))


def priced(sheet, *prices):
    """The sheet, approved, with its empty figures filled in, in the order of its errors."""
    errors = [p.at for p in problems_in(sheet, making.book(sheet)) if p.is_error]
    for at, price in zip(errors, prices, strict=True):
        sheet = replaced(sheet, at, Decimal(price))
    return sheet.but(status="approved")


@pytest.mark.parametrize("title", TEMPLATES)
def test_no_template_supplies_a_figure_or_an_answer(title):
    filled = fill(title, {})
    figures = {value for _, value in fields_with("value", filled.sheet)}
    assert {figure for figure in figures if isinstance(figure, Decimal)} <= {100}
    for _, part in walk(filled.sheet):
        for field in ("windows", "months", "power_factor", "payout_on_final_bill", "offsets"):
            assert not getattr(part, field, None)
    needed = [
        q.key
        for q in filled.questions
        if q.kind != "flag" and q.key not in ("power_factor", "ratchet_on")
    ]
    assert list(filled.faults) == needed


@pytest.mark.parametrize(
    ("title", "place"),
    [
        ("Energy blocks", ("charges", 1, "blocks", 0, "size")),
        ("Time of use", ("calendars", 0, "windows")),
        ("Demand with a ratchet", ("determinants", 0, "terms", 1, "percent")),
        ("Demand with a ratchet", ("determinants", 0, "terms", 1, "months")),
        ("Fuel adjustment", ("factors", 0, "value")),
        ("Sales tax", ("charges", 0, "percent")),
        ("Net metering", ("charges", 0, "offsets")),
    ],
)
def test_what_is_left_empty_is_an_error(title, place):
    sheet = TEMPLATES[title].sheet.but(status="draft")
    assert place in [p.at for p in problems_in(sheet, making.book(sheet)) if p.is_error]


@pytest.mark.parametrize("title", ["Energy blocks", "Demand with a ratchet"])
def test_an_empty_size_or_ratchet_stops_a_bill(title):
    sheet = TEMPLATES[title].sheet.but(code="S", effective=DAY)
    for place, charge in enumerate(sheet.charges):
        for field in charge.price_fields({}):
            sheet = replaced(sheet, ("charges", place, *field.at), Decimal(1))
    with pytest.raises(TariffdeskError):
        making.totals(making.book(sheet), making.period(kwh=100, kw=10))


@pytest.mark.parametrize("title", ["Fuel adjustment", "Charge per kWh", "Sales tax"])
def test_a_riders_empty_figure_stops_a_bill(title):
    rider = TEMPLATES[title].sheet.but(code="R", effective=DAY)
    fixed = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 9 }]'
    with pytest.raises(TariffdeskError):
        making.totals(making.book(making.revision(fixed), rider), making.period(kwh=100))


def test_the_books_seasons_are_used_and_not_asked_for():
    answers = NO_SERVICE | {"seasonal": "yes", "blocks.hot": "3", "blocks.mild": "1"}
    filled = fill("Energy blocks", answers | {"blocks.cold": "2"}, making.rules(SEASONS))
    assert in_words(filled) == [
        "Hot: May to August; Mild: March to April and September to October; "
        "Cold: November to February, by date of service"
    ]
    shapes = [(c.label, c.when["season"].one_of, len(c.blocks)) for c in filled.sheet.charges]
    assert shapes == [
        ("Hot energy", ("hot",), 3),
        ("Mild energy", ("mild",), 1),
        ("Cold energy", ("cold",), 2),
    ]
    assert (filled.sheet.seasons, filled.changes_rules) == (None, False)


def test_an_approved_books_rules_are_left_alone():
    seasons = {"seasonal": "yes", "summer": "Jun-Sep", "seasons_by": "billing_month"}
    answers = PEAK | seasons | {"peak_season": "summer"}
    filled = fill("Time of use", answers)
    assert not filled.changes_rules
    assert in_words(filled)[1:] == [
        "On peak: weekdays 6 to 9 am and 5 to 8:30 pm, in Summer, holidays included",
        "Off peak: all other hours",
    ]
    book = making.book(priced(filled.sheet.but(code="S"), "0.10", "0.05", "0.20"))
    july = making.period("2024-07-01", "2024-07-31", kwh_on_peak=100, kwh_off_peak=400)
    # 100 x 0.20 + 400 x 0.10; and 500 x 0.05 in April, which has no on-peak hours.
    assert making.totals(book, july) == ["60.00"]
    assert making.totals(book, making.period(kwh=500)) == ["25.00"]


def test_painted_hours_are_used_with_the_holidays_that_are_chosen():
    rules = making.rules(HOURS, status="draft")
    assert list(fill("Time of use", NO_SERVICE, rules).faults) == ["holidays"]
    filled = fill("Time of use", NO_SERVICE | {"holidays": "all"}, rules)
    assert in_words(filled) == [
        "Peak: weekdays 3 to 7 pm, except Labor Day",
        "Base: all other hours",
        "Holidays: Labor Day",
    ]
    assert (filled.sheet.calendars, filled.sheet.book_calendars) == ((), ("clock",))
    assert [charge.on for charge in filled.sheet.charges] == ["net_kwh_peak", "net_kwh_base"]


def test_some_holidays_may_be_excepted_and_moved(empty_library):
    starting.new_book(empty_library, "example", "Example", "America/Denver", DAY)
    answers = PEAK | {"holidays": "some", "holiday.Independence Day": "yes"}
    start = (empty_library, "example", TEMPLATES["Time of use"], "S", "Mine", DAY)
    with pytest.raises(TariffdeskError, match="No holiday is checked"):
        starting.start_from_template(*start, PEAK | {"holidays": "some"})
    with pytest.raises(TariffdeskError, match="A holiday on a weekend"):
        starting.start_from_template(*start, answers)
    assert empty_library.book("example").revisions == ()
    starting.start_from_template(*start, answers | {"observed": "nearest_weekday"})
    (rules,) = empty_library.book("example").rules
    assert {w.except_holidays for w in rules.calendars[0].windows} == {("Independence Day",)}
    assert rules.holidays[2].in_year(2026) == date(2026, 7, 3)


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('"fri"] }', '"fri"] }, { period = "night", end = "06:00" }', "No charge is for night"),
        ('period = "peak"', 'period = "base"', "no hours are peak"),
    ],
)
def test_hours_that_part_from_a_schedules_charges_are_warned_of(old, new, warning):
    named = 'periods = { peak = "peak" }\n' + HOURS
    rules = making.rules(named)
    sheet = fill("Time of use", NO_SERVICE, rules).sheet
    edited = making.rules(named.replace(old, new), status="draft")
    assert not list(unpriced_hours_warnings(sheet, making.book(rules, sheet).rates(drafts=True)))
    for draft in (sheet, edited):
        rates = making.book(edited, sheet).rates(drafts=True)
        (problem,) = unpriced_hours_warnings(draft, rates)
        assert warning in problem.text


@pytest.mark.parametrize(
    ("key", "text"),
    [
        ("ratchet", "0.8"),
        ("ratchet", "180"),
        ("ratchet_months", "0"),
        ("ratchet_months", "1.5"),
        ("power_factor", "950"),
        ("power_factor", "0"),
        ("blocks", "many"),
    ],
)
def test_a_bad_answer_is_refused(key, text):
    assert key in fill("Demand with a ratchet", RATCHET | {key: text}).faults


def test_a_kva_clause_asks_for_its_share():
    clause = RATCHET | {"power_factor": "0.85", "method": "kva", "adjusts": "result"}
    assert list(fill("Demand with a ratchet", clause).faults) == ["share"]
    sheet = fill("Demand with a ratchet", clause | {"share": "25"}).sheet
    book = making.book(priced(sheet.but(code="S"), "10", "0"))
    # 85% of 200 kVA is 170, and 25% of the 70 kW gap makes 117.5 kW.
    assert making.totals(book, making.period(kwh=0, kw=100, kva=200)) == ["1175.00"]


def test_net_metering_is_as_answered():
    answers = {"holds": "kwh", "unused": "expiry", "month": "4", "final": "no"}
    rider = priced(fill("Net metering", answers).sheet.but(code="N"))
    energy = 'charge = [{ form = "energy", name = "energy", label = "Energy", price = 0.10 }]'
    periods = [
        making.period(f"2024-{month:02}-01", f"2024-{month + 1:02}-01", kwh=kwh, kwh_received=300)
        for month, kwh in ((3, 100), (4, 400), (5, 400))
    ]
    rates = making.book(making.revision(energy), rider).rates()
    bills = bill_account(rates, making.account(*periods, riders=["N"]))
    # March banks 200 kWh. April uses 100, and the rest expires, so May pays for its 100.
    assert [str(bill.total) for bill in bills] == ["0.00", "0.00", "10.00"]


def test_net_metering_by_period_may_bank_kwh_and_true_up_after_its_month():
    answers = {"by_period": "yes", "holds": "kwh", "unused": "payout", "month": "4"}
    filled = fill(
        "Net metering", answers | {"true_up": "after", "final": "no"}, making.rules(HOURS)
    )
    (netting,), (bank,) = filled.sheet.determinants, filled.sheet.charges
    assert not filled.faults
    assert (netting.by_period, bank.holds, bank.payout_after_netting) == (True, "kwh", True)


def test_two_riders_from_one_template_are_labeled_and_named_apart(empty_library):
    starting.new_book(empty_library, "example", "Example", "America/Denver", DAY)
    start = (empty_library, "example", TEMPLATES["Fuel adjustment"])
    first, second = (
        starting.start_from_template(*start, title[0], title, DAY, {"basis": "days"}).revision
        for title in ("Fuel", "Storm Recovery")
    )
    (factor,), (charge,) = second.factors, second.charges
    assert (factor.label, charge.label) == ("Storm Recovery factor", "Storm Recovery")
    assert charge.blocks[0].price == factor.name != first.factors[0].name
    assert factor.basis == "days"


def test_codes_are_suggested(empty_library):
    starting.new_book(empty_library, "example", "Example", "America/Denver", DAY)
    names = ["Example Power", "Coeur d'Alène City Light", "電力", ""]
    codes = [starting.suggest_book_code(empty_library, name) for name in names]
    assert codes == ["example2", "cdcl", "", ""]
    book = making.book(making.revision(code="gs"))
    titles = ["General Service", "Time-of-Use", "Lighting"]
    assert [starting.suggest_sheet_code(book, title) for title in titles] == ["GS2", "TOU", "LIG"]


def test_a_new_sheet_takes_the_books_first_date_until_the_book_moves_on():
    first, later = making.revision(), making.revision(effective="2021-06-01")
    assert new_sheet_date(making.book(first, later.but(status="draft"))) == DAY
    assert new_sheet_date(making.book(first, later)) == first_of_next_month()


@pytest.mark.parametrize(
    ("text", "spans"),
    [
        ("3 to 7 pm", "15:00-19:00"),
        ("3:00 p.m. \u2013 7:00 p.m.", "15:00-19:00"),
        ("12-6pm", "12:00-18:00"),
        ("11 am to 7 pm", "11:00-19:00"),
        ("noon until midnight", "12:00-24:00"),
        ("10 pm to 6 am", "22:00-06:00"),
        ("7:00-19:00", "07:00-19:00"),
        ("6 to 9 am and 17:00-20:30", "06:00-09:00 17:00-20:30"),
    ],
)
def test_hours_are_read(text, spans):
    assert " ".join(map("-".join, parse_hours(text))) == spans


@pytest.mark.parametrize(
    "text",
    ["3 to 7", "3:00-7:00", "11 to 7 pm", "3 pm to 7", "15-7", "3 pm", "3 to 5 to 7 pm", ","],
)
def test_unclear_hours_are_refused(text):
    with pytest.raises(TariffdeskError):
        parse_hours(text)


def test_months_are_read():
    assert parse_months("October through Feb, and 7") == (1, 2, 7, 10, 11, 12)
    with pytest.raises(TariffdeskError, match="not a month"):
        parse_months("June 15 to September 15")
