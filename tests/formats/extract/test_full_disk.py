"""A full disk is reported with the place that is full, and the cure."""

import errno
import os
import re
from tempfile import gettempdir
from unittest.mock import Mock, patch

import duckdb
import pytest

from tariffdesk.actions.rebilling import export_results, rebill_extract
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.extract.scratch_table import Scratch, save_table
from tariffdesk.tariff.errors import TariffdeskError
from tests.formats.extract.billing_system import APRIL, BOOK, HEAD, saved

FULL = os.strerror(errno.ENOSPC)
IN_TEMPORARY = re.escape(f"temporary folder, {gettempdir()}. Free some space")
IN_RESULT = r"result\.\w+ cannot be written: .* Free some space"


def failing(target):
    return patch(target, side_effect=OSError(errno.ENOSPC, FULL))


@pytest.mark.parametrize("name", ["result.csv", "result.parquet"])
def test_a_result_that_does_not_fit_leaves_the_old_one(name, tmp_path):
    def fill_the_disk(sql):
        written = re.search("TO '(.*?)'", sql)[1]
        raise duckdb.IOException(f'IO Error: Could not write file "{written}": {FULL}')

    path = saved(tmp_path, "old", name=name)
    with pytest.raises(TariffdeskError, match=IN_RESULT):
        save_table(Mock(execute=fill_the_disk), "SELECT 1", path)
    assert [*tmp_path.iterdir()] == [path] and path.read_text(encoding="utf-8") == "old\n"


@pytest.mark.parametrize(
    ("step", "words"),
    [
        ("zipfile.ZipFile.write", IN_RESULT),
        ("openpyxl.worksheet._writer.create_temporary_file", IN_TEMPORARY),
    ],
    ids=["result", "temporary"],
)
def test_a_workbook_names_the_disk_that_is_full(step, words, tmp_path):
    with Extract(saved(tmp_path, HEAD, f"A,S,{APRIL},1"), BOOK) as extract:
        rebilling = rebill_extract(extract, BOOK)
        with failing(step), pytest.raises(TariffdeskError, match=words):
            export_results(rebilling, tmp_path / "result.xlsx")


@pytest.mark.parametrize("step", ["tempfile.mkdtemp", "csv.writer"])
def test_an_extract_that_cannot_be_copied_names_the_temporary_folder(step, tmp_path):
    path = saved(tmp_path, "A title", HEAD, f"A,S,{APRIL},1")
    with failing(step), pytest.raises(TariffdeskError, match=IN_TEMPORARY):
        Extract(path, BOOK)


def test_work_that_cannot_spill_shows_no_json():
    scratch, text = Scratch(), f'{{"exception_type":"IO","exception_message":"{FULL}"}}'
    with pytest.raises(TariffdeskError, match=IN_TEMPORARY), scratch.cursor():
        raise duckdb.IOException(text)
    scratch.close()
