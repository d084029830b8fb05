"""A factor's table of dated values: billing from it, approving, exchanging and printing it."""

import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal

import pytest

from tariffdesk.actions import approving, drafting, exchanging, factor_values
from tariffdesk.actions.value_entry import ValueEntry
from tariffdesk.actions.worksheet_entry import FilledWorksheet
from tariffdesk.audit.auditing import audit_account
from tariffdesk.checks.factor_values import table_problems
from tariffdesk.checks.report import check_book
from tariffdesk.checks.samples import Sample, SampledBook
from tariffdesk.documents.clauses.sheet_content import build_sheet_content
from tariffdesk.documents.clauses.source import Edition
from tariffdesk.documents.content import Grid, plain_text
from tariffdesk.documents.statements import statement_content
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.library.database import ConflictError
from tariffdesk.rating.billing import bill_account
from tariffdesk.studies.rates_as_of import pin_rates
from tariffdesk.studies.rebilling import rebill
from tariffdesk.tariff.errors import TariffdeskError
from tariffdesk.tariff.filing import Decision
from tariffdesk.tariff.from_data import validated
from tariffdesk.tariff.revision import RevisionKey
from tests.making import account, book, period, revision, rules

SCHEDULE = 'charge = [{ form = "fixed", name = "service", label = "Service", price = 10 }]'
RIDER = """
factor = [{{ name = "PCA", label = "Power cost factor", kept_in = "table", {more} }}]
charge = [{{ form = "energy", name = "pca", label = "Power cost", price = "PCA" }}]
"""
WORKSHEET = """
[[worksheet]]
name = "w"
label = "Monthly factor"
factor = "PCA"
entry = [{ name = "cost", label = "Cost" }, { name = "sales", label = "Sales", unit = "kWh" }]
calculation = [{ name = "f", label = "Factor", unit = "$/kWh", formula = "cost / sales" }]
"""
# March has no value.
MONTHS = [["Jan-24", "0.004"], ["Feb-24", "-0.002"], ["Apr-24", "0.007"], ["May-24", "0.009"]]
FIRST = Decision(effective=date(2020, 1, 1), order="1")


def rider(more='basis = "billing_month"', text="", **fields):
    fields = {"code": "P", "kind": "rider", "title": "Power Cost Adjustment"} | fields
    return revision(RIDER.format(more=more) + text, **fields)


def stock(library, *sheets):
    library.add_book(SampledBook(book(revision(SCHEDULE), *(sheets or [rider()]))))
    return library


def entry_of(library, rows=()):
    whole = library.book("example")
    sheet = whole.series("P")[-1]
    entry = ValueEntry(whole, sheet, sheet.factors[0])
    entry.paste(rows)
    return entry


def approve(library, rows, **decided):
    entry = entry_of(library, rows)
    factor_values.approve_values(
        library, "example", "PCA", entry.required(), entry.stored, **decided
    )


def draft(library, rows):
    entry = entry_of(library, rows)
    factor_values.save_values(library, "example", "PCA", entry.required(), entry.stored)


def month(number, **fields):
    return period(f"2024-{number:02}-01", f"2024-{number + 1:02}-01", kwh=1000, **fields)


def bill(library, one, drafts=False, **fields):
    return bill_account(library.book("example").rates(drafts=drafts), account(one, **fields))[0]


@pytest.fixture
def posted(empty_library):
    approve(stock(empty_library), MONTHS, order="7")
    return empty_library


def test_each_month_bills_at_its_own_value_and_no_sheet_is_revised(posted):
    # $10, and 1,000 kWh at the month's value.
    assert [str(bill(posted, month(n)).total) for n in (1, 2, 4)] == ["14.00", "8.00", "17.00"]
    assert len(posted.book("example").series("P")) == 1
    logged = posted.changes("example")[0].what
    assert "Approved 4 values" in logged
    assert "February 2024 -$0.002 per kWh" in logged


@pytest.mark.parametrize("number", [3, 6])
def test_a_month_with_no_value_is_incomplete_and_never_takes_a_neighbors(posted, number):
    assert bill(posted, month(number)).missing_factors == ("PCA",)


