from threading import Event

import pypdfium2
from openpyxl import load_workbook
from PySide6.QtWidgets import QApplication

from tariffdesk.actions import cases
from tests.making import account, period
from tests.ui.accounts.typing_in import choose, go_to, headings, type_cell, type_over

# At the old 12 cents, when 10 was due: $20, $18 and $16 too much. The limit bars the first.
HISTORY = """Billing history\t\t\t\t
\t\t\t\t
Service From\tService To\tUsage (kWh)\tAmount Billed\tPaid on
3/1/2024\t4/1/2024\t800\t$111.00\t4/9/2024
2/1/2024\t3/1/2024\t900\t$123.00\t3/8/2024
1/1/2024\t2/1/2024\t1,000\t$135.00\t2/9/2024
Total\t\t2,700\t$369.00\t
"""


def test_a_case_goes_from_pasted_history_to_both_exports(audits, tmp_path):
    audits.new_case("example", "S", "Example <b>Bakery</b> & Co")
    audits.paste(HISTORY)
    assert audits.editor.remarks.text() == 'Read 3 periods. Left out: "Paid on".'
    assert audits.verdict == "$34.00 is owed to the customer."
    results = audits.results
    assert "prices that ended on 31 Dec 2023" in results.findings.toPlainText()
    assert [row[-1] for row in results.adjustment.table.texts()] == [
        "past the time limit",
        "18.00",
        "16.00",
        "34.00",
    ]
    go_to(audits.editor.periods, 1, "kWh")
    assert [audits.lines[name][-1] for name in ("Total", "Billed")] == ["105.00", "123.00"]
    assert "900 kWh × $0.10" in audits.working_of("Energy")
    assert "Monthly Rate" in audits.working_of("Energy")

    audits.turn_to(results.chart_page)
    bars = [list(item.opts["height"]) for item in results.chart.totals.items]
    assert bars == [[135, 123, 111], [115, 105, 95]]
    audits.turn_to(results.rate_comparison)
    assert results.rate_comparison.summary.text().startswith("CHEAP would have cost $27.00 less")

    workbook = load_workbook(audits.export(tmp_path / "audit.xlsx"), data_only=True)
    cells = [cell for row in workbook.worksheets[0].values for cell in row]
    assert 34 in cells
    assert any("CHEAP" in str(row) for tab in workbook for row in tab.values)
    letter = pypdfium2.PdfDocument(audits.export(tmp_path / "letter.pdf"))
    words = letter[0].get_textpage().get_text_range()
    assert "Example <b>Bakery</b> & Co" in words
    assert "$34.00" in words
    assert not audits.answers.errors


def test_the_example_is_one_click_away_and_the_others_are_in_the_menu(open_audits, library):
    audits = open_audits(library)
    audits.workspace.example.click()
    audits.wait()
    # Summer energy 101.26 + 27.97, winter 31.80 + 34.39 + 11.60, less the percentage riders' 1.99.
    assert audits.verdict == "$49.45 is owed to the customer."
    assert audits.lines["Energy"][-3:] == ["129.23", "77.79", "+51.44"]
    audits.workspace.examples.aboutToShow.emit()
    for action in audits.workspace.examples.actions():
        action.trigger()
        audits.wait()
        assert audits.results.audit.findings[0].kind != "unexplained"
    assert len(audits.listed) == 4


def test_each_step_says_what_is_lacking_in_the_forms_words(audits):
    audits.new_case("example", "S")
    assert "type a bill in the table" in audits.verdict
    audits.type_period(0, From="1/1/2024", To="2/1/2024")
    assert "the energy delivered is needed" in audits.verdict
    audits.type_period(0, kWh="1000")
    assert "needs the total that was billed." in audits.verdict
    assert not audits.pane.workbook.isEnabled()
    audits.type_period(0, Billed="115")
    assert audits.verdict == "The bill is correct."


def test_a_missing_factor_is_asked_for_and_may_differ_by_month(audits):
    audits.new_case("example", "F")
    audits.paste("1/1/2024\t2/1/2024\t1000\t135\n2/1/2024\t3/1/2024\t1000\t145")
    assert 'without the factor "Fuel factor"' in audits.verdict
    assert not audits.pane.letter.isEnabled()
    audits.set_status("closed")
    assert "Enter it, then close" in audits.answers.errors.pop()
    audits.qtbot.keyClicks(audits.results.factor, "2 cents\r")
    audits.wait()
    assert audits.verdict == "$10.00 is owed to the customer."
    audits.type_period(1, **{"Fuel factor": "0.03"})
    assert audits.verdict == "Every bill is correct."


