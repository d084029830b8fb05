"""A meter download, dropped on the window, feeds an audit, the calculator and a sample bill."""

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication

from tariffdesk.actions.calculating import as_sample
from tariffdesk.actions.usage import is_meter_download
from tariffdesk.checks.samples import try_sample
from tariffdesk.library.case_store import list_cases, load_case
from tariffdesk.ui.usage.dialog import UsageDialog
from tests.formats.usage.downloads import channel, feed, lines
from tests.making import bundled
from tests.ui.accounts.typing_in import choose
from tests.ui.audits.driving import Audits

# June has 720 hours, so it is 1,440 kWh: $15 and $144 on the example schedule.
JUNE = ["Time,kWh", *lines("{a:%m/%d/%Y %H:%M},2", ("2024-05-30", "2024-07-02"))]


@pytest.fixture
def user(qtbot):
    """Approves each preview once it is ready, or cancels it."""
    timer = QTimer(interval=10)
    timer.approves, timer.seen = True, 0

    def look():
        dialog = QApplication.activeModalWidget()
        if isinstance(dialog, UsageDialog) and not dialog.worker.busy:
            timer.seen += 1
            dialog.use.click() if timer.approves and dialog.usage else dialog.reject()

    timer.timeout.connect(look)
    timer.start()
    yield timer
    timer.stop()


@pytest.fixture
def meter(tmp_path):
    (path := tmp_path / "meter.csv").write_text("\n".join(JUNE))
    return path


def drop(widget, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    held = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    for kind in (QDragEnterEvent, QDropEvent):
        QApplication.sendEvent(widget, kind(QPointF(5, 5), Qt.DropAction.CopyAction, data, *held))
    QApplication.processEvents()


def test_an_audit(open_window, library, qtbot, answers, user, meter):
    audits = Audits(open_window(library), qtbot, answers)
    user.approves = False
    audits.drop(meter)
    assert (user.seen, audits.listed) == (1, [])
    user.approves = True
    audits.drop(meter)
    choose(audits.pane.form.book.editors["book"], "ok-neb")
    choose(audits.editor.form.editors["schedule"], "EXAMPLE")
    audits.type_period(0, Billed="169")
    assert ("$10.00" in audits.verdict, answers.errors) == (True, [])
    assert audits.editor.meter_data.summary.text().endswith(
        "792 intervals, 30 May 2024 to 2 Jul 2024."
    )

    audits.editor.meter_data.remove.click()
    audits.wait()
    assert audits.results.audit is None
    audits.workspace.undo_stack().undo()
    audits.wait()
    assert "$10.00" in audits.verdict
    assert audits.workspace.leave()
    assert len(load_case(library, list_cases(library)[0].id).case.intervals.starts) == 792


def test_typed_usage_stays_and_the_user_is_told(open_window, library, qtbot, answers, user, meter):
    audits = Audits(open_window(library), qtbot, answers)
    audits.new_case("ok-neb", "EXAMPLE")
    audits.type_period(0, From="2024-06-03", To="2024-07-01", kWh="900", Billed="105")
    drop(audits.editor, meter)
    assert len(audits.editor.entries.rows("periods")) == 1
    assert "typed in 1 period is used in place of the file's" in audits.editor.remarks.text()


def test_another_book_s_zone_is_a_warning(open_window, library, qtbot, answers, user, meter):
    audits = Audits(open_window(library), qtbot, answers)
    audits.new_case("opalco", "R")
    drop(audits.editor, meter)
    choose(audits.pane.form.book.editors["book"], "ok-neb")
    choose(audits.editor.form.editors["schedule"], "EXAMPLE")
    audits.type_period(0, Billed="159")
    assert any("read in America/Los_Angeles" in text for text in audits.results.audit.warnings)


def test_the_calculator_and_a_sample(open_window, library, qtbot, user, meter):
    workspace = open_window(library).show_workspace("Tariffs")
    workspace.receive(("ok-neb", "EXAMPLE"))
    calculator = workspace.tabs.calculator
    workspace.tabs.setCurrentWidget(calculator)
    qtbot.waitUntil(lambda: calculator.result is not None)
    drop(calculator.editor, meter)
    qtbot.waitUntil(lambda: "$159.00" in calculator.headline.text())
    rates = library.book("ok-neb").rates()
    sample = as_sample(calculator.editor.account(), rates)
    kept = type(sample).model_validate_json(sample.model_dump_json())
    assert [str(bill.total) for bill in try_sample(kept, rates).bills] == ["159.00"]


@pytest.mark.parametrize(
    ("text", "is_download"),
    [
        ("\n".join(JUNE[:5]), True),
        ("Date,kWh\n2024-06-13,9\n2024-06-14,2", True),
        ("Time,kWh\n2024-06-13 00:00,9\n2024-06-13 01:00,1,350", True),
        (feed(channel("a", [900], length=30 * 86400)), True),
        ("From,To,kWh,Billed\n1/5/24,2/6/24,1200,135\n2/6/24,3/5/24,800,95", False),
        ("Read date,Reading\n1/5/24,5000\n2/6/24,6200", False),
        ("Month,kWh\nJan 2024,1200\nFeb 2024,800", True),
        ("Type,From,To,Usage\nElectric,1/5/24,2/16/24,1200\nGas,1/7/24,2/18/24,80", True),
        ("Not a table", False),
    ],
    ids=range(9),
)
def test_a_table_of_bills_is_a_history_and_the_rest_are_downloads(meter, text, is_download):
    meter.write_text(text)
    assert is_meter_download(meter, bundled("ok-neb").book.rates()) == is_download