def test_a_month_entered_late_needs_no_reason_and_closes_the_gap(posted):
    whole = posted.book("example")
    (problem,) = table_problems(whole.series("P")[0], whole)
    assert "no value for March 2024" in problem.text
    approve(posted, [["March 2024", "0.5¢"]])
    assert bill(posted, month(3)).total == Decimal("15.00")
    assert posted.book("example").rates().table_of("PCA").gaps == []


def test_a_correction_needs_a_reason_and_leaves_the_original_on_record(posted):
    with pytest.raises(TariffdeskError, match=r"corrects the approved value for April 2024"):
        approve(posted, [["Apr-24", "0.008"]])
    approve(posted, [["Apr-24", "0.008"]], reason="Mistyped")
    assert bill(posted, month(4)).total == Decimal("18.00")
    before = posted.book("example").rates(up_to_approval=1)
    assert bill_account(before, account(month(4)))[0].total == Decimal("17.00")


def test_a_correction_of_one_month_leaves_the_rest_of_its_quarter(empty_library):
    approve(stock(empty_library), [["Jan 2024", "Mar 2024", "0.004"]])
    approve(empty_library, [["Feb 2024", "0.006"]], reason="Interim")
    # A value with no end lasts as long as the last one did: three months.
    totals = [str(bill(empty_library, month(n)).total) for n in (1, 2, 3)]
    assert totals == ["14.00", "16.00", "16.00"]
    approve(empty_library, [["Mar 2024", "Mar 2024", "0.001"]], reason="Again")
    totals = [str(bill(empty_library, month(n)).total) for n in (1, 2, 3, 4)]
    assert totals == ["14.00", "16.00", "11.00", "16.00"]


@pytest.mark.parametrize(
    ("row", "flag"),
    [
        (["Jun-24", "0.80"], "far above"),
        (["Jun-24", "0.00008"], "far below"),
        (["Jun-2124", "0.008"], "Check the year"),
    ],
)
def test_a_likely_slip_needs_a_reason(posted, row, flag):
    with pytest.raises(TariffdeskError, match=flag):
        approve(posted, [row])


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE posting SET body = '{}'",
        "DELETE FROM posting",
        "INSERT OR REPLACE INTO posting VALUES ('example', 'PCA', 1, '{}')",
    ],
)
def test_the_database_refuses_to_alter_approved_values(posted, statement):
    refused = pytest.raises(sqlite3.IntegrityError, match="cannot be altered")
    with closing(sqlite3.connect(posted.path)) as database, refused:
        database.execute(statement)


def test_draft_values_bill_only_with_drafts_and_make_an_audit_provisional(posted):
    draft(posted, [["Jun-24", "0.006"]])
    assert not bill(posted, month(6)).complete
    assert bill(posted, month(6), drafts=True).total == Decimal("16.00")
    rates = posted.book("example").rates(drafts=True)
    kinds = [
        [each.kind for each in audit_account(rates, account(month(n, billed_total=30))).provisional]
        for n in (5, 6)
    ]
    assert ["drafts" in own for own in kinds] == [False, True]


def test_values_drafted_in_another_window_are_not_overwritten(posted):
    mine = entry_of(posted, [["Jul-24", "0.001"]])
    draft(posted, [["Jun-24", "0.006"]])
    with pytest.raises(ConflictError):
        factor_values.approve_values(posted, "example", "PCA", mine.values, mine.stored)


def test_a_new_riders_values_are_approved_with_it_and_its_sample_stays_true(empty_library):
    sample = validated(
        Sample, {"name": "April", "schedule": "S", "period": [month(4, billed_total=17)]}
    )
    whole = book(revision(SCHEDULE), rider(status="draft"))
    empty_library.add_book(SampledBook(whole, {RevisionKey("P"): (sample,)}))
    with pytest.raises(TariffdeskError, match="not approved yet"):
        approve(empty_library, MONTHS)
    draft(empty_library, MONTHS)
    assert bill(empty_library, month(4)).total == Decimal("10.00")
    approving.approve(empty_library, "example", ["P"], FIRST)
    assert not empty_library.book("example").has_drafts
    approve(empty_library, [["Apr-24", "0.008"]], reason="Mistyped")
    assert all(result.passed for result in check_book(empty_library.sampled("example")))