def test_a_missing_factor_in_the_wrong_unit_is_refused_even_after_leaving_its_box(audits):
    audits.new_case("example", "F")
    audits.paste("1/1/2024\t2/1/2024\t1000\t135")
    box = audits.results.factor
    audits.qtbot.keyClicks(box, "5%\r")
    audits.qtbot.keyClicks(box, "\r")
    audits.wait()
    assert box.text() == "5%"
    assert ["is not in dollars" in error for error in audits.answers.errors] == [True, True]
    assert "without the factor" in audits.verdict
    audits.answers.errors.clear()


def test_a_meter_test_corrects_the_readings(audits):
    audits.new_case("example", "S", found="2/1/2024")
    audits.paste("1/1/2024\t2/1/2024\t1040\t119")
    meter = audits.pane.form.meter.editors
    type_over(meter["meter_test.tested"], "2/1/2024")
    audits.wait()
    assert audits.verdict == '"Error" is empty. Fill it in.'
    type_over(meter["meter_test.error_percent"], "4%")
    type_over(meter["meter_test.began"], "1/1/2024")
    audits.wait()
    assert audits.verdict == "$4.00 is owed to the customer."
    type_over(meter["meter_test.error_percent"], "20% slow")
    audits.wait()
    assert audits.verdict == "$26.00 is owed by the customer."
    type_over(meter["meter_test.error_percent"], "104")
    audits.wait()
    assert "its error is 4%" in audits.results.summary.text()


def test_an_end_date_needs_no_year(audits):
    audits.new_case("example", "S")
    audits.type_period(0, From="12/5/24", To="1/6", kWh="1000", Billed="115")
    assert audits.editor.entries.rows("periods")[0].text("end") == "2025-01-06"


def test_files_are_dropped_and_accounts_handed_over(audits, tmp_path):
    (tmp_path / "notes.txt").write_text("Call back on Monday", encoding="utf-8")
    audits.drop(tmp_path / "notes.txt")
    assert "notes.txt: No row of headings" in audits.answers.errors.pop()
    assert audits.listed == []
    (tmp_path / "bills.csv").write_text(HISTORY, encoding="utf-8")
    audits.drop(tmp_path / "bills.csv")
    assert audits.verdict == "Choose the account's schedule."
    choose(audits.editor.form.editors["schedule"], "S")
    audits.drop(tmp_path / "bills.csv")
    assert "in place of 3" in audits.editor.remarks.text()
    # Found today, the bills of 2024 are past the book's limit of two months.
    assert audits.verdict == "Nothing is owed either way."
    audits.found_on("4/1/2024")
    assert audits.verdict == "$34.00 is owed to the customer."
    handed = account(period(kwh=100, billed_total=20), number="77")
    audits.workspace.handed_over.emit("Audits", handed)
    audits.wait()
    assert audits.listed == ["77", "Unnamed case"]
    assert audits.verdict == "$5.00 is owed by the customer."


def test_a_history_that_cannot_be_read_changes_nothing(audits):
    audits.new_case("example", "S")
    audits.paste(HISTORY.replace("900", "9OO"))
    assert audits.answers.errors[0].startswith('Row 5, column "Usage (kWh)": "9OO"')
    assert not audits.editor.entries.rows("periods")
    assert headings(audits.editor.periods) == ["From", "To", "kWh", "Billed"]


def test_an_export_straight_after_an_edit_has_that_edit(audits, tmp_path):
    audits.new_case("example", "S")
    audits.paste("1/1/2024\t2/1/2024\t1000\t135")
    audits.editor.periods.put(0, 3, [["192.77"]])
    assert not audits.pane.is_settled
    workbook = load_workbook(audits.export(tmp_path / "audit.xlsx"), data_only=True)
    assert 77.77 in [cell for row in workbook.worksheets[0].values for cell in row]


def test_a_slow_audit_leaves_the_window_free_and_can_be_stopped(audits, monkeypatch):
    audits.new_case("example", "S")
    audits.paste("1/1/2024\t2/1/2024\t1000\t135")
    release, real = Event(), cases.audit_case
    monkeypatch.setattr(cases, "audit_case", lambda *given: release.wait(10) and real(*given))
    type_cell(audits.editor.periods, 0, "Billed", "115")
    audits.qtbot.waitUntil(lambda: audits.pane.worker.busy)
    audits.pane.worker.cancel()
    QApplication.processEvents()
    assert audits.results.audit is None
    release.set()
    audits.results.again.click()
    audits.wait()
    assert audits.verdict == "The bill is correct."
