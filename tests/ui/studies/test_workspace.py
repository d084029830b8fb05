import csv
from datetime import date
from threading import Event

import pytest
from PySide6.QtWidgets import QPushButton

from tariffdesk.actions.drafting import start_draft
from tariffdesk.checks.samples import SampledBook
from tariffdesk.studies.rebilling import rebill
from tariffdesk.ui.common.calibration import CalibrationDialog
from tests import making
from tests.rating.practice_books import changing
from tests.studies import example
from tests.studies.example import JULY, TWO_ACCOUNTS
from tests.studies.extracts import write_rows
from tests.studies.test_practice import closing_day_rows
from tests.ui.studies.driving import Studies
from tests.workbooks.calc import opened

LATER = "2024-07-01,2024-08-01"
PER_HOME = making.revision(
    'charge = [{ form = "fixed", name = "home", label = "Home", price = 5, times = "homes" }]'
).charges


@pytest.fixture
def studies(open_window, empty_library, qtbot, answers):
    return Studies(open_window(example.stocked(empty_library)), qtbot, answers)


def billed(folder, *rows):
    return example.written(folder, *rows, headings=f"{example.HEADINGS},billed_total")


def test_a_dropped_extract_is_rebilled_grouped_saved_and_audited(studies, tmp_path):
    rows = f"<b>A,S,{LATER},900,100", f"B,S,{LATER},100,23", f"C,S,{LATER},x,5"
    studies.drop(billed(tmp_path, *rows))
    page = studies.rebill
    assert page.verdict.text() == "1 of 2 bills checked differs from the book."
    assert page.caution.text() == "Not checked: 1 row with an error."
    cause = "Billed at the prices that ended on 31 Dec 2023"
    assert page.groups.texts()[0] == ["S", cause, "1", "", "$11.00"]
    assert page.rows.texts()[0][-3:] == ["$100.00", "$111.00", "-$11.00"]
    page.groups.selectRow(1)
    assert page.rows.texts()[0][0] == "C"
    studies.click(page.case)
    assert "kwh" in studies.answers.errors.pop()
    with studies.save(page.export, tmp_path / "result.csv").open(encoding="utf-8") as file:
        assert [row["difference"] for row in csv.DictReader(file)] == ["-11.00", "0.00", ""]
    studies.type(page.search, "<B>")
    studies.click(page.case)
    results = studies.window.current.pane.results
    studies.qtbot.waitUntil(lambda: results.audit is not None)
    assert (results.audit.account.number, results.audit.adjustment) == ("<b>A", -11)


def test_a_missing_factor_is_asked_for_and_then_used_everywhere(studies, tmp_path):
    studies.open(billed(tmp_path, f"G,G,{JULY},100,27"))
    assert 'Enter "Fuel" under Missing factors.' in studies.rebill.caution.text()
    studies.turn_to(studies.impact)
    assert studies.impact.verdict.text() == "No bill can be compared."
    assert not studies.impact.export.isEnabled()
    studies.type(studies.choices.factors["FUEL"], "two")
    assert studies.impact.title.text() == "A factor cannot be read"
    studies.type(studies.choices.factors["FUEL"], "2c")
    assert studies.impact.verdict.text() == "Revenue stays at $27.00."
    studies.turn_to(studies.rebill)
    assert studies.rebill.verdict.text() == "No difference in 1 bill."
    studies.open(billed(tmp_path, f"G,G,{JULY},100,28").rename(tmp_path / "next month.csv"))
    assert studies.choices.factors["FUEL"].text() == ""
    assert studies.rebill.verdict.text() == "No bill could be checked against what was billed."


def test_cancel_stops_a_rebilling_and_it_can_start_again(studies, tmp_path, monkeypatch):
    let_go = Event()

    def held(*arguments, **options):
        let_go.wait(20)
        return rebill(*arguments, **options)

    monkeypatch.setattr("tariffdesk.studies.rebilling.rebill", held)
    page = studies.rebill
    studies.workspace.open_extract(example.written(tmp_path, *TWO_ACCOUNTS))
    studies.qtbot.waitUntil(page.strip.isVisible)
    studies.click(page.strip.findChild(QPushButton))
    let_go.set()
    assert (page.title.text(), page.has_result) == ("Canceled", False)
    studies.click(page.again)
    assert "$280.00 for 4 bills" in page.summary.text()


