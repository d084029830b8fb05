import pytest
from PySide6.QtCore import Qt

from tariffdesk.actions.usage import remember_answers, remembered_answers
from tariffdesk.formats.usage.answers import Answers, answers_from
from tariffdesk.ui.usage.dialog import UsageDialog
from tests.formats.usage.downloads import ZONE, lines

TWO_SERIES = ["Time,Main (kWh),<b>Other</b> (kWh)", *lines("{a:%Y-%m-%d %H:%M},2,1")]


@pytest.fixture
def preview(qtbot, empty_library, tmp_path, answers):
    def opened(rows):
        (path := tmp_path / "meter.csv").write_text("\n".join(rows))
        dialog = UsageDialog(None, empty_library, path, ZONE)
        qtbot.addWidget(dialog)
        dialog.show()
        settle(qtbot, dialog)
        return dialog

    return opened


def settle(qtbot, dialog):
    qtbot.waitUntil(lambda: not dialog.worker.busy)


def choose(qtbot, dialog, box, text):
    box.setCurrentIndex(box.findText(text))
    box.activated.emit(box.currentIndex())
    settle(qtbot, dialog)


def press(qtbot, dialog, button):
    qtbot.mouseClick(button, Qt.MouseButton.LeftButton)
    settle(qtbot, dialog)


def test_it_shows_the_roles_the_totals_the_findings_and_the_load(preview):
    rows = lines("{a:%Y-%m-%d %H:%M},0.5,0.25", minutes=15)
    dialog = preview(["Time,Import kWh,Export kWh", *rows[:4], *rows[8:]])
    roles = [dialog.columns.cellWidget(row, 1).currentText() for row in range(3)]
    assert (roles, dialog.columns.item(1, 3).text()) == (
        ["Start", "Delivered", "Received"],
        "94 kWh",
    )
    assert "Nothing is given for 13 Jun 2024 01:00" in dialog.findings.toPlainText()
    curves = dialog.plot.canvas.listDataItems()
    assert [set(curve.yData) for curve in curves] == [{2}, {-1}]
    assert dialog.use.isEnabled() and not dialog.question.isVisible()


def test_a_question_must_be_answered_and_the_answer_is_remembered(qtbot, preview):
    dialog = preview(TWO_SERIES)
    assert '"<b>Other</b> (kWh)" (48 kWh) covers the same times' in dialog.question.text.text()
    assert not dialog.use.isEnabled()
    press(qtbot, dialog, next(b for b in dialog.question.buttons if b.text() == "Received"))
    press(qtbot, dialog, dialog.use)
    assert (dialog.result(), dialog.usage.kwh, dialog.usage.kwh_received) == (1, 96, 48)

    later = preview(TWO_SERIES[:25])
    assert (later.usage.kwh_received, "remembered" in later.findings.toPlainText()) == (24, True)
    press(qtbot, later, later.start_over)
    assert later.question.isVisible()


def test_an_identifier_shows_its_first_cell_and_a_series_can_replace_another(qtbot, preview):
    dialog = preview([f"Usage ID,{TWO_SERIES[0]}", *(f"4412,{row}" for row in TWO_SERIES[1:])])
    assert (dialog.columns.cellWidget(1, 1).currentText(), dialog.columns.item(1, 3).text()) == (
        "Left out: looks like an identifier",
        "4412",
    )
    press(qtbot, dialog, next(b for b in dialog.question.buttons if "instead" in b.text()))
    assert (dialog.usage.kwh, dialog.columns.cellWidget(3, 1).currentText()) == (48, "Delivered")


def test_a_unit_and_a_setting_can_be_corrected_without_being_remembered(qtbot, preview):
    rows = ["Time,Usage", *lines("{a:%Y-%m-%d %H:%M},2.5")]
    dialog = preview(rows)
    choose(qtbot, dialog, dialog.columns.cellWidget(1, 2), "MWh")
    choose(qtbot, dialog, dialog.settings.choices["stamps"], "The end of each interval")
    assert (dialog.usage.kwh, dialog.usage.start.hour) == (120_000, 23)
    dialog.remember.setChecked(False)
    press(qtbot, dialog, dialog.use)
    assert preview(rows).usage.kwh == 120


def test_a_fault_is_shown_and_a_file_that_cannot_be_opened_is_reported(preview, answers):
    dialog = preview(["Time,kWh", "2024-06-13 00:00,1", "2024-06-13 01:00,oops"])
    assert ("Row 3" in dialog.question.text.text(), dialog.use.isEnabled()) == (True, False)
    assert (preview([]).isVisible(), answers.errors) == (
        False,
        ["meter.csv: It is empty. Download it again."],
    )


def test_only_what_holds_for_every_file_of_a_kind_is_remembered(empty_library):
    given = {"meter": "A", "gaps": "zero", "dates": "day_first"}
    roles = {"kWh": "net", "kWh #2": "ignore", "Solar": "ignore"}
    remember_answers(empty_library, "kind", answers_from(given | {"role": roles}))
    assert remembered_answers(empty_library, "kind") == Answers(
        dates="day_first", role={"Solar": "ignore"}
    )
    remember_answers(empty_library, "kind", Answers())
    assert remembered_answers(empty_library, "kind") is None
