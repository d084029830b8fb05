import pypdfium2
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.desk import total_in
from tests.ui.forms.driving import type_text
from tests.ui.tariffs.driving import Tariffs


def text_of(pdf):
    return "".join(page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(pdf))


def previewed(tariffs, code):
    sheet = tariffs.dialog.tree.sheets[code]
    prices = map(sheet.child, range(sheet.childCount()))
    return [price.text(3) for price in prices if not price.isHidden()]


def test_a_set_is_not_replaced_unasked_when_its_name_will_not_do_for_a_file(
    tariffs, answers, tmp_path
):
    tariffs.click("Change Prices")
    tariffs.submit(amount="5%", effective="2027-01-01")
    tariffs.click("Filings")
    tariffs.click("New")
    tariffs.submit(name="Case 2026/27 [A]")
    answers.path = tmp_path / "set"
    tariffs.click("Write Filing Set")
    redline = answers.path / "Case 2026-27 [A] - redline.pdf"
    assert redline.exists()
    redline.write_bytes(b"as filed")
    answers.agrees = False
    tariffs.click("Write Filing Set")
    assert redline.read_bytes() == b"as filed"
    assert "Replace it?" in answers.questions[-1]


def test_a_rate_change_from_its_preview_to_the_kept_pdf(tariffs, answers, tmp_path):
    tariffs.click("Change Prices")
    assert "7%, $7 or 7¢" in tariffs.refusal(amount="7")
    tariffs.answer(amount="7.77%")
    assert previewed(tariffs, "S") == ["$10.78", "$0.10777", "$0.08622"]
    tariffs.answer(places_kwh="$0.0001", rounding="Down, in size")
    tariffs.click("Fixed charges")
    assert (previewed(tariffs, "S"), previewed(tariffs, "F")) == (["$0.1077", "$0.0862"], [""])
    tariffs.submit(effective="2027-01-01")
    # 10 + 53.85 + 25.86 + 16
    assert tariffs.samples["Both blocks"][-1] == "105.71"

    tariffs.click("Compare")
    assert ["$0.100 per kWh", "$0.1077 per kWh", "+7.70%"] in [
        row[1:] for row in tariffs.dialog.table.texts()
    ]
    tariffs.click("Close")
    tariffs.click("Filings")
    tariffs.click("New")
    tariffs.submit(name="Winter case", docket="PUD 9")
    tariffs.click("Amend")
    tariffs.submit(effective="2027-03-01")
    assert tariffs.shown[1] == "Draft for 1 Mar 2027"
    answers.path = tmp_path / "set"
    tariffs.click("Write Filing Set")
    assert "$0.1077" in text_of(answers.path / "Winter case - redline.pdf")
    assert "Pending PUD 9" in text_of(answers.path / "Winter case - clean sheets.pdf")
    tariffs.approve(accepting=True, order="77123", effective="2027-04-01")
    assert tariffs.dialog.table.texts() == [
        ["Approved", "1 Apr 2027", "PUD 9", "77123", "Winter case"]
    ]
    assert tariffs.shown[1].startswith("1 Apr 2027")
    tariffs.click("Open Kept PDF")
    assert "77123" in text_of(tariffs.dialog.pane.pdf)
    library = tariffs.workspace.library
    assert [total_in(library, year) for year in (2026, 2027)] == ["100.00", "105.71"]


def test_a_rate_change_into_an_open_draft_is_undone_there(tariffs):
    tariffs.start_draft("2027-01-01")
    tariffs.click("Change Prices")
    tariffs.submit(amount="10%")
    assert tariffs.samples["Both blocks"][-1] == "108.40"
    tariffs.command("Undo")
    assert tariffs.samples["Both blocks"][-1] == "100.00"


def test_a_rejected_filing_leaves_its_draft(tariffs, answers):
    tariffs.click("Filings")
    tariffs.click("New")
    assert "no draft left" in answers.errors.pop()
    tariffs.click("Close")
    tariffs.start_draft("2027-01-01")
    tariffs.click("Filings")
    tariffs.click("New")
    tariffs.submit(name="Too soon")
    tariffs.click("Reject")
    tariffs.submit(reason="Not noticed")
    assert "Not noticed" in tariffs.dialog.about.text()
    assert "Approve" not in tariffs.buttons()
    assert tariffs.marks == {("example", "S"): "draft"}


def test_a_correction_keeps_the_faulty_revision(tariffs):
    tariffs.command("Correct This")
    tariffs.enter("charges.0.price", "9.00")
    tariffs.approve(accepting=True, reason="The order says $9.00")
    assert [words.split(", ")[1] for words in tariffs.revisions] == ["in force", "since corrected"]
    assert total_in(tariffs.workspace.library, 2024) == "99.00"


