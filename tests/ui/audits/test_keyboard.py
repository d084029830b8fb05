from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

Key, CONTROL, ALT = Qt.Key, Qt.KeyboardModifier.ControlModifier, Qt.KeyboardModifier.AltModifier
_KEYS = {"\t": Key.Key_Tab, "\n": Key.Key_Return, "↓": Key.Key_Down}


def test_a_case_is_entered_and_read_by_keyboard_alone(audits, qtbot):
    def press(keys, held=Qt.KeyboardModifier.NoModifier):
        for key in keys:
            QTest.keyClick(QApplication.focusWidget() or audits.window, _KEYS.get(key, key), held)
            audits.wait()

    audits.window.activateWindow()
    qtbot.waitUntil(audits.window.isActiveWindow)
    press("n", CONTROL)
    # Past the account number, the status, the tabs and the book, to the schedule.
    press("Shop\t\t\t\t\tS")
    press("g", CONTROL)
    press("1/1/24\t2/1/24\t1000\t115\n3/1/24\t900\t123\n")
    assert audits.results.bills.month.currentText().startswith("February 2024: $18.00 too much")
    press("j", ALT)
    press("\t↓\n↓")
    assert "900 kWh × $0.10" in audits.results.bills.view.calculation.toPlainText()
    press("zz", CONTROL)
    assert audits.editor.entries.rows("periods")[1].texts.keys() == {"start", "end"}
