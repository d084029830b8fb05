"""An extract's columns of line amounts, against the lines of the correct bills."""

import csv
from decimal import Decimal

import pytest

from tariffdesk.actions.rebilling import export_results, read_row_account, rebill_extract
from tariffdesk.formats.extract.answers import read_answers
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.studies.difference_causes import IN_NO_LINE, Causes, find_causes
from tariffdesk.studies.rebilling_report import RebillingReport
from tests.formats.extract.billing_system import APRIL, BOOK, HEAD, JUNE, MAY, saved
from tests.studies import example

LINES = f"{HEAD},Cycle,Customer Charge,Energy Charge,Fuel,billed_total"


def bill(account, cycle, days=APRIL, fuel=20, energy=100, more=0):
    return f"{account},S,{days},1000,{cycle},10.00,{energy},{fuel},{10 + energy + fuel + more}"


@pytest.fixture
def report(tmp_path):
    opened = []

    def report(*lines, answers=()):
        opened.append(Extract(saved(tmp_path, *lines), BOOK, answers=read_answers(answers)))
        return RebillingReport(rebill_extract(opened[-1], BOOK))

    yield report
    for extract in opened:
        extract.close()


def test_a_wrong_line_is_named_with_its_cycle(report, tmp_path):
    rows = [bill(n, n % 4 + 5, fuel=22 if n % 4 == 2 else 20) for n in range(16)]
    found = report(LINES, *rows, bill("X", 5, more=3))
    assert found.findings == [
        'The line "Fuel" is wrong on 4 bills of cycle 7: overbilled $8.00.',
        'No difference in "Customer Charge" and "Energy Charge".',
    ]
    groups = Causes.unknown(found.rebilling).groups_by_line()
    assert [(g.cause, len(g.rows), g.overbilled) for g in groups] == [
        ("Fuel", 4, 8),
        (IN_NO_LINE, 1, 3),
    ]
    export_results(found.rebilling, tmp_path / "result.csv")
    with (tmp_path / "result.csv").open(encoding="utf-8") as file:
        written = [(row["cycle"], row["wrong_lines"]) for row in csv.DictReader(file)]
    assert written[:4] == [("5", ""), ("6", ""), ("7", "Fuel"), ("8", "")]


@pytest.mark.parametrize(
    ("is_wrong", "words"),
    [
        (lambda n, days: days == MAY, "12 bills for May 2024"),
        (lambda n, days: n % 4 == 1 and days == JUNE, "3 bills of cycle 1 for June 2024"),
        (lambda n, days: n % 4 == 1 or (n, days) == (0, MAY), "10 bills, 9 of them of cycle 1"),
        (lambda n, days: n < 4, "12 bills"),
    ],
)
def test_where_the_wrong_bills_gather(report, is_wrong, words):
    rows = (
        bill(n, n % 4, days, 19 if is_wrong(n, days) else 20)
        for n in range(12)
        for days in (APRIL, MAY, JUNE)
    )
    assert (
        report(LINES, *rows).findings[0].startswith(f'The line "Fuel" is wrong on {words}: under')
    )


def test_a_column_that_holds_more_than_its_heading_says_accuses_no_one(report):
    rows = [bill(n, 1, fuel=0, energy=120, more=n == 0) for n in range(5)]
    head = LINES.replace("Fuel", "Other")
    found = report(head, *rows)
    assert found.findings == ['No difference in "Customer Charge".']
    assert '"Energy Charge" is not checked' in " ".join(found.warnings)
    found = report(head, *rows, answers=["column.Energy Charge=line:energy F"])
    assert found.findings == ['No difference in "Customer Charge" and "Energy Charge".']


def test_lines_that_offset_each_other_are_no_wrong_bill(report):
    found = report(LINES, bill("A", 1, fuel=25, energy=95), bill("B", 1), bill("C", 1))
    assert found.verdict == ("No difference in 3 bills.", "agrees")
    assert '"Fuel" differs on 1 bill whose total agrees.' in found.warnings


def test_lines_are_compared_with_no_total_and_an_empty_one_is_not_zero(report):
    rows = (f"{n},S,{APRIL},1000,{cells}" for n, cells in enumerate(("15,5", "15,6", ",", "20,")))
    answers = "column.A=line:F", "column.B=line:F"
    found = report(f"{HEAD},A,B", *rows, answers=answers)
    assert found.verdict == ("A line differs from the book on 1 bill.", "differs")
    assert found.lines[0].compared.tolist() == [True, True, False, True]
    assert found.lines[0].overbilled == Decimal("1.00")


def test_an_audit_of_a_row_has_its_lines_and_blames_no_other(report):
    # Either price 0.2 cents higher would give these totals.
    sizes = (("A", APRIL, 1000), ("A", MAY, 1500), ("A", JUNE, 500), ("B", APRIL, 1000))
    rows = [
        f"{name},S,{days},{k},1,10,{k * energy // 1000},{k // 50},{10 + k * (energy + 20) // 1000}"
        for name, days, k in sizes
        for energy in [102 if name == "A" else 100]
    ]
    rebilling = report(LINES, *rows).rebilling
    billed = read_row_account(rebilling, 0).periods[0].billed
    assert [(line.label, line.amount) for line in billed] == [
        ("Customer charge", 10),
        ("Energy charge", 102),
        ("Fuel adjustment", 20),
    ]
    cause = find_causes(Causes.unknown(rebilling)).describe_row(0)
    assert "Energy charge" in cause and "Power cost" not in cause and "Fuel" not in cause


def test_a_bill_that_lacks_a_factor_is_compared_on_the_lines_that_do_not_need_it(tmp_path):
    rows = (
        f"{n},G,{example.JULY},1000,20,{energy},25,{45 + energy}"
        for n, energy in enumerate((50, 51))
    )
    head, book = f"{HEAD},Service Charge,Energy Charge,Fuel Charge,billed_total", example.book()
    with Extract(saved(tmp_path, head, *rows), book) as extract:
        assert RebillingReport(rebill_extract(extract, book)).findings == [
            'The line "Energy Charge" is wrong on 1 bill: overbilled $1.00.',
            'No difference in "Service Charge".',
        ]


def test_a_line_that_the_book_does_not_give_is_not_called_wrong(report):
    head = f"{HEAD},Franchise Fee Amount,billed_total"
    rows = f"A,S,{APRIL},1000,3.90,133.90", f"B,S,{APRIL},500,2.10,72.10"
    found = report(head, *rows)
    (finding,) = found.findings
    assert finding.startswith('The book gives no "Franchise Fee Amount" for 2 bills with $6.00')
    assert not Causes.unknown(found.rebilling).waiting.any()
    assert report(head, *rows, answers=["code.S=S franchise=3"]).verdict[1] == "agrees"


def test_a_column_is_judged_on_each_schedule_by_itself(report):
    # On D, this system prints the demand charge as the customer charge.
    rows = [f"{n},S,{APRIL},1000,,10,{130 + (n == 0)}" for n in range(6)]
    rows += f"X,D,{APRIL},0,5,50,50", f"Y,D,{APRIL},0,5,50,50.75"
    found = report(f"{HEAD},kw,Customer Charge,billed_total", *rows)
    assert found.findings == [] and not found.lines[0].wrong.any()
    assert '"Customer Charge" is not checked on "D"' in " ".join(found.warnings)
