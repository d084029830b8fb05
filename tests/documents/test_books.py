"""Whole books, and every bundled one."""

import ctypes
import re
from datetime import date
from decimal import Decimal
from functools import cache

import pypdfium2
import pytest

from tariffdesk.actions.publishing import prepare
from tariffdesk.documents.sheets import sheet_pdf
from tariffdesk.formats.bundled import book_folders
from tariffdesk.tariff.prices import prices_of
from tests.documents.examples import (
    HOME,
    example,
    lamps,
    outside_the_margins,
    pages_of,
    revised,
    text_of,
)
from tests.making import bundled

DAY = date(2026, 6, 1)
BOOKS = [folder.name for folder in book_folders()]


def printed(book, **options):
    return prepare(book, **{"as_of": DAY} | options).pdf


@cache
def bundled_pdf(code):
    return printed(bundled(code).book)


def page_with(title, pdf):
    return next(page for page in pages_of(pdf) if title in page)


def test_contents_and_check_list():
    pdf = printed(example(lamps(50)))
    assert "Electric Tariff In force on June 1, 2026" in pages_of(pdf)[0]
    contents = page_with("TABLE OF CONTENTS", pdf)
    assert "Residential RS: Residential Service 015 3-1 01/01/2020 1 " in contents
    assert "3-1 RS: Residential Service 1 7th Revised 01/01/2020 700001" in pages_of(pdf)[1]
    (first,) = re.findall(r"SL: Lighting 5-1 to 5-2 01/01/2020 (\d+)", contents)
    assert page_with("Sheet No. 5-1", pdf).endswith(f" {first}")


def test_bookmarks_and_links_lead_to_their_sheets():
    pdf = printed(example())
    pages = pages_of(pdf)
    with pypdfium2.PdfDocument(pdf) as document:
        marks = {m.get_title(): (m.level, m.get_dest().get_index()) for m in document.get_toc()}
        contents = document[marks["Table of Contents"][1]]
        place, link, targets = ctypes.c_int(0), pypdfium2.raw.FPDF_LINK(), set()
        while pypdfium2.raw.FPDFLink_Enumerate(contents, place, link):
            target = pypdfium2.raw.FPDFLink_GetDest(document, link)
            targets.add(pypdfium2.raw.FPDFDest_GetDestPageIndex(document, target))
    level, page = marks["FCA: Fuel Cost Adjustment"]
    assert (level, marks["Riders"]) == (1, (0, page))
    assert "Sheet No. 70-1" in pages[page]
    assert targets == {
        at for name, (_, at) in marks.items() if name not in ("Cover", "Table of Contents")
    }


def test_the_book_is_as_of_its_date_and_its_summary_follows():
    book = example(revised(HOME, ("17.00", "19.50")))
    for day, price, other in ((date(2020, 12, 31), "17.00", "19.50"), (DAY, "19.50", "17.00")):
        pdf = printed(book, as_of=day)
        assert f"Service charge ${price}" in page_with("RATE SUMMARY", pdf)
        assert other not in text_of(pdf)


def test_riders_by_schedule():
    assert "Schedule FCA NEM RS A O LP A " in page_with("RIDERS BY SCHEDULE", printed(example()))


def test_drafts_are_left_out_unless_asked_for_and_then_watermarked():
    book = example(revised(HOME, ("17.00", "19.50"), status="draft"))
    assert printed(book) == printed(example())
    pages = pages_of(printed(book, drafts=True))
    marked = [page for page in pages if "19.50" in page]
    assert len(marked) == 2
    assert all("DRAFT" in page for page in (pages[0], *marked))
    assert "DRAFT" not in next(page for page in pages if "Sheet No. 70-1" in page)


def test_a_sheet_that_grows_or_is_restyled_renumbers_no_other():
    def numbers(book):
        found = re.findall(r"(?:Original|\w+ Revised) Sheet No\. \d+-1\b", text_of(printed(book)))
        return set(found)

    before = numbers(example(lamps(2)))
    assert "Original Sheet No. 70-1" in before
    assert numbers(example(lamps(120))) == before
    assert numbers(example(lamps(2), header="banner", paper="a4", typeface="sans_serif")) == before