def test_the_impact_follows_the_dates_and_exports(studies, tmp_path):
    studies.turn_to(studies.impact)
    studies.open(example.written(tmp_path, *TWO_ACCOUNTS, f"N,N,{JULY},1"))
    page = studies.impact
    assert studies.view("Revenue")[-1][-4:] == ["$280.00", "$300.00", "+$20.00", "+7.14%"]
    bars = page.chart.chart.plot.items
    assert [bar.opts["height"] for bar in bars] == [[280], [300]]
    assert studies.view("Proof")[3][:4] == ["Energy, summer", "1,200 kWh", "$0.10", "$120.00"]
    assert [row[1] for row in studies.view("Bill Changes") if row[1] != "0"] == ["2"]
    assert [row[0] for row in studies.view("Most Affected")] == ["B", "A"]
    assert studies.view("Frequency")[-1][:4] == ["Total", "4", "", "2,700"]
    assert page.left_out.texts() == [
        ["1", "Present rates", "N", "N is not in force on 31 Dec 2023."]
    ]
    exhibit = studies.save(page.export, tmp_path / "exhibit.xlsx")
    assert "Typical" in opened(exhibit.read_bytes()).sheetnames
    studies.choices.present.set_day(date(2024, 2, 1))
    studies.wait()
    assert page.verdict.text() == "Revenue stays at $330.04."
    studies.choices.present.set_day(date(2001, 1, 1))
    studies.wait()
    assert (page.has_result, "No schedule is in force" in page.message.text()) == (False, True)


def test_typical_bills_need_no_extract(studies, tmp_path):
    page = studies.typical
    studies.turn_to(page)
    studies.type(page.questions.editors["sizes"], "500, 1,000")
    page.months.setCurrentIndex(7)
    page.months.activated.emit(7)
    assert [row[:3] for row in page.table.texts()] == [
        ["500", "$60.00", "$67.00"],
        ["1,000", "$110.00", "$122.00"],
    ]
    assert studies.save(page.export, tmp_path / "typical.xlsx").exists()
    studies.type(page.questions.editors["sizes"], "many")
    assert (page.table.isVisible(), page.export.isEnabled()) == (False, False)
    studies.choose(page.schedules, "G")
    studies.type(studies.choices.factors["FUEL"], "0.02")
    assert ["1,000", "$90.00", "$90.00", "$0.00", "0.00%"] in page.table.texts()


def test_solved_prices_go_into_drafts_whose_impact_is_then_shown(studies, tmp_path):
    page = studies.solve
    studies.turn_to(page)
    studies.open(example.written(tmp_path, *TWO_ACCOUNTS))
    studies.click(page.solve)
    assert page.note.text() == '"Target" is empty. Fill it in.'
    studies.type(page.questions.editors["amount"], "10%")
    item = studies.tick("S", "Service")
    studies.click(page.solve)
    # The present is 2023's $280, so $308 is wanted; 2024's energy brings in $252.
    assert [item.text(n) for n in (2, 3, 4)] == ["$10.00", "$14.00", "+40.00%"]
    assert [row[1] for row in page.figures.texts()] == ["$280.00", "$308.00", "$308.00", "$0.00"]
    studies.type(page.questions.editors["amount"], "20")
    assert (item.text(3), page.draft.isEnabled()) == ("$12.00", False)
    studies.click(page.solve)
    studies.click(page.draft)
    assert studies.workspace.library.book("example").draft("S").charges[0].price == 21
    assert studies.impact.isVisible()
    assert "from $280.00 to $336.00" in studies.impact.verdict.text()


def test_one_click_checks_every_schedule_and_no_rider(studies, tmp_path):
    page = studies.solve
    studies.turn_to(page)
    studies.open(example.written(tmp_path, *TWO_ACCOUNTS, f"C,G,{JULY},10"))
    studies.click(page.all_schedules)
    assert [code for code, _ in page.tree.checked_prices()] == ["S"] * 3 + ["G"] * 2
    studies.click(page.none)
    assert page.tree.checked_prices() == ()


def test_one_click_generates_sample_data_and_says_so(studies):
    studies.turn_to(studies.impact)
    studies.click(studies.choices.generate)
    assert "not real customers" in studies.choices.usage.text()
    assert studies.impact.verdict.text().startswith("Revenue rises by")


