"""Every bundled revision opens in the forms, and what they show reads back as the same thing."""

import pytest
from PySide6.QtCore import QCoreApplication, QEvent

from tariffdesk.formats.bundled import RESOURCES
from tariffdesk.formats.parse_input import rows_from_clipboard, rows_to_clipboard
from tariffdesk.tariff.charges import Blocked, PerItem
from tariffdesk.tariff.locations import part_at
from tariffdesk.tariff.record import walk
from tariffdesk.tariff.references import fields_with
from tariffdesk.tariff.values import Band, Bands, Table
from tariffdesk.ui.forms.edited_record import revalidate
from tariffdesk.ui.forms.model.codec_for_field import codec_at
from tariffdesk.ui.forms.model.field_specs import declared_fields
from tariffdesk.ui.forms.model.layouts import tabs_of
from tariffdesk.ui.forms.model.name_labels import Glossary
from tariffdesk.ui.forms.model.price_table import PriceTable
from tariffdesk.ui.forms.model.record_table import RecordTable
from tariffdesk.ui.forms.revision_form import RevisionForm
from tests import making

BOOKS = sorted(path.name for path in (RESOURCES / "books").iterdir())


@pytest.mark.parametrize("code", BOOKS)
def test_every_revision_opens_on_every_tab_and_is_unchanged(qtbot, code):
    book, form, edits = making.bundled(code).book, RevisionForm(), []
    qtbot.addWidget(form)
    form.edited.connect(lambda *edit: edits.append(edit))
    seen = set()
    for revision in book.everything:
        # As the workspace shows them: the latest may be drafted, and older ones are only read.
        editable = revision is book.series(revision.code)[-1]
        form.show_revision(revision, book, editable=editable)
        for tab, names in enumerate(tabs_of(type(revision)).values()):
            # To save time, a tab is not opened twice with just the same contents.
            contents = repr([editable, *(getattr(revision, name) for name in names)])
            if contents not in seen:
                seen.add(contents)
                form.tabs.setCurrentIndex(tab)
        assert form.commit()
        assert repr(revalidate(form.revision())) == repr(revision)
        QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    assert edits == []


@pytest.mark.parametrize("code", BOOKS)
def test_every_field_reads_back_from_its_text(code):
    book = making.bundled(code).book
    for revision in book.everything:
        glossary = Glossary(revision, book)
        places = [at for at, _ in fields_with("value", revision)] + [
            (*at, spec.name)
            for at, record in walk(revision)
            for spec in declared_fields(type(record)).values()
            if not (spec.holder or spec.records or isinstance(record, Table | Bands | Band))
        ]
        for at in places:
            value = part_at(revision, at)
            if value is not None and not isinstance(value, Table | Bands):
                codec = codec_at(revision, at, glossary)
                assert codec.read(codec.shown(value)) == value, (revision.code, at)


@pytest.mark.parametrize("code", BOOKS)
def test_every_figure_of_a_table_has_a_cell_and_survives_a_trip_to_excel(code):
    book = making.bundled(code).book
    for revision in book.revisions:
        glossary = Glossary(revision, book)
        for at, record in walk(revision):
            if isinstance(record, Blocked):
                table = PriceTable((*at, "blocks"))
            elif isinstance(record, PerItem):
                table = RecordTable((*at, "items"), type(record.items[0]), editable=False)
            elif isinstance(record, Table | Bands):
                table = PriceTable(at)
            else:
                continue
            layout = table.lay_out(revision, glossary)
            cells = {cell.at for row in layout.rows for cell in row if cell.codec}
            for place, value in fields_with("value", revision):
                if place[: len(table.at)] == table.at and not isinstance(value, Table | Bands):
                    assert place in cells, (revision.code, place)
            text = rows_to_clipboard(
                [layout.headings, *([cell.text for cell in row] for row in layout.rows)]
            )
            assert table.with_paste(revision, None, rows_from_clipboard(text), glossary) == revision
