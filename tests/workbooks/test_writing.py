"""What Excel requires of the file itself."""

import io
import zipfile
from xml.etree.ElementTree import fromstring

from tariffdesk.workbooks.cells import Cell, Tab, linked_cell
from tariffdesk.workbooks.writing import workbook_bytes


def test_text_that_xml_cannot_hold_becomes_spaces():
    tab, text = Tab("Names", (20,)), "a\ufffeb\uffffc\x01d"
    tab.add([cell := Cell(text)], [linked_cell(cell)])
    with zipfile.ZipFile(io.BytesIO(workbook_bytes([tab], text))) as saved:
        parts = {
            name: "".join(fromstring(saved.read(name)).itertext()) for name in saved.namelist()
        }
    assert parts["xl/worksheets/sheet1.xml"].count("a b c d") == 3
