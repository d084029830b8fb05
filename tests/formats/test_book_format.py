"""The format's version: an older export is read, and a newer one is refused plainly."""

import pytest

from tariffdesk.checks.samples import SampledBook
from tariffdesk.formats import book_folder
from tariffdesk.formats.book_folder import FORMAT, read_book, write_book
from tariffdesk.tariff.errors import TariffdeskError
from tests import making

BOOK = making.book(making.revision())


def export_as(version, folder, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(book_folder, "FORMAT", version)
        write_book(SampledBook(BOOK), folder)


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_every_format_so_far_is_read(version, tmp_path, monkeypatch):
    export_as(version, tmp_path, monkeypatch)
    assert read_book(tmp_path).book == BOOK


@pytest.mark.parametrize("keeps_its_layout", [True, False])
def test_a_newer_format_is_refused_whatever_it_holds(keeps_its_layout, tmp_path, monkeypatch):
    export_as(FORMAT + 1, tmp_path, monkeypatch)
    (tmp_path / "S.toml").write_text('[[revision]]\ncharge = [{ form = "not_known_yet" }]')
    if not keeps_its_layout:
        (tmp_path / "_rules.toml").unlink()
    with pytest.raises(TariffdeskError, match=r"exported by a newer Tariffdesk\. Upgrade"):
        read_book(tmp_path)


@pytest.mark.parametrize("version", [0, "two"])
def test_a_format_that_never_was_is_not_called_newer(version, tmp_path, monkeypatch):
    export_as(version, tmp_path, monkeypatch)
    with pytest.raises(TariffdeskError, match="is not a format number"):
        read_book(tmp_path)
