"""From a bill as it was printed to a result that can be relied on."""

from datetime import date

import pytest
from PySide6.QtWidgets import QApplication

from tariffdesk.actions.remembering import outside_lines
from tariffdesk.checks.samples import SampledBook
from tariffdesk.ui.common.calibration import CalibrationDialog
from tests.documents.examples import text_of
from tests.making import book, revision
from tests.rating.practice_books import energy, fixed
from tests.ui.accounts.typing_in import choose, go_to, headings, open_details, paste, type_over

# A bill that PSE&G issued for 18 May to 17 June 2020, with the prices that it printed.
ISSUED = "From\tTo\tPrevious read\tPresent read\tBilled\n5/18/2020\t6/17/2020\t12534\t12772\t$46.42"
ITS_LINES = """Service charge\t4.95
Delivery, before the change\t5.09
Delivery, after the change\t6.67
Supply, before the change\t12.35
Supply, after the change\t17.36"""
BILL = "3/1/2024\t4/1/2024\t1000\t122"
WITH_TAX = "Service\t15\nEnergy\t100\nCounty tax\t7"


def prices(delivery, supply, **fields):
    charges = [fixed("4.95"), energy(delivery, "delivery"), energy(supply, "supply")]
    return revision(charge=charges, **fields)


def paste_lines(audits, text, row=0):
    details = open_details(audits.editor, row)
    paste(details.grids["billed"], text)
    details.accept()
    audits.wait()


def buttons(audits):
    return {b.text(): b for each in audits.results.provisional.buttons.values() for b in each}


def shown(grid):
    return [grid.cells.index(0, column).data() for column in range(len(grid.cells.fields))]


def test_an_issued_bill_goes_from_pasted_lines_through_calibrate_to_agreeing(
    open_audits, empty_library, qtbot, answers, tmp_path
):
    june = prices("0.049407", "0.128593", effective="2020-06-01")
    empty_library.add_book(SampledBook(book(prices("0.049417", "0.119903"), june)))
    audits = open_audits(empty_library)
    audits.new_case("example", "S")
    audits.paste(ISSUED)
    periods = audits.editor.periods
    assert headings(periods) == ["From", "To", "kWh", "Billed", "Previous read", "Present read"]
    assert shown(periods)[:4] == ["2020-05-18", "2020-06-17", "238", "46.42"]
    paste_lines(audits, ITS_LINES)
    assert audits.verdict.startswith("Provisional: ")
    assert (
        "if the closing read day is a day of service"
        in audits.results.provisional.reasons[0].text()
    )

    buttons(audits)["Calibrate…"].click()
    dialog = audits.pane.findChild(CalibrationDialog)
    qtbot.waitUntil(dialog.draft.isEnabled)
    assert dialog.evidence.text().startswith(
        "1 of 1 agrees, up from 0, if the closing read day is a day of service, and if usage is "
        "shared across a change of price by days, in whole kWh."
    )
    dialog.draft.click()
    audits.wait()
    assert audits.verdict == "The bill is correct."
    assert [audited.agrees for audited in audits.results.audit.bills] == [True]
    assert not any(cells[-1] for cells in audits.lines.values())
    (draft,) = empty_library.book("example").drafts
    assert (draft.practice.dates, draft.practice.sharing) == ("closing_day", "whole_kwh")

    assert "a draft of the book's rules" in text_of(audits.export(tmp_path / "a.pdf").read_bytes())
    audits.set_status("closed")
    assert "uses a draft" in answers.errors.pop()
    audits.pane.drafts.click()
    audits.wait()
    assert audits.verdict.startswith("Provisional: ")


@pytest.fixture
def with_unknown_line(audits):
    audits.new_case("example", "S")
    audits.paste(BILL)
    paste_lines(audits, WITH_TAX)
    assert audits.verdict == "Provisional: $7.00 is owed to the customer."
    return audits