def test_a_file_that_is_no_extract_leaves_the_open_one(studies, tmp_path):
    studies.open(example.written(tmp_path, *TWO_ACCOUNTS))
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n", "utf-8")
    studies.drop(tmp_path / "notes.csv")
    assert studies.preview.question.text.text().startswith("No column is read as the account")
    studies.preview.reject()
    assert studies.choices.usage.text() == "extract.csv\n4 rows of 2 accounts"


def test_an_extract_finds_its_own_book(open_window, library, qtbot, answers, tmp_path):
    studies = Studies(open_window(library), qtbot, answers)
    studies.drop(example.written(tmp_path, f"A,110,{JULY},1000"))
    assert studies.choices.books.currentData() == "oppd"
    assert list(studies.choices.factors) == ["FPPA"]
    studies.choose(studies.choices.books, "pso")
    studies.click(studies.preview.use)
    assert (studies.choices.factors, studies.rebill.caution.text()) == (
        {},
        "Not checked: 1 row with an error.",
    )


def test_the_users_own_book_is_not_left_for_an_example(
    open_window, library, qtbot, answers, tmp_path
):
    studies = Studies(open_window(example.stocked(library)), qtbot, answers)
    studies.choose(studies.choices.books, "example")
    studies.drop(example.written(tmp_path, f"A,110,{JULY},1000"))
    assert studies.preview.tabs.tabText(1).endswith("(1 not known)")


def test_an_empty_library_says_what_to_do(open_window, empty_library, qtbot, answers):
    studies = Studies(open_window(empty_library), qtbot, answers)
    assert studies.rebill.message.text() == "Start one under Tariffs first."


def test_the_extract_is_read_again_when_a_draft_gives_one_of_its_columns_a_meaning(
    studies, tmp_path
):
    studies.turn_to(studies.impact)
    studies.open(example.written(tmp_path, f"A,S,{JULY},0,3", headings=f"{example.HEADINGS},homes"))
    studies.click(studies.preview.use)
    studies.choices.drafts.click()
    library = studies.workspace.library
    fact = making.rules('fact = [{ name = "homes", label = "Homes", default = 1 }]').facts
    for code, change in (("S", {"charges": PER_HOME}), (example.RULES.code, {"facts": fact})):
        draft = start_draft(library, "example", code, date(2025, 1, 1))
        with library.shelf("example", writing=True) as shelf:
            shelf.replace_draft(draft.revision.but(**change), ())
    studies.window.show_workspace("Studies")
    studies.wait()
    assert "from $10.00 to $15.00" in studies.impact.verdict.text()


def test_a_reading_that_typical_bills_need_is_asked_for(open_window, library, qtbot, answers):
    studies = Studies(open_window(library), qtbot, answers)
    page = studies.typical
    studies.choose(studies.choices.books, "oppd")
    studies.turn_to(page)
    studies.choose(page.schedules, "261M")
    assert "market cost of energy is needed" in page.caution.text()
    studies.type(page.questions.editors["readings.market_cost"], "$1,000")
    # $10,000 a month, and at least 20,000 kW at $22.45 before and $21.51 after.
    assert page.table.texts()[0][2:4] == ["$460,000.00", "$441,200.00"]


def test_a_rebilling_offers_a_practice_and_one_click_drafts_it(
    open_window, empty_library, qtbot, answers, tmp_path
):
    empty_library.add_book(SampledBook(changing("0.10", "0.20", "2024-05-01")))
    studies = Studies(open_window(empty_library), qtbot, answers)
    studies.open(write_rows(tmp_path / "extract.csv", list(closing_day_rows(20))))
    page = studies.rebill
    assert page.verdict.text() == "20 of 20 bills checked differ from the book."
    assert "the closing read day is a day of service" in page.practice.text()
    studies.click(page.calibrate)
    dialog = page.findChild(CalibrationDialog)
    assert dialog.evidence.text().startswith("20 of 20 agree, up from 0")
    studies.click(dialog.draft)
    assert page.verdict.text() == "No difference in 20 bills."
    studies.click(page.drafts)
    assert page.verdict.text() == "20 of 20 bills checked differ from the book."
    studies.click(page.calibrate)
    studies.click(next(d for d in page.findChildren(CalibrationDialog) if d.isVisible()).draft)
    assert page.verdict.text() == "No difference in 20 bills."
