"""Cards, names, conditions, prose, and the parts of a book's rules."""

from base64 import b64decode
from datetime import date
from typing import get_args

import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tariffdesk.tariff.charges import Charge
from tariffdesk.tariff.determinants import Determinant
from tariffdesk.tariff.values import Requirement
from tariffdesk.ui.forms.model.field_specs import declared_fields
from tariffdesk.ui.forms.model.phrases import noun_of
from tests import making
from tests.ui.forms.driving import type_text

SERVICE = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 17.00 }]'
FORMS = [
    (field, kind)
    for field, union in (("charges", Charge), ("determinants", Determinant))
    for kind in get_args(get_args(union)[0])
]


@pytest.mark.parametrize(("field", "kind"), FORMS)
def test_every_form_can_be_added_and_has_an_editor_for_each_field(desk, field, kind):
    at = desk.draft().add(field, noun_of(kind).capitalize())
    assert type(desk.held(at)) is kind
    for name in declared_fields(kind):
        assert desk.field((*at, name)).at[:3] == (*at, name)
    assert "_" not in desk.words()


def test_cards_are_copied_moved_and_removed(desk, answers):
    desk.draft(SERVICE).card_menu("charges.0", "Duplicate")
    desk.add("charges", "Minimum bill")
    desk.card_menu("charges.2", "Move up")
    names = ["service", "minimum_bill", "service_copy"]
    assert [charge.name for charge in desk.revision.charges] == names
    answers.agrees = False
    desk.card_menu("charges.0", "Remove")
    answers.agrees = True
    desk.card_menu("charges.1", "Remove")
    assert answers.questions == ['Remove "Service"?', 'Remove "Minimum bill"?']
    assert [charge.label for charge in desk.revision.charges] == ["Service", "Service (copy)"]
    assert desk.edits[-2:] == ["Move Minimum bill up", "Remove Minimum bill"]


def test_a_closed_card_tells_whatever_is_set_behind_more(desk):
    desk.draft(SERVICE).toggle("charges.0.months", "June", "July")
    desk.click("charges.0.when", "Add a condition", "An account attribute", "Phase")
    desk.click("charges.0", "Less")
    assert "billing months: June to July  ·  Applies when the phase is Single" in desk.words()


def test_a_short_name_and_its_uses_follow_its_label(desk):
    desk.draft().add("factors", label="Fuel cost", value="3")
    desk.enter("factors.0.label", "Fuel & purchased power")
    assert desk.held("factors.0.name") == "fuel_purchased_power"
    desk.add("charges", "Fixed charge", label="Days", price="Fuel & purchased power")
    desk.enter("factors.0.label", "Fuel")
    assert desk.held("factors.0.name") == desk.held("charges.0.price") == "fuel"
    assert desk.held("charges.0.name") == "days_2"


def test_an_approved_short_name_never_follows(desk):
    approved = making.revision(SERVICE)
    desk.open(approved.but(status="draft"), making.book(approved))
    desk.enter("charges.0.label", "Customer charge")
    assert desk.held("charges.0.name") == "service"
    desk.enter("charges.0.name", "customer")
    assert desk.held("charges.0.name") == "service"
    assert "This short name cannot change. It is approved" in desk.words("charges.0")


def test_a_riders_determinant_replaces_the_schedules_only_when_asked_to(desk):
    rule = '{ form = "billing_demand", name = "billing_kw", label = "Billing demand", term = [{}] }'
    book = making.book(making.revision(f"determinant = [{rule}]"))
    desk.open(making.revision(code="R", kind="rider", status="draft"), book)
    desk.add("determinants", "Billing demand")
    assert desk.held("determinants.0.name") == "billing_demand"
    desk.card_menu("determinants.0", 'Use in place of the schedule\'s "Billing demand"')
    desk.enter("determinants.0.label", "Peak demand")
    assert desk.held("determinants.0.name") == "billing_kw"
    assert "Used in place of the schedule's" in desk.words("determinants.0")
    desk.card_menu("determinants.0", 'Use in place of the schedule\'s "Billing demand"')
    assert desk.held("determinants.0.name") == "peak_demand"


def test_a_condition_with_choices_and_limits(desk):
    when = "charges.0.when"
    desk.draft(SERVICE).click(when, "Add a condition", "Season")
    desk.choose(f"{when}.season.one_of", "Winter", "Summer")
    desk.retest(f"{when}.season.one_of", "is not")
    for test, limit in (("at_least", "100 kWh"), ("above", "400")):
        desk.click(when, "Add a condition", "A reading", "Energy delivered")
        desk.enter(f"{when}.kwh.{test}", limit)
    desk.retest(f"{when}.kwh.above", "is less than")
    assert desk.held(when) == {
        "season": Requirement(none_of=("winter",)),
        "kwh": Requirement(at_least=100, below=400),
    }
    desk.retest(f"{when}.kwh.below", "is not given")
    for name in ("season", "kwh"):
        desk.click(f"{when}.{name}", "Remove the condition")
    assert desk.held(when) == {"kwh": Requirement(given=False)}


def test_a_list_of_several_is_one_edit_and_escape_drops_it(desk):
    desk.draft(SERVICE).choose("charges.0.groups", "Base rates", "Taxable")
    assert desk.held("charges.0.groups") == ("base_rates", "taxable")
    desk.editor("charges.0.groups").click()
    popup = QApplication.activePopupWidget()
    QTest.keyClick(popup.list, Qt.Key.Key_Space)
    assert popup.list.item(0).checkState() == Qt.CheckState.Unchecked
    QTest.keyClick(popup.list, Qt.Key.Key_Escape)
    assert desk.form.commit()
    assert len(desk.edits) == 1


