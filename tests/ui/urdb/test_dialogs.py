import json

import pytest
from PySide6.QtCore import Qt

from tariffdesk.ui.urdb.exporting import ExportDialog
from tariffdesk.ui.urdb.importing import ImportDialog, import_from_urdb
from tests.formats.urdb.records import record

RATES = [
    record(label="a", name="Farm <b>", demandwindow=20),
    record(label="b", name="General", enddate=1609484400),
    record(label="c", name="Lighting", energyratestructure=None),
    record(label="d", name="Residential", utility="Omaha Public Power District"),
]


@pytest.fixture
def opened(qtbot, library, answers, tmp_path):
    def open_on(text):
        (tmp_path / "rates.json").write_text(text, encoding="utf-8")
        dialog = ImportDialog(None, library, "pso", tmp_path / "rates.json")
        qtbot.addWidget(dialog)
        dialog.show()
        settle(qtbot, dialog)
        return dialog

    return open_on


def settle(qtbot, dialog):
    qtbot.waitUntil(lambda: not (dialog.worker.busy or dialog.previewer.busy), timeout=20_000)


def find(qtbot, dialog, words, tick=False):
    dialog.picker.search.setText(words)
    if tick:
        qtbot.keyClick(dialog.picker.table, Qt.Key.Key_Space)
    settle(qtbot, dialog)
    return dialog.warnings.toPlainText()


def test_searching_shows_each_records_warnings_and_sheet(qtbot, opened):
    dialog = opened(json.dumps(RATES))
    assert not dialog.go.isEnabled()
    assert "Farm <b>" in (told := find(qtbot, dialog, "example FARM"))
    assert "20 minutes" in told
    assert dialog.sheet.document().pageCount() == 1
    assert dialog.picker.count.text() == "1 of 4 records; 0 checked"
    assert "Cannot be imported. It has no prices." in find(qtbot, dialog, "light")
    assert dialog.sheet.document().pageCount() == 0
    dialog.picker.only_current.click()
    assert "No record" in find(qtbot, dialog, "general")


def test_ticks_outlast_the_search_and_a_new_book_needs_its_zone(qtbot, opened, library, answers):
    dialog = opened(json.dumps(RATES))
    for words in ("farm", "light"):
        find(qtbot, dialog, words, tick=True)
    assert dialog.destination.code.text() == "example-power"
    dialog.go.click()
    assert "time zone" in answers.errors[0]
    dialog.destination.zone.setCurrentText("America/Denver")
    dialog.destination.redated.click()
    dialog.go.click()
    settle(qtbot, dialog)
    book = library.book("example-power")
    assert [(r.code, r.effective) for r in book.revisions] == [("a", dialog.destination.day.day())]
    assert book.rules[0].timezone == "America/Denver"
    assert dialog.title.text() == "Imported 1 draft into example-power. Refused 1 record."
    assert "It has no prices" in dialog.report.toPlainText()


def test_one_record_goes_to_its_utilitys_own_book(qtbot, library, answers, tmp_path, monkeypatch):
    def click_import(dialog):
        """Stand in for the modal loop, so that the one click comes when the dialog is ready."""
        dialog.open()
        settle(qtbot, dialog)
        assert dialog.go.isEnabled()
        with qtbot.waitSignal(dialog.accepted, timeout=20_000):
            dialog.go.click()
        return dialog.result()

    monkeypatch.setattr(ImportDialog, "exec", click_import)
    answers.path = tmp_path / "one.json"
    answers.path.write_text(json.dumps(RATES[-1]), encoding="utf-8")
    assert import_from_urdb(None, library, "pso") == ("oppd", ("d",))
    assert library.book("oppd").draft("d").title == "Residential"


def test_a_wrong_file_is_told_and_another_may_be_chosen(qtbot, opened, answers, tmp_path):
    dialog = opened("start,kwh")
    assert "holds no records" in dialog.message.text()
    answers.path = tmp_path / "right.json"
    answers.path.write_text(json.dumps(RATES), encoding="utf-8")
    dialog.another.click()
    settle(qtbot, dialog)
    dialog.picker.check_all.click()
    assert (dialog.message.isVisible(), dialog.go.text()) == (False, "&Import 4 Records")


def test_export_shows_its_losses_and_saves_the_chosen_rate_code(qtbot, library, answers, tmp_path):
    book = library.book("pso")
    dialog = ExportDialog(None, book, book.series("LPL")[-1])
    qtbot.addWidget(dialog)
    answers.path, prices = tmp_path / "out.json", []
    for code in ("242", "246"):
        dialog.rate_code.setCurrentIndex(dialog.rate_code.findData(code))
        qtbot.waitUntil(dialog.save.isEnabled, timeout=20_000)
        assert "Holidays" in dialog.losses.toPlainText()
        dialog.save.click()
        (saved,) = json.loads(dialog.saved.read_text(encoding="utf-8"))["items"]
        prices.append(saved["flatdemandstructure"])
    assert prices[0] != prices[1]