def test_discarding_a_new_rider_discards_its_values(empty_library):
    draft(stock(empty_library, rider(status="draft")), MONTHS)
    drafting.discard_draft(empty_library, "example", "P")
    assert empty_library.book("example").postings == ()


def test_a_factor_moved_to_a_table_keeps_its_sheets_value_for_earlier_bills(empty_library):
    stated = rider().but(factors=(rider().factors[0].but(kept_in="sheet", value=Decimal("0.001")),))
    stock(empty_library, stated, rider(effective="2024-04-01", approval=1))
    with pytest.raises(
        TariffdeskError, match="No bill will use the values for January 2024 to Feb"
    ):
        approve(empty_library, MONTHS)
    approve(empty_library, MONTHS, reason="For the record")
    assert [str(bill(empty_library, month(n)).total) for n in (2, 4)] == ["11.00", "17.00"]


# Read on 21 April and 21 May: 10 days at 0.007, and 20 at 0.009.
@pytest.mark.parametrize(
    ("basis", "total"),
    [("days", "35.00"), ("start", "31.00"), ("end", "37.00"), ("billing_month", "37.00")],
)
def test_each_basis_picks_its_value_for_one_bill_and_for_an_extract(
    empty_library, tmp_path, basis, total
):
    approve(stock(empty_library, rider(f'basis = "{basis}"')), MONTHS)
    assert str(bill(empty_library, period("2024-04-21", "2024-05-21", kwh=3000)).total) == total
    path = tmp_path / "bills.csv"
    # The second is all in May: 10 + 3,000 x 0.009.
    path.write_text(
        "account,schedule,start,end,kwh,billed_total\n"
        f"1,S,2024-04-21,2024-05-21,3000,{total}\n2,S,2024-05-01,2024-05-31,3000,37.00\n"
    )
    whole = empty_library.book("example")
    with Extract(path, whole) as extract:
        rows = rebill(extract, whole.rates()).rows
    assert rows.compared.all()
    assert rows.difference.tolist() == [0, 0]


def test_values_by_class_are_matched_by_their_headings(empty_library):
    choices = {"s": "Secondary", "p": "Primary"}
    level = {"name": "level", "label": "Level", "kind": "choice", "choices": choices}
    empty_library.add_book(
        SampledBook(book(rules(fact=[level]), revision(SCHEDULE), rider('by = "level"')))
    )
    approve(empty_library, [["Month", "Primary", "Secondary"], ["Apr-24", "0.003", "0.005"]])
    totals = [bill(empty_library, month(4), account={"level": key}).total for key in "sp"]
    assert totals == [Decimal("15.00"), Decimal("13.00")]
    merged = [["", "Cents per kWh", ""], ["", "Secondary", "Primary"], ["May-24", "0.4", "0.2"]]
    approve(empty_library, merged)
    assert bill(empty_library, month(5), account={"level": "p"}).total == Decimal("12.00")
    with pytest.raises(TariffdeskError, match="June 2024 has no value for Primary"):
        approve(empty_library, [["May-24", "0.004", "0.002"], ["Jun-24", "0.004", ""]])


@pytest.mark.parametrize(
    ("billed", "cause"),
    [(17, "previous value of the power cost factor"), (15, "since been corrected")],
)
def test_an_audit_names_a_stale_value(posted, billed, cause):
    approve(posted, [["May-24", "0.005"]], reason="First try")
    approve(posted, [["May-24", "0.009"]], reason="Right after all")
    audit = audit_account(posted.book("example").rates(), account(month(5, billed_total=billed)))
    assert cause in audit.findings[0].dated_text


def test_a_study_takes_the_value_of_its_day_and_says_when_that_is_old(posted):
    whole = posted.book("example")
    for day, total, stale in (
        (date(2024, 4, 9), 17, ()),
        (date(2025, 1, 1), 19, (("P", date(2024, 5, 31)),)),
    ):
        pinned = pin_rates(whole, day)
        assert bill_account(pinned.rates, account(month(1)))[0].total == total
        assert pinned.stale == stale


