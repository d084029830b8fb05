import openpyxl
import pypdfium2

from tests.ui.audits.driving import Audits
from tests.ui.tariffs.driving import Tariffs

SAMPLE = "Off-peak season, all three blocks"


def text_of(pdf):
    return "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))


def test_from_an_edited_price_to_a_printed_sheet_and_an_audit(
    library, open_window, qtbot, answers, tmp_path
):
    tariffs = Tariffs(open_window(library))
    tariffs.go("pso", "RS")
    assert tariffs.samples[SAMPLE] == ["independent", "151.28", "151.28"]
    tariffs.start_draft("2027-01-01")
    tariffs.enter("charges.0.price", "$18.50")
    assert "$18.50" in text_of(tariffs.tabs.sheet.pane.pdf)

    # $1.50 more, and the 3.67% refund on 92.13 is 3.38 where on 90.63 it was 3.33.
    assert tariffs.samples[SAMPLE] == ["independent", "151.28", "152.73"]
    tariffs.choose_sample(SAMPLE)
    lines = {row[0]: row[3:] for row in tariffs.tabs.samples.bill.lines.texts()}
    assert lines["Base service charge"] == ["17.00", "18.50", "-1.50"]
    tariffs.click("Edit")
    tariffs.click("Expect the Total Only")
    tariffs.type_period(tariffs.dialog.editor, Expected="152.73")
    tariffs.submit()
    assert tariffs.samples[SAMPLE] == ["independent", "152.73", "152.73"]
    tariffs.approve(accepting=True, order="750001")
    assert tariffs.window.close()

    tariffs = Tariffs(window := open_window(library))
    assert tariffs.shown[0] == "RS: Residential Service"
    tariffs.pick_revision(tariffs.revisions[0])
    assert tariffs.shown[1].startswith("1 Jan 2027")
    assert tariffs.samples[SAMPLE] == ["independent", "152.73", "152.73"]
    answers.path = tmp_path / "RS.pdf"
    tariffs.command("Export Sheet")
    assert all(words in text_of(answers.path) for words in ("$18.50", "750001", "January 1, 2027"))

    audits = Audits(window, qtbot, answers)
    audits.new_case("pso", "RS")
    audits.type_period(0, From="2026-03-01", To="2026-04-01", kWh="1500", Billed="151.28")
    assert audits.lines["Total"][-1] == "151.28"
    audits.type_period(0, From="2027-03-01", To="2027-04-01")
    assert (audits.lines["Total"][-1], audits.lines["Difference"][-1]) == ("152.73", "-1.45")
    workbook = openpyxl.load_workbook(audits.export(tmp_path / "audit.xlsx"), data_only=True)
    figures = {cell for sheet in workbook for row in sheet.values for cell in row}
    assert {18.5, 152.73, -1.45} <= figures
    assert answers.errors == []