def test_a_withdrawn_rider_ends_on_its_date(tariffs):
    tariffs.go("example", "F")
    tariffs.command("Withdraw")
    tariffs.submit(effective="2025-01-01")
    tariffs.approve(order="5")
    library = tariffs.workspace.library
    assert [total_in(library, year) for year in (2024, 2025)] == ["100.00", "84.00"]
    assert tariffs.marks == {("example", "F"): "ended"}


def test_a_new_fuel_factor_from_its_worksheet_to_the_printed_sheet(
    library, open_window, answers, tmp_path
):
    tariffs = Tariffs(open_window(library))
    tariffs.go("pso", "FCA")
    tariffs.click("Worksheet")
    table = tariffs.dialog.table
    table.go_to(0, 4)
    entries = 300_000, 200_000, "(9,000)", " $-   ", 0, 1000, 400, "", 5_000_000, 1.05, 15_000_000
    tariffs.paste(table, *([entry] for entry in entries))
    assert "Net proceeds" in tariffs.refusal()
    tariffs.click("Cancel")

    tariffs.click("Worksheet")
    table = tariffs.dialog.table
    table.go_to(len(entries), 4)
    tariffs.paste(table, [0], [20_000], [50_000], ["31.5%"], [900], [9_000_000])
    # ((491,000 - 1,300) × 0.35 + 70,000 × 0.315) / 5,000,000 + 0.0001
    assert [row[1] for row in tariffs.dialog.outcome.texts()] == [*["unchanged"] * 3, "$0.038789"]
    assert "$50,000.00) × 31.5%\n" in tariffs.dialog.calculation.toPlainText()
    assert "$171,395.00" in tariffs.dialog.calculation.toPlainText()
    assert '"Valid through" is empty' in tariffs.refusal(effective="2027-05-01")
    assert tariffs.dialog.focusWidget() is tariffs.dialog.questions.editors["vouched_to"]
    assert "cannot be valid only through" in tariffs.refusal(vouched_to="2027-04-30")
    tariffs.submit(vouched_to="2027-10-31")
    tariffs.click("Accept the new results")
    tariffs.submit(order="760002")
    answers.path = tmp_path / "FCA.pdf"
    tariffs.click("Export PDF")
    assert all(words in text_of(answers.path) for words in ("0.038789", "0.024588", "760002"))
    assert str(library.book("pso").series("FCA")[-1].factors[0].vouched_to) == "2027-10-31"
    assert any("$300,000.00" in change.what for change in library.changes("pso"))
    assert answers.errors == []


def test_a_worksheet_that_sets_no_factor_is_a_calculator(library, open_window):
    tariffs = Tariffs(open_window(library))
    tariffs.go("oppd", "LATE")
    tariffs.click("Worksheet")
    table = tariffs.dialog.table
    for figure in ("$1,500", "(60)"):
        QTest.keyClick(table, Qt.Key.Key_F2)
        type_text(table.focusWidget(), f"{figure}\n")
        tariffs.wait()
    assert table.model().index(2, 1).data() == "$120.00"
    assert list(tariffs.buttons()) == ["Close"]


def test_slips_in_the_year_are_caught(tariffs):
    tariffs.click("Change Prices")
    assert "start on 1 Jan 2020" in tariffs.refusal(amount="10%", effective="2/1/2017")
    tariffs.submit(effective="2/1/2172")
    tariffs.click("Approve")
    assert "1 Feb 2172 is over a year away" in tariffs.dialog.findings.toPlainText()
    tariffs.answer(effective="2/1/2021")
    assert "1 Feb 2021 is past" in tariffs.dialog.findings.toPlainText()


def test_approved_revisions_are_compared_prices_first_with_only_the_new_order(tariffs):
    tariffs.start_draft("2027-01-01")
    tariffs.enter("charges.0.price", "9.00")
    tariffs.approve(accepting=True, order="200")
    tariffs.click("Compare")
    rows = tariffs.dialog.table.texts()
    assert rows[1][-1] == "-10.00%"
    assert [row[1:3] for row in rows if "Orders" in row[0]] == [["", "1 Jan 2027"], ["", "200"]]


def test_a_new_sheet_is_approved_with_its_prices_in_view(tariffs):
    tariffs.command("New Rider")
    tariffs.submit(code="P", title="Power cost", model="Fuel adjustment", basis="Billing month")
    tariffs.enter("factors.0.value", "1.25¢")
    tariffs.click("Approve")
    assert "Power cost factor: $0.0125 per kWh" in tariffs.dialog.findings.toPlainText()
