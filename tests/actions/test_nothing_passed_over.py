"""An import says what is wrong in what it reads, and a long chain of names is not a circle."""

import json
from math import inf, nan

import pytest

from tariffdesk.actions import urdb_import
from tariffdesk.actions.exchanging import export_book, import_book
from tariffdesk.checks.structure import problems_in
from tariffdesk.rating.sheet_figures import render
from tariffdesk.tariff.errors import TariffdeskError
from tests import making
from tests.desk import stocked
from tests.formats.urdb.records import energy, record


@pytest.fixture
def folder(empty_library, tmp_path):
    export_book(stocked(empty_library), "example", tmp_path / "book")
    return tmp_path / "book"


@pytest.mark.parametrize("name", ["_book.toml", "_rules.toml", "S.toml", "S.samples.toml"])
def test_an_unknown_key_is_refused(empty_library, folder, name):
    (folder / name).write_text('boook = "town"\n' + (folder / name).read_text())
    with pytest.raises(TariffdeskError, match=rf'{name}: ("boook" is not a key|Everything)'):
        import_book(empty_library, folder, "copy")


def test_an_exported_file_that_is_missing_is_reported(empty_library, folder):
    (folder / "F.toml").unlink()
    assert import_book(empty_library, folder, "copy").warnings == (
        "F.toml was exported with the book, but is not in the folder.",
    )


@pytest.mark.parametrize("code", ["example", "copy"])
def test_an_approved_revision_that_cannot_bill_is_reported(empty_library, folder, code):
    (folder / "T.toml").write_text(
        '[[revision]]\neffective = 2024-01-01\napproval = 1\nkind = "schedule"\ntitle = "Trial"\n'
        'charge = [{ form = "energy", name = "e", label = "Energy", price = "MISSING" }]'
    )
    (warning,) = import_book(empty_library, folder, code).warnings
    assert all(words in warning for words in ("Trial", "cannot be relied on to bill", "MISSING"))


def import_record(library, path, given):
    path.write_text(json.dumps([given, record(label="GOOD")]))
    found = urdb_import.find_rates(path)
    return urdb_import.import_rates(library, found, "town", timezone="America/Chicago")


@pytest.mark.parametrize(
    ("field", "figure"),
    [("rate", inf), ("rate", "NaN"), ("adj", nan), ("fixedchargefirstmeter", -inf)],
)
def test_a_urdb_price_that_is_no_number_is_refused(empty_library, tmp_path, figure, field):
    is_of_tier = field in ("rate", "adj")
    given = record(energy([{"rate": 0.1, field: figure}]) if is_of_tier else {field: figure})
    done = import_record(empty_library, tmp_path / "rates.json", given)
    assert list(done.added) == ["GOOD"]
    assert "which is not a number" in " ".join(done.warnings)


def test_a_field_that_is_nan_is_left_out_with_a_warning(empty_library, tmp_path):
    given = record(fixedchargefirstmeter=nan, demandratestructure=nan)
    done = import_record(empty_library, tmp_path / "rates.json", given)
    (warning,) = done.warnings
    assert list(done.added) == ["S", "GOOD"]
    assert "left out: fixedchargefirstmeter and demandratestructure" in warning


def test_an_infinite_tier_limit_is_no_limit(empty_library, tmp_path):
    given = record(energy([{"rate": 0.1, "max": inf}]))
    done = import_record(empty_library, tmp_path / "rates.json", given)
    assert (list(done.added), list(done.warnings)) == (["S", "GOOD"], [])


def chain(length, first="kwh"):
    """Each figure is one more than the one before, and the last is billed at 10 cents."""
    figures = (
        f'{{ form = "figure", name = "d{n}", label = "D{n}", unit = "kWh", '
        f'value = "{before} + 1" }}'
        for n, before in enumerate([first, *(f"d{n}" for n in range(1, length))], 1)
    )
    return making.revision(
        f"determinant = [{', '.join(figures)}]\n"
        f'charge = [{{ form = "energy", name = "e", label = "E", on = "d{length}", price = 0.1 }}]'
    )


def errors_in(sheet):
    return [each.text for each in problems_in(sheet, making.book(sheet)) if each.is_error]


def test_a_long_chain_of_names_bills_and_prints():
    assert errors_in(chain(50)) == []
    assert making.totals(making.book(chain(50)), making.period(kwh=100)) == ["15.00"]
    sheet = chain(50, first="7")
    assert render("{d50}", sheet, making.book(sheet).rates()).startswith("57")


@pytest.mark.parametrize(
    ("sheet", "why"),
    [(chain(200), "rests on too long a chain"), (chain(40, "d40"), "is defined by way of itself")],
)
def test_too_long_a_chain_is_told_from_a_circle(sheet, why):
    assert [why in text for text in errors_in(sheet)] == [True]
    with pytest.raises(TariffdeskError, match=rf'"d\d+" {why}'):
        making.totals(making.book(sheet), making.period(kwh=100))