def test_a_worksheet_adds_a_draft_value_and_no_revision(empty_library):
    whole = stock(empty_library, rider(text=WORKSHEET)).book("example")
    sheet = whole.series("P")[0]
    filled = FilledWorksheet(whole, sheet, sheet.worksheets[0], {})
    filled.enter({(0, "cost"): "6,000", (0, "sales"): "2,000,000"})
    filled.save(empty_library, date(2024, 4, 1), date(2024, 4, 30))
    assert empty_library.book("example").drafts == ()
    assert bill(empty_library, month(4), drafts=True).total == Decimal("13.00")


def test_values_are_exported_and_later_ones_are_imported(posted, library, tmp_path):
    exchanging.export_book(posted, "example", tmp_path / "example")
    exchanging.import_book(library, tmp_path / "example")
    approve(posted, [["Jun-24", "0.006"]])
    draft(posted, [["Jul-24", "0.0010"]])
    exchanging.export_book(posted, "example", tmp_path / "example")
    assert exchanging.import_book(library, tmp_path / "example").warnings == ()
    assert library.book("example").postings == posted.book("example").postings
    assert bill(library, month(6)).total == Decimal("16.00")
    approve(posted, [])
    exchanging.export_book(posted, "example", tmp_path / "example")
    exchanging.import_book(library, tmp_path / "example")
    assert library.book("example").postings == posted.book("example").postings


def test_the_sheet_points_to_the_statement_which_lists_values_gaps_and_corrections(posted):
    approve(posted, [["May-24", "0.008"]], order="9", approved=date(2024, 6, 3), reason="Mistyped")
    whole = posted.book("example")
    sheet, rates = whole.series("P")[0], whole.rates()
    source = Edition(rates, date(2024, 6, 1)).source(sheet)

    def rows(blocks):
        grid = next(block for block in blocks if isinstance(block, Grid))
        return [[plain_text(cell.text) for cell in row.cells] for row in grid.rows]

    assert "As shown in the Statement of Power Cost Factor" in str(
        rows(build_sheet_content(source))
    )
    blocks = list(statement_content(sheet.factors[0], rates.table_of("PCA"), source))
    assert rows(blocks) == [
        ["January 2024", "$0.004", "Order 7"],
        ["February 2024", "-$0.002", "Order 7"],
        ["March 2024", "No value is set"],
        ["April 2024", "$0.007", "Order 7"],
        ["May 2024", "$0.008", "Order 9, June 3, 2024"],
    ]
    assert blocks[-1].text == "May 2024: corrected from $0.009."
    assert factor_values.statement_pdf(whole, "PCA").startswith(b"%PDF")


def test_a_new_rider_dated_after_its_values_needs_a_reason(empty_library):
    draft(stock(empty_library, rider(status="draft")), MONTHS)
    late = Decision(effective=date(2024, 5, 1))
    with pytest.raises(
        TariffdeskError, match="No bill will use the values for January 2024 to Apr"
    ):
        approving.approve(empty_library, "example", ["P"], late)


def test_an_audit_knows_each_value_that_one_correction_replaced(posted):
    approve(posted, [["Apr-24", "May-24", "0.001"]], reason="Refund")
    # May's first value was 0.009.
    audit = audit_account(posted.book("example").rates(), account(month(5, billed_total=19)))
    assert "since been corrected" in audit.findings[0].dated_text


def with_factor_changed(library, **changes):
    was = drafting.open_draft(library, "example", "P")
    edited = was.revision.but(factors=(was.revision.factors[0].but(**changes),))
    drafting.save_edit(library, "example", was, edited, "Changed")


def test_values_entered_by_date_stop_an_approval_by_billing_month(empty_library):
    stock(empty_library, rider('basis = "days"', status="draft"))
    draft(empty_library, [["1/15/2024", "0.004"]])
    with_factor_changed(empty_library, basis="billing_month")
    with pytest.raises(TariffdeskError, match="not for whole months"):
        approving.approve(empty_library, "example", ["P"], FIRST)


def test_approving_a_factor_that_went_back_to_its_sheet_drops_its_draft_values(empty_library):
    draft(stock(empty_library, rider(status="draft")), MONTHS)
    with_factor_changed(empty_library, kept_in="sheet", value=Decimal("0.001"))
    approving.approve(empty_library, "example", ["P"], FIRST)
    assert empty_library.book("example").postings == ()