def test_progress_runs_to_the_end_and_can_stop_the_work():
    told = []
    printed(example(), progress=lambda done, total: told.append(done / total))
    assert told == sorted(told)
    assert (told[0], told[-1]) == (0, 1)

    def cancel(done, total):
        raise InterruptedError

    with pytest.raises(InterruptedError):
        printed(example(), progress=cancel)


def missing_prices(sheet, text, in_cents):
    """Going by the revision's data, and not by the lines that the sheet is made from."""
    found = set(re.findall(r"\$([\d,]*\d\.\d+)", text))
    cents = set(re.findall(r"([\d,.]*\d)¢", text)) if in_cents else set()

    def is_there(value):
        return (
            f"{value:,.{max(2, -value.as_tuple().exponent)}f}" in found
            or f"{value.scaleb(2):,f}" in cents
        )

    def is_in_words(label, value, whole):
        """A dollar for each dollar, or 100%, is printed as the amount itself."""
        after = rf"{re.escape(label.rpartition(': ')[2])} (The|A credit of the) "
        return abs(value) == whole and re.search(after, text)

    prices = [
        price
        for price in prices_of(sheet, {})
        if not (is_there(abs(price.value)) or is_in_words(price.label, price.value, 1))
    ]
    shares = [c for c in sheet.charges if c.form == "percentage" and isinstance(c.percent, Decimal)]
    return [f"{sheet.code}: {price.label}" for price in prices] + [
        c.percent
        for c in shares
        if not (f"{c.percent}%" in text or is_in_words(c.label, c.percent, 100))
    ]


@pytest.mark.parametrize("code", BOOKS)
def test_every_price_in_force_is_on_its_own_sheet_in_the_book(code):
    book, pdf = bundled(code).book, bundled_pdf(code)
    rates, pages = book.rates(), pages_of(pdf)
    with pypdfium2.PdfDocument(pdf) as document:
        marks = [(mark.get_title(), mark.get_dest().get_index()) for mark in document.get_toc()]
    in_cents = rates.rules_on(DAY).style.energy_prices_in == "cents"
    missing = []
    for sheet in rates.in_force(DAY):
        first = next(
            at for title, at in marks if title in (f"{sheet.code}: {sheet.title}", sheet.title)
        )
        end = min(at for _, at in marks if at > first)
        missing += missing_prices(sheet, " ".join(pages[first:end]), in_cents)
    assert missing == []


@pytest.mark.parametrize("code", BOOKS)
def test_every_price_of_a_superseded_revision_is_on_its_sheet(code):
    book = bundled(code).book
    missing = [
        price
        for sheet in book.revisions
        if book.standing(sheet, DAY) != "in force" and not sheet.withdrawn
        for price in missing_prices(sheet, text_of(sheet_pdf(sheet, book)), in_cents=True)
    ]
    assert missing == []


@pytest.mark.parametrize("code", BOOKS)
def test_a_bundled_book_is_fit_to_file(code):
    pdf = bundled_pdf(code)
    assert outside_the_margins(pdf) == []
    # No gap, unfilled reference, short name or stutter.
    assert (
        re.findall(r"\[(?:to be|formula)|[{}]|\b[a-z]+_[a-z_]+\b|\bthe the\b|\0", text_of(pdf))
        == []
    )


def test_the_same_book_gives_the_same_bytes():
    assert printed(bundled("opalco").book) == bundled_pdf("opalco")


@pytest.mark.parametrize(
    ("code", "since", "change"),
    [
        ("oppd", date(2021, 1, 1), "9.36¢ 10.25¢ +9.5% I"),
        ("opalco", date(2025, 6, 1), "$59.99 $67.58 +12.7% I"),
    ],
)
def test_the_bundled_redlines(code, since, change):
    pdf = printed(bundled(code).book, redline_since=since)
    assert change in text_of(pdf)
    assert outside_the_margins(pdf, right=28) == []