def test_a_line_outside_the_tariff_is_marked_and_remembered(with_unknown_line, small_library):
    audits = with_unknown_line
    buttons(audits)["Outside the Tariff"].menu().actions()[0].trigger()
    audits.wait()
    assert audits.verdict == "The bill is correct."
    assert audits.lines["County tax"][2:4] == ["7.00", "not checked"]

    audits.new_case("example", "S")
    audits.paste(BILL)
    paste_lines(audits, WITH_TAX)
    assert audits.verdict == "The bill is correct."
    details = open_details(audits.editor, 0)
    assert details.grids["billed"].cells.rows[-1].text("outside") == "untaxed"
    details.grids["billed"].put(2, 2, [[""]])
    details.accept()
    audits.wait()
    assert audits.verdict.startswith("Provisional: ")
    assert outside_lines(small_library, "example") == {}


def test_confirming_turns_a_draft_into_a_letter(with_unknown_line, tmp_path):
    audits = with_unknown_line
    assert "DRAFT, not to be sent" in text_of(audits.export(tmp_path / "a.pdf").read_bytes())
    buttons(audits)["Confirm…"].click()
    audits.wait()
    assert '"County tax" should not have been billed' in audits.answers.questions[-1]
    assert audits.verdict == "$7.00 is owed to the customer."
    assert "DRAFT" not in text_of(audits.export(tmp_path / "b.pdf").read_bytes())
    buttons(audits)["Withdraw"].click()
    audits.wait()
    assert audits.verdict.startswith("Provisional: ")


def test_a_new_case_is_found_today_and_a_missing_day_can_be_made_so(audits):
    audits.command("New Case")
    assert audits.pane.form.dates.editors["discovered"].text() == date.today().isoformat()
    audits.new_case("example", "S", found="")
    audits.paste(BILL)
    assert audits.verdict == "Provisional: $7.00 is owed to the customer."
    buttons(audits)["Found Today"].click()
    audits.wait()
    assert audits.verdict == "Nothing is owed either way."


def test_it_opens_on_the_worst_month_and_heads_with_the_largest_cause(audits):
    audits.new_case("example", "S", found="3/1/2024")
    audits.paste(
        "From\tTo\tkWh\tBilled\n1/1/2024\t2/1/2024\t100\t27\n2/1/2024\t3/1/2024\t200\t39\n"
        "3/1/2024\t4/1/2024\t1000\t100"
    )
    assert audits.results.bills.month.currentText().startswith("March 2024: $15.00 too little")
    assert audits.results.summary.text().startswith('The line "Service" was left off')


def test_a_case_has_several_services_and_one_letter(audits, tmp_path):
    audits.new_case("example", "S", "Example Farm")
    audits.paste(BILL)
    form = audits.pane.form
    form.address.setPlainText("1 Example Lane\nExampleton, NE 68000")
    type_over(form.letter.editors["letter.signer"], "A. Example")
    audits.command("Add a Service, Billed Separately")
    type_over(form.book.editors["meter"], "Barn")
    choose(audits.editor.form.editors["schedule"], "CHEAP")
    audits.paste("3/9/2024\t4/9/2024\t100\t27")
    assert audits.verdict == "$10.00 is owed to the customer."
    go_to(audits.editor.periods, 0, "kWh")
    assert audits.results.bills.month.currentText().startswith("Barn, April 2024: $3.00 too much")
    words = text_of(audits.export(tmp_path / "letter.pdf").read_bytes())
    for expected in ("1 Example Lane", "(Service 1 and Barn)", "we owe you $10.00", "A. Example"):
        assert expected in words

    form.services.menu().aboutToShow.emit()
    form.services.menu().actions()[-1].trigger()
    audits.wait()
    assert audits.verdict == "$7.00 is owed to the customer."
    audits.command("New Case")
    QApplication.processEvents()
    assert form.letter.editors["letter.signer"].text() == "A. Example"


def test_a_meter_exchange_is_entered_in_the_details(audits):
    audits.new_case("example", "S")
    audits.paste("From\tTo\tPrevious\tPresent\tBilled\n3/1/2024\t4/1/2024\t48200\t48260\t25.50")
    details = open_details(audits.editor, 0)
    for key, read in (("previous", "0"), ("present", "45")):
        type_over(details.forms["new meter"].editors[f"reads.new_meter.{key}"], read)
    details.accept()
    audits.wait()
    assert (shown(audits.editor.periods)[2], audits.verdict) == ("105", "The bill is correct.")