def test_prose_refers_to_a_price(desk):
    desk.draft(SERVICE).add("text", heading="Minimum", body="At least\xa0\n")
    desk.click("text.0.body", "Insert a price", "Service")
    assert desk.held("text.0.body") == "At least\xa0\n{service}"
    assert "{service} prints $17.00" in desk.words()
    desk.open(desk.revision, desk.book, editable=False)
    assert desk.words("text.0.body") == "At least\xa0\n$17.00"


def test_a_pause_in_typing_finishes_the_edit(desk, qtbot, monkeypatch):
    monkeypatch.setattr("tariffdesk.ui.forms.fields.prose.PAUSE_MS", 10)
    box = desk.draft('text = [{ body = "" }]').editor("text.0.body")
    type_text(box, "Open to ")
    qtbot.waitUntil(lambda: desk.held("text.0.body") == "Open to ")
    type_text(box, "all.")
    qtbot.waitUntil(lambda: desk.held("text.0.body") == "Open to all.")


def test_a_worksheet(desk):
    desk.draft(SERVICE).add("factors", label="Fuel", value="3")
    desk.enter("charges.0.price", "Fuel")
    sheet = desk.add("worksheets", label="Fuel factor", factor="Fuel")
    desk.paste((*sheet, "entries", 0, "label"), "Fuel cost\nSales\n")
    desk.enter((*sheet, "entries", 1, "unit"), "kWh")
    desk.fill((*sheet, "calculations", 0), formula="fuel_cost / sales", places="6")
    assert desk.held((*sheet, "calculations", 0)).formula == "fuel_cost / sales"
    assert desk.held(sheet).factor == "fuel"
    assert desk.check() == []


def test_the_sheet_its_orders_and_rate_codes(desk):
    desk.draft(SERVICE).fill("", effective="March 1, 2025", basis="Billing month")
    desk.fill("sheet.authority.0", order="657877/658529", approved="2/14/25")
    desk.paste("rate_codes", "015\tResidential\n038\tSeveral homes")
    desk.enter("rate_codes.#038", "Several living quarters")
    desk.enter("rate_codes.1.0", "015")
    assert '"015" is there already' in desk.words("rate_codes")
    (order,) = desk.revision.sheet.authority
    assert (order.effective, order.approved) == (date(2025, 3, 1), date(2025, 2, 14))
    assert desk.revision.basis == "billing_month"
    assert desk.revision.rate_codes == {"015": "Residential", "038": "Several living quarters"}


def test_holidays_are_written_as_people_say_them(desk):
    desk.draft_rules("").paste("holidays", "Memorial Day\tlast Monday in May\nGood Friday\tEaster")
    desk.enter("holidays.1.days_after", "-2")
    desk.fill("holidays.2", name="Christmas", month="Dec 25", observed="Nearest weekday")
    days = [date(2021, 5, 31), date(2021, 4, 2), date(2021, 12, 24)]
    assert [holiday.in_year(2021) for holiday in desk.revision.holidays] == days
    desk.enter("holidays.2.month", "Fifth Monday of May")
    assert "does not name a day" in desk.words("holidays")


def test_seasons_by_date(desk):
    desk.draft_rules().enter("seasons.by", "Date of service")
    desk.toggle("seasons.seasons.0.months", "September")
    desk.fill("seasons.seasons.0.dates.0", first="Sep 1", last="9/14")
    assert "September 15 is in no season" in desk.check()[0].text
    desk.fill("seasons.seasons.1.dates.0", first="15 Sep", last="09-30")
    assert desk.check() == []


def test_a_facts_editors_follow_its_kind(desk):
    fact = desk.draft_rules().add("facts", label="Contract kW", unit="kW", default="1,500")
    assert (desk.held(fact).name, desk.held(fact).default) == ("contract_kw", "1500")
    desk.enter((*fact, "kind"), "One of a list")
    desk.paste((*fact, "choices", 0, 1), "Overhead\nUnderground")
    desk.enter((*fact, "default"), "Underground")
    assert desk.held(fact).choices == {"overhead": "Overhead", "underground": "Underground"}
    assert desk.held(fact).default == "underground"


def test_an_unknown_time_zone_is_refused(desk):
    desk.draft_rules().enter("timezone", "Central")
    assert "is not a time zone" in desk.words("timezone")


def test_a_logo(desk, answers, tmp_path):
    answers.path = tmp_path / "logo.png"
    answers.path.write_text("not a picture")
    desk.draft_rules().click("style.logo", "Choose")
    assert answers.errors == ["logo.png: The logo must be a PNG or JPEG picture."]
    picture = QImage(4, 4, QImage.Format.Format_RGB32)
    picture.fill(0)
    picture.save(str(answers.path))
    desk.click("style.logo", "Choose")
    assert b64decode(desk.revision.style.logo) == answers.path.read_bytes()
    desk.click("style.logo", "Remove")
    assert desk.revision.style.logo == ""


def test_availability_starts_above_the_prices(desk):
    desk.draft(SERVICE).add("text", heading="Availability", body="To homes.")
    desk.add("text", heading="Payment", body="Monthly.")
    assert [text.place for text in desk.revision.text] == ["before_prices", "after_prices"]
