"""Publishing from a library, by its actions and its command."""

import json
from datetime import date

import pytest

from tariffdesk.actions import publishing
from tariffdesk.checks.samples import SampledBook
from tariffdesk.tariff.errors import TariffdeskError
from tests.documents.examples import FUEL, HOME, RULES, example, pages_of, revised, text_of
from tests.making import revision, rules

RAISED = revised(HOME, ("17.00", "19.50"), status="draft")
NEW_FUEL = revised(FUEL, ("0.035598", "0.041000"), status="draft")


@pytest.fixture
def library(empty_library):
    empty_library.add_book(SampledBook(example(RAISED, NEW_FUEL), {}))
    return empty_library


def test_a_filings_set_is_of_its_own_drafts_and_has_no_watermark(tmp_path):
    book = example(RAISED, NEW_FUEL)
    paths = publishing.write_filing_set(book, ["RS"], tmp_path / "out", name="Case 1/2")
    names = [path.name.removeprefix("Case 1-2 - ") for path in paths]
    assert names == ["clean sheets.pdf", "redline.pdf", "summary.pdf"]
    clean, redline, summary = texts = [text_of(path.read_bytes()) for path in paths]
    assert "8th Revised Sheet No. 3-1" in clean
    assert "$19.50" in clean and "$17.00" not in clean
    assert "of $17.00 $19.50 is due monthly. (I)" in redline
    assert "$17.00 $19.50 +14.7% I" in summary
    assert not any("DRAFT" in text or "Fuel" in text for text in texts)


def test_a_draft_is_filed_against_its_own_predecessor():
    later = revised(HOME, ("17.00", "25.00"), effective="2022-01-01")
    filing = publishing.prepare_filing(example(RAISED, later), ["RS"])
    assert "$17.00 $19.50" in text_of(filing.summary.pdf)


def test_a_withdrawal_is_filed_as_a_notice():
    filing = publishing.prepare_filing(example(NEW_FUEL.but(withdrawn=True)), ["FCA"])
    assert "This rider is withdrawn from January 1, 2021." in text_of(filing.clean.pdf)


def test_rules_that_no_sheet_shows_are_filed_as_a_summary():
    draft = rules(RULES, effective="2021-01-01", status="draft", rounding="down")
    parts = publishing.prepare_filing(example(draft), ["_rules"]).parts
    assert list(parts) == ["summary"]
    assert "Bill lines are rounded C" in text_of(parts["summary"].pdf)


@pytest.mark.parametrize(
    ("draft", "codes", "message"),
    [
        (RAISED, [], "needs at least one draft"),
        (RAISED, ["LP"], 'no draft of "LP"'),
        (revised(HOME, ("price = 17.00", ""), status="draft"), ["RS"], "not fit to file"),
        (revised(HOME, ("homes", "電"), status="draft"), ["RS"], "cannot print"),
    ],
)
def test_a_faulty_filing_writes_nothing(draft, codes, message, tmp_path):
    with pytest.raises(TariffdeskError, match=message):
        publishing.write_filing_set(example(draft), codes, tmp_path)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"codes": ["rs"]}, 'Did you mean "RS"'),
        ({"codes": ["S"]}, "only a draft so far"),
        ({"as_of": date(2019, 1, 1)}, "Its first takes effect on 1 Jan 2020"),
        ({"as_of": date(2019, 1, 1), "codes": ["RS"]}, "No revision of RS is in force"),
        ({"codes": ["FCA"]}, "withdrawn from 1 Jan 2021"),
        ({"as_of": date(2020, 5, 1), "redline_since": date(2020, 6, 1)}, "Choose an earlier date"),
    ],
)
def test_what_cannot_be_printed_is_explained(options, message):
    book = example(revision(status="draft"), revised(FUEL, withdrawn=True))
    with pytest.raises(TariffdeskError, match=message):
        publishing.prepare(book, **options)


def test_the_command_prints_chosen_sheets(run, tmp_path):
    path = tmp_path / "sheets.pdf"
    result = run("publish", "example", "RS", "FCA", "-o", path, "--json")
    assert json.loads(result.output) == {"files": [str(path)], "pages": 2, "warnings": []}
    assert "$17.00" in text_of(path.read_bytes())


def test_the_command_marks_drafts_against_approved(run, tmp_path):
    path = tmp_path / "redline.pdf"
    run("publish", "example", "--drafts", "--redline-since", date.today(), "-o", path)
    pages = pages_of(path.read_bytes())
    assert "2 sheets are affected" in pages[0]
    assert all("DRAFT" in page for page in pages)


def test_the_command_writes_a_filing_and_the_rate_summary(run, tmp_path):
    result = run("publish", "example", "--filing", tmp_path / "f", "--xlsx", tmp_path / "r.xlsx")
    assert result.output.count("Wrote") == 4
    assert len(pages_of((tmp_path / "f" / "Filing - clean sheets.pdf").read_bytes())) == 2


def test_the_command_refuses_a_wrong_call_and_never_writes_over_the_library(run, library):
    assert run("publish", "example").exit_code == 2
    assert run("publish", "example", "--as-of", "soon", "-o", "x.pdf").exit_code == 2
    result = run("publish", "example", "-o", library.path)
    assert (result.exit_code, "must end in .pdf" in result.output) == (1, True)
    assert library.book_codes() == ["example"]
